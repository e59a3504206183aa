"""Speeds from OpenStreetMap-style tags, and by road class where there is none."""

import re
from functools import lru_cache
from math import nan
from statistics import harmonic_mean

import numpy as np
import pandas as pd

from fleetstudy.files.account import InputAccount
from fleetstudy.network.readers.names import UNITS
from fleetstudy.settings.network import NetworkSettings

_SPEED = re.compile(r"(\d+(?:[.,]\d+)?) *(km/h|kmh|kph|mph|knots)?")
FASTEST_KMH = 300
_KMH_PER_UNIT = {"mph": UNITS["speed"]["mph"].size, "knots": 1.852}


@lru_cache(maxsize=4096)
def tagged_speed_kmh(tag: str, unit_kmh: float = 1.0) -> float:
    """The speed in a tag such as `50`, `30 mph` or `['30', '50']`; NaN for `none` or `DE:urban`.

    `unit_kmh` applies to a bare number.
    """
    matches = [match for value in tag_values(tag) if (match := _SPEED.fullmatch(value))]
    sizes = [_KMH_PER_UNIT.get(match[2], 1) if match[2] else unit_kmh for match in matches]
    numbers = [float(match[1].replace(",", ".")) for match in matches]
    return _combined([number * size for number, size in zip(numbers, sizes, strict=True)])


def fill_speeds(
    speed_kmh: np.ndarray, road_class: np.ndarray, settings: NetworkSettings
) -> tuple[np.ndarray, dict[str, int]]:
    """Replace NaN by the speed of the road class, or else the default, and count each source."""
    class_of_edge, classes = pd.factorize(road_class)
    listed = settings.class_speeds_kmh
    speeds = [_combined([listed.get(value) or 0 for value in tag_values(tag)]) for tag in classes]
    by_class = np.array(speeds, float)[class_of_edge]
    has_own, has_class = speed_kmh > 0, by_class > 0
    counts = {
        "edges_at_their_own_speed": int(has_own.sum()),
        "edges_at_the_speed_of_their_class": int((~has_own & has_class).sum()),
        "edges_at_the_default_speed": int((~has_own & ~has_class).sum()),
    }
    filled = np.select([has_own, has_class], [speed_kmh, by_class], settings.default_speed_kmh)
    return filled, counts


def report_assumed_speeds(
    counts: dict[str, int], account: InputAccount, settings: NetworkSettings, hint: str = ""
) -> None:
    """Say how many edges have an assumed speed: as a warning, if most do."""
    by_class = counts.get("edges_at_the_speed_of_their_class", 0)
    by_default = counts.get("edges_at_the_default_speed", 0)
    total = sum(counts.values())
    sources = {
        "the speed of their class (network.class_speeds_kmh)": by_class,
        f"{settings.default_speed_kmh:g} km/h (network.default_speed_kmh)": by_default,
    }
    parts = [f"{count:,} take {source}" for source, count in sources.items() if count]
    text = f"Of {total:,} edges, {' and '.join(parts)}, for want of a time or speed."
    if 2 * (by_class + by_default) > total:
        account.warnings.append(text + hint)
    elif parts:
        account.facts.append(text)


def tag_values(tag: str) -> list[str]:
    """OSMnx lists the tags of the ways that it merged; OpenStreetMap joins values by ; or |."""
    return [value.strip(" []'\"") for value in re.split(r"[;|]|, |(?<='),", tag.lower())]


def _combined(speeds: list[float]) -> float:
    # The speed over equal stretches of each.
    known = [speed for speed in speeds if 0 < speed <= FASTEST_KMH]
    return harmonic_mean(known) if known else nan
