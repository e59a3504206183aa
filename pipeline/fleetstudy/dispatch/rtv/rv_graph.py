"""The RV graph's edges between requests and vehicles."""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import hot, inlined, int64, kernel
from fleetstudy.dispatch.rtv.bases import Bases, Search
from fleetstudy.dispatch.rtv.cells import (
    FIRST,
    Cells,
    keyed,
    list_cells,
    next_in_order,
    promising_vehicles,
)
from fleetstudy.dispatch.rtv.sketches import latest_worthwhile_pickup, wish_of
from fleetstudy.model.state import NONE, World
from fleetstudy.routing.insertion import best_insertion, rider_for
from fleetstudy.routing.route import route_cost, route_end
from fleetstudy.units import NEVER, ticks

_ENOUGH = 1.0  # vehicles for a request, if each is split among those that list it
# A request with a full list joins no trip that it makes this much dearer than its last vehicle.
_MARGIN = float(ticks(120))
EDGE = np.dtype([("cost", np.float64), ("vehicle", np.int32)], align=True)
LIST = np.dtype(
    [
        ("own_cost", np.float64),  # with the assigned vehicle, which is not listed
        ("count", np.int32),
        ("width", np.int32),  # the most that it may hold
    ]
)


class RequestEdges(NamedTuple):
    """Each request's vehicles, cheapest first. One that could take it but for `max_trip_size`
    has an infinite cost. A list that is not full holds all that can take the request."""

    lists: np.ndarray  # LIST
    edges: np.ndarray  # EDGE [row, rank]
    own: np.ndarray  # the assigned vehicle, or NONE


class VehicleEdges(NamedTuple):
    """The same edges by vehicle: its own promised requests first, then the cheapest."""

    first: np.ndarray  # those of vehicle v are first[v] to first[v + 1]
    rows: np.ndarray
    costs: np.ndarray
    limits: np.ndarray  # by row: the most that the request may add to a trip


def empty_edges(own: np.ndarray, width: int) -> RequestEdges:
    return RequestEdges(np.zeros(len(own), LIST), np.empty((len(own), width), EDGE), own)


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
    links: RequestEdges, row: int, vehicle: int, cost: float, turn: int
) -> None:
    """Ties go to ids from `turn` on, so that equal requests spread over equal vehicles."""
    listed = links.lists[row]
    rank = int64(listed.count)
    while rank > 0:
        other = links.edges[row, rank - 1]
        comes_first = np.uint32(other.vehicle - turn) < np.uint32(vehicle - turn)
        if other.cost < cost or (other.cost == cost and comes_first):
            break
        if rank < listed.width:
            links.edges[row, rank] = other
        rank -= 1
    if rank < listed.width:
        links.edges[row, rank].vehicle, links.edges[row, rank].cost = vehicle, cost
        listed.count = min(listed.count + 1, listed.width)


@inlined
def _has_shortlists(search: Search) -> bool:
    return search.shortlist < search.vehicles_per_request


@inlined
def _is_full(links: RequestEdges, row: int) -> bool:
    return links.lists[row].count == links.lists[row].width


@inlined
def _cost_to_beat(links: RequestEdges, row: int) -> float:
    return links.edges[row, links.lists[row].count - 1].cost if _is_full(links, row) else np.inf


@inlined
def _try_vehicles(
    world: World,
    bases: Bases,
    search: Search,
    request: int,
    found: np.ndarray,
    count: int,
    links: RequestEdges,
    row: int,
) -> None:
    """Search the routes of the vehicles in `found`, by rising bound, while one may be listed."""
    turn, tried = request * links.lists[row].width % len(world.fleet.node), int64(FIRST)
    for _ in range(count):
        tried, bound, vehicle = next_in_order(found, count, tried)
        if bound > _cost_to_beat(links, row):
            return
        cost = _added_cost(world, bases, search, request, vehicle)
        if vehicle == links.own[row]:
            links.lists[row].own_cost = cost
        elif cost < np.inf:
            has_room = bases.of_vehicle[vehicle].room > 0
            _keep_if_among_best(links, row, vehicle, cost if has_room else np.inf, turn)


@inlined
def _known_vehicles(
    search: Search, last: RequestEdges, last_row: int, own: int, found: np.ndarray
) -> tuple[int, bool]:
    """Write those that the last window leaves worth trying, and say if there are no others.

    A vehicle that could not take the request never can: a route that served it later would, with
    the driving between, have served it then. Under shortlists, a promised request makes do with
    the vehicles that it had.
    """
    found[0], count = keyed(-NEVER - 1, max(own, 0)), int64(own != NONE)
    makes_do = own != NONE and _has_shortlists(search)
    if last_row == NONE or (_is_full(last, last_row) and not makes_do):
        return count, False
    for rank in range(last.lists[last_row].count + 1):
        is_listed = rank < last.lists[last_row].count
        vehicle = last.edges[last_row, rank].vehicle if is_listed else last.own[last_row]
        if vehicle != own and vehicle != NONE:
            found[count], count = keyed(-NEVER, vehicle), count + 1
    return count, True


