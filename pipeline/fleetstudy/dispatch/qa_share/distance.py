"""The insertion that adds the least distance, for QA-Share's two baselines."""

from abc import abstractmethod

import numpy as np

from fleetstudy.compiled import hot, inlined, int64
from fleetstudy.dispatch.qa_share.insertions import (
    Scratch,
    earliest_arrival,
    list_insertions,
    load_plan,
    new_scratch,
    stops_of,
)
from fleetstudy.model.dispatcher import Decision, Dispatcher, Plans
from fleetstudy.model.method import View
from fleetstudy.model.state import NONE, World, request_of
from fleetstudy.network.times import Streets, path_length_m
from fleetstudy.routing.route import route_end
from fleetstudy.units import NEVER

_SAME_M = 1e-6  # sums of the same edges in another order differ by less


@hot
def vehicles_in_reach(world: World, request: int, until: int, found: np.ndarray) -> int:
    """List the vehicles that could be at the request in time and by `until`; return how many."""
    count = 0
    for vehicle in range(len(found)):
        if earliest_arrival(world, vehicle, request) <= min(until, NEVER - 1):
            found[count] = vehicle
            count += 1
    return count


@inlined
def _added_m(world: World, streets: Streets, routes: np.ndarray, route: int, request: int) -> float:
    added, last_old = 0.0, route
    for index in range(route + 1, route_end(routes, route)):
        node, is_new = routes[index].node, request_of(routes[index].stop) == request
        if is_new or last_old < index - 1:
            added += path_length_m(world.times, streets, routes[index - 1].node, node)
            if not is_new:
                added -= path_length_m(world.times, streets, routes[last_old].node, node)
        if not is_new:
            last_old = index
    return added


@hot
def shortest_insertion(
    world: World,
    streets: Streets,
    scratch: Scratch,
    request: int,
    vehicles: np.ndarray,
    first_that_fits: bool,
) -> tuple[int, int]:
    """The vehicle, or NONE, and its route in `scratch.found`. Ties go to the least added delay."""
    best_vehicle, best_route, least_m, least_delay = int64(NONE), 0, np.inf, 0
    for index in range(len(vehicles)):
        vehicle = int64(vehicles[index])
        if not load_plan(world, scratch, vehicle, int64(NONE)):
            continue
        end = list_insertions(world, scratch, vehicle, request)
        for route in range(0, end, scratch.route[0].remaining + 3):
            added_m = _added_m(world, streets, scratch.found, route, request)
            delay = scratch.found[route].delay - scratch.route[0].delay
            if added_m < least_m - _SAME_M or (added_m < least_m + _SAME_M and delay < least_delay):
                best_vehicle, best_route, least_m, least_delay = vehicle, route, added_m, delay
        if first_that_fits and end:
            return best_vehicle, best_route
    if best_vehicle != NONE:
        load_plan(world, scratch, best_vehicle, int64(NONE))
        list_insertions(world, scratch, best_vehicle, request)
    return best_vehicle, best_route


class DistanceDispatcher(Dispatcher):
    """Answers at once and never revises. A subclass says which vehicles compete."""

    immediate = True
    first_that_fits = False
    _scratch: Scratch | None = None

    @abstractmethod
    def candidates(self, view: View, request: int, buffer: np.ndarray) -> np.ndarray:
        """The vehicles to try, in order. `buffer` has room for all."""

    def dispatch(self, view: View) -> Decision:
        scratch = self._scratch = self._scratch or new_scratch(view.world.fleet)
        request = int(view.new[0])
        vehicles = self.candidates(view, request, scratch.vehicles)
        vehicle, route = shortest_insertion(
            view.world, view.streets, scratch, request, vehicles, self.first_that_fits
        )
        if vehicle == NONE:
            return Decision()
        return Decision(Plans.of({vehicle: stops_of(scratch.found, route)}))
