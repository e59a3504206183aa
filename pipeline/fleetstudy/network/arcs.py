"""The edges and shortcuts of a graph under contraction."""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import hot, inlined
from fleetstudy.network.times import Streets

NODE, TIME, HOPS = 0, 1, 2


class Arcs(NamedTuple):
    """A list of arcs for each node and direction, in one pool.

    Once a node is contracted its lists stay as they are, and lead to more important nodes only.
    """

    start: np.ndarray  # [node, OUTBOUND or INBOUND]
    size: np.ndarray
    pool: np.ndarray  # [place, NODE or TIME or HOPS]


def street_arcs(streets: Streets, backward: Streets) -> Arcs:
    """An arc for each edge, in a pool with no place to spare."""
    edges = len(streets.head)
    start = np.column_stack([streets.first_edge, backward.first_edge + edges]).astype(np.int64)
    heads = np.r_[streets.head, backward.head]
    pool = np.column_stack([heads, np.r_[streets.duration, backward.duration], np.ones_like(heads)])
    return Arcs(start[:-1], np.diff(start, axis=0), pool)


def compacted(arcs: Arcs, spare: int) -> tuple[Arcs, int]:
    """The lists without the gaps that moves have left, and the number of places that they use."""
    size = arcs.size.ravel()
    start, used = np.cumsum(size) - size, int(size.sum())
    pool = np.empty((2 * used + spare, 3), np.int32)
    pool[:used] = arcs.pool[np.repeat(arcs.start.ravel() - start, size) + np.arange(used)]
    return Arcs(start.reshape(-1, 2), arcs.size, pool), used


@inlined
def places_of(arcs: Arcs, node: int, side: int) -> range:
    return range(arcs.start[node, side], arcs.start[node, side] + arcs.size[node, side])


@hot
def set_arc(arcs: Arcs, owner: int, side: int, other: int, time: int, hops: int) -> None:
    """Add an arc to a list that has room after it, or speed up the one that it has."""
    place = arcs.start[owner, side]
    end = place + arcs.size[owner, side]
    while place < end and arcs.pool[place, NODE] != other:
        place += 1
    if place == end:
        arcs.size[owner, side] += 1
    elif arcs.pool[place, TIME] <= time:
        return
    arcs.pool[place, NODE], arcs.pool[place, TIME], arcs.pool[place, HOPS] = other, time, hops