@hot
def link_requests(
    world: World,
    bases: Bases,
    search: Search,
    grid: Cells,
    pool: np.ndarray,
    last_rows: np.ndarray,
    last: RequestEdges,
    links: RequestEdges,
    rows: np.ndarray,
    scratch: np.ndarray,
) -> None:
    """List the best vehicles of these rows of the pool; at full length, if they are listed anew.

    `last_rows` are the requests' rows in `last`. `scratch` has two rows, longer than the fleet.
    """
    vehicles, cells, width = scratch[0], scratch[1], links.edges.shape[1]
    shortlist = min(search.shortlist, width)
    for row in rows:
        request, own, listed = pool[row], links.own[row], links.lists[row]
        was_left_out = last_rows[row] != NONE and own == NONE
        listed.count, listed.width = 0, width if was_left_out or listed.width else shortlist
        count, are_all = _known_vehicles(search, last, last_rows[row], own, vehicles)
        wish, opened = wish_of(world, request), int64(FIRST)
        cell_count = 0 if are_all else list_cells(world, grid, wish, cells)
        while True:
            _try_vehicles(world, bases, search, request, vehicles, count, links, row)
            opened, pickup, cell = next_in_order(cells, cell_count, opened)
            to_beat = _cost_to_beat(links, row)
            if pickup > latest_worthwhile_pickup(search.weights, wish, to_beat):
                break
            count = promising_vehicles(world, search.weights, grid, cell, wish, to_beat, vehicles)


@kernel
def contested_rows(links: RequestEdges, rows: np.ndarray, fleet_size: int) -> np.ndarray:
    """Unassigned requests whose shortlist, shared among all who list the same vehicles, leaves
    them too little."""
    claims = np.zeros(fleet_size, np.float64)
    for row in rows:
        listed, own = links.lists[row], links.own[row]
        for rank in range(listed.count + (own != NONE)):
            vehicle = links.edges[row, rank].vehicle if rank < listed.count else own
            claims[vehicle] += 1 / (listed.count + (own != NONE))
    contested, count = np.empty(len(rows), np.int32), 0
    for row in rows:
        listed, own_share = links.lists[row], 0.0
        for rank in range(listed.count):
            own_share += 1 / listed.count / claims[links.edges[row, rank].vehicle]
        contested[count] = row
        is_cut = listed.count == listed.width < links.edges.shape[1]
        count += is_cut and links.own[row] == NONE and own_share < _ENOUGH
    return contested[:count]


@inlined
def _edge_at(links: RequestEdges, row: int, rank: int) -> tuple[int, float]:
    """The vehicle and cost, with the assigned vehicle after all ranks; NONE if it is no edge."""
    if rank == links.lists[row].count:
        return int64(links.own[row]), links.lists[row].own_cost
    edge = links.edges[row, rank]
    return int64(edge.vehicle if edge.cost < np.inf else NONE), edge.cost


@kernel
def group_by_vehicle(
    links: RequestEdges, kept: np.ndarray, fleet_size: int, search: Search
) -> VehicleEdges:
    """Regroup the edges of the `kept` rows, which are numbered anew."""
    first, filled = np.zeros(fleet_size + 1, np.int32), np.zeros(fleet_size + 1, np.int32)
    for row in kept:
        for rank in range(links.lists[row].count + 1):
            filled[_edge_at(links, row, rank)[0]] += 1  # NONE counts in the spare last place
    for vehicle in range(fleet_size):
        first[vehicle + 1], filled[vehicle] = first[vehicle] + filled[vehicle], first[vehicle]
    rows, costs = np.empty(first[-1], np.int32), np.empty(first[-1], np.float64)
    limits, margin = np.empty(len(kept), np.float64), _MARGIN if _has_shortlists(search) else np.inf
    for new_row in range(len(kept)):
        limits[new_row] = _cost_to_beat(links, kept[new_row]) + margin
        for rank in range(links.lists[kept[new_row]].count + 1):
            vehicle, cost = _edge_at(links, kept[new_row], rank)
            if vehicle == NONE:
                continue
            own, place = links.own[kept[new_row]] == vehicle, int64(filled[vehicle])
            filled[vehicle] += 1
            while place > first[vehicle] and links.own[kept[rows[place - 1]]] != vehicle:
                if not (own or cost < costs[place - 1]):
                    break
                rows[place], costs[place] = rows[place - 1], costs[place - 1]
                place -= 1
            rows[place], costs[place] = new_row, cost
    return VehicleEdges(first, rows, costs, limits)
