"""The combinations of settings that a study names."""

from collections.abc import Collection, Iterator, Mapping
from itertools import product
from math import prod
from typing import Any

from fleetstudy.errors import FleetstudyError
from fleetstudy.settings.study import StudySettings

MAX_SCENARIOS = 10_000


def check_scenario_count(count: int) -> None:
    if count > MAX_SCENARIOS:
        raise FleetstudyError(
            f"This grid has too many scenarios: the limit is {MAX_SCENARIOS:,}. "
            "Take fewer values, or split the study."
        )


def grid_points(study: StudySettings, pinned: Collection[str] = ()) -> list[dict[str, Any]]:
    """One mapping of dotted keys to values for each scenario, leaving out the `pinned` keys."""
    grids = [grid for grid in (study.grid, *study.also) if grid] or [{}]
    all_axes = [{key: values for key, values in _axes(grid) if key not in pinned} for grid in grids]
    check_scenario_count(sum(prod(map(len, axes.values())) for axes in all_axes))
    return [
        dict(zip(axes, values, strict=True))
        for axes in all_axes
        for values in product(*axes.values())
    ]


def _axes(grid: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, list[Any]]]:
    for key, value in grid.items():
        if isinstance(value, Mapping):
            yield from _axes(value, f"{prefix}{key}.")
        elif value == []:
            raise FleetstudyError(f"The study's grid lists no value for {prefix}{key}.")
        else:
            yield f"{prefix}{key}", value if isinstance(value, list) else [value]
