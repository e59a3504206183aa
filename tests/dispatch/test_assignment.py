"""The assignment against exhaustive search, the whole ILP and another solver."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from fleetstudy.dispatch.assignment import relaxation, solver
from fleetstudy.dispatch.assignment.greedy import assign_greedily
from fleetstudy.dispatch.assignment.problem import Problem
from fleetstudy.dispatch.assignment.relaxation import relax
from fleetstudy.dispatch.assignment.solver import Assignment, SolverOptions
from fleetstudy.dispatch.pyomo_solvers import require_solver
from fleetstudy.errors import FleetstudyError

EXACT = {"reduce": True, "solver": "highs", "gap": 0, "dive_budget": 12}
EXACT |= {"column_budget": None, "node_budget": None, "time_limit_s": None}
DENSE = (30, 90, 20)  # vehicles, requests and trips each, for which the simplex gives up


def make_problem(trips, assigned, vehicles):
    """`trips` holds (vehicle, requests, cost), by vehicle."""
    return Problem(
        vehicle=np.array([vehicle for vehicle, _, _ in trips], np.int32),
        cost=np.array([cost for _, _, cost in trips], float),
        first_member=np.cumsum([0, *(len(members) for _, members, _ in trips)], dtype=np.int32),
        members=np.array([request for _, members, _ in trips for request in members], np.int32),
        assigned=np.array(assigned, np.int32),
        penalty=2000.0,
        fleet_size=vehicles,
    )


def random_problem(seed, vehicles, requests, trips_each):
    """Mostly shared trips, which make the LP fractional; some requests are promised."""
    random, trips, assigned = np.random.default_rng(seed), [], np.full(requests, -1)
    for vehicle in range(vehicles):
        options = {
            tuple(sorted(random.choice(requests, random.integers(1, 4), replace=False).tolist()))
            for _ in range(trips_each)
        }
        present = list(min(options))
        if random.random() < 0.3 and (assigned[present] < 0).all():
            assigned[present] = vehicle
        trips += [(vehicle, t, random.integers(100, 3000 * len(t)) / 10) for t in sorted(options)]
    return make_problem(trips, assigned, vehicles)


def members_of(problem, column):
    return problem.members[problem.first_member[column] : problem.first_member[column + 1]].tolist()


def plain_objective(problem, columns):
    """None unless the columns are a valid assignment."""
    served = [request for column in columns for request in members_of(problem, column)]
    twice = len(set(served)) < len(served) or len(set(problem.vehicle[columns])) < len(columns)
    if twice or not set(np.flatnonzero(problem.assigned >= 0)) <= set(served):
        return None
    return problem.cost[columns].sum() + problem.penalty * (len(problem.assigned) - len(served))


def solve(problem, **changes):
    options = SolverOptions(**{**EXACT, **changes})
    assignment = Assignment(problem, options, np.full(len(problem.assigned), np.nan))
    assert plain_objective(problem, assignment.best.columns) == pytest.approx(
        assignment.best.objective
    )
    return assignment


@pytest.mark.parametrize(
    ("changes", "enumerated"),
    [({}, 0), ({}, 20), ({"dive_budget": 0}, 0), ({"dive_budget": 0}, 20), ({"reduce": False}, 0)],
    ids=str,
)
def test_without_budgets_the_assignment_is_the_exhaustive_optimum(changes, enumerated, monkeypatch):
    monkeypatch.setattr(solver, "MOST_COLUMNS", enumerated)
    needed_ilp = 0
    for seed in range(40):
        problem = random_problem(seed, vehicles=4, requests=8, trips_each=5)
        choices = [[None, *np.flatnonzero(problem.vehicle == vehicle)] for vehicle in range(4)]
        objectives = (
            plain_objective(problem, [column for column in choice if column is not None])
            for choice in product(*choices)
        )
        optimum = min(objective for objective in objectives if objective is not None)
        assignment = solve(problem, **changes)
        assert assignment.best.objective == pytest.approx(optimum)
        assert assignment.gap_is_met and assignment.bound <= optimum + 1e-3
        needed_ilp += assignment.statistics()["ilp_columns"] > 0
    assert needed_ilp >= 5


@pytest.mark.parametrize("gap", [0, 0.02])
def test_the_reduced_and_the_whole_ilp_agree_within_the_gap(gap):
    for seed in range(6):
        problem = random_problem(seed, vehicles=12, requests=20, trips_each=8)
        optimum, reduced = solve(problem, reduce=False).best, solve(problem, gap=gap).best
        assert -1e-6 <= reduced.objective - optimum.objective <= gap * reduced.cost + 0.01


@pytest.mark.parametrize("with_ties", [False, True])
@pytest.mark.parametrize("size", [(60, 50, 60), DENSE, (5, 40, 80)], ids=str)
def test_the_lp_reaches_the_optimum_of_highs_from_any_prices(size, with_ties, monkeypatch):
    vehicles, requests, _ = size
    if size != DENSE and not with_ties:  # thousands of equal costs may stall it
        monkeypatch.delattr(relaxation, "_by_highs")
    for seed in range(4):
        problem, random = random_problem(seed, *size), np.random.default_rng(seed)
        if with_ties:
            problem = problem._replace(cost=100.0 * np.diff(problem.first_member))
        matrix = np.zeros((requests + vehicles, len(problem.cost)))
        for column, vehicle in enumerate(problem.vehicle):
            matrix[[*members_of(problem, column), requests + vehicle], column] = 1
        costs = problem.cost - problem.penalty * np.diff(problem.first_member)
        promised = matrix[:requests][problem.assigned >= 0]
        highs = linprog(costs, matrix, np.ones(len(matrix)), promised, np.ones(len(promised)))
        for prices in (np.full(requests, np.nan), random.uniform(-500, 50_000, requests)):
            lp = relax(problem, prices, 100)
            assert lp.bound == pytest.approx(highs.fun + requests * problem.penalty, abs=0.01)
            assert costs[lp.columns] @ lp.values == pytest.approx(highs.fun, abs=0.01)
            assert (matrix[:, lp.columns] @ lp.values <= 1 + 1e-4).all()
            assert (matrix[:, lp.rounded].sum(axis=1) <= 1).all()


def test_a_thinned_lp_gives_a_valid_assignment_and_a_true_bound(monkeypatch):
    monkeypatch.setattr(relaxation, "_WORK_BEFORE_THINNING", 300)
    thinned = 0
    for seed in range(12):
        problem = random_problem(seed, vehicles=12, requests=20, trips_each=8)
        optimum, quick = solve(problem).best, solve(problem, gap=0.005, column_budget=1000)
        assert optimum.objective == pytest.approx(solve(problem, reduce=False).best.objective)
        assert quick.bound - 1e-3 <= optimum.objective <= quick.best.objective + 1e-3
        assert quick.best.objective <= assign_greedily(problem).objective
        lp = relax(problem, np.full(20, np.nan), 12, may_thin=True)
        assert not lp.is_thinned or (
            quick.bound == lp.bound and not quick.statistics()["ilp_columns"]
        )
        thinned += lp.is_thinned
    assert thinned >= 8


def test_thinning_drops_only_trips_that_join_a_rival_s_promise_to_another_newcomer():
    own, rivals, new, other = range(4)
    trips = [[own], [rivals], [own, rivals], [new, other], [own, new, other], [rivals, new]]
    problem = make_problem([(0, t, 1) for t in trips], [0, 1, -1, -1], vehicles=2)
    assert relaxation._without_tangles(problem).tolist() == [0, 1, 2, 3, 4]


def test_an_ilp_that_is_spared_would_have_served_nobody_more(monkeypatch):
    monkeypatch.setattr(solver, "MOST_COLUMNS", 0)
    spared = 0
    for seed in range(60):
        problem = random_problem(seed, vehicles=4, requests=10, trips_each=5)
        quick = solve(problem, gap=0.005, column_budget=1000)
        if not quick.gap_is_met and not quick.statistics()["ilp_columns"]:
            best, spared = solve(problem).best, spared + 1
            assert quick.best.objective - quick.best.cost == pytest.approx(
                best.objective - best.cost
            )
    assert spared >= 3


@pytest.mark.parametrize(
    "budgets",
    [{"dive_budget": 0, "column_budget": 0}, {"node_budget": 1}, {"time_limit_s": 1e-9}],
    ids=str,
)
def test_spent_budgets_leave_a_valid_assignment_no_worse_than_greedy(budgets):
    for seed in range(4):
        problem = random_problem(seed, vehicles=12, requests=20, trips_each=8)
        assert solve(problem, **budgets).best.objective <= assign_greedily(problem).objective


def test_greedy_takes_larger_then_cheaper_trips_and_keeps_promises():
    trips = [(0, [0], 1), (0, [0, 1], 90), (1, [0, 1], 80), (1, [2], 1), (2, [2], 50), (2, [3], 1)]
    problem = make_problem(trips, [-1, -1, 2, -1], vehicles=3)
    assert sorted(assign_greedily(problem).columns) == [2, 4]


@pytest.mark.parametrize("reduce", [True, False])
def test_gurobi_gives_the_same_objective(reduce):
    pytest.importorskip("gurobipy")
    try:
        require_solver("gurobi")
    except FleetstudyError as error:
        pytest.skip(str(error))
    for seed in range(4):
        problem = random_problem(seed, vehicles=12, requests=20, trips_each=8)
        gurobi, highs = (solve(problem, solver=s, reduce=reduce) for s in ("gurobi", "highs"))
        assert gurobi.best.objective == pytest.approx(highs.best.objective)
        assert gurobi.statistics()["ilp_columns"]


def test_an_unknown_solver_is_refused_by_name():
    with pytest.raises(FleetstudyError, match="dispatch.solver=abacus"):
        require_solver("abacus")


def test_a_cost_that_is_no_number_stops_the_run():
    problem = make_problem([(0, [0], np.nan)], [-1], 1)
    with pytest.raises(ValueError, match="not a finite number"):
        Assignment(problem, SolverOptions(**EXACT), np.full(1, np.nan))
