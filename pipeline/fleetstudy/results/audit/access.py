"""Checks of which trips a service covers, and of the walks to and from its stops."""

from typing import Any

import numpy as np
from scipy.spatial import KDTree

from fleetstudy.results.audit.findings import Findings
from fleetstudy.results.audit.records import Columns, Records
from fleetstudy.results.audit.roads import Roads
from fleetstudy.schema import BARRED, OUTCOMES
from fleetstudy.units import DAY, HOUR, TICKS_PER_S

_ROUNDING_M = 0.01


def check_access(records: Records, roads: Roads, rides: Columns, found: Findings) -> None:
    asked, service = records.requests, records.run.settings["service"]
    area, stops = (_listed(records, roads, name) for name in ("area_nodes", "stop_nodes"))
    for name, nodes in {"area": area, "stops": stops}.items():
        if (nodes is None) != (service.get(name) is None):
            found.add("area", f"the manifest's nodes do not fit service.{name}")
    doors = np.array([asked.origin, asked.destination])
    outside = ~np.isin(doors, doors if area is None else area).all(axis=0)
    closed = _is_closed(asked, service.get("area_hours")) & ~outside
    # Just where two stops are equally near, either outcome may be right.
    must = may = np.zeros_like(closed)
    if stops is None:
        _check_walks_of_a_method(records, rides, found)
    else:
        tree = KDTree(roads.points[stops])
        must, may = _lacks_stops(roads.points[doors], tree, service) & _walks(asked, service)
        _check_walks_to_stops(rides, roads, stops, tree, service, found)
    covered = ~outside & ~closed
    rules = [(outside, outside), (closed, closed), (covered & must, covered & may)]
    for outcome, (needed, allowed) in zip(BARRED, rules, strict=True):
        has = asked.outcome == OUTCOMES.index(outcome)
        for fault, wrong in [("should be", needed & ~has), ("is wrongly", has & ~allowed)]:
            found.flag("area", f"outcome {fault} {outcome}", wrong, "request", asked.request_id)


def _listed(records: Records, roads: Roads, name: str) -> np.ndarray | None:
    ids = records.run.manifest.get("service", {}).get(name)
    return None if ids is None else np.array(roads.indices_of_text(ids), np.intp)


def _is_closed(asked: Columns, hours: list[float] | None) -> np.ndarray:
    """A rider may leave at the opening, and arrive by the closing."""
    opens, closes = (round(hour * HOUR, -1) % DAY for hour in hours or (0, 0))
    last_tick = asked.request + asked.direct + asked.max_delay - 1
    clock = np.where(asked.arrive_by, last_tick, asked.request) % DAY
    if opens <= closes:
        return ((clock < opens) | (clock >= closes)) & (opens < closes)
    return (clock < opens) & (clock >= closes)


def _walks(asked: Columns, service: dict[str, Any]) -> np.ndarray:
    return (asked.wheelchairs == 0) | service["wheelchairs_walk"]


def _lacks_stops(doors: np.ndarray, stops: KDTree, service: dict[str, Any]) -> np.ndarray:
    """Which requests surely, and which possibly, have no two stops in reach."""
    metres, nearest = stops.query(doors, k=2)
    spare = service["max_walk_m"] - metres[..., 0].max(axis=0)
    has_tie = (metres[..., 1] - metres[..., 0] < _ROUNDING_M).any(axis=0)
    one_stop = nearest[0, :, 0] == nearest[1, :, 0]
    return np.array(
        [(spare < -_ROUNDING_M) | (one_stop & ~has_tie), (spare < _ROUNDING_M) | one_stop | has_tie]
    )


def _check_walks_to_stops(
    rides: Columns,
    roads: Roads,
    stops: np.ndarray,
    tree: KDTree,
    service: dict[str, Any],
    found: Findings,
) -> None:
    doors = np.array([rides.origin, rides.destination])
    used, walks = np.array([rides.pickup_node, rides.dropoff_node]), _walks(rides, service)
    metres = np.linalg.norm(roads.points[doors] - roads.points[used], axis=-1)
    is_nearest = np.isin(used, stops) & (metres <= tree.query(roads.points[doors])[0] + _ROUNDING_M)
    ticks = metres / (service["walk_speed_kmh"] / 3.6) * TICKS_PER_S
    for fault, holds in [
        ("stop is not the rider's nearest", np.where(walks, is_nearest, used == doors)),
        ("walk is longer than service.max_walk_m", metres <= service["max_walk_m"] + _ROUNDING_M),
        ("walk_m is not the distance", [abs(rides.walk_m - metres.sum(axis=0)) <= _ROUNDING_M]),
        (
            "walk's time does not fit the speed",
            abs([rides.walk_to, rides.walk_from] - ticks) < 1.01,
        ),
    ]:
        found.flag("walk", fault, ~np.all(holds, axis=0), "request", rides.request_id)


def _check_walks_of_a_method(records: Records, rides: Columns, found: Findings) -> None:
    metres, to_stop, from_stop = map(np.nan_to_num, (rides.walk_m, rides.walk_to, rides.walk_from))
    limit = records.run.settings["dispatch"].get("max_walk_m") or 0
    ends = (rides.pickup_node != rides.origin) * 1 + (rides.dropoff_node != rides.destination)
    for fault, wrong in [
        ("walk is longer than dispatch.max_walk_m", metres > limit * ends + 1e-3),
        ("walk is negative", (metres < 0) | (to_stop < 0) | (from_stop < 0)),
        ("stop is away from the rider's door, with no walking allowed", (ends > 0) & (limit == 0)),
        ("walk takes no time", (metres > 1) & (to_stop + from_stop == 0)),
    ]:
        found.flag("walk", fault, wrong, "request", rides.request_id)
