"""Nodes on a plane, with the paper's Manhattan distance as the length of a walk."""

import numpy as np
from scipy.spatial import KDTree

_M_PER_DEGREE = 111_195.0


class Places:
    def __init__(self, lat: np.ndarray, lon: np.ndarray) -> None:
        east = (lon - lon[0] + 180) % 360 - 180
        self.xy = _M_PER_DEGREE * np.column_stack([east * np.cos(np.radians(lat.mean())), lat])
        self._tree = KDTree(self.xy)

    def walk_m(self, source: np.ndarray, target: np.ndarray) -> np.ndarray:
        """At least a metre between different nodes, even if they have the same coordinates."""
        apart = np.abs(self.xy[source] - self.xy[target]).sum(axis=-1)
        return np.maximum(apart, source != target)

    def centres(self, nodes: np.ndarray) -> np.ndarray:
        """For each row of nodes, the node nearest to their mean position."""
        centres = nodes[:, 0].copy()
        apart = (nodes != nodes[:, :1]).any(axis=1)
        centres[apart] = self._tree.query(self.xy[nodes[apart]].mean(axis=1), p=1)[1]
        return centres
