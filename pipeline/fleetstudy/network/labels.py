"""Exact travel times from hub labels, for networks too large for a matrix."""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import hot, inlined, int64

OUTBOUND, INBOUND = 0, 1
TIME_BITS = 32
TIME_MASK = (1 << TIME_BITS) - 1
END_OF_LABEL = ((1 << 30) - 1) << TIME_BITS
POTENTIALS = 16
CACHE_SLOTS = 1 << 22  # no fewer than the nodes; see `exact_time`
_SCATTER = 2_592_223  # odd, and near CACHE_SLOTS over the golden ratio


class LabelTimes(NamedTuple):
    """Each node lists a few hubs with its time to them, and a few with its time from them.

    A fastest path between any two nodes passes a hub that both list.
    """

    label_start: np.ndarray  # int64 [node, OUTBOUND or INBOUND], a place in `labels`
    labels: np.ndarray  # int64 hub << TIME_BITS | time, by rising hub, up to END_OF_LABEL
    potentials: np.ndarray  # int32 [node, POTENTIALS]: time from a landmark, or minus that to it
    recent: np.ndarray  # int64 [CACHE_SLOTS], writable: (target + 1) << TIME_BITS | time


@inlined
def exact_time(times: LabelTimes, source: int, target: int) -> int:
    # The slot and the target together fix the source, so an answer and its key fit one word.
    # Threads may then share the cache without a lock: each reads or writes a word whole.
    slot = np.uint32((int64(target) * _SCATTER + int64(source)) & (CACHE_SLOTS - 1))
    entry, tag = times.recent[slot], int64(target) + 1
    if entry >> TIME_BITS == tag:
        return entry & TIME_MASK
    time = _best_common_hub(
        times.labels,
        times.label_start[np.uint32(source), OUTBOUND],
        times.label_start[np.uint32(target), INBOUND],
    )
    times.recent[slot] = (tag << TIME_BITS) | time
    return time


@inlined
def landmark_bound(times: LabelTimes, source: int, target: int) -> int:
    """A lower bound: by the triangle inequality, no potential rises by more than the time."""
    bound = np.int32(0)
    for column in range(POTENTIALS):
        at_source = times.potentials[np.uint32(source), column]
        bound = max(bound, np.int32(times.potentials[np.uint32(target), column] - at_source))
    return int64(bound)


@hot
def _best_common_hub(labels: np.ndarray, outbound: int, inbound: int) -> int:
    best = TIME_MASK
    while True:
        leaving, arriving = labels[np.uint64(outbound)], labels[np.uint64(inbound)]
        if max(leaving, arriving) == END_OF_LABEL:
            return best
        order = (leaving >> TIME_BITS) - (arriving >> TIME_BITS)
        best = min(best, (leaving + arriving) & TIME_MASK if order == 0 else TIME_MASK)
        outbound += order <= 0
        inbound += order >= 0
