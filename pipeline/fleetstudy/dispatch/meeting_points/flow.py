"""Sending taxis to disjoint groups.

`approach[taxi, group]` is the time to get there, infinite if the taxi will not. `loads[group]` are
the riders that its first, second… taxi would take, in falling order. Each function returns a group
for each taxi, or NONE.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from fleetstudy.model.state import NONE


def ride_values(approach: np.ndarray, riders: np.ndarray) -> np.ndarray:
    """Whole numbers by which one more rider outweighs any saving in approach; zero if unwilling."""
    willing = np.isfinite(approach)
    per_rider = 1 + approach.max(initial=0, where=willing) * min(approach.shape)
    return np.where(willing, per_rider * riders - approach, 0)


def min_cost_flow(approach: np.ndarray, loads: list[list[int]]) -> np.ndarray:
    """The most riders, then the least approach time.

    With a unit arc to the sink for each load, this flow problem is an assignment problem.
    """
    group_of_load = np.repeat(np.arange(len(loads)), [len(sizes) for sizes in loads])
    riders = np.array([size for sizes in loads for size in sizes])
    values = ride_values(approach[:, group_of_load], riders)
    rows, columns = np.flatnonzero(values.any(axis=1)), np.flatnonzero(values.any(axis=0))
    left, right = linear_sum_assignment(values[np.ix_(rows, columns)], maximize=True)
    taxis, taken = rows[left], columns[right]
    sent = np.full(len(approach), NONE)
    sent[taxis] = np.where(values[taxis, taken] > 0, group_of_load[taken], NONE)
    return sent


def tan_flow(approach: np.ndarray, loads: list[list[int]]) -> np.ndarray:
    """The paper's Algorithm 3: a maximum flow of taxis, then its reassignment loop.

    The paper allows any maximum flow. This is the one of least approach time.
    """
    most_taxis = min_cost_flow(approach, [[1] * len(sizes) for sizes in loads])
    return reassign(approach, loads, most_taxis)


def reassign(approach: np.ndarray, loads: list[list[int]], sent: np.ndarray) -> np.ndarray:
    """Move one taxi at a time to a group where it takes more riders, until none can."""
    sent = sent.copy()
    served = np.bincount(sent[sent != NONE], minlength=len(loads))

    def next_load(group: int) -> int:
        return loads[group][served[group]] if served[group] < len(loads[group]) else 0

    on_offer = np.array([next_load(group) for group in range(len(loads))])
    moved = True
    while moved:
        moved = False
        for taxi in np.flatnonzero(sent != NONE):
            scores, old = on_offer * np.isfinite(approach[taxi]), int(sent[taxi])
            if scores.max() > loads[old][served[old] - 1]:
                new = int(np.where(scores == scores.max(), approach[taxi], np.inf).argmin())
                sent[taxi], moved = new, True
                for group, change in ((old, -1), (new, 1)):
                    served[group] += change
                    on_offer[group] = next_load(group)
    return sent
