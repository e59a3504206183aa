"""The most valuable choice of rides that uses each vehicle and request at most once, as an ILP."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from fleetstudy.dispatch.pyomo_solvers import solve_model
from fleetstudy.stopwatch import untimed


class Column(NamedTuple):
    vehicle: int
    requests: tuple[int, ...]
    value: float


class Packing(NamedTuple):
    chosen: list[int]  # indices of columns
    is_proven: bool  # otherwise a budget ended the search, and this is the best found


def pack_by_ilp(columns: Sequence[Column], solver: str, node_limit: int | None) -> Packing:
    if len(columns) < 2:
        return Packing(list(range(len(columns))), True)
    with untimed():
        import pyomo.environ as pyo

    users = defaultdict(list)
    for index, column in enumerate(columns):
        users["vehicle", column.vehicle].append(index)
        for request in column.requests:
            users["request", request].append(index)
    model = pyo.ConcreteModel()
    model.take = pyo.Var(range(len(columns)), domain=pyo.Binary)
    model.once = pyo.ConstraintList()
    for indices in users.values():
        model.once.add(pyo.quicksum(model.take[index] for index in indices) <= 1)
    value = pyo.quicksum(column.value * model.take[index] for index, column in enumerate(columns))
    model.value_taken = pyo.Objective(expr=value, sense=pyo.maximize)
    outcome = solve_model(model, solver, 0.0, node_limit)
    if not outcome.has_solution:
        return Packing([], False)
    return Packing([i for i, take in model.take.items() if take.value > 0.5], outcome.is_proven)
