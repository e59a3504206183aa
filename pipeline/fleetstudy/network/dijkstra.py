"""Shortest times from one node to all, and between all pairs."""

import numpy as np

from fleetstudy.compiled import int64, kernel
from fleetstudy.network.heap import pop, push
from fleetstudy.network.times import Streets

_UNREACHED = 1 << 62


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
    for source in range(count):
        row = times_from(streets, source)
        if row.max() > np.iinfo(outbound.dtype).max:
            outbound = outbound.astype(np.int32)
        outbound[source] = row
    return {"outbound": outbound, "inbound": np.ascontiguousarray(outbound.T)}
