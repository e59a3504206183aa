"""The area in which the smallest share of requests is served, as the floor counts it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetstudy.results.metrics.areas import areas_of, to_km

ENDS = ("origin", "destination")
_FEWEST_OF_AN_AREA = 20  # requests
_SQUARES_A_SIDE = (1, 2, 4, 8, 16)


class AreaService(NamedTuple):
    rate: float  # the share served; NaN without requests
    end: str  # which end of those requests lies in the area
    middle: tuple[float, float] | None  # latitude and longitude; None for all quiet squares as one


def squares_of(nodes: pd.DataFrame) -> pd.DataFrame:
    """By node id: its square of `areas_of`, counted as `x` and `y`, and its `lat` and `lon`."""
    squares = to_km(nodes) // areas_of(nodes)["side_km"].iloc[0]
    return squares.join(nodes.set_index("node_id")[["lat", "lon"]])


def worst_area(requests: pd.DataFrame, end: str, squares: pd.DataFrame) -> AreaService:
    places = squares.reindex(requests[end].to_numpy()).reset_index(drop=True)
    places["served"] = (requests["outcome"] == "served").to_numpy(float)
    nobody = AreaService(np.nan, end, None)
    return min(_areas(places, end), key=lambda area: area.rate, default=nobody)


def _areas(left: pd.DataFrame, end: str) -> Iterator[AreaService]:
    """Squares with too few requests join their like in ever larger ones, and also count as one.

    As one alone, they would hide a neglected district wherever most squares are quiet.
    """
    for side in _SQUARES_A_SIDE:
        squares = left.groupby([left["x"] // side, left["y"] // side])
        means = squares[["served", "lat", "lon"]].mean()[squares.size() >= _FEWEST_OF_AN_AREA]
        for rate, lat, lon in means.to_numpy().tolist():
            yield AreaService(rate, end, (lat, lon))
        left = left[~(squares["served"].transform("size") >= _FEWEST_OF_AN_AREA)]
        if side == 1 and len(left):
            yield AreaService(float(left["served"].mean()), end, None)
