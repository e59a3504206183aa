"""The part of the assignment that the LP leaves undecided, and its widening."""

from collections.abc import Iterator

import numpy as np

from fleetstudy.dispatch.assignment.problem import Problem, restrict, served_by


def _members_among(problem: Problem, requests: np.ndarray) -> np.ndarray:
    """For each column, how many of its requests are marked."""
    return np.add.reduceat(requests[problem.members].astype(int), problem.first_member[:-1])


def remainders(
    problem: Problem, candidates: np.ndarray, solution: np.ndarray, undecided: np.ndarray
) -> Iterator[tuple[np.ndarray, bool]]:
    """Ever wider sets of candidate columns that can be chosen anew while the solution's other
    columns stay. Each comes with whether it is closed: linked to no other candidate.

    The candidates include the solution and the undecided columns, and are in rising order.
    """
    part = restrict(problem, candidates)
    sizes, chosen = np.diff(part.first_member), np.isin(candidates, solution)

    def reach(columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The columns that touch, and that lie within, the vehicles and requests of these."""
        vehicles = np.isin(part.vehicle, part.vehicle[columns])
        members = _members_among(part, served_by(part, np.flatnonzero(columns)))
        return vehicles | (members > 0), vehicles & (members == sizes)

    region = np.isin(candidates, undecided)
    while True:
        touching, _ = reach(region)
        touching, within = reach(region | (touching & chosen))
        closed = np.array_equal(touching, within)
        yield candidates[within], closed
        if closed:
            return
        region = touching
