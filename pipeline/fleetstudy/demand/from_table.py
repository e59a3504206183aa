"""One date's trips, drawn from a table of counts."""

import numpy as np

from fleetstudy.demand.chance import Chance, check_number, drawn_number, is_redrawn
from fleetstudy.demand.prepared import PreparedTrips
from fleetstudy.demand.rows import REUSE_STEP, Columns, take
from fleetstudy.network.snapping import point_tree
from fleetstudy.settings.data import DemandSettings
from fleetstudy.units import DAY, HOUR

_MINUTE = HOUR // 60
_TWO_DAYS = np.arange(49) * HOUR


def draw_from_table(
    trips: PreparedTrips, table: Columns, demand: DemandSettings, chance: Chance
) -> Columns:
    """A row for each trip, in no order. A period that passes midnight wraps round the date."""
    ends = np.cumsum(table["count"].astype(float) * (demand.share * demand.scale))
    check_number(ends[-1], chance.day, demand)
    # Each trip has its own row of random numbers, so that more trips leave the first as they are.
    if redrawn := is_redrawn(trips, demand):
        luck = chance.stream("trips").random((drawn_number(ends[-1], demand, chance), 5))
        positions = luck[:, 0] * ends[-1]
    else:
        # At equal distances, so that each row gets its count, rounded up or down.
        luck = chance.stream("trips").random((int(ends[-1] + 0.5), 5))
        offset = chance.stream("number").random() * min(ends[-1] - len(luck) + 1, 1)
        positions = offset + np.arange(len(luck))
    drawn = take(table, np.searchsorted(ends[:-1], positions, "right"))
    start, step = drawn["tick"], np.maximum(drawn["step"], 1)
    if redrawn or demand.scale > 1:
        # Copies of a trip with an exact time would ride as one.
        exact = drawn["step"] == 0
        start = np.where(exact, start // REUSE_STEP * REUSE_STEP, start)
        step = np.where(exact, REUSE_STEP, step)
    drawn["tick"] = _times(start, step, trips.hourly_profile, luck[:, 1]) % DAY
    places = np.stack([drawn["origin"], drawn["destination"]])
    drawn["origin"], drawn["destination"] = _nodes(trips, places, demand.spread_m, luck[:, 2:].T)
    return drawn


def expected_by_minute(table: Columns, profile: list[float] | None) -> np.ndarray:
    """The trips that a date's table gives each minute of the day."""
    first, length = table["tick"] // _MINUTE, np.maximum(table["step"] // _MINUTE, 1)
    spans, span_of = np.unique(first * 2000 + length, return_inverse=True)
    weights, expected = np.repeat(profile or [1.0] * 24, 60), np.zeros(24 * 60)
    for span, count in zip(spans, np.bincount(span_of, table["count"]), strict=True):
        minutes = (span // 2000 + np.arange(span % 2000)) % (24 * 60)
        shape = weights[minutes] if weights[minutes].any() else np.ones(len(minutes))
        expected[minutes] += count * shape / shape.sum()
    return expected


def _times(
    start: np.ndarray, step: np.ndarray, profile: list[float] | None, luck: np.ndarray
) -> np.ndarray:
    """Within each step: by the profile, or evenly where that gives the step no weight."""
    ticks = start + luck * step
    if profile:
        so_far = np.append(0, np.cumsum(profile * 2))
        low, high = (np.interp(edge, _TWO_DAYS, so_far) for edge in (start, start + step))
        shaped = np.interp(low + luck * (high - low), so_far, _TWO_DAYS)
        ticks = np.where(high > low, shaped, ticks)
    return np.clip(ticks.astype(np.int32), start, start + step - 1)


def _nodes(
    trips: PreparedTrips, places: np.ndarray, spread_m: float, luck: np.ndarray
) -> np.ndarray:
    """A node for each place, all of its nodes being equally likely, with the two ends different."""
    distinct, index = np.unique(places, return_inverse=True)
    groups = _nodes_of(trips, distinct, spread_m)
    sizes = np.array([len(group) for group in groups], int)
    nodes = np.concatenate([np.zeros(0, np.int32), *groups])
    first, size = (
        values[index.reshape(places.shape)] for values in (sizes.cumsum() - sizes, sizes)
    )
    rank = (luck[:2] * size).astype(int)
    # The end with more nodes moves to another. A trip that has no other was left out.
    same = np.flatnonzero(nodes[first[0] + rank[0]] == nodes[first[1] + rank[1]])
    moving = (size[1, same] >= size[0, same]).astype(int), same
    rank[moving] += 1 + (luck[2, same] * (size[moving] - 1)).astype(int)
    return nodes[first + rank % size]


def _nodes_of(trips: PreparedTrips, places: np.ndarray, spread_m: float) -> list[np.ndarray]:
    """Those of each zone, and those within `spread_m` of each node. `places` are sorted."""
    zones, single = -1 - places[places < 0], places[places >= 0]
    groups = []
    if len(zones):
        starts, nodes = trips.zone_nodes()
        groups += [nodes[starts[zone] : starts[zone + 1]] for zone in zones]
    if not spread_m:
        return groups + list(single[:, None])
    points, stops = trips.node_points()
    near = point_tree(points[stops]).query_ball_point(points[single], spread_m)
    return groups + [np.union1d(stops[n], [node]) for node, n in zip(single, near, strict=True)]
