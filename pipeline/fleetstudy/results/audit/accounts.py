"""Checks that the records are well formed, and that each request is accounted for once."""

import numpy as np
import pandas as pd

from fleetstudy.results.audit.findings import Findings
from fleetstudy.results.audit.records import Records
from fleetstudy.results.store.manifests import Run
from fleetstudy.schema import BARRED, OUTCOMES, PURPOSES

SERVED = OUTCOMES.index("served")


def _whole(*columns: np.ndarray) -> np.ndarray:
    return np.logical_and.reduce([np.isfinite(c) & (c == np.rint(c)) for c in columns])


def check_form(records: Records, found: Findings) -> None:
    """What the other checks rely on."""
    asked, legs, fleet = records.requests, records.legs, records.vehicles
    served = asked.outcome == SERVED
    complete = _whole(asked.pickup, asked.dropoff, asked.assigned)
    complete &= (asked.pickup_node >= 0) & (asked.dropoff_node >= 0)
    complete &= np.isin(asked.vehicle_id, fleet.vehicle_id)
    has_ride = (asked.vehicle_id >= 0) | ~np.isnan(asked.pickup) | ~np.isnan(asked.dropoff)
    described = _whole(asked.request, asked.direct) & (asked.passengers > 0)
    described &= (asked.origin >= 0) & (asked.destination >= 0)
    described &= (asked.wheelchairs >= 0) & (asked.wheelchairs <= asked.passengers)
    described &= _whole(asked.dwell) & (asked.dwell >= 0)
    for check, fault, wrong in [
        ("form", "request lacks a valid time, node or party", ~described),
        ("outcome", "unknown outcome", asked.outcome < 0),
        ("outcome", "served without a known vehicle, stops or times", served & ~complete),
        ("outcome", "not served, yet with a vehicle or times", ~served & has_ride),
    ]:
        found.flag(check, fault, wrong, "request", asked.request_id)

    sound = _whole(legs.start, legs.end) & (legs.end >= legs.start) & (legs.km >= 0)
    sound &= (legs.from_node >= 0) & (legs.to_node >= 0) & (legs.purpose >= 0)
    sound &= np.isin(legs.vehicle_id, fleet.vehicle_id)
    fault = "leg lacks a valid vehicle, time, node, length or purpose"
    found.flag("form", fault, ~sound, "vehicle", legs.vehicle_id)

    sound = (fleet.vehicle_id >= 0) & (fleet.start_node >= 0) & _whole(fleet.shift_start)
    sound &= ~pd.DataFrame({"day": fleet.day, "id": fleet.vehicle_id}).duplicated().to_numpy()
    fault = "vehicle is listed twice, or lacks a start node or shift"
    found.flag("form", fault, ~sound, "vehicle", fleet.vehicle_id)

    shifts = records.shifts
    sound = np.isin(shifts.vehicle_id, fleet.vehicle_id) & _whole(shifts.start)
    found.flag("form", "shift lacks a vehicle or a start", ~sound, "vehicle", shifts.vehicle_id)

    breaks = records.breaks
    sound = np.isin(breaks.vehicle_id, fleet.vehicle_id) & (breaks.node >= 0)
    sound &= _whole(breaks.start, breaks.end)
    fault = "break lacks a valid vehicle, node or time"
    found.flag("form", fault, ~sound, "vehicle", breaks.vehicle_id)
    _check_battery_form(records, found)


def _check_battery_form(records: Records, found: Findings) -> None:
    fleet, sessions, legs = records.vehicles, records.charges, records.legs
    has_battery = ~np.isnan(fleet.battery_kwh)
    electric = fleet.vehicle_id[has_battery & (fleet.day == 0)]
    sound = (fleet.battery_kwh > 0) & (fleet.kwh_per_km >= 0) & (fleet.kwh_per_hour >= 0)
    sound &= (fleet.reserve_share >= 0) & (fleet.taper_from < 1) & np.isfinite(fleet.start_kwh)
    wrong = has_battery & ~(sound & records.run.has_batteries)
    wrong |= has_battery != np.isin(fleet.vehicle_id, electric)
    fault = "battery lacks a valid figure, or the run its sessions"
    found.flag("form", fault, wrong, "vehicle", fleet.vehicle_id)

    sound = np.isin(sessions.vehicle_id, electric) & np.isfinite(sessions.arrive_kwh)
    sound &= _whole(sessions.arrive, sessions.start, sessions.end) & (sessions.node >= 0)
    sound &= (sessions.arrive <= sessions.start) & (sessions.start <= sessions.end)
    sound &= (sessions.kwh >= 0) & (sessions.kw >= 0)
    fault = "session lacks a valid vehicle with a battery, node, time, energy or power"
    found.flag("form", fault, ~sound, "vehicle", sessions.vehicle_id)

    ids = legs.vehicle_id[legs.purpose == PURPOSES.index("charge")]
    fault = "leg to a charger, though the vehicle has no battery"
    found.flag("form", fault, ~np.isin(ids, electric), "vehicle", ids)


