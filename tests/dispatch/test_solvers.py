"""Each solver keeps its limits, and leaves the user's own solves alone."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import linprog

from fleetstudy.dispatch.pyomo_solvers import require_solver, solve_model
from fleetstudy.errors import FleetstudyError
from tests.dispatch.test_assignment import random_problem, solve


@pytest.fixture(params=["highs", "gurobi", "scip", "xpress"])
def solver(request):
    try:
        require_solver(request.param)
    except FleetstudyError as error:
        pytest.skip(str(error))
    return request.param


def market_split():
    """A small model that takes any solver thousands of nodes."""
    weights = np.random.default_rng(0).integers(100, size=(4, 30)).tolist()
    model = pyo.ConcreteModel()
    model.take = pyo.Var(range(30), domain=pyo.Binary)
    model.short = pyo.Var(range(4), domain=pyo.NonNegativeReals)
    model.halves = pyo.ConstraintList()
    for index, row in enumerate(weights):
        taken = sum(weight * model.take[item] for item, weight in enumerate(row))
        model.halves.add(taken + model.short[index] == sum(row) // 2)
    model.cost = pyo.Objective(expr=sum(model.short.values()))
    return model


@pytest.mark.parametrize("limit", [{"node_limit": 1}, {"time_limit_s": 0.0}], ids=str)
def test_a_limit_ends_the_search(solver, limit):
    assert not solve_model(market_split(), solver, **limit).is_proven


def test_a_wide_gap_ends_the_search(solver):
    outcome = solve_model(market_split(), solver, node_limit=10**12, absolute_gap=5000)
    assert outcome.is_proven and outcome.objective > outcome.bound + 1


def test_a_solver_that_would_drop_limits_is_refused_by_name():
    with pytest.raises(FleetstudyError, match="dispatch.solver=knitro_direct"):
        require_solver("knitro_direct")


def solves_with(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.addVariable(0, 1)
    return highs.run() == highspy.HighsStatus.kOk


@pytest.mark.filterwarnings("ignore:Unrecognized options")
@pytest.mark.parametrize("reduce", [True, False])
def test_the_users_solves_may_have_other_thread_counts(reduce):
    problem = random_problem(0, vehicles=12, requests=20, trips_each=8)

    def users_program():
        assert solves_with(2)
        objective = solve(problem, reduce=reduce).best.objective
        for _ in range(2):
            assert linprog([-1], [[1]], [1], options={"threads": 3}).success
        assert solves_with(3)
        return objective

    with ThreadPoolExecutor(1) as fresh:  # HiGHS keeps its count for each thread
        assert fresh.submit(users_program).result() == solve(problem, reduce=reduce).best.objective
