"""Why a request was not served: the recorded reason, then what the records show of the fleet.

The plans that a dispatcher tried are not stored. So a vehicle is called ruled out only by its
size, its shift or its distance; of any other, the text says what it did instead, and what its
battery held.
"""

from typing import Any

import numpy as np
import pandas as pd

from fleetstudy.explaining.candidates import (
    CHARGING,
    OFF_DUTY,
    POSSIBLE,
    SHIFT_TOO_SHORT,
    TO_CHARGE,
    TOO_FAR,
    TOO_LOW,
    TOO_SMALL,
    Candidates,
    overrun_s,
)
from fleetstudy.explaining.words import Day, is_stop, party, task
from fleetstudy.report.terminal import paragraph
from fleetstudy.report.wording import counted, duration, listed
from fleetstudy.results.run_sheets import BREAK, CHARGE, PICK_UP, QUEUE, SomeVehicles, run_sheets
from fleetstudy.schema import BARRED
from fleetstudy.settings.hours import on_the_clock

_NEAREST, _MOST_STOPS = 5, 4
_NOT_RULED_OUT = (POSSIBLE, CHARGING, TOO_LOW)
_ALWAYS = 2  # of each of those, so many are shown however far

_REASONS = {
    "no_vehicle_in_reach": "no vehicle with enough seats could have come in time, even if empty",
    "vehicles_busy": "vehicles were near enough, but were full or bound to other riders",
    "party_too_large": "no vehicle has the room that the party needs",
    "cancelled": "the rider left before the pick-up, as drawn by service.cancel_share",
    "gave_up": "the rider left before being given a vehicle, as drawn by service.cancel_share",
    "outside_shift": "no vehicle was on duty, or those near enough were not for the whole ride",
    "limit_below_window": "the limit ran out while the request waited for the next dispatch",
    "limits_too_tight": "even a direct ride that starts at once would break the rider's limits",
    "declined": "an idle vehicle could have served it, and the dispatcher did not send it",
    "outside_area": "an end lies outside the service area",
    "outside_hours": "the service area is closed at that time",
    "no_stop_in_reach": "an end is too far from every stop, or both ends have the same stop",
    "vehicles_charging": "a vehicle that could have served it was charging, or had been told to",
    "battery_too_low": "a vehicle could have served it, but not then have reached a charger above "
    "its reserve",
}
_COUNTED_AS = {
    TOO_SMALL: "too small",
    OFF_DUTY: "not on duty",
    TOO_FAR: "too far away",
    SHIFT_TOO_SHORT: "too near the end of the shift",
    CHARGING: "at a charger or on the way to one",
    TOO_LOW: "too low on charge",
    POSSIBLE: "not ruled out by size, shift or distance",
}


def refusal(day: Day, request: Any) -> list[str]:
    """Paragraphs."""
    reason = f"The recorded reason: {_REASONS.get(request.outcome, request.outcome)}."
    if day.run.format_version == 1:
        reason += " The release that stored this run told only four reasons apart."
    if request.outcome in BARRED:
        return [paragraph(f"{reason} {_barred(day, request)} No dispatcher saw the request.")]
    if request.assigned_s is not None:
        return [paragraph(reason)]
    if day.vehicles.empty:
        return [paragraph(f"{reason} This scenario has no vehicles.")]
    candidates = Candidates(day, request)
    reason += _stops(day, request)
    if obstacle := _no_time(day, request, candidates):
        return [paragraph(f"{reason} {obstacle}")]
    fleet = candidates.judged()
    nearest = fleet.assign(is_off=fleet["end_s"].isna()).sort_values(["is_off", "away_s"])
    is_shown = np.arange(len(nearest)) < _NEAREST
    is_first = nearest.groupby("verdict").cumcount() < _ALWAYS
    nearest = nearest[is_shown | (is_first & nearest["verdict"].isin(_NOT_RULED_OUT))]
    possible = tuple(nearest.index[nearest["verdict"].isin(_NOT_RULED_OUT)])
    sheets = run_sheets(SomeVehicles(day.run, 0, 1, possible)) if possible else pd.DataFrame()
    lines = [f"The nearest at {day.clock(candidates.looked_s)}, those on duty first:"]
    for vehicle in nearest.itertuples():
        place = f"{duration(vehicle.away_s)} away, from node {vehicle.near}"
        verdict = _verdict(day, candidates, vehicle, sheets)
        lines.append(paragraph(f"{day.vehicle(vehicle.Index)}, {place}. {verdict}", "  - ", "    "))
    parts = [paragraph(reason), paragraph(_overview(day, candidates, fleet)), "\n".join(lines)]
    return [*parts, *filter(None, [paragraph(_provisos(day, bool(possible)))])]


