"""The trip-vehicle assignment as arrays."""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import kernel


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
    objective: float  # with the penalties


def evaluate(problem: Problem, columns: np.ndarray) -> Solution:
    served = (problem.first_member[columns + 1] - problem.first_member[columns]).sum()
    cost = float(problem.cost[columns].sum())
    return Solution(columns, cost, cost + problem.penalty * float(len(problem.assigned) - served))


@kernel
def gather(
    first: np.ndarray, items: np.ndarray, lists: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Some of the lists `items[first[k]:first[k + 1]]`, in the same form."""
    starts = np.zeros(len(lists) + 1, np.int32)
    for index, chosen in enumerate(lists):
        starts[index + 1] = starts[index] + first[chosen + 1] - first[chosen]
    gathered = np.empty(starts[-1], np.int32)
    for index, chosen in enumerate(lists):
        for offset in range(first[chosen + 1] - first[chosen]):
            gathered[starts[index] + offset] = items[first[chosen] + offset]
    return starts, gathered


def restrict(problem: Problem, columns: np.ndarray) -> Problem:
    """The problem with only these columns, in this order."""
    first_member, members = gather(problem.first_member, problem.members, columns)
    return problem._replace(
        vehicle=problem.vehicle[columns],
        cost=problem.cost[columns],
        first_member=first_member,
        members=members,
    )


def served_by(problem: Problem, columns: np.ndarray) -> np.ndarray:
    """For each request, whether one of the columns holds it."""
    served = np.zeros(len(problem.assigned), bool)
    served[gather(problem.first_member, problem.members, columns)[1]] = True
    return served
