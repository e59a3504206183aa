"""A seeded synthetic city: a grid with one-way streets, avenues, a river, a park and rush hours."""

import numpy as np

from fleetstudy.files.account import InputAccount
from fleetstudy.network.graph import DAY_TYPES, MEAN, RoadGraph, great_circle_m, hour_period

_SEED = 7
_COLUMNS, _ROWS = 37, 25
_BLOCK_M = 165.0
_AVENUE_EVERY = 6
_STREET_KMH, _AVENUE_KMH = 24.0, 40.0
_CLOSED_SHARE = 0.04
# In the open Atlantic, so that no one takes it for a real place.
_SOUTH, _WEST = 40.0, -40.0
_METRES_PER_DEGREE = 111_195.0
# By day type: (clock hour, width in hours, extra travel time in the centre as a share).
_RUSH_HOURS = {
    "weekday": ((8.5, 1.4, 0.7), (13.0, 3.5, 0.3), (17.8, 1.7, 0.8)),
    "saturday": ((14.0, 3.5, 0.45), (21.0, 2.0, 0.2)),
    "sunday": ((15.0, 3.5, 0.25),),
}


def demo_city() -> RoadGraph:
    """About 900 nodes on 6 km by 4 km, the same at every call."""
    random = np.random.default_rng(_SEED)
    row, column = np.divmod(np.arange(_ROWS * _COLUMNS), _COLUMNS)
    east_m = _grid_lines(_COLUMNS, random)[column] + random.normal(0, 12, len(row))
    north_m = _grid_lines(_ROWS, random)[row] + random.normal(0, 12, len(row))
    east_m += 90 * np.sin(row / 5)
    lat = (_SOUTH + north_m / _METRES_PER_DEGREE).round(6)
    lon = (_WEST + east_m / _METRES_PER_DEGREE / np.cos(np.radians(_SOUTH))).round(6)

    source, target, is_avenue = np.array(_streets(random)).T
    length_m = great_circle_m(lat, lon, source, target).round(1)
    speed_kmh = np.where(is_avenue, _AVENUE_KMH, _STREET_KMH)
    free_flow_s = 3.6 * length_m / (speed_kmh * random.uniform(0.85, 1.15, len(source)))
    from_centre_m = np.hypot(east_m - east_m.mean(), north_m - north_m.mean())[source]
    exposure = 0.4 + 0.6 * np.exp(-((from_centre_m / 1500) ** 2))
    seconds = {
        hour_period(day_type, hour): free_flow_s * (1 + exposure * _congestion(day_type, hour))
        for day_type in DAY_TYPES
        for hour in range(24)
    }
    seconds[MEAN] = np.mean([seconds[hour_period("weekday", hour)] for hour in range(24)], axis=0)

    used, ends = np.unique(np.r_[source, target], return_inverse=True)
    source, target = np.split(ends, 2)
    account = InputAccount("roads", "the demo city", rows_used=len(source))
    account.facts.append("The roads are synthetic.")
    nodes = (used + 1, lat[used], lon[used])
    return RoadGraph(*nodes, source, target, length_m, seconds, account)


def _grid_lines(count: int, random: np.random.Generator) -> np.ndarray:
    return np.cumsum(_BLOCK_M * random.uniform(0.75, 1.25, count))


def _streets(random: np.random.Generator) -> list[tuple[int, int, bool]]:
    """Directed edges, each with whether it is on an avenue."""
    edges = []
    for node in range(_ROWS * _COLUMNS):
        row, column = divmod(node, _COLUMNS)
        for end, line in (((row, column + 1), row), ((row + 1, column), column)):
            if end[0] == _ROWS or end[1] == _COLUMNS or _in_park(row, column) or _in_park(*end):
                continue
            is_avenue = line % _AVENUE_EVERY == 0
            crosses_river = _east_of_river(row, column) != _east_of_river(*end)
            if not is_avenue and (crosses_river or random.random() < _CLOSED_SHARE):
                continue
            other = end[0] * _COLUMNS + end[1]
            # Every third street is two-way; the two between run one way each.
            if line % 3 != 1:
                edges.append((node, other, is_avenue))
            if line % 3 != 2:
                edges.append((other, node, is_avenue))
    return edges


def _in_park(row: int, column: int) -> bool:
    return 12 < row < 18 and 6 < column < 12


def _east_of_river(row: int, column: int) -> bool:
    return column > (24 if row < 13 else 27)


def _congestion(day_type: str, hour: int) -> float:
    return sum(
        extra * np.exp(-0.5 * ((hour + 0.5 - peak) / width) ** 2)
        for peak, width, extra in _RUSH_HOURS[day_type]
    )
