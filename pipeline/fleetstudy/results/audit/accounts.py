"""Checks that the records are well formed, and that each request is accounted for once."""

import numpy as np
import pandas as pd

from fleetstudy.results.audit.findings import Findings
from fleetstudy.results.audit.records import Records
from fleetstudy.results.schema import OUTCOMES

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


def check_accounts(records: Records, found: Findings) -> None:
    asked = records.requests
    repeated = pd.DataFrame({"day": asked.day, "id": asked.request_id}).duplicated().to_numpy()
    found.flag("once", "request is recorded twice", repeated, "request", asked.request_id)
    arrived = int(records.windows.new_requests.sum())
    if arrived != len(asked.request_id):
        found.add("once", f"windows saw {arrived:,} requests, but {len(asked.day):,} are recorded")

    too_large = asked.outcome == OUTCOMES.index("party_too_large")
    would_fit = asked.passengers <= records.vehicles.capacity.max(initial=0)
    cancelled = asked.outcome == OUTCOMES.index("cancelled")
    for fault, wrong in [
        ("refused as too large, though a vehicle has the seats", too_large & would_fit),
        ("cancelled at no time after it was made", cancelled & ~(asked.cancel >= asked.request)),
        ("picked up after it was cancelled", asked.pickup > asked.cancel),
    ]:
        found.flag("outcome", fault, wrong, "request", asked.request_id)


def check_fleet(records: Records, found: Findings) -> None:
    fleet, stated = records.vehicles, records.run.manifest["fleet"]
    settings = records.run.settings["fleet"]
    size = len(np.unique(fleet.vehicle_id))
    uniform = not (settings["types"] or settings["file"])
    if size != stated["size"] or (uniform and size != settings["size"]):
        found.add("fleet", f"{size:,} vehicles are recorded, which is not the stated fleet size")
    wrong = fleet.capacity > stated["capacity"]
    if uniform:
        wrong |= fleet.capacity != settings["capacity"]
    found.flag("fleet", "seats differ from the settings", wrong, "vehicle", fleet.vehicle_id)
