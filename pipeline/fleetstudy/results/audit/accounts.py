"""Checks that the records are well formed, and that each request is accounted for once."""

import numpy as np
import pandas as pd

from fleetstudy.results.audit.findings import Findings
from fleetstudy.results.audit.records import Records
from fleetstudy.results.store.manifests import Run
from fleetstudy.results.store.parquet import read_batches
from fleetstudy.schema import OUTCOMES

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


def check_once(run: Run, arrived: int, recorded: int, found: Findings) -> None:
    """The copies of a request may lie in different blocks, so ids are compared day by day."""
    for day in run.days:
        rows = run.read("requests", ["request_id"], [("day", "==", day)])
        ids = rows["request_id"].fill_null(-1).to_numpy()
        repeated = pd.Index(ids).duplicated()
        found.flag("once", "request is recorded twice", repeated, "request", ids)
    if arrived != recorded:
        found.add("once", f"windows saw {arrived:,} requests, but {recorded:,} are recorded")


def most_seats(run: Run) -> int:
    batches = read_batches(run.path("vehicles"), ["capacity"])
    return max(batch["capacity"].fill_null(0).to_numpy().max(initial=0) for batch in batches)


def check_outcomes(records: Records, seats: int, found: Findings) -> None:
    asked = records.requests
    too_large = asked.outcome == OUTCOMES.index("party_too_large")
    would_fit = asked.passengers <= seats
    cancelled = asked.outcome == OUTCOMES.index("cancelled")
    for fault, wrong in [
        ("refused as too large, though a vehicle has the seats", too_large & would_fit),
        ("cancelled at no time after it was made", cancelled & ~(asked.cancel >= asked.request)),
        ("picked up after it was cancelled", asked.pickup > asked.cancel),
    ]:
        found.flag("outcome", fault, wrong, "request", asked.request_id)


def check_fleet_size(run: Run, size: int, found: Findings) -> None:
    settings = run.settings["fleet"]
    if size != run.manifest["fleet"]["size"] or (_is_uniform(run) and size != settings["size"]):
        found.add("fleet", f"{size:,} vehicles are recorded, which is not the stated fleet size")


def check_capacities(records: Records, found: Findings) -> None:
    fleet, run = records.vehicles, records.run
    wrong = fleet.capacity > run.manifest["fleet"]["capacity"]
    if _is_uniform(run):
        wrong |= fleet.capacity != run.settings["fleet"]["capacity"]
    found.flag("fleet", "seats differ from the settings", wrong, "vehicle", fleet.vehicle_id)


def _is_uniform(run: Run) -> bool:
    return not (run.settings["fleet"]["types"] or run.settings["fleet"]["file"])
