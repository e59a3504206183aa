"""Listing the ways to add a request to a plan, for objectives other than delay."""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import hot, inlined, int64
from fleetstudy.model.state import Fleet, World, request_of
from fleetstudy.network.times import least_time_to, travel_time_to
from fleetstudy.routing.insertion import rider_for, scan_insertions
from fleetstudy.routing.orders import SCRATCH_SHAPE
from fleetstudy.routing.route import STOP, Weights, schedule
from fleetstudy.units import NEVER

_RECORDS = 1 << 20  # holds every insertion into the longest plan of a 30-seat vehicle


class Scratch(NamedTuple):
    stops: np.ndarray
    route: np.ndarray  # STOP: the plan that is being added to
    found: np.ndarray  # STOP: routes of one length, end to end
    vehicles: np.ndarray
    orders: np.ndarray


def new_scratch(fleet: Fleet) -> Scratch:
    size, width = fleet.stops.shape
    return Scratch(
        np.empty(width, np.int32),
        np.empty(width + 1, STOP),
        np.empty(_RECORDS, STOP),
        np.empty(size, np.int32),
        np.empty(SCRATCH_SHAPE, np.int32),
    )


@inlined
def earliest_arrival(world: World, vehicle: int, request: int) -> int:
    """No plan brings the vehicle to the request sooner. NEVER if that is too late."""
    node, ready = world.fleet.node[vehicle], world.fleet.ready[vehicle]
    origin, latest = world.requests.origin[request], world.requests.latest_pickup[request]
    if ready + least_time_to(world.times, node, origin) > latest:
        return NEVER
    arrival = ready + travel_time_to(world.times, node, origin)
    return arrival if arrival <= latest else NEVER


@hot
def load_plan(world: World, scratch: Scratch, vehicle: int, without: int) -> bool:
    """Schedule the vehicle's plan, less one request or NONE, into `scratch.route`, if feasible."""
    count = int64(0)
    for position in range(world.fleet.stop_count[vehicle]):
        scratch.stops[count] = world.fleet.stops[vehicle, position]
        count += request_of(scratch.stops[count]) != without
    return schedule(world, vehicle, scratch.stops, count, scratch.route, int64(0))


@hot
def list_insertions(world: World, scratch: Scratch, vehicle: int, request: int) -> int:
    """Fill `scratch.found` with the loaded plan's feasible insertions; return where they end."""
    length = scratch.route[0].remaining + 3
    if length - 1 > len(scratch.stops):
        return 0
    zero, limit = int64(0), len(scratch.found) // length * length
    rider, weights = rider_for(world, request, vehicle), Weights(1.0, 0.0)
    _, end = scan_insertions(world, scratch.route, zero, rider, weights, scratch.found, zero, limit)
    return min(end, limit)


def stops_of(routes: np.ndarray, route: int) -> np.ndarray:
    return routes["stop"][route + 1 : route + 1 + routes["remaining"][route]].copy()
