"""Adding one request to a route while its stops keep their order.

Taking a request out of a feasible route leaves a feasible route. So inserting a request into every
feasible route of the other riders yields every feasible route, and with it the optimum.
These kernels shift later stops, which holds where the vehicle never waits. Unless the rules are
plain they hand over to `timed_insertion`. For riders whom a method itself has walk, use `schedule`.
"""

from typing import Any, NamedTuple

import numpy as np

from fleetstudy.compiled import inlined, int64
from fleetstudy.model.state import NONE, World, dropoff_of, pickup_of, seats_taken
from fleetstudy.network.times import travel_time, travel_time_to
from fleetstudy.routing.route import (
    Weights,
    dropoff_deadline,
    finish_route,
    keeps_ride_limits,
    route_end,
)
from fleetstudy.routing.timed_insertion import scan_timed_insertions, write_timed_insertion


class Rider(NamedTuple):
    """A waiting request, as one vehicle sees it."""

    request: int
    origin: int
    destination: int
    latest_pickup: int
    latest_dropoff: int
    max_ride: int
    ideal_dropoff: int
    direct: int  # in the present traffic
    seats: int
    max_load: int  # the most seats that others may take meanwhile
    dwell: int
    vehicle: int


class Insertion(NamedTuple):
    """Where a rider goes in a route. Positions are indices of the stops that come just before."""

    cost: float  # added to the route's; infinite if the rider does not fit
    after_pickup: int
    after_dropoff: int
    pickup: int  # this and the rest only under plain rules
    dropoff: int
    shift: int  # of the stops between pick-up and drop-off
    push: int  # of the stops after the drop-off


@inlined
def no_insertion() -> Insertion:
    return Insertion(np.inf, int64(NONE), int64(NONE), int64(0), int64(0), int64(0), int64(0))


@inlined
def rider_for(world: World, request: int, vehicle: int) -> Rider:
    requests, capacity = world.requests, world.fleet.capacity[vehicle]
    origin, destination = requests.origin[request], requests.destination[request]
    seats = int64(seats_taken(requests, request, capacity))
    return Rider(
        int64(request),
        int64(origin),
        int64(destination),
        int64(requests.latest_pickup[request]),
        dropoff_deadline(world, request, vehicle),
        int64(requests.max_ride[request]),
        int64(requests.request_time[request] + requests.direct[request]),
        travel_time(world.times, origin, destination),
        seats,
        capacity - seats,
        int64(requests.needs[request].dwell),
        int64(vehicle),
    )


@inlined
def _time_after(world: World, before: Any, node: int) -> int:
    if before.node == node:
        return int64(before.ready)
    return before.leave + travel_time_to(world.times, before.node, node)


@inlined
def _lateness_caused(world: World, node: int, ready: int, after: Any) -> int:
    if after.node != node:
        ready += world.rules.dwell_per_stop + travel_time(world.times, node, after.node)
    return ready - after.time


@inlined
def best_insertion(
    world: World, routes: np.ndarray, route: int, rider: Rider, weights: Weights
) -> Insertion:
    """The cheapest feasible way to add the rider; ties go to the earliest positions."""
    return scan_insertions(world, routes, route, rider, weights, routes, 0, 0)[0]


