"""New ends for a trip that is used again, since copies with the same ends would pool too well."""

from typing import Any

import numpy as np

from fleetstudy.network.snapping import point_tree

# An end moves by at most this share of the straight line between the trip's ends.
REACH = 0.5
# Fewer neighbours leave copies pooling; more blur where trips go. See docs/findings/part-days.md.
NEIGHBOURS = 8


def move_ends(
    ends: np.ndarray, points: np.ndarray, nodes: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Ends near `ends`, which are the [origins, destinations] of one hour's trips.

    Each moves to one of the nearest ends of its kind, so that busy places stay busy and empty ones
    empty. Where that is out of reach, it moves to one of the `nodes` within reach.
    `points` has every node's position in metres.
    """
    reach = REACH * np.linalg.norm(points[ends[0]] - points[ends[1]], axis=1)
    network = point_tree(points[nodes])
    return np.stack([_move(side, reach, points, nodes, network, rng) for side in ends])


def _move(
    ends: np.ndarray,
    reach: np.ndarray,
    points: np.ndarray,
    nodes: np.ndarray,
    network: Any,
    rng: np.random.Generator,
) -> np.ndarray:
    here, rows = points[ends], np.arange(len(ends))
    distance, neighbour = point_tree(here).query(here, NEIGHBOURS + 1)
    rank = rng.integers(1, NEIGHBOURS + 1, len(ends))  # the nearest is the end itself
    far = distance[rows, rank] > reach
    moved = ends[np.where(far, rows, neighbour[rows, rank])]
    for row, near in zip(rows[far], network.query_ball_point(here[far], reach[far]), strict=True):
        moved[row] = nodes[rng.choice(near)] if len(near) else ends[row]
    return moved
