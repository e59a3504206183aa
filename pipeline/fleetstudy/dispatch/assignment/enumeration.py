"""Trying every choice among a handful of columns, which is quicker than setting up a solver."""

from itertools import groupby

import numpy as np

from fleetstudy.dispatch.assignment.problem import Problem

MOST_COLUMNS = 16


def best_by_enumeration(problem: Problem, columns: np.ndarray) -> np.ndarray:
    """The optimum of `build_model`'s ILP. A vehicle's columns must lie together."""
    # For each set of requests, as bits: the cheapest way in which the vehicles so far serve it.
    cheapest: dict[int, tuple[float, tuple[int, ...]]] = {0: (0.0, ())}
    promised = 0
    for _, own in groupby(columns.tolist(), key=lambda column: problem.vehicle[column]):
        before = list(cheapest.items())
        for column in own:
            cost, bits = float(problem.cost[column]), 0
            first, end = problem.first_member[column : column + 2]
            for request in problem.members[first:end].tolist():
                is_new = problem.assigned[request] < 0
                cost, bits = cost - problem.penalty * is_new, bits | 1 << request
                promised |= 0 if is_new else 1 << request
            for served, (total, taken) in before:
                if not served & bits and total + cost < cheapest.get(served | bits, (np.inf,))[0]:
                    cheapest[served | bits] = total + cost, (*taken, column)
    _, best = min(way for served, way in cheapest.items() if served & promised == promised)
    return np.array(best, np.int64)