def _barred(day: Day, request: Any) -> str:
    service = day.run.settings["service"]
    if request.outcome == "outside_hours":
        return f"It takes rides from {' to '.join(map(on_the_clock, service['area_hours']))}."
    if request.outcome == "no_stop_in_reach":
        return f"Riders walk at most {service['max_walk_m']:,g} m at each end."
    inside = set(day.run.manifest["service"]["area_nodes"])
    ends = {"the start": request.origin, "the destination": request.destination}
    return f"Outside it: {listed([end for end, node in ends.items() if str(node) not in inside])}."


def _stops(day: Day, request: Any) -> str:
    """The times below rest on the walks, which the story of a refusal has not told."""
    if not (request.walk_to_s or request.walk_from_s):
        return ""
    there = day.clock(request.request_s + request.walk_to_s)
    return (
        f" The ride would be from the stop at node {request.pickup_node}, where the rider is from "
        f"{there}, to that at node {request.dropoff_node}."
    )


def _no_time(day: Day, request: Any, candidates: Candidates) -> str:
    """Why no vehicle at all could keep the limits, if that is so."""
    ride, latest = duration(candidates.ride_s), day.clock(candidates.latest_s)
    if request.cancel_s is not None and request.cancel_s <= candidates.seen_s + 0.05:
        return "That was before any vehicle could be sent."
    if candidates.ride_s > request.longest_ride_s + 0.05:
        return f"With the time to get in, a direct ride takes {ride}, which is over the limit."
    if candidates.latest_s < candidates.earliest_s - 0.05:
        return (
            f"With the time to get in, a direct ride takes {ride}. The limits need a pick-up by "
            f"{latest}, and the rider is not there before {day.clock(candidates.earliest_s)}."
        )
    if candidates.latest_s < candidates.seen_s - 0.05:
        seen = day.clock(candidates.seen_s)
        return f"The limits need a pick-up by {latest}, and no vehicle could be sent before {seen}."
    return ""


def _overview(day: Day, candidates: Candidates, fleet: pd.DataFrame) -> str:
    counts = fleet["verdict"].value_counts()
    parts = [f"{counts[key]:,} {words}" for key, words in _COUNTED_AS.items() if key in counts]
    return (
        f"A vehicle could be sent from {day.clock(candidates.seen_s)} at the earliest, and had to "
        f"pick up by {day.clock(candidates.latest_s)}. Of {counted(len(fleet), 'vehicle')}: "
        f"{listed(parts)}."
    )


def _verdict(day: Day, candidates: Candidates, vehicle: Any, sheets: pd.DataFrame) -> str:
    if vehicle.verdict == TOO_SMALL:
        if vehicle.capacity < candidates.seats:
            has, needs = counted(vehicle.capacity, "seat"), candidates.seats
        else:
            has, needs = counted(vehicle.wheelchair_places, "wheelchair place"), candidates.places
        return f"Ruled out: it has {has}, and the party needs {needs}."
    if vehicle.verdict == OFF_DUTY:
        spells = candidates.spells[candidates.spells["vehicle_id"] == vehicle.Index]
        apart = (spells[["start_s", "end_s"]] - candidates.looked_s).abs().min(axis=1)
        if spells.empty:
            return "Ruled out: it has no shift in the simulated hours."
        span = day.span(*spells.loc[apart.idxmin(), ["start_s", "end_s"]])
        return f"Ruled out: not on duty. Its nearest shift is {span}."
    if vehicle.verdict == TOO_FAR:
        late = duration(max(vehicle.comes_s - candidates.latest_s, 1))
        comes = day.clock(vehicle.comes_s)
        return f"Ruled out: even if empty, it could not come before {comes}, {late} too late."
    if vehicle.verdict == SHIFT_TOO_SHORT:
        done = "be back at its depot" if pd.notna(vehicle.end_node) else "finish the ride"
        return (
            f"Ruled out: its shift ends at {day.clock(vehicle.end_s)}, and it could not {done} "
            f"before {day.clock(vehicle.done_s)}."
        )
    sheet = sheets[sheets["vehicle_id"] == vehicle.Index]
    if vehicle.verdict == CHARGING:
        return _errand(day, candidates, vehicle, sheet)
    work, charge = _other_work(day, candidates, sheet), _charge(vehicle)
    if vehicle.verdict == TOO_LOW:
        return f"Too low on charge. {charge} {work}"
    later, room = (
        _later_use(day, candidates, vehicle, sheet),
        _room(day, candidates, vehicle, sheet),
    )
    return " ".join(filter(None, [work, charge, later, room]))


def _later_use(day: Day, candidates: Candidates, vehicle: Any, sheet: pd.DataFrame) -> str:
    """A battery must also last for the rides that are already promised."""
    visits = sheet[sheet["event"].isin([QUEUE, CHARGE]) & (sheet["time_s"] > candidates.looked_s)]
    if visits.empty:
        return ""
    visit = visits.iloc[0]
    if visit["arrive_kwh"] - vehicle.needs_kwh >= vehicle.reserve_kwh:
        return ""
    return (
        f"Its other work left only {visit['arrive_kwh']:,.1f} by its next charge, at "
        f"{day.clock(visit['time_s'])}."
    )


