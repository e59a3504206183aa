"""Taking over a dispatcher's plans, and keeping track of what riders were promised."""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import hot, inlined, int64, kernel
from fleetstudy.model.state import NONE, World, is_dropoff, request_of
from fleetstudy.routing.route import STOP, schedule
from fleetstudy.routing.timing import Break, allow_from_earliest, drive_through, place_break

ACCEPTED, MALFORMED, NOT_OPEN, INFEASIBLE, DROPPED, OUT_OF_RANGE = range(6)
FAULTS = {
    MALFORMED: "must drop off each rider on board once, and each other rider after one pick-up",
    NOT_OPEN: "picks up a request that is not open, or that another vehicle's plan holds",
    INFEASIBLE: "breaks the seats, the shift, its break or depot, or a rider's limits or promise",
    DROPPED: "drops a rider who was promised a pick-up",
    OUT_OF_RANGE: "its battery does not allow, or with a new rider after it was told to charge",
}


class Promises(NamedTuple):
    """Per request."""

    is_open: np.ndarray  # bool: seen, and neither refused nor cancelled
    assigned_time: np.ndarray  # NONE until first assigned
    planned_pickup: np.ndarray  # at that time


@inlined
def _count(stops: np.ndarray, end: int, stop: int) -> int:
    found = 0
    for position in range(end):
        found += stops[position] == stop
    return found


@inlined
def _is_well_formed(world: World, vehicle: int, stops: np.ndarray) -> bool:
    old, old_count = world.fleet.stops[vehicle], world.fleet.stop_count[vehicle]
    pickup_time = world.requests.pickup_time
    if len(stops) > len(old):
        return False
    for position in range(old_count):
        on_board = pickup_time[request_of(old[position])] != NONE
        if on_board and not _count(stops, len(stops), old[position]):
            return False
    for position, stop in enumerate(stops):
        if not 0 <= request_of(stop) < len(pickup_time) or _count(stops, position, stop):
            return False
        if pickup_time[request_of(stop)] != NONE:
            paired = _count(old, old_count, stop)
        elif is_dropoff(stop):
            paired = _count(stops, position, stop - 1)
        else:
            paired = _count(stops, len(stops), stop + 1)
        if not paired:
            return False
    return True


@hot
def are_well_formed(
    world: World, vehicles: np.ndarray, first_stop: np.ndarray, stops: np.ndarray
) -> bool:
    for index, vehicle in enumerate(vehicles):
        own = stops[first_stop[index] : first_stop[index + 1]]
        if not 0 <= vehicle < len(world.fleet.node) or not _is_well_formed(world, vehicle, own):
            return False
    return True


@hot
def _settle_times(world: World, vehicle: int, routes: np.ndarray, route: int, count: int) -> None:
    """Tell movement when a feasible route has its pick-ups, and where its break."""
    rest, duty = place_break(world, vehicle, routes, route, count)[0], world.fleet.duty[vehicle]
    if rest.gap != NONE:
        duty.break_node = rest.node
        duty.break_before = routes[route + rest.gap + 1].stop if rest.gap < count else NONE
    for index in range(route + 1, route + count + 1):
        if not is_dropoff(routes[index].stop):
            world.requests.needs[request_of(routes[index].stop)].board = routes[index].time


