"""The trip-vehicle ILP as a Pyomo model."""

from collections import defaultdict
from typing import Any

import numpy as np

from fleetstudy.dispatch.assignment.problem import Problem
from fleetstudy.stopwatch import untimed


def build_model(problem: Problem, columns: np.ndarray, start: np.ndarray) -> Any:
    """The ILP over these columns and their requests, with `start` as the variables' values.

    `take[c]` says whether column c is chosen. Serving a new request earns its penalty back, so the
    objective leaves out the constant of one penalty for each of them.
    """
    with untimed():
        import pyomo.core as pyo
        from pyomo.core.expr import LinearExpression, MonomialTermExpression

    model = pyo.ConcreteModel()
    started, is_new = set(start.tolist()), (problem.assigned < 0).tolist()
    model.take = pyo.Var(
        columns.tolist(), domain=pyo.Binary, initialize=lambda _, column: int(column in started)
    )
    of_vehicle, of_request, terms = defaultdict(list), defaultdict(list), []
    for column, take in model.take.items():
        members = problem.members[problem.first_member[column] : problem.first_member[column + 1]]
        cost = float(problem.cost[column])
        of_vehicle[int(problem.vehicle[column])].append(take)
        for request in members.tolist():
            of_request[request].append(take)
            cost -= problem.penalty * is_new[request]
        terms.append(MonomialTermExpression((cost, take)))
    model.cost = pyo.Objective(expr=LinearExpression(terms))
    model.one_trip_a_vehicle = pyo.Constraint(
        list(of_vehicle), rule=lambda _, vehicle: LinearExpression(of_vehicle[vehicle]) <= 1
    )
    model.one_trip_a_request = pyo.Constraint(
        list(of_request),
        rule=lambda _, request: (
            None if is_new[request] else 1,  # a promised request must be served
            LinearExpression(of_request[request]),
            1,
        ),
    )
    return model


def chosen_columns(model: Any) -> np.ndarray:
    return np.array([column for column, take in model.take.items() if take.value > 0.5], np.int64)
