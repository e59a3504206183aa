"""What the report says only of a service with bookings, wheelchairs, depots, breaks or stops."""

from typing import Any

import pandas as pd

from fleetstudy.report.headings import ELECTRIC_TOPICS, RIDER_METRICS, TO_CHARGING, TOPICS, show
from fleetstudy.report.measures import plain_table
from fleetstudy.report.text_tables import Shown
from fleetstudy.report.wording import Row, counted, duration, share
from fleetstudy.results.metrics.breakdowns import by_rider
from fleetstudy.results.metrics.sums import Sums, on_time_s
from fleetstudy.results.store.manifests import Run
from fleetstudy.schema import BARRED
from fleetstudy.settings.hours import on_the_clock

# Each kind of request, with the columns that say nothing without it.
_OF_A_KIND = {
    "booked_requests": ["booking_refusal_rate"],
    "arrive_by_requests": ["mean_early_s"],
    "wheelchair_requests": ["wheelchair_service_rate"],
}
_BARRED = [f"unserved_{outcome}" for outcome in BARRED]


def topics_of(groups: pd.DataFrame) -> dict[str, list[str]]:
    """The metrics that are shown together, without those that no scenario has a use for."""
    topics = {name: list(columns) for name, columns in TOPICS.items()}
    topics["Why requests went unserved"] += [name for name in _BARRED if groups[name].any()]
    if groups["depot_km"].any():
        topics["Distance"].insert(topics["Distance"].index("km_saved"), "depot_km")
    if groups["electric_vehicles"].any():
        topics["Why requests went unserved"] += [f"unserved_{name}" for name in TO_CHARGING]
        topics["Distance"].insert(topics["Distance"].index("km_saved"), "charge_km")
        topics |= ELECTRIC_TOPICS
    kinds = [[count, *own] for count, own in _OF_A_KIND.items() if groups[count].any()]
    if kinds:
        own = [column for columns in kinds for column in columns]
        topics["Bookings and wheelchairs"] = ["on_time_rate", "ride_time_ratio", *own]
    return topics


def rider_table(sums: Sums, row: Row) -> Shown | None:
    """Without the kinds that every request is of."""
    if not any(row[count] for count in _OF_A_KIND):
        return None
    table = by_rider(sums)
    is_part = table["requests"] < table["requests"].max()
    return plain_table(table[is_part | (table["rider"] == "all")], RIDER_METRICS)


def booked_figures(row: Row) -> list[tuple[str, str]]:
    figures = []
    if row["booked_requests"] or row["arrive_by_requests"]:
        figures.append((share(row["on_time_rate"]), "of rides on time"))
    if row["booked_requests"]:
        figures.append((share(row["booking_refusal_rate"]), "of bookings refused"))
    if row["wheelchair_requests"]:
        asked = show("requests", row["wheelchair_requests"])
        figures.append(
            (share(row["wheelchair_service_rate"]), f"of {asked} with a wheelchair served")
        )
    return figures


def booked_assumptions(run: Run, row: Row) -> list[tuple[str, str]]:
    topics = {"Bookings": _bookings(run, row), "Wheelchairs": _wheelchairs(run, row)}
    topics["Coverage"] = _coverage(run.settings["service"], row)
    return [(topic, " ".join(sentences)) for topic, sentences in topics.items() if sentences]


def _bookings(run: Run, row: Row) -> list[str]:
    demand, sentences = run.settings["demand"], []
    if demand.get("on_demand"):
        sentences.append("Bookings are ignored: each ride is requested at its time.")
    if row["booked_requests"]:
        is_hourly = run.settings["network"]["traffic"] == "hourly"
        sentences.append(
            "An accepted booking is served within its window"
            f"{', unless traffic slows after it is planned' * is_hourly}. "
            "Its wait counts from the wished time."
        )
        horizon = duration(run.settings["service"].get("booking_horizon_s", 1800))
        sentences.append(
            "Bookings made before the day are answered together, so not in the order of booking."
            if row["dispatch"] == "schedule"
            else f"Unless the dispatcher plans ahead, as schedule does, it answers a booking from "
            f"{horizon} before the ride, and may refuse it then."
        )
        if "lead_s" not in run.manifest["data"].get("needs", []):
            sentences.append(
                f"{100 * demand['booked_share']:g}% of the trips are assumed to be booked, "
                f"{demand['booking_lead_s'] / 3600:g} h ahead."
            )
    if row["booked_requests"] or row["arrive_by_requests"]:
        sentences.append(
            f"A pick-up is on time within {duration(on_time_s(run))} of the wished time."
        )
    if row["arrive_by_requests"]:
        sentences.append(
            "An arrive-by ride is on time if it arrives by its time. It has no wished pick-up, so "
            "waits and delays leave it out."
        )
    return sentences


def _wheelchairs(run: Run, row: Row) -> list[str]:
    if not row["wheelchair_requests"]:
        return []
    seats = run.settings["service"]["wheelchair_seats"]
    room = counted(seats, "seat") if seats else "a wheelchair place, and no seat"
    sentences = [f"A rider in a wheelchair takes {room}."]
    if "wheelchairs" not in run.manifest["data"].get("needs", []):
        assumed = 100 * run.settings["demand"]["wheelchair_share"]
        sentences.append(f"{assumed:g}% of the trips are assumed to have one.")
    return sentences


def _coverage(service: dict[str, Any], row: Row) -> list[str]:
    sentences = ["Both ends of a trip lie in the service area."] if service.get("area") else []
    if hours := service.get("area_hours"):
        sentences.append(f"The service is open from {' to '.join(map(on_the_clock, hours))}.")
    if service.get("stops"):
        sentences.append(
            "Riders walk to and from their nearest stop, at most {max_walk_m:g} m in a straight "
            "line at {walk_speed_kmh:g} km/h; that counts as wait and delay.".format_map(service)
        )
        if row["wheelchair_requests"] and not service["wheelchairs_walk"]:
            sentences.append("A party with a wheelchair rides from door to door.")
    return [*sentences, "Other trips count as unserved."] if sentences else []


def duties_in_words(run: Run) -> str:
    listed = run.manifest["fleet"].get("vehicles", [])
    returning = sum(entry["count"] for entry in listed if entry.get("end_node") is not None)
    resting = sum(entry["count"] for entry in listed if any(entry.get("breaks_s", [])))
    sentences = []
    if returning:
        sentences.append(
            f"{counted(returning, 'vehicle')} must end each shift at a depot, driving there empty."
        )
    if resting:
        sentences.append(
            f"{counted(resting, 'vehicle')} must take a paid break, standing with nobody on board."
        )
    if (returning or resting) and run.settings["network"]["traffic"] == "hourly":
        sentences.append("Slowing traffic can make them late for that, and overtime is not paid.")
    needs = "fuel" if run.has_batteries else "fuel or charging"
    breaks = "" if resting else "breaks or " if run.has_batteries else "breaks, "
    return " ".join([*sentences, f"Vehicles need no {breaks}{needs}."])