@inlined
def scan_insertions(
    world: World,
    routes: np.ndarray,
    route: int,
    rider: Rider,
    weights: Weights,
    found: np.ndarray,
    free: int,
    limit: int,
) -> tuple[Insertion, int]:
    """Find the best insertion, and write each feasible new route to `found[free:limit]`.

    Returns the best, and the index after the last route. That index counts routes for which there
    was no room too, so it passes `limit` if any is missing.
    """
    best = no_insertion()
    if not world.rules.is_plain:
        cost, first, second, free = scan_timed_insertions(
            world, routes, route, rider.request, rider.vehicle, weights, found, free, limit
        )
        return Insertion(
            cost, first, second, best.pickup, best.dropoff, best.shift, best.push
        ), free
    last = route_end(routes, route) - 1
    for first in range(route, last + 1):
        pickup = _time_after(world, routes[first], rider.origin)
        if pickup > rider.latest_pickup:
            break  # by the triangle inequality, later positions are later still
        if routes[first].load > rider.max_load:
            continue
        shift, shifted = 0, 0
        if first < last:
            shift = _lateness_caused(world, rider.origin, pickup + rider.dwell, routes[first + 1])
            if shift > routes[first + 1].slack:
                continue
            shifted = routes[first + 1].dropoffs
        latest = min(rider.latest_dropoff, pickup + rider.max_ride)
        dropoff = pickup + rider.dwell + world.rules.dwell_per_stop + rider.direct
        for second in range(first, last + 1):
            if second > first:
                if routes[second].load > rider.max_load:
                    break
                dropoff = shift + _time_after(world, routes[second], rider.destination)
            if dropoff > latest:
                break
            push, pushed = dropoff - routes[last].time, 0
            if second < last:
                after = routes[second + 1]
                push = _lateness_caused(world, rider.destination, dropoff + rider.dwell, after)
                if push > after.slack:
                    continue
                pushed = after.dropoffs
            if world.rules.limits_rides and not keeps_ride_limits(
                world.requests.max_ride, routes, route, first, shift, second, push
            ):
                continue
            delay = dropoff - rider.ideal_dropoff + shift * (shifted - pushed) + push * pushed
            cost = weights.delay * delay + weights.vehicle_time * push
            insertion = Insertion(cost, first, second, pickup, dropoff, shift, push)
            if cost < best.cost:
                best = insertion
            length = last - route + 3
            if free + length <= limit:
                write_insertion(world, routes, route, rider, insertion, found, free)
            free += length
    return best, free


@inlined
def _copy_later(source: Any, target: Any, later: int, more_seats: int) -> None:
    target.stop, target.node, target.latest = source.stop, source.node, source.latest
    target.time, target.ready = source.time + later, source.ready + later
    target.leave, target.load = source.leave + later, source.load + more_seats
    target.delay = source.delay + later * (source.stop & 1)


@inlined
def _write_stop(world: World, here: Any, stop: int, node: int, time: int, dwell: int) -> None:
    here.stop, here.node, here.time, here.ready = stop, node, time, time + dwell
    here.leave = time + dwell + world.rules.dwell_per_stop


@inlined
def write_insertion(
    world: World,
    routes: np.ndarray,
    route: int,
    rider: Rider,
    insertion: Insertion,
    found: np.ndarray,
    free: int,
) -> int:
    """Write the route with the rider in it at `found[free]`, and return the index after it."""
    offset, end = free - route, route_end(routes, route)
    first, second = insertion.after_pickup, insertion.after_dropoff
    if not world.rules.is_plain:
        return write_timed_insertion(
            world, routes, route, rider.request, rider.vehicle, first, second, found, free
        )
    for index in range(route, first + 1):
        found[index + offset] = routes[index]
    for index in range(first + 1, second + 1):
        _copy_later(routes[index], found[index + offset + 1], insertion.shift, rider.seats)
    for index in range(second + 1, end):
        _copy_later(routes[index], found[index + offset + 2], insertion.push, 0)
    pickup, dropoff = found[first + offset + 1], found[second + offset + 2]
    request, dwell = rider.request, rider.dwell
    _write_stop(world, pickup, pickup_of(request), rider.origin, insertion.pickup, dwell)
    _write_stop(world, dropoff, dropoff_of(request), rider.destination, insertion.dropoff, dwell)
    pickup.latest, pickup.load = rider.latest_pickup, routes[first].load + rider.seats
    dropoff.latest, dropoff.load = rider.latest_dropoff, routes[second].load
    pickup.delay, dropoff.delay = 0, insertion.dropoff - rider.ideal_dropoff
    finish_route(found, free, end - route + 1)
    return end + offset + 2
