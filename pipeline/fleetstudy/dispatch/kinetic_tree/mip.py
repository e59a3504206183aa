"""The mixed-integer programme for one vehicle's route, as a Pyomo model."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from fleetstudy.dispatch.kinetic_tree.scheduler import Offers, Scheduler
from fleetstudy.dispatch.pyomo_solvers import solve_model
from fleetstudy.model.state import World
from fleetstudy.routing.visits import Ask, Tour, tour_of
from fleetstudy.units import NEVER


def route_model(tour: Tour) -> Any:
    """Links that form a path from visit 0, with a time, a load and a rank for each visit.

    Returns None if some visit's time window is empty.
    """
    gaps, size = tour.gaps.tolist(), len(tour.visits)
    latest, boards, pickup, max_ride = (
        tour.visits[field].tolist() for field in ("latest", "boards", "pickup", "max_ride")
    )
    visits, stops = range(size), range(1, size)
    earliest = [gaps[0][pickup[visit]] + gaps[pickup[visit]][visit] for visit in visits]
    earliest[0] = 0
    if any(earliest[stop] > latest[stop] for stop in stops):
        return None
    links = [(a, b) for a in visits for b in stops if a != b]

    model = pyo.ConcreteModel()
    model.link = pyo.Var(links, domain=pyo.Binary)
    model.time = pyo.Var(visits, bounds=lambda _, visit: (earliest[visit], latest[visit]))
    model.seats = pyo.Var(visits, bounds=(0, tour.capacity))
    model.seats[0].setlb(boards[0])
    # Stops at one node are no time apart, so times alone would allow cycles among them.
    model.rank = pyo.Var(visits, bounds=(0, size - 1))
    model.duration = pyo.Objective(expr=sum(gaps[a][b] * model.link[a, b] for a, b in links))
    rules = model.rules = pyo.ConstraintList()
    rules.add(sum(model.link[0, b] for b in stops) == 1)
    for stop in stops:
        rules.add(sum(model.link[a, stop] for a in visits if a != stop) == 1)
        if size > 2:
            rules.add(sum(model.link[stop, b] for b in stops if b != stop) <= 1)
        rules.add(model.rank[stop] >= model.rank[pickup[stop]] + 1)
        if max_ride[stop] < NEVER:
            rules.add(model.time[stop] - model.time[pickup[stop]] <= max_ride[stop])
    for a, b in links:
        unused = 1 - model.link[a, b]
        overlap = max(0, latest[a] + gaps[a][b] - earliest[b])
        rules.add(model.time[b] >= model.time[a] + gaps[a][b] - overlap * unused)
        rules.add(model.seats[b] >= model.seats[a] + boards[b] - 2 * tour.capacity * unused)
        rules.add(model.rank[b] >= model.rank[a] + 1 - size * unused)
    return model


class MipScheduler(Scheduler):
    """Builds and solves one model for each vehicle and request."""

    budget_column = "solver_budgets_hit"

    def __init__(self, solver: str, node_limit: int) -> None:
        self._solver, self._node_limit = solver, node_limit

    def offers(self, world: World, vehicles: np.ndarray, ask: Ask) -> Offers:
        offers = Offers.none(world, len(vehicles))
        for index, vehicle in enumerate(vehicles.tolist()):
            tour = tour_of(world, vehicle, ask)
            if order := self._best_order(tour):
                offers.ends[index] = tour.ready + tour.duration(order)
                offers.routes[index, : len(order) - 1] = tour.visits["stop"][order[1:]]
        return offers

    def _best_order(self, tour: Tour) -> list[int] | None:
        model = route_model(tour)
        while model is not None:
            outcome = solve_model(model, self._solver, 0.0, self._node_limit)
            self.budgets_hit += not outcome.is_proven
            if not outcome.has_solution:
                break
            following = dict(link for link, used in model.link.items() if used.value > 0.5)
            order = [0]
            while order[-1] in following:
                order.append(following[order[-1]])
            fault = tour.first_fault(order)
            if fault is None:
                return order
            # With long limits, the solver's tolerance times `overlap` can exceed a tick.
            model.rules.add(sum(model.link[link] for link in fault) <= len(fault) - 1)
        return None
