"""The feasible trips of one vehicle.

Candidates are added one at a time to every trip so far. A trip is searched only if its requests
are a clique of the RV graph and each trip with one request fewer is feasible. When the budget is
spent, each remaining candidate is tried alone, with the present plan, and with a greedy chain.
"""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import hot, inlined, int64, kernel
from fleetstudy.dispatch.rtv.bases import Bases, Search, is_fixed
from fleetstudy.dispatch.rtv.rv_graph import VehicleEdges, can_share
from fleetstudy.model.state import NONE, World, request_of
from fleetstudy.routing.insertion import (
    Rider,
    no_insertion,
    rider_for,
    scan_insertions,
    write_insertion,
)
from fleetstudy.routing.route import STOP, route_cost, route_end, schedule

TRIP = np.dtype(
    [
        ("parent", np.int32),  # the trip without its last request
        ("row", np.int32),  # the pool row of that request
        ("size", np.int32),
        ("first", np.int32),  # its routes are routes[first:end]
        ("end", np.int32),
        ("best", np.int32),
        ("child", np.int32),  # this trip plus the present candidate, or NONE
        ("cost", np.float64),  # of the best route
    ],
    align=True,
)
# The fields of `Workspace.state`.
COUNT, FREE, WORK, PRESENT, OVER_BUDGET, OUT_OF_ROOM = range(6)


class Graph(NamedTuple):
    """What the trips are built from."""

    now: int
    pool: np.ndarray
    pool_row: np.ndarray
    bases: Bases
    edges: VehicleEdges


class Workspace(NamedTuple):
    trips: np.ndarray  # TRIP; the first is the empty trip
    subtrips: np.ndarray  # [trip, k]: the trip without its k-th request
    routes: np.ndarray  # STOP
    stops: np.ndarray
    state: np.ndarray


