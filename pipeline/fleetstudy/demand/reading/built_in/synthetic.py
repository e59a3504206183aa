"""Synthetic demand for the demo city, made from the positions of its nodes alone."""

from collections.abc import Iterator
from datetime import date
from functools import partial

import numpy as np

from fleetstudy.demand.rows import Piece, Reason, blank_rows, day_number, leave_out
from fleetstudy.units import DAY, HOUR

SEED = 2024
TRIPS_BY_DAY = {date(2024, 3, 5): 19_400, date(2024, 3, 6): 20_000, date(2024, 3, 7): 20_600}
# East and north position and radius, as shares of the city's extent, then weight.
WORK = [(0.52, 0.50, 0.10, 3.0), (0.80, 0.76, 0.07, 1.0), (0.24, 0.30, 0.06, 0.6)]
HOMES = [(0.15, 0.80, 0.15, 1.0), (0.85, 0.18, 0.15, 1.0), (0.20, 0.12, 0.14, 0.8)]
LEISURE = [(0.42, 0.60, 0.08, 2.0), (0.68, 0.32, 0.08, 1.0)]
# Share of trips, from, to, then the peak hour and its standard deviation in hours.
PURPOSES = [
    (0.27, "home", "work", 8.1, 0.8),
    (0.27, "work", "home", 17.6, 0.95),
    (0.08, "work", "leisure", 13.0, 2.0),
    (0.08, "home", "leisure", 19.0, 1.6),
    (0.08, "leisure", "home", 22.3, 1.7),
    (0.22, "anywhere", "anywhere", 13.5, 4.5),
]


def synthetic_pieces(lat: np.ndarray, lon: np.ndarray) -> Iterator[Piece]:
    east, north = ((values - values.min()) / (np.ptp(values) or 1) for values in (lon, lat))
    weights = {
        "home": _around(HOMES, east, north, elsewhere=0.45),
        "work": _around(WORK, east, north, elsewhere=0.15),
        "leisure": _around(LEISURE, east, north, elsewhere=0.2),
        "anywhere": np.full(len(lat), 1 / len(lat)),
    }
    for day, count in TRIPS_BY_DAY.items():
        yield Piece(f"synthetic {day}", partial(_make_day, day, count, weights))


def _around(
    centres: list[tuple[float, float, float, float]],
    east: np.ndarray,
    north: np.ndarray,
    elsewhere: float,
) -> np.ndarray:
    """Each node's probability: bells round the centres, and a share spread evenly."""
    density = np.zeros(len(east))
    for x, y, radius, weight in centres:
        bell = np.exp(-((east - x) ** 2 + (north - y) ** 2) / (2 * radius**2))
        density += weight * bell / bell.sum()
    return (1 - elsewhere) * density / density.sum() + elsewhere / len(east)


def _make_day(day: date, count: int, weights: dict[str, np.ndarray]) -> np.ndarray:
    rng = np.random.default_rng([SEED, day.toordinal()])
    rows = blank_rows(np.arange(1, count + 1))
    rows["day"] = day_number(day)
    purposes = rng.choice(len(PURPOSES), count, p=[purpose[0] for purpose in PURPOSES])
    for index, (_, start, end, peak, spread) in enumerate(PURPOSES):
        chosen = np.flatnonzero(purposes == index)
        rows["tick"][chosen] = (rng.normal(peak, spread, len(chosen)) * HOUR).astype(int) % DAY
        for column, kind in (("origin", start), ("destination", end)):
            rows[column][chosen] = rng.choice(len(weights[kind]), len(chosen), p=weights[kind])
    leave_out(rows, rows["origin"] == rows["destination"], Reason.same_node)
    return rows
