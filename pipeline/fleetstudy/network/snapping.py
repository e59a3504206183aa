"""The nearest node to a point on the globe."""

from typing import Any

import numpy as np

EARTH_RADIUS_M = 6_371_008.8


def in_space(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """Points in metres, where straight lines equal great circles at the scale of a city."""
    lat, lon = np.radians(lat), np.radians(lon)
    ring = np.cos(lat)
    return EARTH_RADIUS_M * np.column_stack([ring * np.cos(lon), ring * np.sin(lon), np.sin(lat)])


def point_tree(points: np.ndarray) -> Any:
    """SciPy's `KDTree`, which is slow to import, and which a run on prepared trips seldom needs."""
    from scipy.spatial import KDTree

    return KDTree(points)


class Snapper:
    def __init__(
        self, lat: np.ndarray, lon: np.ndarray, within_m: float, allowed: np.ndarray | None = None
    ) -> None:
        nodes = np.arange(len(lat)) if allowed is None else np.flatnonzero(allowed)
        self._tree = point_tree(in_space(lat[nodes], lon[nodes]))
        self._nodes = np.append(nodes, -1)  # the tree answers one past its end for no match
        self._within_m = within_m

    def snap(self, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
        """The index of each point's nearest node, or -1 if none is near enough."""
        valid = (np.abs(lat) <= 90) & (np.abs(lon) <= 360)
        _, nearest = self._tree.query(
            in_space(lat[valid], lon[valid]), distance_upper_bound=self._within_m
        )
        nodes = np.full(len(lat), -1, np.int32)
        nodes[valid] = self._nodes[nearest]
        return nodes
