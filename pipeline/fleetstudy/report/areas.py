"""The areas that results are mapped on: the user's zones, or else squares."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from fleetstudy.report.drawing.chart import Shape
from fleetstudy.report.streets import StreetMap
from fleetstudy.results.metrics.sums import Sums
from fleetstudy.results.reading import Results

FEWEST_FOR_A_SHARE = 10
_SIDES_M = (250, 500, 1000, 2000, 3000, 5000, 10_000, 25_000, 50_000, 100_000, 1_000_000)
_MOST_SQUARES, _FEWEST_ACROSS = 400, 3
_COMPASS = (
    *("north", "north-east", "east", "south-east"),
    *("south", "south-west", "west", "north-west"),
)
_SUMS = ["requests", "served", "with_wait", "wait_s"]


@dataclass(frozen=True)
class Areas:
    kind: str  # "zone" or "square"
    description: str
    names: list[str]
    centres: np.ndarray
    shapes: list[Shape]  # none on a network without coordinates
    of_node: pd.Series  # by node id, the area's number; -1 outside all

    def service(self, sums: Sums) -> pd.DataFrame:
        """By the number of each area in which requests start. They pool all days."""
        numbers = self.of_node.to_numpy()[self.of_node.index.get_indexer(sums.origins["origin"])]
        asked, served, with_wait, wait_s = (
            np.bincount(numbers + 1, sums.origins[name], len(self.names) + 1) for name in _SUMS
        )
        with np.errstate(invalid="ignore"):
            means = {"service_rate": served / asked, "mean_wait_s": wait_s / with_wait}
        counts = {"requests": asked, "unserved": asked - served, "with_wait": with_wait}
        return pd.DataFrame({**counts, **means}, index=np.arange(len(asked)) - 1)[asked > 0]

    @cached_property
    def labels(self) -> list[str]:
        """The names, as they stand alone: a bare number says that it is a zone's."""
        return [name if any(map(str.isalpha, name)) else f"Zone {name}" for name in self.names]


def areas_for(results: Results, streets: StreetMap, scenarios: Sequence[Sums]) -> Areas | None:
    """The same for all scenarios. The first one's requests decide the size of squares."""
    asked = np.zeros((2, len(streets.points)))
    for number, sums in enumerate(scenarios):
        nodes = streets.places.index.get_indexer(sums.origins["origin"])
        np.add.at(asked[min(number, 1)], nodes, sums.origins["requests"])
    if not asked.any():
        return None
    if (zones := results.zones()) is not None:
        return _outlined(streets, zones)
    if "zone_id" in streets.nodes:
        zoned = streets.nodes["zone_id"].fillna("").to_numpy() != ""
        if asked[:, zoned].sum() >= asked.sum() / 2:  # some networks zone only a few centroids
            return _on_nodes(streets, zoned)
    return _squares(streets, asked[0], asked.sum(axis=0) > 0) if streets.is_drawable else None


def _outlined(streets: StreetMap, zones: pd.DataFrame) -> Areas:
    members = zones["nodes"].reset_index(drop=True).explode()
    number_of = pd.Series(members.index, members.to_numpy())
    numbers = number_of.reindex(streets.places.index.astype(str), fill_value=-1).to_numpy()
    shapes = [
        Shape.of([np.stack(ring) for polygon in polygons for ring in polygon])
        for polygons in zones["polygons"]
    ]
    shapes = [Shape(streets.to_metres(shape.points), shape.starts) for shape in shapes]
    with_id = zones["name"] + " (" + zones["zone_id"] + ")"
    names = zones["name"].mask(zones["name"].duplicated(keep=False), with_id).tolist()
    # A zone's middle may lie outside it, but the node that is nearest to that does not.
    inside = [streets.points[numbers == number] for number in range(len(zones))]
    centres = np.array([own[np.hypot(*(own - own.mean(axis=0)).T).argmin()] for own in inside])
    return Areas(
        "zone", "by zone", names, centres, shapes, pd.Series(numbers, streets.places.index)
    )


def _on_nodes(streets: StreetMap, zoned: np.ndarray) -> Areas:
    """Zones without outlines, as discs that do not touch."""
    numbers, names = pd.factorize(streets.nodes["zone_id"].where(zoned), sort=True)
    centres = streets.places[zoned].groupby(numbers[zoned]).mean().to_numpy()
    shapes = []
    if streets.is_drawable and not np.isnan(centres).any():
        angles, span = np.linspace(0, 2 * np.pi, 33), streets.places.max().max()
        circle = np.column_stack([np.cos(angles), np.sin(angles)])
        for centre in centres:
            apart = np.hypot(*(centres - centre).T)
            radius = max(0.45 * apart[apart > 0].min(initial=span / 3), span / 200)
            shapes.append(Shape.of([centre + min(radius, span / 6) * circle]))
    description = "by zone, each drawn as a disc at its middle"
    of_node = pd.Series(numbers, streets.places.index)
    return Areas("zone", description, list(names), centres, shapes, of_node)


def _squares(streets: StreetMap, asked: np.ndarray, is_origin: np.ndarray) -> Areas | None:
    """The smallest that are not too many, and put most requests where there are enough to judge."""
    is_origin = is_origin & ~np.isnan(streets.points).any(axis=1)
    if not is_origin.any():
        return None
    points, asked = streets.points[is_origin], asked[is_origin]
    for side, larger in pairwise(_SIDES_M):
        cells, inside = np.unique((points // side) @ [1, 1j], return_inverse=True)
        counts = np.bincount(inside, asked)
        has_enough = counts[counts >= FEWEST_FOR_A_SHARE].sum() >= 0.75 * asked.sum()
        is_coarse = larger * _FEWEST_ACROSS > np.ptp(points, axis=0).max()
        if len(cells) <= _MOST_SQUARES and (has_enough or is_coarse):
            break
    corners = side * np.column_stack([cells.real, cells.imag])
    ring = side * np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)])
    centres, numbers = corners + side / 2, np.full(len(is_origin), -1)
    numbers[is_origin] = inside
    middle = (centres.min(axis=0) + centres.max(axis=0)) / 2
    return Areas(
        "square",
        f"in squares of {f'{side / 1000:g} km' if side >= 1000 else f'{side} m'}",
        [_bearing(centre - middle) for centre in centres],
        centres,
        [Shape.of([corner + ring]) for corner in corners],
        pd.Series(numbers, streets.places.index),
    )


def _bearing(offset: np.ndarray) -> str:
    if not (km := round(float(np.hypot(*offset)) / 1000, 1)):
        return "The middle of the map"
    return f"{km:g} km {_COMPASS[round(np.arctan2(*offset) / (np.pi / 4)) % 8]} of the middle"
