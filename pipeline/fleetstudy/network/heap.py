"""A binary min-heap of (key, node) pairs, each packed in one integer. Lower nodes win ties."""

import numpy as np

from fleetstudy.compiled import inlined, int64

_NODE_BITS = 24


@inlined
def push(heap: np.ndarray, size: int, key: int, node: int) -> int:
    """Add a pair and return the new size. The caller sees to it that there is room."""
    entry = (int64(key) << _NODE_BITS) | int64(node)
    place = size
    while place > 0 and heap[(place - 1) >> 1] > entry:
        heap[place] = heap[(place - 1) >> 1]
        place = (place - 1) >> 1
    heap[place] = entry
    return size + 1


@inlined
def pop(heap: np.ndarray, size: int) -> tuple[int, int, int]:
    """Remove the least pair; return its key, its node and the new size."""
    least = heap[0]
    size -= 1
    entry = heap[size]
    place, child = 0, 1
    while child < size:
        # At child + 1 == size this reads `entry` itself, which ends the descent.
        child += heap[child + 1] < heap[child]
        if entry <= heap[child]:
            break
        heap[place] = heap[child]
        place, child = child, 2 * child + 1
    heap[place] = entry
    return least >> _NODE_BITS, least & ((1 << _NODE_BITS) - 1), size


@inlined
def least_key(heap: np.ndarray) -> int:
    return heap[0] >> _NODE_BITS
