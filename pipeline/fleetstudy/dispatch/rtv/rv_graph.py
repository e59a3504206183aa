"""The RV graph: which vehicles can take a request, and which requests can share a vehicle."""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe import numbers

from fleetstudy.compiled import hot, inlined, int64, kernel
from fleetstudy.dispatch.rtv.bases import Bases, Search
from fleetstudy.model.state import NONE, World
from fleetstudy.network.times import least_time_to, travel_time, travel_time_to
from fleetstudy.routing.insertion import best_insertion, rider_for
from fleetstudy.routing.route import route_cost, route_end

trailing_zeros: Any = numbers.trailing_zeros


class RequestEdges(NamedTuple):
    """Request-vehicle edges by pool row, cheapest first."""

    vehicles: np.ndarray  # [row, rank]
    costs: np.ndarray  # [row, rank], float64
    counts: np.ndarray
    has_rival: np.ndarray  # bool: a vehicle other than the assigned one may be able to take it


class VehicleEdges(NamedTuple):
    """The same edges by vehicle: its own promised requests first, then the cheapest."""

    first: np.ndarray  # those of vehicle v are first[v] to first[v + 1]
    rows: np.ndarray
    costs: np.ndarray


def empty_edges(rows: int, width: int) -> RequestEdges:
    shape = (
        rows,
        width + 1,
    )  # the last rank takes the assigned vehicle if it is not among the best
    return RequestEdges(
        np.empty(shape, np.int32), np.empty(shape), np.zeros(rows, np.int32), np.zeros(rows, bool)
    )


@inlined
def _added_cost(world: World, bases: Bases, search: Search, request: int, vehicle: int) -> float:
    base, rider = bases.of_vehicle[vehicle], rider_for(world, request, vehicle)
    cost, route = np.inf, int64(base.first)
    while route < base.end:
        added = best_insertion(world, bases.routes, route, rider, search.weights).cost
        if added < np.inf:
            cost = min(cost, added + route_cost(bases.routes, route, search.weights))
        route = route_end(bases.routes, route)
    return cost - base.cost


@inlined
def _keep_if_among_best(
    edges: RequestEdges, row: int, vehicle: int, cost: float, turn: int
) -> None:
    """Ties go to ids from `turn` on, so that equal requests spread over equal vehicles."""
    width = edges.costs.shape[1] - 1
    rank = int64(edges.counts[row])
    while rank > 0:
        other, other_cost = edges.vehicles[row, rank - 1], edges.costs[row, rank - 1]
        if other_cost < cost or (other_cost == cost and not other < turn <= vehicle):
            break
        edges.vehicles[row, rank], edges.costs[row, rank] = other, other_cost
        rank -= 1
    edges.vehicles[row, rank], edges.costs[row, rank] = vehicle, cost
    edges.counts[row] = min(edges.counts[row] + 1, width)


@inlined
def _keep_assigned(edges: RequestEdges, row: int, vehicle: int, cost: float) -> None:
    count = edges.counts[row]
    for rank in range(count):
        if edges.vehicles[row, rank] == vehicle:
            return
    edges.vehicles[row, count], edges.costs[row, count] = vehicle, cost
    edges.counts[row] += 1


@inlined
def _within_reach(world: World, request: int, word: int, bits: Any) -> Any:
    """Of the 64 vehicles of a word, those that may arrive in time. Free of branches, for speed."""
    fleet, origin = world.fleet, world.requests.origin[request]
    latest, near = world.requests.latest_pickup[request], np.uint64(0)
    while bits:
        bit = np.uint64(trailing_zeros(bits))
        vehicle = np.uint64(64 * word) + bit
        arrival = fleet.ready[vehicle] + least_time_to(world.times, fleet.node[vehicle], origin)  # type: ignore[arg-type]
        near |= np.uint64(arrival <= latest) << bit
        bits &= bits - np.uint64(1)
    return near


