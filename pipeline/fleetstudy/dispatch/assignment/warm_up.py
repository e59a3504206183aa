"""A made-up assignment that calls every kernel."""

import numpy as np

from fleetstudy.dispatch.assignment.problem import Problem
from fleetstudy.dispatch.assignment.solver import Assignment, SolverOptions


def solve_example() -> Assignment:
    """Three vehicles can each take two of three requests, so that the LP's optimum is split."""
    problem = Problem(
        vehicle=np.arange(3, dtype=np.int32),
        cost=np.ones(3),
        first_member=np.array([0, 2, 4, 6], np.int32),
        members=np.array([0, 1, 1, 2, 0, 2], np.int32),
        assigned=np.full(3, -1, np.int32),
        penalty=100.0,
        fleet_size=3,
    )
    budgets = {"dive_budget": 1, "column_budget": 1, "node_budget": None, "time_limit_s": None}
    options = SolverOptions.model_validate({"reduce": True, "solver": "highs", "gap": 0, **budgets})
    return Assignment(problem, options, np.full(3, np.nan))