@kernel
def new_workspace(trips: int, plan_length: int) -> Workspace:
    return Workspace(
        np.empty(trips, TRIP),
        np.empty((trips, plan_length // 2), np.int32),
        np.empty(16 * trips, STOP),
        np.empty(plan_length, np.int32),
        np.empty(6, np.int64),
    )


@inlined
def _add_trip(space: Workspace, parent: int, row: int, end: int, search: Search) -> int:
    """Make a trip of the routes just written."""
    index = space.state[COUNT]
    trip = space.trips[index]
    trip.parent, trip.row, trip.child = parent, row, NONE
    trip.size = 0 if parent == NONE else space.trips[parent].size + 1
    trip.first, trip.end, trip.cost = space.state[FREE], end, np.inf
    route = space.state[FREE]
    while route < end:
        cost = route_cost(space.routes, route, search.weights)
        if cost < trip.cost:
            trip.best, trip.cost = route, cost
        route = route_end(space.routes, route)
    space.state[COUNT], space.state[FREE] = index + 1, end
    return index


@inlined
def _has_room(space: Workspace, free: int) -> bool:
    if space.state[COUNT] == len(space.trips) or free + len(space.stops) >= len(space.routes):
        space.state[OUT_OF_ROOM] = True
    return not space.state[OUT_OF_ROOM]


@inlined
def _extend(
    world: World, search: Search, space: Workspace, parent: int, row: int, rider: Rider, riders: int
) -> int:
    """Add the trip of `parent` plus the rider, if it is feasible. Returns it, or NONE."""
    routes, trip = space.routes, space.trips[parent]
    # Only a trip that will be extended exhaustively needs more than its best route.
    keep_all = riders + trip.size + 1 < search.exhaustive_riders
    free, limit = space.state[FREE], len(routes) if keep_all else 0
    best, best_route, best_cost, route = no_insertion(), int64(NONE), np.inf, int64(trip.first)
    while route < trip.end:
        found, free = scan_insertions(
            world, routes, route, rider, search.weights, routes, free, limit
        )
        if found.cost < np.inf:
            cost = found.cost + route_cost(routes, route, search.weights)
            if cost < best_cost:
                best, best_route, best_cost = found, route, cost
        space.state[WORK] += 1
        route = route_end(routes, route)
    if best_route == NONE or not _has_room(space, free if keep_all else space.state[FREE]):
        return int64(NONE)
    if not keep_all:
        free = write_insertion(world, routes, best_route, rider, best, routes, space.state[FREE])
    return _add_trip(space, parent, row, free, search)


@inlined
def _trip_holds(space: Workspace, trip: int, row: int) -> bool:
    while trip > 0 and space.trips[trip].row != row:
        trip = int64(space.trips[trip].parent)
    return trip > 0


@inlined
def _cut_from_plan(
    world: World,
    graph: Graph,
    search: Search,
    space: Workspace,
    vehicle: int,
    parent: int,
    row: int,
) -> int:
    """Add a trip of promised requests in the plan's order, which is sure to be feasible."""
    count, free = 0, space.state[FREE]
    for position in range(world.fleet.stop_count[vehicle]):
        stop = world.fleet.stops[vehicle, position]
        stop_row = graph.pool_row[request_of(stop)]
        fixed = is_fixed(world, graph.pool_row, request_of(stop))
        if fixed or stop_row == row or _trip_holds(space, parent, stop_row):
            space.stops[count] = stop
            count += 1
    if not _has_room(space, free):
        return int64(NONE)
    schedule(world, vehicle, space.stops, count, space.routes, free)
    space.state[WORK] += 1
    return _add_trip(space, parent, row, free + count + 1, search)


@inlined
def _is_worth_searching(
    world: World, graph: Graph, space: Workspace, parent: int, request: int
) -> bool:
    size = space.trips[parent].size
    for member in range(size - 1, -1, -1):
        if space.trips[space.subtrips[parent, member]].child == NONE:
            return False
    return size != 1 or can_share(world, graph.pool[space.trips[parent].row], request, graph.now)


@inlined
def _link_subtrips(space: Workspace, parent: int, child: int) -> None:
    size = space.trips[parent].size
    for member in range(size):
        space.subtrips[child, member] = space.trips[space.subtrips[parent, member]].child
    space.subtrips[child, size] = parent


@inlined
def _start_from_base(graph: Graph, search: Search, space: Workspace, vehicle: int) -> bool:
    base = graph.bases.of_vehicle[vehicle]
    for field in range(len(space.state)):
        space.state[field] = 0
    if not _has_room(space, base.end - base.first):
        return False
    for index in range(base.first, base.end):
        space.routes[index - base.first] = graph.bases.routes[index]
    _add_trip(space, NONE, NONE, base.end - base.first, search)
    return True


@hot
def find_trips(world: World, graph: Graph, search: Search, space: Workspace, vehicle: int) -> bool:
    """Fill the workspace with the vehicle's trips. Returns False if it is too small."""
    base, state, trips = graph.bases.of_vehicle[vehicle], space.state, space.trips
    if not _start_from_base(graph, search, space, vehicle):
        return False
    chain = int64(0)
    for edge in range(graph.edges.first[vehicle], graph.edges.first[vehicle + 1]):
        row = graph.edges.rows[edge]
        request = graph.pool[row]
        rider, own = rider_for(world, request, vehicle), world.requests.vehicle[request] == vehicle
        thorough = own or state[WORK] < search.trip_budget
        state[OVER_BUDGET] = not thorough
        present = state[PRESENT]
        for turn in range(state[COUNT] if thorough else 3):
            parent = turn if thorough else (int64(0), present, chain)[turn]
            trips[parent].child = NONE
            if thorough:
                wanted = own or _is_worth_searching(world, graph, space, parent, request)
            else:
                wanted = turn == 0 or parent != (0 if turn == 1 else present)
            if not wanted or (trips[parent].size >= base.room and not own):
                continue
            if own and base.riders + trips[parent].size >= search.exhaustive_riders:
                child = _cut_from_plan(world, graph, search, space, vehicle, parent, row)
            else:
                child = _extend(world, search, space, parent, row, rider, base.riders)
            if state[OUT_OF_ROOM]:
                return False
            trips[parent].child = child
            if thorough and child != NONE:
                _link_subtrips(space, parent, child)
            if not thorough and parent == chain and child != NONE:
                chain = child
                break
        if thorough and trips[chain].child != NONE:
            chain = int64(trips[chain].child)
        if own:
            state[PRESENT] = chain
    return True