@hot
def link_requests(
    world: World,
    bases: Bases,
    search: Search,
    pool: np.ndarray,
    possible: np.ndarray,
    edges: RequestEdges,
    first_row: int,
    step: int,
) -> None:
    """Find the best vehicles of every `step`-th pool row.

    `possible[row]` has a bit for each vehicle worth trying. Those found unable are cleared for the
    shift: a route that served the request later would, with the driving between, serve it now.
    """
    requests, fleet = world.requests, world.fleet
    width = edges.costs.shape[1] - 1
    for row in range(first_row, len(pool), step):
        request = pool[row]
        origin, assigned = requests.origin[request], requests.vehicle[request]
        direct = travel_time(world.times, origin, requests.destination[request])
        ideal_pickup = requests.request_time[request] + requests.direct[request] - direct
        turn, assigned_cost = int64(request) * width % max(len(fleet.node), 1), np.inf
        for word in range(possible.shape[1]):
            bits = possible[row, word] = _within_reach(world, request, word, possible[row, word])
            while bits:
                bit = np.uint64(trailing_zeros(bits))
                bits &= bits - np.uint64(1)
                vehicle = 64 * word + int64(bit)
                if edges.counts[row] == width and vehicle != assigned:
                    # The rider's own wait is a lower bound on the cost.
                    drive = least_time_to(world.times, fleet.node[vehicle], origin)
                    wait = fleet.ready[vehicle] + drive - ideal_pickup
                    if search.weights.delay * wait > edges.costs[row, width - 1]:
                        edges.has_rival[row] = True
                        continue
                cost = _added_cost(world, bases, search, request, vehicle)
                if cost == np.inf:
                    possible[row, word] ^= np.uint64(1) << bit
                    continue
                if vehicle == assigned:
                    assigned_cost = cost
                else:
                    edges.has_rival[row] = True
                if bases.of_vehicle[vehicle].room > 0:
                    _keep_if_among_best(edges, row, vehicle, cost, turn)
        if assigned != NONE:
            _keep_assigned(edges, row, assigned, assigned_cost)


@kernel
def group_by_vehicle(
    edges: RequestEdges, kept: np.ndarray, assigned: np.ndarray, fleet_size: int
) -> VehicleEdges:
    """Regroup the edges of the `kept` rows, which are numbered anew; `assigned` is by new row."""
    first = np.zeros(fleet_size + 1, np.int32)
    for row in kept:
        for rank in range(edges.counts[row]):
            first[edges.vehicles[row, rank] + 1] += 1
    for vehicle in range(fleet_size):
        first[vehicle + 1] += first[vehicle]
    rows, costs = np.empty(first[-1], np.int32), np.empty(first[-1])
    filled = first.copy()
    for new_row, row in enumerate(kept):
        for rank in range(edges.counts[row]):
            vehicle, cost = edges.vehicles[row, rank], edges.costs[row, rank]
            own, place = assigned[new_row] == vehicle, int64(filled[vehicle])
            filled[vehicle] += 1
            while place > first[vehicle]:
                if assigned[rows[place - 1]] == vehicle or not (own or cost < costs[place - 1]):
                    break
                rows[place], costs[place] = rows[place - 1], costs[place - 1]
                place -= 1
            rows[place], costs[place] = new_row, cost
    return VehicleEdges(first, rows, costs)


@inlined
def _can_lead(world: World, leader: int, follower: int, now: int) -> bool:
    requests, times = world.requests, world.times
    origin, destination = requests.origin[follower], requests.destination[follower]
    exit_node = requests.destination[leader]
    pickup = now + travel_time_to(times, requests.origin[leader], origin)
    if pickup > requests.latest_pickup[follower]:
        return False
    leader_due, follower_due = requests.latest_dropoff[leader], requests.latest_dropoff[follower]
    direct = travel_time(times, origin, destination)
    out = pickup + travel_time(times, origin, exit_node)
    if out <= leader_due and out + travel_time_to(times, exit_node, destination) <= follower_due:
        return True
    out = pickup + direct
    if out <= follower_due and out + travel_time(times, destination, exit_node) <= leader_due:
        return True
    out = now + travel_time(times, requests.origin[leader], exit_node)
    pickup = out + travel_time_to(times, exit_node, origin)
    in_turn = pickup <= requests.latest_pickup[follower] and pickup + direct <= follower_due
    return in_turn and out <= leader_due


@inlined
def can_share(world: World, one: int, other: int, now: int) -> bool:
    """The request-request edge: a vehicle that stood at either origin now could serve both in time.

    Seats, dwell and ride limits are left to the route search.
    """
    return _can_lead(world, one, other, now) or _can_lead(world, other, one, now)


@kernel
def shareable_pairs(world: World, requests: np.ndarray, now: int) -> np.ndarray:
    """All request-request edges as a matrix. Dispatch asks only for those that it needs."""
    pairs = np.zeros((len(requests), len(requests)), np.bool_)
    for one in range(len(requests)):
        for other in range(one):
            pairs[other, one] = can_share(world, requests[other], requests[one], now)
    return pairs
