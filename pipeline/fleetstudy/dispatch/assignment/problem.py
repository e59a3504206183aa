"""The trip-vehicle assignment as arrays."""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import hot


class Problem(NamedTuple):
    """Choose columns, at most one a vehicle and one a request, at the least cost plus penalties.

    A column is a trip on a vehicle. Requests are rows numbered from zero.
    """

    vehicle: np.ndarray  # int32, per column; a vehicle's columns lie together
    cost: np.ndarray  # float64, per column
    first_member: np.ndarray  # int32: column c serves members[first_member[c]:first_member[c + 1]]
    members: np.ndarray  # int32
    assigned: np.ndarray  # int32, per request: the vehicle that promised to serve it, or -1
    penalty: float  # for each unserved request; promised ones must be served
    fleet_size: int


class Solution(NamedTuple):
    columns: np.ndarray
    cost: float  # of the columns
    objective: float  # with the penalties; infinite if a promise is broken


@hot
def _add_up(problem: Problem, columns: np.ndarray) -> tuple[float, float]:
    cost, unserved, owed = 0.0, len(problem.assigned), 0
    for request in range(len(problem.assigned)):
        owed += problem.assigned[request] >= 0
    for column in columns:
        cost += problem.cost[column]
        for index in range(problem.first_member[column], problem.first_member[column + 1]):
            unserved, owed = unserved - 1, owed - (problem.assigned[problem.members[index]] >= 0)
    return cost, np.inf if owed else cost + problem.penalty * unserved


def evaluate(problem: Problem, columns: np.ndarray) -> Solution:
    """The columns must not clash."""
    return Solution(columns, *_add_up(problem, columns))


def served_count(problem: Problem, columns: np.ndarray) -> int:
    return int((problem.first_member[1:][columns] - problem.first_member[columns]).sum())


def _member_places(problem: Problem, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each of these columns' members would start if laid end to end, and where they are."""
    starts = problem.first_member[columns]
    sizes = problem.first_member[columns + 1] - starts
    first = np.concatenate([[0], np.cumsum(sizes)], dtype=np.int32)
    return first, np.repeat(starts - first[:-1], sizes) + np.arange(first[-1])


def restrict(problem: Problem, columns: np.ndarray) -> Problem:
    """The problem with only these columns, in this order."""
    first_member, places = _member_places(problem, columns)
    return problem._replace(
        vehicle=problem.vehicle[columns],
        cost=problem.cost[columns],
        first_member=first_member,
        members=problem.members[places],
    )


def served_by(problem: Problem, columns: np.ndarray) -> np.ndarray:
    """For each request, whether one of the columns holds it."""
    served = np.zeros(len(problem.assigned), bool)
    served[problem.members[_member_places(problem, columns)[1]]] = True
    return served