def _charge(vehicle: Any) -> str:
    if pd.isna(getattr(vehicle, "level_kwh", None)):
        return ""
    return (
        f"Its battery held about {vehicle.level_kwh:,.1f} kWh, with a reserve of "
        f"{vehicle.reserve_kwh:,.1f}; this ride and the ways to it and on to a charger take "
        f"{vehicle.needs_kwh:,.1f} or more."
    )


def _errand(day: Day, candidates: Candidates, vehicle: Any, sheet: pd.DataFrame) -> str:
    """The drive to a plug, the queue and the session, as far as they were still to end."""
    ends_s = np.fmax(sheet["time_s"], sheet["until_s"])
    rows = sheet[sheet["event"].isin(TO_CHARGE) & (ends_s > vehicle.charging_s)]
    steps: list[str] = []
    since_s = vehicle.charging_s
    for row in rows.itertuples():
        if np.fmin(row.set_off_s, row.time_s) > since_s + 0.05 and steps:  # type: ignore[operator]
            break
        steps += _steps(day, row, vehicle.charging_s)
        since_s = np.fmax(row.time_s, row.until_s)
    text = f"It {listed(steps or ['was on the way to a plug'])}."
    if vehicle.charging_s > candidates.looked_s:
        return f"{_load(candidates, sheet)}, and was soon to charge. {_charge(vehicle)} {text}"
    return text


def _steps(day: Day, row: Any, start_s: float) -> list[str]:
    steps = []
    if pd.notna(row.set_off_s) and row.time_s > start_s:
        steps.append(f"was on the way to a plug until {day.clock(row.time_s)}")
    if row.event not in (QUEUE, CHARGE):
        return steps
    verb = "queued" if row.event == QUEUE else "charged"
    return [*steps, f"{verb} at {row.site} {day.span(row.time_s, row.until_s)}"]


def _load(candidates: Candidates, sheet: pd.DataFrame) -> str:
    so_far = sheet[sheet["time_s"] < candidates.looked_s]
    riders = so_far["onboard"].iloc[-1] if len(so_far) else 0
    return f"It had {party(riders, 0)} on board" if riders else "It was empty"


def _other_work(day: Day, candidates: Candidates, sheet: pd.DataFrame) -> str:
    start_s, end_s = candidates.looked_s, candidates.latest_s + candidates.ride_s
    text, stops = _load(candidates, sheet), sheet[is_stop(sheet)]
    on_break = (stops["event"] == BREAK) & (stops["until_s"] > start_s)
    stops = stops[(on_break | (stops["time_s"] >= start_s)) & (stops["time_s"] <= end_s)]
    if stops.empty:
        return f"{text}, and made no stop by {day.clock(end_s)}."
    tasks = [
        f"take a break {day.span(row.time_s, row.until_s)}"
        if row.event == BREAK
        else f"{task(row)} at {day.clock(row.time_s)}"
        for row in stops.head(_MOST_STOPS).itertuples()
    ]
    return f"{text}, and went on to {listed(tasks)}."


def _room(day: Day, candidates: Candidates, vehicle: Any, sheet: pd.DataFrame) -> str:
    """Whether the ride fits, unshared, between the stops that the vehicle really made."""
    if candidates.is_full(vehicle, sheet):
        return "Its riders left no room for the party at any time within the limit."
    if not (gaps := candidates.gaps(vehicle, sheet)):
        return "Its other stops left it no time to come empty."
    gap = min(gaps, key=overrun_s)
    if not overrun_s(gap):
        doubt = "why it was not sent"
        if _charge(vehicle):
            doubt = "whether its charge, an order to charge or something else kept it"
        return (
            f"It had time between its stops to pick up at {day.clock(gap.pickup_s)}; the records "
            f"do not show {doubt}."
        )
    due = {PICK_UP: f"its stop to {task(gap.before)}", BREAK: "its break"}
    due |= dict.fromkeys(TO_CHARGE, "its errand to charge")
    return (
        f"This ride, unshared, would have made it {duration(max(overrun_s(gap), 1))} late for "
        f"{due.get(gap.before.event, 'the end of its shift')} at {day.clock(gap.before.time_s)}."
    )


def _provisos(day: Day, any_possible: bool) -> str:
    settings = day.run.settings
    provisos = {
        "Stops are given as they were made in the end. The records do not keep the plans that the "
        "dispatcher tried, so they cannot show which seat or promise stood in the way of sharing "
        "or of moving a stop.": any_possible,
        "Drives are timed at the speeds of that hour.": settings["network"]["traffic"] == "hourly",
        "This dispatcher may let riders walk to a vehicle; the times are for a pick-up without a "
        "walk.": settings["dispatch"].get("max_walk_m"),
        "This dispatcher may widen the limits; the times are for those above.": (
            settings["dispatch"].get("max_relaxation", 1) > 1
        ),
    }
    return " ".join(text for text, applies in provisos.items() if applies)
