"""The feasible trips of one vehicle.

Candidates are added one at a time to every trip so far. A trip is searched only if its requests
are a clique of the RV graph and each trip with one request fewer is feasible. When the budget is
spent, each remaining candidate is tried alone, with the present plan, and with a greedy chain.
"""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import hot, inlined, int64
from fleetstudy.dispatch.rtv.bases import Bases, Search, is_fixed
from fleetstudy.dispatch.rtv.edges import VehicleEdges
from fleetstudy.dispatch.rtv.sharing import may_share
from fleetstudy.dispatch.rtv.workspace import (
    Workspace,
    add_trip,
    has_room,
    link_subtrips,
    trip_holds,
)
from fleetstudy.model.state import NONE, World, request_of
from fleetstudy.routing.insertion import (
    Rider,
    no_insertion,
    rider_for,
    scan_insertions,
    write_insertion,
)
from fleetstudy.routing.route import route_cost, route_end, schedule

# How a vehicle's search ends. NO_ROOM, for a workspace that is too small, also stands for a trip.
COMPLETE, OVER_BUDGET, NO_ROOM = 0, 1, -2


class Graph(NamedTuple):
    """What the trips are built from."""

    pool: np.ndarray
    pool_row: np.ndarray
    bases: Bases
    edges: VehicleEdges


@inlined
def _extend(
    world: World,
    search: Search,
    space: Workspace,
    parent: int,
    row: int,
    rider: Rider,
    keep_all: bool,
    dearest: float,
) -> int:
    """Add the trip of `parent` plus the rider, if that is feasible and adds at most `dearest`.

    Returns it, NONE or NO_ROOM. Only a trip that will be extended exhaustively needs to `keep_all`
    its routes, and not just the best.
    """
    routes, trip = space.routes, space.trips[parent]
    free, limit = space.used[0].stops, len(routes) if keep_all else 0
    best, best_route, best_cost, route = no_insertion(), int64(NONE), np.inf, int64(trip.first)
    while route < trip.end:
        found, free = scan_insertions(
            world, routes, route, rider, search.weights, routes, free, limit
        )
        if found.cost < np.inf:
            cost = found.cost + route_cost(routes, route, search.weights)
            if cost < best_cost:
                best, best_route, best_cost = found, route, cost
        space.used[0].searches += 1
        route = route_end(routes, route)
    if best_route == NONE or best_cost - trip.cost > dearest:
        return int64(NONE)
    if not has_room(space, free if keep_all else space.used[0].stops):
        return int64(NO_ROOM)
    if not keep_all:
        free = write_insertion(world, routes, best_route, rider, best, routes, space.used[0].stops)
    return add_trip(space, parent, row, free, search)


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
    count, free = 0, space.used[0].stops
    for position in range(world.fleet.stop_count[vehicle]):
        stop = world.fleet.stops[vehicle, position]
        stop_row = graph.pool_row[request_of(stop)]
        fixed = is_fixed(world, graph.pool_row, request_of(stop))
        if fixed or stop_row == row or trip_holds(space, parent, stop_row):
            space.stops[count] = stop
            count += 1
    if not has_room(space, free):
        return int64(NO_ROOM)
    schedule(world, vehicle, space.stops, count, space.routes, free)
    space.used[0].searches += 1
    return add_trip(space, parent, row, free + count + 1, search)


@inlined
def _is_worth_searching(
    world: World,
    graph: Graph,
    search: Search,
    space: Workspace,
    vehicle: int,
    parent: int,
    row: int,
) -> bool:
    size = space.trips[parent].size
    for member in range(size - 1, -1, -1):
        if space.trips[space.subtrips[parent, member]].child == NONE:
            return False
    if size != 1:
        return True
    pair = graph.pool[space.trips[parent].row], graph.pool[row]
    most = space.trips[parent].cost - space.trips[0].cost + graph.edges.limits[row]
    return may_share(world, vehicle, pair[0], pair[1], search.weights.delay, most)


