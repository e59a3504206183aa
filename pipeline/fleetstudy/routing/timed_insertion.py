"""Adding a request to a route on which the vehicle may wait: each order is scheduled in full."""

import numpy as np

from fleetstudy.compiled import inlined, int64, kernel
from fleetstudy.model.state import NONE, World, dropoff_of, pickup_of, request_of
from fleetstudy.routing.route import STOP, Weights, route_cost, schedule


@inlined
def _list_stops(
    routes: np.ndarray, route: int, request: int, first: int, second: int, stops: np.ndarray
) -> None:
    """The route's stops, with the pick-up after index `first` and the drop-off after `second`."""
    for index in range(route + 1, route + routes[route].remaining + 1):
        stops[index - route - 1 + (index > first) + (index > second)] = routes[index].stop
    stops[first - route], stops[second - route + 1] = pickup_of(request), dropoff_of(request)


@inlined
def _comes_after(world: World, routes: np.ndarray, index: int, deadline: int) -> bool:
    stop = routes[index].stop
    return stop != NONE and world.requests.earliest_pickup[request_of(stop)] > deadline


@kernel
def scan_timed_insertions(
    world: World,
    routes: np.ndarray,
    route: int,
    request: int,
    vehicle: int,
    weights: Weights,
    found: np.ndarray,
    free: int,
    limit: int,
) -> tuple[float, int, int, int]:
    """As `scan_insertions`. Returns the added cost, the two positions, and the new `free`."""
    requests, count = world.requests, routes[route].remaining + 2
    stops, trial = np.empty(count, np.int32), np.empty(count + 1, STOP)
    least, best_first, best_second, last = np.inf, int64(NONE), int64(NONE), route + count - 2
    for first in range(route, last + 1):
        if _comes_after(world, routes, first, requests.latest_pickup[request]):
            break
        if first < last and routes[first + 1].latest < requests.earliest_pickup[request]:
            continue
        for second in range(first, last + 1):
            if _comes_after(world, routes, second, requests.latest_dropoff[request]):
                break
            _list_stops(routes, route, request, first, second, stops)
            if not schedule(world, vehicle, stops, count, trial, 0):
                continue
            if route_cost(trial, 0, weights) < least:
                least, best_first, best_second = route_cost(trial, 0, weights), first, second
            if free + count + 1 <= limit:
                for index in range(count + 1):
                    found[free + index] = trial[index]
            free += count + 1
    return least - route_cost(routes, route, weights), best_first, best_second, free


@kernel
def write_timed_insertion(
    world: World,
    routes: np.ndarray,
    route: int,
    request: int,
    vehicle: int,
    first: int,
    second: int,
    found: np.ndarray,
    free: int,
) -> int:
    stops = np.empty(routes[route].remaining + 2, np.int32)
    _list_stops(routes, route, request, first, second, stops)
    schedule(world, vehicle, stops, len(stops), found, free)
    return free + len(stops) + 1
