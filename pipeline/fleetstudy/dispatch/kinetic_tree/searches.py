"""Brute force and branch and bound: schedulers that start from nothing at each request."""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import inlined, int64, kernel
from fleetstudy.dispatch.kinetic_tree.scheduler import Offers, Scheduler
from fleetstudy.model.state import World
from fleetstudy.network.heap import pop, push
from fleetstudy.routing.visits import Ask, Tour, tour_of
from fleetstudy.units import NEVER

# The beginning of an order.
_PARTIAL = np.dtype(
    [
        ("visited", np.int64),  # a bit for each visit
        ("parent", np.int32),
        ("visit", np.int32),
        ("time", np.int32),
        ("load", np.int32),
        ("rest", np.int32),  # a lower bound on the time still to come
    ],
    align=True,
)


class _Workspace(NamedTuple):
    partials: np.ndarray
    heap: np.ndarray
    cheapest: np.ndarray  # per visit: the least gap into it


@inlined
def _extend(tour: Tour, partials: np.ndarray, parent: int, visit: int, free: int) -> bool:
    """Write `partials[parent]` and one more visit to `partials[free]`, if that is valid."""
    before, here, stop = partials[parent], partials[free], tour.visits[visit]
    if before.visited >> visit & 1 or not before.visited >> stop.pickup & 1:
        return False
    here.visited, here.parent, here.visit = before.visited | 1 << visit, parent, visit
    here.time, here.load = before.time + tour.gaps[before.visit, visit], before.load + stop.boards
    if here.time > stop.latest or here.load > tour.capacity:
        return False
    if stop.max_ride == NEVER:
        return True
    while partials[parent].visit != stop.pickup:
        parent = int64(partials[parent].parent)
    return here.time - partials[parent].time <= stop.max_ride


@inlined
def _write_route(tour: Tour, partials: np.ndarray, last: int, route: np.ndarray) -> None:
    for position in range(len(tour.visits) - 2, -1, -1):
        route[position] = tour.visits[partials[last].visit].stop
        last = int64(partials[last].parent)


@inlined
def _brute_force(
    tour: Tour, partials: np.ndarray, budget: int, route: np.ndarray
) -> tuple[int, bool]:
    """Try every order, leaving each at its first broken limit. `partials` is the stack."""
    size, best = len(tour.visits), int64(NEVER)
    depth, visit = int64(0), int64(1)
    while depth >= 0 and budget > 0:
        if visit == size:
            visit, depth = partials[depth].visit + 1, depth - 1
        elif _extend(tour, partials, depth, visit, depth + 1):
            depth, visit, budget = depth + 1, int64(1), budget - 1
            if depth == size - 1 and partials[depth].time < best:
                best = int64(partials[depth].time)
                _write_route(tour, partials, depth, route)
        else:
            visit += 1
    return best, depth < 0


@inlined
def _branch_and_bound(
    tour: Tour, space: _Workspace, budget: int, route: np.ndarray
) -> tuple[int, bool]:
    """Best first. The bound adds the cheapest way into each visit that is still to come."""
    partials, heap, cheapest = space
    size, best = len(tour.visits), int64(NEVER)
    partials[0].rest = 0
    for visit in range(1, size):
        cheapest[visit] = NEVER
        for source in range(size):
            if source != visit:
                cheapest[visit] = min(cheapest[visit], tour.gaps[source, visit])
        partials[0].rest += cheapest[visit]
    free, queued = int64(1), push(heap, int64(0), int64(0), int64(0))
    while queued:
        bound, parent, queued = pop(heap, queued)
        if bound >= best:
            break
        for visit in range(1, size):
            if not _extend(tour, partials, parent, visit, free):
                continue
            here = partials[free]
            here.rest = partials[parent].rest - cheapest[visit]
            if here.time + here.rest >= best:
                continue
            if here.visited == (1 << size) - 1:
                best = int64(here.time)
                _write_route(tour, partials, free, route)
            elif free >= budget:
                return best, False
            else:
                queued, free = push(heap, queued, here.time + here.rest, free), free + 1
    return best, True


@kernel
def _search_all(
    world: World,
    vehicles: np.ndarray,
    ask: Ask,
    bounded: bool,
    budget: int,
    space: _Workspace,
    offers: Offers,
) -> int:
    unfinished = 0
    for index in range(len(vehicles)):
        tour, route = tour_of(world, int64(vehicles[index]), ask), offers.routes[index]
        start = space.partials[0]
        start.visited, start.visit, start.time, start.load = 1, 0, 0, tour.visits[0].boards
        if bounded:
            best, finished = _branch_and_bound(tour, space, budget, route)
        else:
            best, finished = _brute_force(tour, space.partials, budget, route)
        offers.ends[index] = min(tour.ready + best, NEVER)
        unfinished += not finished
    return unfinished


class SearchScheduler(Scheduler):
    """After `budget` partial orders, a vehicle offers the best whole order found, if any."""

    most_stops = 61  # `visited` holds these and the vehicle's position

    def __init__(self, bounded: bool, budget: int) -> None:
        self._bounded, self._budget = bounded, budget
        room = self.most_stops + 2 + budget * bounded
        self._space = _Workspace(
            np.empty(room, _PARTIAL),
            np.empty(room, np.int64),
            np.empty(self.most_stops + 1, np.int32),
        )

    def offers(self, world: World, vehicles: np.ndarray, ask: Ask) -> Offers:
        offers = Offers.none(world, len(vehicles))
        self.budgets_hit += _search_all(
            world, vehicles, ask, self._bounded, self._budget, self._space, offers
        )
        return offers