@kernel
def adopt_plans(
    world: World,
    promises: Promises,
    vehicles: np.ndarray,
    first_stop: np.ndarray,
    all_stops: np.ndarray,
    now: int,
    promise_slack: int,
) -> tuple[int, int]:
    """Check and install plans. Returns ACCEPTED, or a fault, with the vehicle that has it."""
    requests, fleet = world.requests, world.fleet
    width = fleet.stops.shape[1]
    routes = np.empty(len(all_stops) + len(vehicles), STOP)
    for index, vehicle in enumerate(vehicles):
        stops = all_stops[first_stop[index] : first_stop[index + 1]]
        if not 0 <= vehicle < len(fleet.node) or not _is_well_formed(world, vehicle, stops):
            return MALFORMED, vehicle
        if not schedule(world, vehicle, stops, len(stops), routes, first_stop[index] + index):
            return INFEASIBLE, vehicle
    released = np.empty((len(vehicles) * width, 2), np.int32)
    release_count = 0
    for vehicle in vehicles:
        for stop in fleet.stops[vehicle, : fleet.stop_count[vehicle]]:
            if not is_dropoff(stop):
                requests.vehicle[request_of(stop)] = NONE
                released[release_count, 0], released[release_count, 1] = request_of(stop), vehicle
                release_count += 1
    for index, vehicle in enumerate(vehicles):
        route = first_stop[index] + index
        fleet.stop_count[vehicle], fleet.rebalance_target[vehicle] = routes[route].remaining, NONE
        if not world.rules.is_plain:
            _settle_times(world, vehicle, routes, route, routes[route].remaining)
        for position in range(routes[route].remaining):
            here = routes[route + position + 1]
            fleet.stops[vehicle, position] = here.stop
            request = request_of(here.stop)
            if is_dropoff(here.stop):
                requests.latest_dropoff[request] = here.latest
                continue
            if requests.vehicle[request] != NONE or not promises.is_open[request]:
                return NOT_OPEN, vehicle
            requests.vehicle[request] = vehicle
            if not requests.needs[request].is_booked:
                requests.latest_pickup[request] = min(here.latest, here.time + promise_slack)
            if promises.assigned_time[request] == NONE:
                promises.assigned_time[request], promises.planned_pickup[request] = now, here.time
    for index in range(release_count):
        if requests.vehicle[released[index, 0]] == NONE:
            return DROPPED, released[index, 1]
    return ACCEPTED, NONE


@inlined
def _excuse_duty(world: World, vehicle: int, route: np.ndarray, count: int) -> None:
    """Time a late route with its break and pick-ups as planned, and let its duty follow."""
    duty, gap = world.fleet.duty[vehicle], count
    allow_from_earliest(world, route, 0, count)
    for position in range(1, count + 1):
        here = route[position]
        if not is_dropoff(here.stop):
            here.slack = max(here.slack, world.requests.needs[request_of(here.stop)].board)
        if here.stop == duty.break_before:
            gap = position - 1
    rest = Break(int64(gap if duty.break_length else NONE), int64(duty.break_node))
    timing = drive_through(world, vehicle, route, 0, count, rest)
    duty.break_latest = max(duty.break_latest, timing.break_start)
    duty.due_back = max(duty.due_back, timing.back)


@inlined
def _excuse_riders(world: World, route: np.ndarray, count: int, boarding: np.ndarray) -> None:
    requests = world.requests
    for position in range(1, count + 1):
        request, time = request_of(route[position].stop), route[position].time
        if is_dropoff(route[position].stop):
            ride = time - boarding[request]
            requests.latest_dropoff[request] = max(requests.latest_dropoff[request], time)
            requests.max_ride[request] = max(requests.max_ride[request], ride)
        else:
            boarding[request] = time
            requests.latest_pickup[request] = max(requests.latest_pickup[request], time)


@kernel
def retime_plans(world: World, vehicles: np.ndarray) -> int:
    """After traffic or a plan has changed, move each deadline that is missed to the plan's time.

    Nobody is dropped, and no later decision may make such a rider later still. Returns a vehicle
    that needed it, or NONE.
    """
    fleet, late = world.fleet, int64(NONE)
    route = np.empty(fleet.stops.shape[1] + 1, STOP)
    boarding = world.requests.pickup_time.copy()
    for vehicle in vehicles:
        stops, count = fleet.stops[vehicle], int64(fleet.stop_count[vehicle])
        if not schedule(world, vehicle, stops, count, route, 0):
            late = int64(vehicle)
            if not world.rules.is_plain:
                _excuse_duty(world, vehicle, route, count)
            _excuse_riders(world, route, count, boarding)
            schedule(world, vehicle, stops, count, route, 0)
        if not world.rules.is_plain:
            _settle_times(world, vehicle, route, 0, count)
    return late
