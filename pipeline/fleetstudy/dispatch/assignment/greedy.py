"""The greedy assignment: larger trips first, and among them the cheaper."""

import numpy as np

from fleetstudy.compiled import inlined, kernel
from fleetstudy.dispatch.assignment.problem import Problem, Solution, evaluate


@kernel
def _extensions(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """For each column that holds just its vehicle's promises and new requests: how many of the
    latter; other columns get -1. And each vehicle's column with just its promises, or -1."""
    owed = np.zeros(problem.fleet_size, np.int32)
    for vehicle in problem.assigned:
        if vehicle >= 0:
            owed[vehicle] += 1
    counts = np.full(len(problem.cost), -1, np.int32)
    present = np.full(problem.fleet_size, -1)
    for column, vehicle in enumerate(problem.vehicle):
        kept = new = 0
        first, end = problem.first_member[column], problem.first_member[column + 1]
        for index in range(first, end):
            kept += problem.assigned[problem.members[index]] == vehicle
            new += problem.assigned[problem.members[index]] < 0
        if kept == owed[vehicle] and kept + new == end - first:
            counts[column] = new
            if new == 0:
                present[vehicle] = column
    return counts, present


@inlined
def _is_free(problem: Problem, column: int, busy: np.ndarray, served: np.ndarray) -> bool:
    free = not busy[problem.vehicle[column]]
    for index in range(problem.first_member[column], problem.first_member[column + 1]):
        free &= not served[problem.members[index]]
    return free


@inlined
def _occupy(problem: Problem, column: int, busy: np.ndarray, served: np.ndarray) -> None:
    busy[problem.vehicle[column]] = True
    for index in range(problem.first_member[column], problem.first_member[column + 1]):
        served[problem.members[index]] = True


@kernel
def take_in_order(problem: Problem, order: np.ndarray) -> np.ndarray:
    """Take each column whose vehicle and requests are still free."""
    busy, served = np.zeros(problem.fleet_size, np.bool_), np.zeros(len(problem.assigned), np.bool_)
    taken, count = np.empty(problem.fleet_size, np.int64), 0
    for column in order:
        if _is_free(problem, column, busy, served):
            _occupy(problem, column, busy, served)
            taken[count] = column
            count += 1
    return taken[:count]


def greedy_start(problem: Problem) -> tuple[Solution, np.ndarray]:
    """The greedy solution, and each vehicle's column with just its promises, or -1.

    Promised requests stay with their vehicles, since a greedy re-match could strand them.
    """
    counts, present = _extensions(problem)
    columns = np.flatnonzero(counts >= 0)
    of_vehicle = present[problem.vehicle[columns]]
    added = problem.cost[columns] - np.where(of_vehicle < 0, 0, problem.cost[of_vehicle])
    order = columns[np.lexsort((added, -counts[columns]))]
    return evaluate(problem, take_in_order(problem, order)), present


def assign_greedily(problem: Problem) -> Solution:
    return greedy_start(problem)[0]
