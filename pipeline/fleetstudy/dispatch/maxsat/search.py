"""The incremental search: each model is either refuted by a new clause or sets a new bound."""

from typing import NamedTuple

from pysat.solvers import Glucose4

from fleetstudy.dispatch.maxsat.cost import Cost
from fleetstudy.dispatch.maxsat.encoding import Formula, Taxi
from fleetstudy.routing.visits import Tour


class Choice(NamedTuple):
    tour: int  # its index
    order: list[int]  # of its visits, from 0
    cost: int


class Answer(NamedTuple):
    best: Choice | None
    is_proven: bool  # if not, the budget ended the search
    learnt: int  # clauses for deadlines and seats


def solve(tours: list[Tour], bases: list[int], budget: int, start: Choice | None = None) -> Answer:
    """The valid order of any one tour for which its base plus its duration is least.

    `budget` counts calls of the solver and its conflicts. A valid `start` is the first to beat.
    """
    with Glucose4() as solver:
        formula = Formula(solver)
        taxis = [Taxi(formula, tour) for tour in tours]
        formula.exactly_one([taxi.chosen for taxi in taxis])
        cost = Cost(formula, taxis, bases)
        best, learnt, calls = start, 0, 0
        if best and not cost.require_below(best.cost):
            return Answer(best, True, learnt)
        while (left := budget - calls - solver.accum_stats()["conflicts"]) > 0:
            solver.conf_budget(left)
            satisfiable, calls = solver.solve_limited(), calls + 1
            if not satisfiable:
                return Answer(best, satisfiable is not None, learnt)
            model = solver.get_model()
            index = next(index for index, taxi in enumerate(taxis) if model[taxi.chosen - 1] > 0)
            taxi = taxis[index]
            order = taxi.order_in(model)
            if fault := taxi.tour.first_fault(order):
                formula.add([-taxi.chosen, *(-taxi.link[a][b] for a, b in fault)])
                learnt += 1
                continue
            best = Choice(index, order, bases[index] + taxi.tour.duration(order))
            if not cost.require_below(best.cost):
                return Answer(best, True, learnt)
        return Answer(best, False, learnt)
