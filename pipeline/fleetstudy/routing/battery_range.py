"""Whether a vehicle that follows a plan can then reach a charger above its reserve.

Vehicles drive fastest paths, whose lengths break the triangle inequality: a plan may get longer
when a rider leaves it. So range is checked on whole plans, apart from the searches that rely on
the opposite. A path is walked only where a bound from its time leaves doubt.
"""

import numpy as np

from fleetstudy.compiled import hot, inlined, int64, kernel
from fleetstudy.model.batteries import Batteries
from fleetstudy.model.method import View
from fleetstudy.model.state import NONE, World, is_plan, request_of
from fleetstudy.network.times import Streets, next_edge, path_length_m, travel_time_to
from fleetstudy.routing.route import STOP, schedule
from fleetstudy.routing.timing import place_break


@inlined
def spare_kwh(batteries: Batteries, vehicle: int) -> float:
    own = batteries.of_vehicle[vehicle]
    return own.spare_kwh - own.kwh_per_m * batteries.driven_m[vehicle]


@inlined
def _metres(
    world: World, streets: Streets, batteries: Batteries, source: int, target: int
) -> float:
    """A vehicle's trips share most of their legs, and each step of a walk waits for memory."""
    ends = int64(source) << 32 | target
    known = batteries.walked[(int64(source) * 40_503 + target) & (len(batteries.walked) - 1)]
    if known.ends != ends:
        known.ends, known.metres = ends, path_length_m(world.times, streets, source, target)
    return known.metres


@inlined
def _kwh(batteries: Batteries, vehicle: int, metres: float, until: int) -> float:
    own = batteries.of_vehicle[vehicle]
    return own.kwh_per_m * metres + own.kwh_per_tick * max(until - own.since, 0)


@inlined
def _way_on(world: World, batteries: Batteries, vehicle: int, node: int) -> tuple[int, int, int]:
    """From the node by way of the depot to a charger: that depot or else the node, the ticks of
    driving, and the ticks on duty."""
    duty = world.fleet.duty[vehicle]
    home = int64(node if duty.end_node == NONE else duty.end_node)
    driving = int64(batteries.charger_time[home])
    if home != node:
        driving += travel_time_to(world.times, node, home)
    # With too little time for a charge before its break or its shift's end, it waits that out.
    ways = 1 if duty.end_node == NONE else 2  # there, and back to the depot
    waiting = ways * batteries.charger_time[home] + 2 * batteries.notice
    return home, driving, driving + waiting + batteries.of_vehicle[vehicle].longest_break


@hot
def kwh_needed(
    world: World, streets: Streets, batteries: Batteries, vehicle: int, node: int, time: int
) -> float:
    """For standing at the node until that time, and going on to a charger."""
    home, _, duration = _way_on(world, batteries, vehicle, node)
    metres = _metres(world, streets, batteries, node, home)
    metres += _metres(world, streets, batteries, home, batteries.charger[home])
    return _kwh(batteries, vehicle, metres, time + duration)


@inlined
def is_surely_in_range(
    world: World, batteries: Batteries, vehicle: int, legs: int, node: int, time: int
) -> bool:
    """If it drives at most so many legs, to be free at the node by that time."""
    fleet, duty = world.fleet, world.fleet.duty[vehicle]
    _, driving, duration = _way_on(world, batteries, vehicle, node)
    if duty.break_length:  # which it may take elsewhere, before or after
        time += travel_time_to(world.times, node, duty.break_node)
        _, more_driving, more_time = _way_on(world, batteries, vehicle, duty.break_node)
        driving, duration = max(driving, more_driving), max(duration, more_time)
    metres = (legs + 3) * batteries.extra_m
    metres += batteries.top_m_per_tick * max(time + driving - fleet.ready[vehicle], 0)
    return _kwh(batteries, vehicle, metres, time + duration) <= spare_kwh(batteries, vehicle)


@hot
def is_route_in_range(
    world: World, streets: Streets, batteries: Batteries, vehicle: int, route: np.ndarray
) -> bool:
    count, gap, break_node = int64(route[0].remaining), int64(NONE), int64(NONE)
    if not world.rules.is_plain:
        gap, break_node = place_break(world, vehicle, route, 0, count)[0]
    node, time, metres = int64(route[0].node), int64(route[count].leave), 0.0
    for done in range(count + 1):
        if done == gap:
            metres += _metres(world, streets, batteries, node, break_node)
            time += travel_time_to(world.times, node, break_node) * (done == count)
            node = break_node
        if done < count:
            metres += _metres(world, streets, batteries, node, route[done + 1].node)
            node = int64(route[done + 1].node)
    needed = batteries.of_vehicle[vehicle].kwh_per_m * metres
    needed += kwh_needed(world, streets, batteries, vehicle, node, time)
    return needed <= spare_kwh(batteries, vehicle)


@inlined
def is_surely_allowed(
    world: World, batteries: Batteries, vehicle: int, legs: int, last_request: int
) -> bool:
    """If its plan ends with that request's drop-off."""
    requests = world.requests
    time = int64(requests.latest_dropoff[last_request]) + requests.needs[last_request].dwell
    node, time = requests.destination[last_request], time + world.rules.dwell_per_stop
    return is_surely_in_range(world, batteries, vehicle, legs, node, time)


