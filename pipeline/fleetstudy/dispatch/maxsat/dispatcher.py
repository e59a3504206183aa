"""Answering each request at once with the vehicle and order that a MaxSAT search finds best."""

import numpy as np
from pydantic import Field

from fleetstudy.dispatch.insertion import insert_cheapest
from fleetstudy.dispatch.maxsat.search import Choice, solve
from fleetstudy.model.dispatcher import Decision, Dispatcher, Plans
from fleetstudy.model.method import View
from fleetstudy.model.state import World
from fleetstudy.routing.route import Weights
from fleetstudy.routing.visits import Objective, Tour, ask_for, cost_origins, keep_in_reach, tour_of
from fleetstudy.settings.base import Section
from fleetstudy.units import NEVER, TICKS_PER_S


class MaxSatOptions(Section):
    objective: Objective
    budget: int = Field(ge=1, le=1_000_000_000)
    warm_start: bool


class MaxSatDispatcher(Dispatcher):
    """The chosen vehicle's stops may be reordered; other vehicles keep their plans."""

    Options = MaxSatOptions
    immediate = True

    def dispatch(self, view: View) -> Decision:
        world, ask = view.world, ask_for(view.world.requests, int(view.new[0]))
        vehicles = np.arange(len(world.fleet.node), dtype=np.int32)
        vehicles = vehicles[: keep_in_reach(world, vehicles, ask, NEVER)]
        if not len(vehicles):
            return Decision()
        tours = [tour_of(world, vehicle, ask) for vehicle in vehicles.tolist()]
        origins = cost_origins(world, vehicles, view.now, self.options.objective)
        bases = (world.fleet.ready[vehicles] - origins).tolist()
        start = None
        if self.options.warm_start:
            start = _best_insertion(world, vehicles, ask.request, tours, bases)
        best, is_proven, _ = solve(tours, bases, self.options.budget, start)
        decision = Decision(statistics={"solver_budgets_hit": int(not is_proven)})
        if best:
            stops = tours[best.tour].visits["stop"][best.order[1:]]
            decision.plans = Plans.of({int(vehicles[best.tour]): stops})
            decision.statistics["objective"] = best.cost / TICKS_PER_S
        return decision


def _best_insertion(
    world: World, vehicles: np.ndarray, request: int, tours: list[Tour], bases: list[int]
) -> Choice | None:
    choices = []
    for index, tour in enumerate(tours):
        if found := insert_cheapest(world, vehicles[index : index + 1], request, Weights(0.0, 1.0)):
            order = [0, *map(tour.visits["stop"].tolist().index, found[2])]
            choices.append(Choice(index, order, bases[index] + tour.duration(order)))
    return min(choices, key=lambda choice: choice.cost, default=None)
