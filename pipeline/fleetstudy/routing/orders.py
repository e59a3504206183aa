"""Every feasible order of a set of stops, by depth-first search."""

import numpy as np

from fleetstudy.compiled import inlined, int64
from fleetstudy.model.state import NONE, World, is_dropoff, node_of, request_of
from fleetstudy.network.times import travel_time
from fleetstudy.routing.route import dropoff_deadline, schedule_in_place

MAX_ORDERED_STOPS = 16
# Rows of the scratch array. Three are indexed by depth and the others by stop. From _DRIVES on they
# hold the times from each stop, and last from the vehicle.
_CHOICE, _TIME, _ORDER, _NODE, _LATEST, _NEEDS, _DRIVES = range(7)
SCRATCH_SHAPE = (_DRIVES + MAX_ORDERED_STOPS + 1, MAX_ORDERED_STOPS + 1)


@inlined
def _look_up(world: World, vehicle: int, stops: np.ndarray, count: int, table: np.ndarray) -> None:
    """All that the search reads. `_NEEDS` has the bit of the stop that must come first, if any."""
    for index in range(count):
        stop, request = stops[index], request_of(stops[index])
        table[_NODE, index], table[_NEEDS, index] = node_of(world.requests, stop), 0
        table[_LATEST, index] = world.requests.latest_pickup[request]
        if is_dropoff(stop):
            table[_LATEST, index] = dropoff_deadline(world, request, vehicle)
            for other in range(count):
                table[_NEEDS, index] |= (stops[other] == stop - 1) << other
    table[_NODE, count] = world.fleet.node[vehicle]
    for source in range(count + 1):
        for target in range(count):
            table[_DRIVES + source, target] = travel_time(
                world.times, table[_NODE, source], table[_NODE, target]
            )


@inlined
def _all_within_reach(table: np.ndarray, count: int, used: int, here: int, time: int) -> bool:
    late = 0
    for index in range(count):
        late |= (time + table[_DRIVES + here, index] > table[_LATEST, index]) << index
    return late & ~used == 0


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
    _look_up(world, vehicle, stops, count, scratch)
    depth, used, order = 0, 0, scratch[_ORDER]
    scratch[_CHOICE, 0], scratch[_TIME, 0] = NONE, world.fleet.ready[vehicle]
    while depth >= 0 and free + count < limit:
        if depth == count and schedule_in_place(world, vehicle, order, count, routes, free):
            free += count + 1
        index = scratch[_CHOICE, depth] + 1
        while index < count and (used >> index & 1) | (scratch[_NEEDS, index] & ~used):
            index += 1
        if index >= count:
            depth -= 1
            if depth >= 0:
                used ^= 1 << scratch[_CHOICE, depth]
            continue
        scratch[_CHOICE, depth] = index
        before = int64(scratch[_CHOICE, depth - 1]) if depth else count
        # Without dwell this time is a lower bound, so the cut loses no feasible order.
        time = scratch[_TIME, depth] + scratch[_DRIVES + before, index]
        if _all_within_reach(scratch, count, used, index, time):
            order[depth] = stops[index]
            used |= 1 << index
            depth += 1
            scratch[_CHOICE, depth], scratch[_TIME, depth] = NONE, time
    return free
