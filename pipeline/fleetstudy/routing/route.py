"""A route: a vehicle's stops with their times, loads and slack.

Routes lie end to end in an array of `STOP` records and are named by the index of their first
record, which is the vehicle's own position.
"""

from typing import Any, NamedTuple

import numpy as np

from fleetstudy.compiled import hot, inlined, int64
from fleetstudy.model.state import NONE, World, is_dropoff, node_of, request_of, seats_taken
from fleetstudy.network.times import travel_time
from fleetstudy.routing.timing import has_places, place_break
from fleetstudy.units import NEVER

STOP = np.dtype(
    [
        ("stop", np.int32),  # NONE for the vehicle's position
        ("node", np.int32),
        ("time", np.int32),  # the party starts to get in or out
        ("ready", np.int32),  # it is in or out
        ("leave", np.int32),  # the vehicle can drive on
        ("latest", np.int32),
        ("load", np.int32),  # seats taken afterwards
        ("delay", np.int32),  # of the rider dropped off here; at the position, of all riders
        ("slack", np.int32),  # how much later this stop and all that follow could be
        ("dropoffs", np.int32),  # among this stop and all that follow
        ("remaining", np.int32),  # stops after this one
        ("idle", np.int32),  # at the position: the duration, less all driving and dwell
    ]
)


class Weights(NamedTuple):
    """A route costs `delay` times its riders' delay, plus `vehicle_time` times its busy time."""

    delay: float = 1.0
    vehicle_time: float = 0.0


@inlined
def route_end(routes: np.ndarray, route: int) -> int:
    """The index after the route's last record."""
    return route + routes[route].remaining + 1


@inlined
def route_cost(routes: np.ndarray, route: int, weights: Weights) -> float:
    duration = routes[route_end(routes, route) - 1].time - routes[route].time
    return weights.delay * routes[route].delay + weights.vehicle_time * (
        duration - routes[route].idle
    )


@inlined
def dropoff_deadline(world: World, request: int, vehicle: int) -> int:
    requests = world.requests
    latest = int64(requests.latest_dropoff[request])
    if requests.pickup_time[request] != NONE:
        latest = min(latest, requests.pickup_time[request] + requests.max_ride[request])
    # For the assigned vehicle the deadline already allows for its shift.
    if requests.vehicle[request] != vehicle:
        latest = min(latest, world.fleet.shift_end[vehicle])
    return latest


@inlined
def finish_route(routes: np.ndarray, route: int, count: int) -> None:
    """Fill in the fields that sum up later stops."""
    slack, dropoffs, delay = NEVER, 0, 0
    for position in range(count, 0, -1):
        here = routes[route + position]
        slack = min(slack, here.latest - here.time)
        dropoffs += here.stop & 1
        delay += here.delay
        here.slack, here.dropoffs, here.remaining = slack, dropoffs, count - position
    start = routes[route]
    start.slack, start.dropoffs, start.delay, start.remaining = slack, dropoffs, delay, count


@inlined
def place_vehicle(start: Any, node: int, ready: int, leave: int) -> None:
    """Make a record the first of a route, for an empty vehicle."""
    start.stop, start.node, start.load, start.latest = NONE, node, 0, NEVER
    start.time, start.ready, start.leave, start.idle = ready, ready, leave, 0


@hot
def schedule(
    world: World, vehicle: int, stops: np.ndarray, count: int, routes: np.ndarray, route: int
) -> bool:
    """Write the route on which the vehicle serves `stops[:count]` in order; say if it is feasible.

    Feasible means within seats, wheelchair places and every rider's limits, and with time for the
    break and the way to the depot. The stops must hold the drop-off of each rider on board, and
    each pick-up before its drop-off.
    """
    return schedule_in_place(world, vehicle, stops, count, routes, route)


@inlined
def schedule_in_place(
    world: World, vehicle: int, stops: np.ndarray, count: int, routes: np.ndarray, route: int
) -> bool:
    """`schedule` for the hottest loops, where passing the world costs as much as the work."""
    requests, fleet, rules = world.requests, world.fleet, world.rules
    capacity = fleet.capacity[vehicle]
    start = routes[route]
    place_vehicle(start, fleet.node[vehicle], fleet.ready[vehicle], fleet.leave[vehicle])
    for position in range(count):
        request = request_of(stops[position])
        if requests.pickup_time[request] != NONE:
            start.load += seats_taken(requests, request, capacity)
    feasible = True
    for position in range(count):
        before, here = routes[route + position], routes[route + position + 1]
        stop = stops[position]
        request, node = request_of(stop), node_of(requests, stop)
        time = int64(before.ready)
        if node != before.node:
            time = before.leave + travel_time(world.times, before.node, node)
        seats = seats_taken(requests, request, capacity)
        if is_dropoff(stop):
            here.latest = dropoff_deadline(world, request, vehicle)
            here.load = before.load - seats
            here.delay = time - requests.request_time[request] - requests.direct[request]
        else:
            time = max(time, requests.earliest_pickup[request])
            here.latest = requests.latest_pickup[request]
            here.load, here.delay = before.load + seats, 0
        here.stop, here.node, here.time = stop, node, time
        here.ready = time + requests.needs[request].dwell
        here.leave = here.ready + rules.dwell_per_stop
        feasible &= time <= here.latest and here.load <= capacity
    if not rules.is_plain:  # so far these times are a lower bound
        feasible = feasible and has_places(world, vehicle, routes, route, count)
        feasible = feasible and place_break(world, vehicle, routes, route, count)[1]
    finish_route(routes, route, count)
    if feasible and rules.limits_rides and rules.is_plain:
        return keeps_ride_limits(requests.max_ride, routes, route, route, 0, route, 0)
    return feasible


@hot
def keeps_ride_limits(
    max_ride: np.ndarray,
    routes: np.ndarray,
    route: int,
    first: int,
    first_shift: int,
    second: int,
    second_shift: int,
) -> bool:
    """Whether riders yet to be picked up stay within their ride-time limits.

    Stops after index `first` count as `first_shift` later, those after `second` as `second_shift`.
    """
    end = route_end(routes, route)
    for pickup in range(route + 1, end):
        if is_dropoff(routes[pickup].stop):
            continue
        for dropoff in range(pickup + 1, end):
            if routes[dropoff].stop == routes[pickup].stop + 1:
                ride = routes[dropoff].time - routes[pickup].time
                ride += second_shift if dropoff > second else first_shift * (dropoff > first)
                ride -= second_shift if pickup > second else first_shift * (pickup > first)
                if ride > max_ride[request_of(routes[pickup].stop)]:
                    return False
    return True
