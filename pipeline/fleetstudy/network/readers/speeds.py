"""Speeds from OpenStreetMap-style tags, and by road class where there is none."""

import re
from functools import lru_cache
from math import nan
from statistics import harmonic_mean

import numpy as np

from fleetstudy.settings.network import NetworkSettings

_SPEED = re.compile(r"(\d+(?:[.,]\d+)?) *(km/h|kmh|kph|mph|knots)?")
FASTEST_KMH = 300
KMH_PER_MPH = 1.609344
_KMH_PER_UNIT = {"mph": KMH_PER_MPH, "knots": 1.852}


@lru_cache(maxsize=4096)
def tagged_speed_kmh(tag: str) -> float:
    """The speed in a tag such as `50`, `30 mph` or `['30', '50']`; NaN for `none` or `DE:urban`."""
    matches = [_SPEED.fullmatch(value) for value in _values(tag)]
    return _combined(
        [float(m[1].replace(",", ".")) * _KMH_PER_UNIT.get(m[2], 1) for m in matches if m]
    )


def fill_speeds(
    speed_kmh: np.ndarray, road_class: np.ndarray, settings: NetworkSettings
) -> tuple[np.ndarray, dict[str, int]]:
    """Replace NaN by the speed of the road class, or else the default, and count each source."""
    classes, class_of_edge = np.unique(road_class.astype(str), return_inverse=True)
    listed = settings.class_speeds_kmh
    speeds = [_combined([listed.get(value) or 0 for value in _values(tag)]) for tag in classes]
    by_class = np.array(speeds, float)[class_of_edge]
    has_own, has_class = speed_kmh > 0, by_class > 0
    counts = {
        "edges_at_their_own_speed": int(has_own.sum()),
        "edges_at_the_speed_of_their_class": int((~has_own & has_class).sum()),
        "edges_at_the_default_speed": int((~has_own & ~has_class).sum()),
    }
    filled = np.select([has_own, has_class], [speed_kmh, by_class], settings.default_speed_kmh)
    return filled, counts


def _values(tag: str) -> list[str]:
    """OSMnx lists the tags of the ways that it merged; OpenStreetMap joins values by ; or |."""
    return [value.strip(" []'\"") for value in re.split(r"[;|]|, |(?<='),", tag.lower())]


def _combined(speeds: list[float]) -> float:
    # The speed over equal stretches of each.
    known = [speed for speed in speeds if 0 < speed <= FASTEST_KMH]
    return harmonic_mean(known) if known else nan
