"""The length and the travel times of each row of an edge table."""

import numpy as np

from fleetstudy.network.graph import MEAN
from fleetstudy.network.limits import MAX_EDGE_S
from fleetstudy.network.readers.hourly import complete_periods, weekday_mean
from fleetstudy.network.readers.sheet import Sheet
from fleetstudy.network.readers.speeds import (
    FASTEST_KMH,
    KMH_PER_MPH,
    fill_speeds,
    tagged_speed_kmh,
)
from fleetstudy.settings.network import NetworkSettings


def _with_units(stems: tuple[str, ...], units: dict[str, float]) -> dict[str, float]:
    """Column names and the size of their unit; those that name no unit come last."""
    named = {f"{stem}_{unit}": size for stem in stems for unit, size in units.items()}
    return named | dict.fromkeys(stems, 1.0)


_LENGTHS = ("length", "distance")
_TIMES = ("travel_time", "time", "duration")
_METRES = _with_units(
    _LENGTHS,
    dict.fromkeys(("m", "meters", "metres"), 1.0)
    | dict.fromkeys(("mi", "miles"), 1609.344)
    | dict.fromkeys(("ft", "feet"), 0.3048)
    | {"km": 1000.0},
)
_SECONDS = _with_units(
    _TIMES,
    dict.fromkeys(("s", "sec", "seconds"), 1.0) | dict.fromkeys(("min", "minutes"), 60.0),
)
_KMH = _with_units(("speed",), {"kmh": 1.0, "kph": 1.0, "kmph": 1.0, "mph": KMH_PER_MPH})
_TAGGED_KMH = _with_units(("maxspeed", "speed_limit"), {"kmh": 1.0, "mph": KMH_PER_MPH})


def edge_lengths_m(edges: Sheet, straight_m: np.ndarray) -> np.ndarray:
    """The length that a row gives, or else the straight distance between its nodes."""
    column = edges.find(*_METRES)
    if column is None:
        return straight_m
    given_m = edges.numbers(column, 0, 1e7, "a length of 0 or more") * _METRES[column]
    winding = _typical_ratio(given_m, straight_m)
    if column in _LENGTHS and (winding < 0.7 or winding > 2.5):
        edges.fail(
            column,
            f"read as metres, it is typically {winding:.3g} times the straight distance between "
            "the nodes. Name its unit: length_m, length_km, length_mi or length_ft.",
        )
    return np.where(np.isnan(given_m), straight_m, given_m)


def edge_seconds(
    edges: Sheet, length_m: np.ndarray, hours: dict[str, np.ndarray], settings: NetworkSettings
) -> tuple[dict[str, np.ndarray], dict[str, int]]:
    """Times by period, and counts of where they came from.

    The daily mean is the first that a row has of: a travel time, weekday hours, a speed.
    """
    mean_s = _given_seconds(edges, length_m)
    mean_s = np.where(np.isnan(mean_s), weekday_mean(hours, len(edges)), mean_s)
    untimed = np.isnan(mean_s)
    counts = {"edges_with_their_own_time": int((~untimed).sum())}
    if untimed.any():
        column = edges.find("highway", "road_class")
        classes = edges.text(column).to_numpy() if column else np.full(len(edges), "")
        speed_kmh, sources = fill_speeds(_given_kmh(edges)[untimed], classes[untimed], settings)
        mean_s[untimed] = 3.6 * length_m[untimed] / speed_kmh
        counts |= sources
    hours, gaps = complete_periods(hours, mean_s)
    return {MEAN: mean_s} | hours, counts | gaps


def _given_seconds(edges: Sheet, length_m: np.ndarray) -> np.ndarray:
    column = edges.find(*_SECONDS)
    if column is None:
        return np.full(len(edges), np.nan)
    unit = _SECONDS[column]
    seconds = unit * edges.numbers(column, 0, MAX_EDGE_S / unit, "a time from 0 to one day")
    speed_kmh = 3.6 * _typical_ratio(length_m, seconds)
    if column in _TIMES and (speed_kmh < 1 or speed_kmh > 200):
        edges.fail(
            column,
            f"read as seconds, it gives a typical speed of {speed_kmh:.3g} km/h. "
            "Name its unit: travel_time_s or travel_time_min.",
        )
    return seconds


def _given_kmh(edges: Sheet) -> np.ndarray:
    speed_kmh = np.full(len(edges), np.nan)
    if column := edges.find(*_TAGGED_KMH):
        speed_kmh = edges.text(column).map(tagged_speed_kmh).to_numpy(float) * _TAGGED_KMH[column]
    if column := edges.find(*_KMH):
        expected = f"a speed of up to {FASTEST_KMH}"
        driven_kmh = edges.numbers(column, 0, FASTEST_KMH, expected) * _KMH[column]
        edges.refuse(driven_kmh == 0, column, "above 0; leave out the rows of closed roads")
        speed_kmh = np.where(np.isnan(driven_kmh), speed_kmh, driven_kmh)
    return speed_kmh


def _typical_ratio(above: np.ndarray, below: np.ndarray) -> float:
    usable = (above > 0) & (below > 0)
    return float(np.median(above[usable] / below[usable])) if usable.any() else np.nan
