"""Landmarks where pick-ups are dense, and the clusters of nodes around them."""

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import dijkstra

from fleetstudy.network.times import Streets

_CELLS_AT_ONCE = 1 << 22
_MOST_SITES = 4096  # bounds the shortest-path searches on a large network


def road_matrix(streets: Streets) -> csr_array:
    count = len(streets.first_edge) - 1
    arrays = (streets.duration.astype(float), np.array(streets.head), np.array(streets.first_edge))
    return csr_array(arrays, shape=(count, count))


def choose_landmarks(roads: csr_array, pickups: np.ndarray, count: int, radius: int) -> np.ndarray:
    """Again and again, the node with the most pick-ups within `radius` that no landmark has yet.

    `pickups` is per node. Each node counts one more, so that quiet areas get landmarks too.
    """
    weight = pickups + 1.0
    # Evenly spaced through the pick-ups' running total, which favours busy nodes.
    marks = np.linspace(0, weight.sum(), _MOST_SITES, endpoint=False)
    sites = np.unique(np.searchsorted(weight.cumsum(), marks, side="right"))
    if len(weight) <= _MOST_SITES:
        sites = np.arange(len(weight))
    near = _within(roads, sites, radius)
    landmarks: list[int] = []
    while len(landmarks) < count and (density := near @ weight).any():
        best = density.argmax()
        landmarks.append(sites[best])
        weight[near.indices[near.indptr[best] : near.indptr[best + 1]]] = 0
    return np.array(landmarks, np.int32)


def _within(roads: csr_array, sites: np.ndarray, radius: int) -> csr_array:
    step = max(_CELLS_AT_ONCE // roads.shape[0], 1)
    parts = (sites[start : start + step] for start in range(0, len(sites), step))
    reached = (dijkstra(roads, indices=part, limit=radius) <= radius for part in parts)
    return vstack([csr_array(block) for block in reached], format="csr")


def cluster_nodes(roads: csr_array, landmarks: np.ndarray) -> np.ndarray:
    """For each node, the index of the landmark from which it is reached soonest."""
    *_, nearest = dijkstra(roads, indices=landmarks, min_only=True, return_predecessors=True)
    index_of = np.zeros(roads.shape[0], np.int32)
    index_of[landmarks] = np.arange(len(landmarks))
    return index_of[nearest]
