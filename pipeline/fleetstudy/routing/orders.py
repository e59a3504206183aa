"""Every feasible order of a set of stops, by depth-first search."""

import numpy as np

from fleetstudy.compiled import inlined, int64
from fleetstudy.model.state import NONE, World, is_dropoff, node_of, request_of
from fleetstudy.network.times import travel_time
from fleetstudy.routing.route import dropoff_deadline, schedule_in_place

MAX_ORDERED_STOPS = 16
# Rows of the scratch array, each indexed by depth.
_CHOICE, _NODE, _TIME, _ORDER = range(4)
SCRATCH_SHAPE = (4, MAX_ORDERED_STOPS + 1)


@inlined
def _may_come_next(world: World, stops: np.ndarray, count: int, used: int, index: int) -> bool:
    if used >> index & 1:
        return False
    if is_dropoff(stops[index]) and world.requests.pickup_time[request_of(stops[index])] == NONE:
        for other in range(count):
            if stops[other] == stops[index] - 1:
                return used >> other & 1 == 1
    return True


@inlined
def _all_within_reach(
    world: World, vehicle: int, stops: np.ndarray, count: int, used: int, node: int, time: int
) -> bool:
    for index in range(count):
        if not used >> index & 1:
            request = request_of(stops[index])
            latest = int64(world.requests.latest_pickup[request])
            if is_dropoff(stops[index]):
                latest = dropoff_deadline(world, request, vehicle)
            target = node_of(world.requests, stops[index])
            if time + travel_time(world.times, node, target) > latest:
                return False
    return True


@inlined
def feasible_orders(
    world: World,
    vehicle: int,
    stops: np.ndarray,
    count: int,
    scratch: np.ndarray,
    routes: np.ndarray,
    free: int,
    limit: int,
) -> int:
    """Write a route for each feasible order of `stops[:count]` to `routes[free:limit]`.

    The given order comes first, if feasible. Returns the index after the last route written; the
    search ends when there is no more room. `scratch` is int32, of `SCRATCH_SHAPE`.
    """
    depth, used = 0, 0
    scratch[_CHOICE, 0] = NONE
    scratch[_NODE, 0], scratch[_TIME, 0] = world.fleet.node[vehicle], world.fleet.ready[vehicle]
    while depth >= 0 and free + count < limit:
        order = scratch[_ORDER]
        if depth == count and schedule_in_place(world, vehicle, order, count, routes, free):
            free += count + 1
        index = scratch[_CHOICE, depth] + 1
        while index < count and not _may_come_next(world, stops, count, used, index):
            index += 1
        if index >= count:
            depth -= 1
            if depth >= 0:
                used ^= 1 << scratch[_CHOICE, depth]
            continue
        scratch[_CHOICE, depth] = index
        node = node_of(world.requests, stops[index])
        # Without dwell this time is a lower bound, so the cut loses no feasible order.
        time = scratch[_TIME, depth] + travel_time(world.times, scratch[_NODE, depth], node)
        if _all_within_reach(world, vehicle, stops, count, used, node, time):
            scratch[_ORDER, depth] = stops[index]
            used |= 1 << index
            depth += 1
            scratch[_CHOICE, depth], scratch[_NODE, depth], scratch[_TIME, depth] = NONE, node, time
    return free
