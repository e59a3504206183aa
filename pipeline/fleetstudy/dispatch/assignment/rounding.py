"""From a rounded LP solution to an assignment that keeps every promise."""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import inlined, kernel
from fleetstudy.dispatch.assignment.problem import Problem


class _Choice(NamedTuple):
    column: np.ndarray  # per vehicle, or -1
    server: np.ndarray  # per request: a vehicle, or -1


@inlined
def _mark(problem: Problem, choice: _Choice, column: int, server: int) -> None:
    if column >= 0:
        for index in range(problem.first_member[column], problem.first_member[column + 1]):
            choice.server[problem.members[index]] = server


@inlined
def _switch(problem: Problem, choice: _Choice, vehicle: int, column: int) -> None:
    _mark(problem, choice, choice.column[vehicle], -1)
    _mark(problem, choice, column, vehicle)
    choice.column[vehicle] = column


@inlined
def _restore_promises(problem: Problem, choice: _Choice, present: np.ndarray) -> None:
    """Give the vehicles of stranded requests their present trips again, until none is stranded.

    Present trips never clash with one another, so each vehicle goes back at most once.
    """
    restored = True
    while restored:
        restored = False
        for request, vehicle in enumerate(problem.assigned):
            if vehicle >= 0 and choice.server[request] < 0:
                column, restored = present[vehicle], True
                for index in range(problem.first_member[column], problem.first_member[column + 1]):
                    if choice.server[problem.members[index]] >= 0:
                        _switch(problem, choice, choice.server[problem.members[index]], -1)
                _switch(problem, choice, vehicle, column)


@inlined
def _worth(problem: Problem, column: int) -> tuple[int, float]:
    """How many promised requests a column serves, and what it takes off the objective."""
    if column < 0:
        return 0, 0.0
    promised, gain = 0, -problem.cost[column]
    for index in range(problem.first_member[column], problem.first_member[column + 1]):
        is_promised = problem.assigned[problem.members[index]] >= 0
        promised += is_promised
        gain += 0 if is_promised else problem.penalty
    return promised, gain


@inlined
def _switch_if_better(problem: Problem, choice: _Choice, column: int) -> None:
    vehicle = problem.vehicle[column]
    for index in range(problem.first_member[column], problem.first_member[column + 1]):
        server = choice.server[problem.members[index]]
        if server >= 0 and server != vehicle:
            return
    # Every promised request is served, so those in this column are the vehicle's own.
    promised, gain = _worth(problem, column)
    promised_now, gain_now = _worth(problem, choice.column[vehicle])
    if promised == promised_now and gain > gain_now:
        _switch(problem, choice, vehicle, column)


@kernel
def complete(problem: Problem, columns: np.ndarray, present: np.ndarray) -> np.ndarray:
    """Mend columns that do not clash: keep all promises, then let each vehicle improve alone.

    `present` holds each vehicle's column with just its promises, or -1 if it has made none.
    """
    choice = _Choice(np.full(problem.fleet_size, -1), np.full(len(problem.assigned), -1))
    for column in columns:
        _switch(problem, choice, problem.vehicle[column], column)
    _restore_promises(problem, choice, present)
    for column in range(len(problem.cost)):
        _switch_if_better(problem, choice, column)
    return choice.column
