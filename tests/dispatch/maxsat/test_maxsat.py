from itertools import permutations

import pytest
from pysat.solvers import Glucose4

from fleetstudy.dispatch.maxsat.cost import Cost
from fleetstudy.dispatch.maxsat.encoding import Formula, Taxi
from fleetstudy.dispatch.maxsat.search import solve
from fleetstudy.routing.visits import ask_for, tour_of
from tests.dispatch.one_by_one import EVERY_RULE, audited_run, set_plan
from tests.worlds import random_world


def tours_for(seed):
    """Two vehicles, one of which has a rider waiting, and a new request."""
    world = random_world(seed, vehicles=2, waiting=2, onboard=1, nodes=6)
    set_plan(world, 0, [0, 1, *world.fleet.stops[0, : world.fleet.stop_count[0]]])
    return [tour_of(world, vehicle, ask_for(world.requests, 1)) for vehicle in (0, 1)]


def all_orders(tours):
    for index, tour in enumerate(tours):
        for rest in permutations(range(1, len(tour.visits))):
            order = [0, *rest]
            if all(order.index(tour.visits["pickup"][v]) < order.index(v) for v in rest):
                yield index, order


def orders_in_models(solver, taxis):
    while solver.solve():
        model = solver.get_model()
        [index] = [index for index, taxi in enumerate(taxis) if model[taxi.chosen - 1] > 0]
        taxi, order = taxis[index], taxis[index].order_in(model)
        yield index, order
        solver.add_clause(
            [-taxi.chosen, *(-taxi.link[a][b] for a, b in zip(order, order[1:], strict=False))]
        )


@pytest.mark.parametrize("seed", range(12))
def test_the_models_are_exactly_the_orders_that_cost_less_than_the_bound(seed):
    tours, bases = tours_for(seed), [37 * seed, 1000]
    orders = list(all_orders(tours))
    costs = [bases[index] + tours[index].duration(order) for index, order in orders]
    for bound in (min(costs), min(costs) + 1, sorted(costs)[len(costs) // 2], 10**6):
        with Glucose4() as solver:
            formula = Formula(solver)
            taxis = [Taxi(formula, tour) for tour in tours]
            formula.exactly_one([taxi.chosen for taxi in taxis])
            is_possible = Cost(formula, taxis, bases).require_below(bound)
            found = sorted(orders_in_models(solver, taxis)) if is_possible else []
        assert found == [order for order, cost in zip(orders, costs, strict=True) if cost < bound]


def test_a_larger_budget_never_gives_a_worse_answer():
    learnt = cut_short = 0
    for seed in range(12):
        tours = tours_for(seed)
        answers = [solve(tours, [0, 0], budget) for budget in (1, 4, 16, 64, 10**6)]
        costs = [answer.best.cost if answer.best else float("inf") for answer in answers]
        assert costs == sorted(costs, reverse=True)
        assert answers[-1].is_proven
        for answer, cost in zip(answers, costs, strict=True):
            assert cost == costs[-1] or not answer.is_proven
            cut_short += costs[-1] < cost < float("inf")
        learnt += answers[-1].learnt
    assert learnt > 0
    assert cut_short > 0


@pytest.mark.parametrize("budget", [3, 20_000])
def test_it_passes_the_audit_under_every_rule(tmp_path, budget):
    overrides = ["dispatch=maxsat", f"dispatch.budget={budget}", "demand.scale=0.08", *EVERY_RULE]
    summary = audited_run(tmp_path, *overrides).summary.iloc[0]
    assert summary["served"] > 20
    assert (summary["solver_budgets_hit"] > 0) == (budget == 3)
