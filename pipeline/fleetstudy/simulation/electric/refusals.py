"""Whether charging or a low battery kept a vehicle from a request."""

import numpy as np

from fleetstudy.compiled import inlined, int64, kernel
from fleetstudy.model.batteries import Batteries
from fleetstudy.model.state import NONE, World, fits
from fleetstudy.network.times import Streets, least_time_to, travel_time_to
from fleetstudy.routing.battery_range import is_route_in_range, is_surely_allowed
from fleetstudy.routing.insertion import best_insertion, rider_for, write_insertion
from fleetstudy.routing.route import STOP, Weights, schedule
from fleetstudy.simulation.refusals import CAUSES

_DECLINED, _TOO_TIGHT, _CHARGING, _TOO_LOW = map(
    CAUSES.index, ("declined", "limits_too_tight", "vehicles_charging", "battery_too_low")
)


@inlined
def _cause_of_one(
    world: World,
    streets: Streets,
    batteries: Batteries,
    request: int,
    vehicle: int,
    routes: np.ndarray,
) -> int:
    """NONE unless it has the time and room, and is idle or is kept back by its battery."""
    fleet, own = world.fleet, batteries.of_vehicle[vehicle]
    count = int64(fleet.stop_count[vehicle])
    if count + 2 > fleet.stops.shape[1]:
        return int64(NONE)
    if count and not own.is_held:
        last = fleet.stops[vehicle, count - 1] >> 1
        if is_surely_allowed(world, batteries, vehicle, count + 2, request) and is_surely_allowed(
            world, batteries, vehicle, count + 2, last
        ):
            return int64(NONE)
    schedule(world, vehicle, fleet.stops[vehicle], count, routes[0], 0)
    rider = rider_for(world, request, vehicle)
    insertion = best_insertion(world, routes[0], 0, rider, Weights(1.0, 0.0))
    if insertion.cost == np.inf:
        return int64(NONE)
    if own.is_held:
        return int64(_CHARGING)
    write_insertion(world, routes[0], 0, rider, insertion, routes[1], 0)
    if not is_route_in_range(world, streets, batteries, vehicle, routes[1]):
        return int64(_TOO_LOW)
    return int64(NONE if count else _DECLINED)


@kernel
def note_battery_causes(
    world: World,
    streets: Streets,
    batteries: Batteries,
    is_at_plug: np.ndarray,
    passed_over: np.ndarray,
    now: int,
    causes: np.ndarray,
    was_too_low: np.ndarray,
) -> None:
    """Replace the causes that a battery explains, and mark the vehicles that lacked the range.

    `is_at_plug` holds the vehicles on shift that queue or charge.
    """
    fleet, requests = world.fleet, world.requests
    routes = np.empty((2, fleet.stops.shape[1] + 1), STOP)
    for request in passed_over:
        if causes[request] == _TOO_TIGHT:
            continue
        cause, is_declined, origin = int64(NONE), False, requests.origin[request]
        latest = requests.latest_pickup[request]
        for vehicle in range(len(fleet.node)):
            node = fleet.node[vehicle]
            if now + least_time_to(world.times, node, origin) > latest:
                continue
            drive = travel_time_to(world.times, node, origin)
            if now + drive > latest or not fits(world, request, vehicle):
                continue
            if is_at_plug[vehicle] and fleet.ready[vehicle] + drive > latest:
                ride_ends = max(now + drive, requests.earliest_pickup[request])
                if ride_ends + requests.direct[request] <= fleet.shift_end[vehicle]:
                    cause = max(cause, _CHARGING)
                continue
            own = _cause_of_one(world, streets, batteries, request, vehicle, routes)
            was_too_low[vehicle] |= own == _TOO_LOW
            is_declined |= own == _DECLINED
            cause = max(cause, own)
        if cause > _DECLINED and not is_declined:
            causes[request] = cause