@kernel
def _allowed_plans(
    world: World,
    streets: Streets,
    batteries: Batteries,
    vehicles: np.ndarray,
    first_stop: np.ndarray,
    stops: np.ndarray,
) -> np.ndarray:
    allowed = np.ones(len(vehicles), np.bool_)
    route = np.empty(world.fleet.stops.shape[1] + 1, STOP)
    for index in range(len(vehicles)):
        vehicle, first, end = vehicles[index], first_stop[index], first_stop[index + 1]
        if batteries.of_vehicle[vehicle].is_held:
            for place in range(first, end):
                allowed[index] &= world.requests.vehicle[request_of(stops[place])] == vehicle
        if end > first and is_surely_allowed(
            world, batteries, vehicle, end - first, request_of(stops[end - 1])
        ):
            continue
        if allowed[index] and not is_plan(world.fleet, vehicle, stops, first, end):
            schedule(world, vehicle, stops[first:end], end - first, route, 0)
            allowed[index] = is_route_in_range(world, streets, batteries, vehicle, route)
    return allowed


def batteries_allow(
    view: View, vehicles: np.ndarray, first_stop: np.ndarray, stops: np.ndarray
) -> np.ndarray:
    """For each of these `Plans`, whether its vehicle has the range, and is not told to charge
    instead of taking a new rider. The present plan is always allowed."""
    if view.batteries is None:
        return np.ones(len(vehicles), bool)
    return _allowed_plans(view.world, view.streets, view.batteries, vehicles, first_stop, stops)


@kernel
def moves_in_range(
    world: World, streets: Streets, batteries: Batteries, vehicles: np.ndarray, targets: np.ndarray
) -> np.ndarray:
    """A move without riders may end at any node on its way, so each has to be in range."""
    allowed = np.ones(len(vehicles), np.bool_)
    for index in range(len(vehicles)):
        vehicle, target = vehicles[index], targets[index]
        node, time = int64(world.fleet.node[vehicle]), int64(world.fleet.leave[vehicle])
        if batteries.of_vehicle[vehicle].spare_kwh == np.inf or target == NONE:
            continue
        left = spare_kwh(batteries, vehicle)
        while allowed[index] and node != target:
            edge = next_edge(world.times, streets, node, target)
            node, time = int64(streets.head[edge]), time + streets.duration[edge]
            left -= batteries.of_vehicle[vehicle].kwh_per_m * streets.length_m[edge]
            if not is_surely_in_range(world, batteries, vehicle, 1, node, time):
                allowed[index] = kwh_needed(world, streets, batteries, vehicle, node, time) <= left
    return allowed


@kernel
def are_running_low(
    world: World, streets: Streets, batteries: Batteries, vehicles: np.ndarray
) -> np.ndarray:
    """Whether each of these free vehicles has to set off for a charger now."""
    is_low = np.zeros(len(vehicles), np.bool_)
    for index, vehicle in enumerate(vehicles):
        node, time = world.fleet.node[vehicle], world.fleet.leave[vehicle]
        if not is_surely_in_range(world, batteries, vehicle, 0, node, time):
            needed = kwh_needed(world, streets, batteries, vehicle, node, time)
            is_low[index] = needed > spare_kwh(batteries, vehicle)
    return is_low


@kernel
def kwh_to_go_on(
    world: World,
    streets: Streets,
    batteries: Batteries,
    vehicles: np.ndarray,
    nodes: np.ndarray,
    times: np.ndarray,
) -> np.ndarray:
    """`kwh_needed` for many."""
    needed = np.empty(len(vehicles), np.float64)
    for index in range(len(vehicles)):
        vehicle, node, time = vehicles[index], nodes[index], times[index]
        needed[index] = kwh_needed(world, streets, batteries, vehicle, node, time)
    return needed


@kernel
def kwh_lacking(
    world: World, streets: Streets, batteries: Batteries, vehicles: np.ndarray, sites: np.ndarray
) -> np.ndarray:
    """As [vehicle, site]: how far the drive to each of these nodes would cut into the reserve.

    It may have to leave the queue there for a break, and wait to be sent again.
    """
    lacking = np.zeros((len(vehicles), len(sites)), np.float64)
    for row, vehicle in enumerate(vehicles):
        node, spare = world.fleet.node[vehicle], spare_kwh(batteries, vehicle)
        standing = batteries.notice + batteries.of_vehicle[vehicle].longest_break
        for column, site in enumerate(sites):
            drive = travel_time_to(world.times, node, site)
            until = world.fleet.leave[vehicle] + drive + standing
            metres = batteries.extra_m + batteries.top_m_per_tick * drive
            if _kwh(batteries, vehicle, metres, until) > spare:
                metres = _metres(world, streets, batteries, node, site)
                lacking[row, column] = max(_kwh(batteries, vehicle, metres, until) - spare, 0.0)
    return lacking
