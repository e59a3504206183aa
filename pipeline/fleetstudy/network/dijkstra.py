"""Shortest times from one node to all, and between all pairs."""

import numpy as np

from fleetstudy.compiled import int64, kernel
from fleetstudy.network.heap import pop, push
from fleetstudy.network.times import Streets

_UNREACHED = 1 << 62
_ROWS_AT_ONCE = 64  # of a matrix being transposed, so that they stay in the cache


@kernel
def times_from(streets: Streets, source: int) -> np.ndarray:
    """The shortest time in ticks from `source` to every node."""
    best = np.full(len(streets.first_edge) - 1, _UNREACHED, np.int64)
    heap = np.empty(len(streets.head) + 1, np.int64)
    best[source] = 0
    size = push(heap, int64(0), int64(0), source)
    while size:
        time, node, size = pop(heap, size)
        if time > best[node]:
            continue
        for edge in range(streets.first_edge[node], streets.first_edge[node + 1]):
            head, arrival = int64(streets.head[edge]), time + streets.duration[edge]
            if arrival < best[head]:
                best[head] = arrival
                size = push(heap, size, arrival, head)
    return best


def reversed_streets(streets: Streets) -> Streets:
    """The same edges, each pointing the other way."""
    nodes = np.arange(len(streets.first_edge), dtype=np.int32)
    tail = np.repeat(nodes[:-1], np.diff(streets.first_edge))
    order = np.argsort(streets.head, kind="stable")
    first_edge = np.searchsorted(streets.head[order], nodes).astype(np.int32)
    arrays = (first_edge, tail[order], streets.duration[order], streets.length_m[order])
    for array in arrays:
        array.flags.writeable = False
    return Streets(*arrays)


def all_pairs(streets: Streets) -> dict[str, np.ndarray]:
    """The arrays of `DenseTimes`, in 16 bits if the longest time allows."""
    count = len(streets.first_edge) - 1
    outbound: np.ndarray = np.empty((count, count), np.uint16)
    is_searched = _searched_nodes(streets)
    for source in np.argsort(~is_searched, kind="stable").tolist():
        if is_searched[source]:
            row = times_from(streets, source)
        else:  # a fastest path takes one of its edges, and goes on by a fastest path
            edges = slice(*streets.first_edge[source : source + 2])
            row = (outbound[streets.head[edges]] + streets.duration[edges, None]).min(axis=0)
            row[source] = 0
        if row.max() > np.iinfo(outbound.dtype).max:
            outbound = outbound.astype(np.int32)
        outbound[source] = row
    inbound = np.empty_like(outbound)
    for first in range(0, count, _ROWS_AT_ONCE):
        inbound[:, first : first + _ROWS_AT_ONCE] = outbound[first : first + _ROWS_AT_ONCE].T
    return {"outbound": outbound, "inbound": inbound}


def _searched_nodes(streets: Streets) -> np.ndarray:
    """About half the nodes, such that all edges of each other node lead to one of them."""
    heads, degree = np.split(streets.head, streets.first_edge[1:-1]), np.diff(streets.first_edge)
    is_searched, is_spared = degree == 0, np.zeros(len(degree), bool)
    for node in np.argsort(degree, kind="stable").tolist():
        if is_searched[node] or is_spared[heads[node]].any():
            is_searched[node] = True
        else:
            is_searched[heads[node]] = True
            is_spared[node] = not is_searched[node]  # unless an edge leads back to it
    return is_searched
