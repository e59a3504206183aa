"""The times of a route on which the vehicle may wait, take a break and return to its depot.

These take a route whose stops, nodes and deadlines are written. Until `finish_route`, a stop's
`slack` holds the time before which it must not be served.
"""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import hot, inlined, int64
from fleetstudy.model.state import NONE, World, is_dropoff, request_of
from fleetstudy.network.times import travel_time


class Break(NamedTuple):
    """Where a route has its break: at `node`, after `gap` stops."""

    gap: int  # NONE without one
    node: int


class Timing(NamedTuple):
    is_feasible: bool
    driving: int
    break_start: int
    back: int  # at the depot, or done


@inlined
def allow_from_earliest(world: World, routes: np.ndarray, route: int, count: int) -> None:
    requests = world.requests
    for index in range(route + 1, route + count + 1):
        here, request = routes[index], request_of(routes[index].stop)
        if is_dropoff(here.stop):
            here.slack = requests.needs[request].earliest_dropoff
        else:
            here.slack = requests.earliest_pickup[request]


@hot
def drive_through(
    world: World, vehicle: int, routes: np.ndarray, route: int, count: int, rest: Break
) -> Timing:
    """Serve each stop as early as it is allowed. Ride limits are not looked at."""
    duty, start = world.fleet.duty[vehicle], routes[route]
    node, ready, leave = int64(start.node), int64(start.ready), int64(start.leave)
    in_time, driving, break_start, busy = True, int64(0), int64(NONE), int64(0)
    for done in range(count + 1):
        if done == rest.gap:
            drive = travel_time(world.times, node, rest.node)
            break_start = max(leave + drive, duty.break_earliest)
            in_time &= break_start <= duty.break_latest
            node, driving = rest.node, driving + drive
            ready = leave = break_start + duty.break_length
        if done == count:
            break
        here = routes[route + done + 1]
        request = request_of(here.stop)
        if here.node != node:
            drive = travel_time(world.times, node, here.node)
            busy += leave - ready
            node, ready, driving = int64(here.node), leave + drive, driving + drive
        here.time = max(ready, here.slack)
        in_time &= here.time <= here.latest
        if is_dropoff(here.stop):
            ideal = world.requests.request_time[request] + world.requests.direct[request]
            here.delay = here.time - ideal
        busy += world.requests.needs[request].dwell
        ready = int64(here.time) + world.requests.needs[request].dwell
        leave = ready + world.rules.dwell_per_stop
        here.ready, here.leave = ready, leave
    if duty.end_node != NONE:
        if duty.end_node != node:
            drive = travel_time(world.times, node, duty.end_node)
            ready, driving = leave + drive, driving + drive
        in_time &= ready <= duty.due_back
    start.idle = routes[route + count].time - start.time - busy - driving
    return Timing(in_time, driving, break_start, ready)


@inlined
def _put_off_pickups(max_ride: np.ndarray, routes: np.ndarray, route: int, count: int) -> bool:
    """Hold back each pick-up whose ride is too long by as much. Says if there was any."""
    any_too_long = False
    for dropoff in range(route + 2, route + count + 1):
        stop = routes[dropoff].stop
        if not is_dropoff(stop):
            continue
        for pickup in range(dropoff - 1, route, -1):
            if routes[pickup].stop == stop - 1:
                earliest = routes[dropoff].time - max_ride[request_of(stop)]
                if earliest > routes[pickup].time:
                    routes[pickup].slack, any_too_long = earliest, True
                break
    return any_too_long


@hot
def earliest_times(
    world: World, vehicle: int, routes: np.ndarray, route: int, count: int, rest: Break
) -> Timing:
    """The earliest times that keep every limit; if any times do, these do.

    They are longest paths in a graph with one backward edge a ride. So they settle after a round
    for each ride, unless some ride is too long even without waiting.
    """
    allow_from_earliest(world, routes, route, count)
    for _ in range(count // 2 + 1):
        timing = drive_through(world, vehicle, routes, route, count, rest)
        if not (timing.is_feasible and world.rules.limits_rides):
            return timing
        if not _put_off_pickups(world.requests.max_ride, routes, route, count):
            return timing
    return Timing(False, timing.driving, timing.break_start, timing.back)


@inlined
def _riders_at_start(routes: np.ndarray, route: int, count: int) -> int:
    riders = 0
    for index in range(route + 1, route + count + 1):
        riders += 1 if is_dropoff(routes[index].stop) else -1
    return riders


@hot
def place_break(
    world: World, vehicle: int, routes: np.ndarray, route: int, count: int
) -> tuple[Break, bool]:
    """Time the route with its break where it costs the least driving, then the least delay.

    The break needs an empty vehicle, at the stop before or after. The node at which it was last
    planned is tried too, so that a plan stays feasible when a rider is taken out of it.
    """
    duty, best = world.fleet.duty[vehicle], Break(int64(NONE), int64(NONE))
    if not duty.break_length:
        return best, earliest_times(world, vehicle, routes, route, count, best).is_feasible
    least, riders = (int64(0), int64(0)), _riders_at_start(routes, route, count)
    for gap in range(count + 1):
        before, ahead = int64(routes[route + gap].node), int64(duty.end_node)
        if gap:
            stop = routes[route + gap].stop
            riders += -1 if is_dropoff(stop) else 1
            if world.requests.earliest_pickup[request_of(stop)] > duty.break_latest:
                break
        if gap < count:
            ahead = int64(routes[route + gap + 1].node)
            if routes[route + gap + 1].latest < duty.break_earliest + duty.break_length:
                continue
        if riders:
            continue
        for choice, node in enumerate((before, ahead, int64(duty.break_node))):
            if node == NONE or (choice > 0 and node == before) or (choice > 1 and node == ahead):
                continue
            rest = Break(int64(gap), node)
            timing = earliest_times(world, vehicle, routes, route, count, rest)
            cost = timing.driving, _total_delay(routes, route, count)
            if timing.is_feasible and (best.gap == NONE or cost < least):
                best, least = rest, cost
    if best.gap == NONE:
        return best, False
    return best, earliest_times(world, vehicle, routes, route, count, best).is_feasible


@inlined
def _total_delay(routes: np.ndarray, route: int, count: int) -> int:
    delay = int64(0)
    for index in range(route + 1, route + count + 1):
        delay += routes[index].delay
    return delay


@inlined
def has_places(world: World, vehicle: int, routes: np.ndarray, route: int, count: int) -> bool:
    """Whether the wheelchairs fit. Counted from the end, where the vehicle is empty."""
    places, taken = world.fleet.duty[vehicle].places, 0
    for index in range(route + count, route, -1):
        request = request_of(routes[index].stop)
        own = int64(world.requests.needs[request].places)
        if world.requests.exclusive[request]:
            own = max(own, places)
        taken += own if is_dropoff(routes[index].stop) else -own
        if taken > places:
            return False
    return True
