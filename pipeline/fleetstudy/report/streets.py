"""The stored network as a base map, so that the report needs no map service."""

from heapq import heappop, heappush

import numpy as np
import pandas as pd

from fleetstudy.report.colours import INK, STREET
from fleetstudy.report.drawing.chart import Axis, Line, Mark, Note, Shape, Shapes
from fleetstudy.results.metrics.areas import KM_PER_DEGREE, to_km
from fleetstudy.results.reading import Results

_MOST_STROKES = 20_000
_SCALE_BARS_KM = (0.05, 0.2, 0.5, 1, 2, 5, 10, 50, 100)


class StreetMap:
    """Places are in metres east and north of the network's south-west corner."""

    def __init__(self, results: Results) -> None:
        self.nodes = results.nodes()
        self.places = 1000 * to_km(self.nodes)
        self.points = self.places.to_numpy()
        edges = results.edges()
        sources, heads = (self.places.index.get_indexer(edges[end]) for end in ("source", "target"))
        order = np.argsort(sources, kind="stable")
        self._sources, self._heads = sources[order], heads[order]
        self._seconds = edges["travel_time_s"].to_numpy()[order]
        self._first_edge = np.searchsorted(self._sources, np.arange(len(self.points) + 1))

    @property
    def is_drawable(self) -> bool:
        return bool(self.places.max().max() > 0)

    def to_metres(self, degrees: np.ndarray) -> np.ndarray:
        """From longitudes and latitudes."""
        lon, lat = self.nodes["lon"], self.nodes["lat"]
        scale = 1000 * KM_PER_DEGREE * np.array([np.cos(np.radians(lat.mean())), 1])
        return (degrees - [lon.min(), lat.min()]) * scale

    def strokes(self, low: np.ndarray, high: np.ndarray) -> Shape:
        """The streets in a frame, on a grid that is coarsened until a page can hold them."""
        ends = np.stack([self.points[self._sources], self.points[self._heads]], axis=1)
        ends = ends[((ends.max(axis=1) >= low) & (ends.min(axis=1) <= high)).all(axis=1)]
        step = (high - low).max() / 2000
        while True:
            cells = np.round(ends / step) @ [1, 1j]  # complex numbers sort by x, then y
            cells = np.sort(cells[cells[:, 0] != cells[:, 1]])
            ends = step * np.stack([cells.real, cells.imag], axis=2)
            ends = ends[~pd.DataFrame(ends.reshape(-1, 4)).duplicated().to_numpy()]
            if len(ends) <= _MOST_STROKES:
                return Shape(ends.reshape(-1, 2), np.tile([True, False], len(ends)))
            step *= 1.5

    def path(self, source: object, target: object) -> np.ndarray:
        """The points of a fastest path under the daily mean times."""
        # Importing SciPy's search would take longer than these few, which stop at their targets.
        start, end = self.places.index.get_indexer([source, target]).tolist()
        before: dict[int, int] = {}
        reached = [(0.0, start, -1)]
        while reached and end not in before:
            seconds, node, last = heappop(reached)
            if node not in before:
                before[node] = last
                edges = slice(*self._first_edge[node : node + 2])
                for head, more in zip(self._heads[edges], self._seconds[edges], strict=True):
                    heappush(reached, (seconds + float(more), int(head), node))
        nodes = [end]
        while before.get(nodes[-1], -1) >= 0:
            nodes.append(before[nodes[-1]])
        return self.points[nodes[::-1]]


class Frame:
    """The part of the map round some points, with north up."""

    def __init__(self, streets: StreetMap, points: np.ndarray) -> None:
        low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
        span = max((high - low).max(), 500)
        reach = np.maximum((high - low) / 2, 0.22 * span) + 0.04 * span
        low, high = (low + high) / 2 - reach - [0, 0.04 * span], (low + high) / 2 + reach
        self.axes = [Axis(limits=ends, is_shown=False) for ends in zip(low, high, strict=True)]
        self.span = float((high - low).max())
        self.tallness = float((high - low)[1] / (high - low)[0])
        km = max(km for km in _SCALE_BARS_KM if 1000 * km <= span / 5)
        right, level = high[0] - 0.04 * span, low[1] + 0.03 * span
        self.backdrop: list[Mark] = [
            Line([right - 1000 * km, right], [level, level], INK),
            Note(right - 1000 * km, level, f"{km:g} km", "right", (-4, 0)),
        ]
        if len((strokes := streets.strokes(low, high)).points):
            self.backdrop.append(Shapes([strokes], stroke=STREET, opacity=0.33))
