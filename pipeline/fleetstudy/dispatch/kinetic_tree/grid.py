"""A uniform grid over the vehicles, to pass over those too far from a request."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from fleetstudy.model.method import View
from fleetstudy.units import ticks

_REFILL = ticks(15)
_METRES_PER_DEGREE = 111_195


def cells_of(lat: np.ndarray, lon: np.ndarray, cell_m: float) -> np.ndarray:
    """A cell number for each node, counting only the cells that hold one."""
    metres = _METRES_PER_DEGREE * np.array([lat, lon * np.cos(np.radians(lat.mean()))])
    return np.unique(metres // cell_m, axis=1, return_inverse=True)[1].ravel()


class Grid:
    """Cells are near or far by their least travel time, since roads have no one speed.

    A vehicle that stood in a cell at some time cannot be anywhere sooner than by driving straight
    from there, so no vehicle in reach is missed although the grid is refilled only now and then.
    """

    def __init__(self, cell_of_node: np.ndarray, view: View) -> None:
        streets, size = view.streets, len(cell_of_node)
        roads = csr_array((streets.duration, streets.head, streets.first_edge), (size, size))
        self._reversed_roads = roads.T.tocsr().astype(float)
        self._cell_of_node, self._cell_count = cell_of_node, int(cell_of_node.max()) + 1
        # By target cell: the time searched, and the cells within it with their times, near first.
        self._around: dict[int, tuple[int, np.ndarray, np.ndarray]] = {}
        self.fill(view)

    def fill(self, view: View) -> None:
        """Note where the vehicles stand. Needed whenever one has moved without driving."""
        cells = self._cell_of_node[view.world.fleet.node]
        self._members = np.argsort(cells, kind="stable").astype(np.int32)
        self._counts = np.bincount(cells, minlength=self._cell_count)
        self._ends, self._filled_at = np.cumsum(self._counts), view.now

    def vehicles_near(self, view: View, node: int, latest: int) -> np.ndarray:
        """Every vehicle that could be at the node by then, and some that could not."""
        if view.now - self._filled_at > _REFILL:
            self.fill(view)
        cells = self._cells_within(int(self._cell_of_node[node]), latest - self._filled_at)
        counts = self._counts[cells]
        shifts = np.repeat(self._ends[cells] - counts.cumsum(), counts)
        return self._members[shifts + np.arange(len(shifts))]

    def _cells_within(self, target: int, time: int) -> np.ndarray:
        if target not in self._around or self._around[target][0] < time:
            horizon, nodes = max(time, 0) + _REFILL, np.flatnonzero(self._cell_of_node == target)
            times = dijkstra(self._reversed_roads, indices=nodes, limit=horizon, min_only=True)
            reached = np.flatnonzero(times <= horizon)
            reached = reached[np.argsort(times[reached])]
            nearest = reached[np.sort(np.unique(self._cell_of_node[reached], return_index=True)[1])]
            self._around[target] = horizon, self._cell_of_node[nearest], times[nearest]
        _, cells, times = self._around[target]
        return cells[: times.searchsorted(time, "right")]
