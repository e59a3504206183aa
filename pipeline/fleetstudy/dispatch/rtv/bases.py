"""Each vehicle's base: its routes with only the riders that it must keep."""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import inlined, int64, kernel
from fleetstudy.model.state import NONE, World, is_dropoff, request_of
from fleetstudy.routing.orders import SCRATCH_SHAPE, feasible_orders
from fleetstudy.routing.route import Weights, route_cost, route_end, schedule_in_place

UNLIMITED = 1 << 60

BASE = np.dtype(
    [
        ("first", np.int32),  # its routes are routes[first:end]
        ("end", np.int32),
        ("best", np.int32),
        ("riders", np.int32),
        ("room", np.int32),  # how many requests a trip may add
        ("cost", np.float64),  # of the best route
    ],
    align=True,
)


class Search(NamedTuple):
    """How routes are searched and costed."""

    weights: Weights
    exhaustive_riders: int  # with more riders than this, stops keep their order
    max_trip_size: int  # 0 stands for the vehicle's seats and wheelchair places
    vehicles_per_request: int
    trip_budget: int  # route searches a vehicle
    shortlist: int = UNLIMITED  # so many vehicles do for a request that has no trouble to find one
    rivals: int = UNLIMITED  # and so many for a promised one, which keeps them while any is left
    ample: float = 0.0  # a request whose full list costs less than this keeps only good options


class Bases(NamedTuple):
    of_vehicle: np.ndarray  # BASE
    routes: np.ndarray  # STOP


@inlined
def is_fixed(world: World, pool_row: np.ndarray, request: int) -> bool:
    """Whether a request in some plan is on board, or otherwise not open to re-matching."""
    return world.requests.pickup_time[request] != NONE or pool_row[request] == NONE


@inlined
def _write_base(
    world: World,
    pool_row: np.ndarray,
    search: Search,
    vehicle: int,
    bases: Bases,
    stops: np.ndarray,
    scratch: np.ndarray,
) -> bool:
    fleet, base, routes = world.fleet, bases.of_vehicle[vehicle], bases.routes
    count = waiting = booked = 0
    for position in range(fleet.stop_count[vehicle]):
        stop = fleet.stops[vehicle, position]
        if not (world.rules.is_plain or is_dropoff(stop)):
            booked += world.requests.needs[request_of(stop)].is_booked
        if is_fixed(world, pool_row, request_of(stop)):
            stops[count] = stop
            count += 1
            waiting += not is_dropoff(stop)
    base.riders = count - waiting
    size = search.max_trip_size or fleet.capacity[vehicle] + fleet.duty[vehicle].places
    # Its bookings may lie far ahead, and must not keep it from a ride now.
    base.room = min(size - waiting + booked, (len(stops) - count) // 2)
    if base.first + count >= len(routes):
        return False
    if 1 < base.riders <= search.exhaustive_riders:
        end = feasible_orders(
            world, vehicle, stops, count, scratch, routes, base.first, len(routes)
        )
    else:
        schedule_in_place(world, vehicle, stops, count, routes, base.first)
        end = base.first + count + 1
    base.end, base.cost, route = end, np.inf, int64(base.first)
    while route < end:
        if route_cost(routes, route, search.weights) < base.cost:
            base.best, base.cost = route, route_cost(routes, route, search.weights)
        route = route_end(routes, route)
    if base.riders >= search.exhaustive_riders and end > base.first + count + 1:
        # Further riders are inserted without reordering: into the plan's order or the best one.
        best = base.first + (count + 1) * (base.best != base.first)
        for offset in range(count + 1):
            routes[best + offset] = routes[base.best + offset]
        base.best, base.end = best, best + count + 1
    return end + count < len(routes)


@kernel
def write_bases(
    world: World,
    pool_row: np.ndarray,
    search: Search,
    vehicles: np.ndarray,
    bases: Bases,
    free: int,
) -> int:
    """Write these vehicles' routes from index `free` on. Returns their end, or NONE if too long.

    `pool_row` gives each request's row in the pool, or NONE if it is not to be matched.
    """
    stops = np.empty(world.fleet.stops.shape[1], np.int32)
    scratch = np.empty(SCRATCH_SHAPE, np.int32)
    for vehicle in vehicles:
        bases.of_vehicle[vehicle].first = free
        if not _write_base(world, pool_row, search, vehicle, bases, stops, scratch):
            return NONE
        free = int64(bases.of_vehicle[vehicle].end)
    return free