@inlined
def _start_from_base(graph: Graph, search: Search, space: Workspace, vehicle: int) -> bool:
    base = graph.bases.of_vehicle[vehicle]
    used = space.used[0]
    used.trips = used.stops = used.searches = 0
    if not has_room(space, base.end - base.first):
        return False
    for index in range(base.first, base.end):
        space.routes[index - base.first] = graph.bases.routes[index]
    add_trip(space, NONE, NONE, base.end - base.first, search)
    return True


@inlined
def _add_thoroughly(
    world: World, graph: Graph, search: Search, space: Workspace, vehicle: int, row: int, chain: int
) -> int:
    """Try the candidate with every trip so far. Returns the longer chain, NONE or NO_ROOM."""
    base, trips, request = graph.bases.of_vehicle[vehicle], space.trips, graph.pool[row]
    rider, own = rider_for(world, request, vehicle), world.requests.vehicle[request] == vehicle
    is_last = row == graph.edges.rows[graph.edges.first[vehicle + 1] - 1]
    for parent in range(space.used[0].trips):
        size, trips[parent].child = trips[parent].size, NONE
        if own and base.riders + size >= search.exhaustive_riders:
            child = _cut_from_plan(world, graph, search, space, vehicle, parent, row)
        elif own or (
            size < base.room
            and _is_worth_searching(world, graph, search, space, vehicle, parent, row)
        ):
            dearest = np.inf if own else graph.edges.limits[row]
            keep_all = not is_last and base.riders + size + 1 < search.exhaustive_riders
            child = _extend(world, search, space, parent, row, rider, keep_all, dearest)
        else:
            continue
        if child == NO_ROOM:
            return child
        if child != NONE:
            trips[parent].child = child
            link_subtrips(space, parent, child)
    return int64(trips[chain].child)


@inlined
def _add_over_budget(
    world: World,
    graph: Graph,
    search: Search,
    space: Workspace,
    vehicle: int,
    row: int,
    present: int,
    chain: int,
) -> int:
    """Try the candidate alone, with the present plan and with the chain. Returns as above."""
    base, rider = graph.bases.of_vehicle[vehicle], rider_for(world, graph.pool[row], vehicle)
    tried = child = int64(NONE)
    for parent in (int64(0), present, chain):  # each holds the one before, and may equal it
        if parent != tried and child != NO_ROOM:
            tried, child = parent, int64(NONE)
            size, dearest = space.trips[parent].size, graph.edges.limits[row]
            keep_all = parent == chain and base.riders + size + 1 < search.exhaustive_riders
            if size < base.room:
                child = _extend(world, search, space, parent, row, rider, keep_all, dearest)
    return child


@hot
def find_trips(world: World, graph: Graph, search: Search, space: Workspace, vehicle: int) -> int:
    """Fill the workspace with the vehicle's trips. Returns COMPLETE, OVER_BUDGET or NO_ROOM."""
    if not _start_from_base(graph, search, space, vehicle):
        return int64(NO_ROOM)
    # The chain is the trip that takes each candidate that still fits. The vehicle's own promises
    # come first and are never cut short, so after them it is the present plan.
    present = chain = int64(0)
    outcome = int64(COMPLETE)
    for edge in range(graph.edges.first[vehicle], graph.edges.first[vehicle + 1]):
        row = graph.edges.rows[edge]
        own = world.requests.vehicle[graph.pool[row]] == vehicle
        if own or space.used[0].searches < search.trip_budget:
            longer = _add_thoroughly(world, graph, search, space, vehicle, row, chain)
        else:
            longer = _add_over_budget(world, graph, search, space, vehicle, row, present, chain)
            outcome = int64(OVER_BUDGET)
        if longer == NO_ROOM:
            return longer
        if longer != NONE:
            chain = longer
        if own:
            present = chain
    return outcome