def check_once(run: Run, arrived: int, recorded: int, found: Findings) -> None:
    """The copies of a request may lie in different blocks, so ids are compared day by day."""
    for day in run.days:
        rows = run.read("requests", ["request_id"], [("day", "==", day)])
        ids = rows["request_id"].fill_null(-1).to_numpy()
        repeated = pd.Index(ids).duplicated()
        found.flag("once", "request is recorded twice", repeated, "request", ids)
    if arrived != recorded:
        found.add("once", f"windows saw {arrived:,} requests, but {recorded:,} are recorded")


def vehicle_sizes(run: Run) -> np.ndarray:
    """Each pair of seats and wheelchair places that some vehicle has."""
    batches = run.batches("vehicles", ["capacity", "wheelchair_places"])
    sizes = [batch.to_pandas().fillna(0).drop_duplicates().to_numpy(int) for batch in batches]
    return np.unique(np.concatenate(sizes), axis=0)


def check_outcomes(records: Records, sizes: np.ndarray, found: Findings) -> None:
    asked = records.requests
    too_large = asked.outcome == OUTCOMES.index("party_too_large")
    would_fit = np.zeros(len(too_large), bool)
    for seats, places in sizes:
        would_fit |= (asked.seats <= seats) & (asked.places <= places)
    in_service = ~np.isin(asked.outcome, [OUTCOMES.index(name) for name in BARRED])
    cancelled = asked.outcome == OUTCOMES.index("cancelled")
    gave_up = asked.outcome == OUTCOMES.index("gave_up")
    had_vehicle, told_apart = ~np.isnan(asked.assigned), records.run.format_version > 1
    refused = (asked.outcome != SERVED) & ~cancelled
    of_energy = [OUTCOMES.index(name) for name in ("vehicles_charging", "battery_too_low")]
    for fault, wrong in [
        (
            "refused for want of energy, though no vehicle has a battery",
            np.isin(asked.outcome, of_energy) & (not records.run.has_batteries),
        ),
        ("refused after it was given a vehicle", refused & had_vehicle & np.isnan(asked.booked)),
        ("cancelled, though it never had a vehicle", cancelled & ~had_vehicle & told_apart),
        (
            "fits no vehicle, yet has another reason",
            ~would_fit & ~too_large & in_service & told_apart & (len(sizes) > 0),
        ),
        ("refused as too large, though a vehicle has the seats", too_large & would_fit),
        (
            "cancelled at no time after it was made",
            (cancelled | gave_up) & ~(asked.cancel >= asked.request),
        ),
        ("picked up after it was cancelled", asked.pickup > asked.cancel),
    ]:
        found.flag("outcome", fault, wrong, "request", asked.request_id)


def check_hours(records: Records, found: Findings) -> None:
    """Requests are made, and vehicles rebalanced, only while the service is open."""
    asked, legs = records.requests, records.legs
    outside = (asked.request < records.opens[asked.day]) | (
        asked.request >= records.closes[asked.day]
    )
    found.flag("hours", "request is outside the hours", outside, "request", asked.request_id)
    if records.run.format_version == 1:  # it had no warm-up, and never closed
        return
    named = asked.request + np.where(asked.arrive_by, asked.direct + asked.max_delay, 0)
    wrong = asked.warm_up != records.in_warm_up(named)
    found.flag("hours", "warm_up does not fit the time", wrong, "request", asked.request_id)
    day = np.searchsorted(records.opens, legs.start, side="right") - 1
    closed = (day < 0) | (legs.start >= records.closes[day])
    wrong = closed & (legs.purpose == PURPOSES.index("rebalance"))
    found.flag(
        "hours", "rebalancing while the service is closed", wrong, "vehicle", legs.vehicle_id
    )
