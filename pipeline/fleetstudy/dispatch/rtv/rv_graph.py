"""The RV graph's edges between requests and vehicles."""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import hot, inlined, int64, kernel
from fleetstudy.dispatch.rtv.bases import Bases, Search
from fleetstudy.dispatch.rtv.cells import Cells, list_cells, pop_nearest, promising_vehicles
from fleetstudy.dispatch.rtv.sketches import least_cost, wish_of
from fleetstudy.model.state import NONE, World
from fleetstudy.network.times import least_time_to, travel_time
from fleetstudy.routing.insertion import best_insertion, rider_for
from fleetstudy.routing.route import route_cost, route_end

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
def _keep_if_among_best(links: RequestEdges, row: int, vehicle: int, cost: float, turn: int) -> None:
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
def _cost_to_beat(links: RequestEdges, row: int) -> float:
    listed = links.lists[row]
    return links.edges[row, listed.count - 1].cost if listed.count == listed.width else np.inf


@inlined
def _try_vehicles(
    world: World,
    bases: Bases,
    search: Search,
    request: int,
    vehicles: np.ndarray,
    count: int,
    links: RequestEdges,
    row: int,
) -> None:
    turn = request * links.lists[row].width % len(world.fleet.node)
    for place in range(count):
        vehicle = vehicles[place]
        cost = _added_cost(world, bases, search, request, vehicle)
        if vehicle == links.own[row]:
            links.lists[row].own_cost = cost
        elif cost < np.inf:
            has_room = bases.of_vehicle[vehicle].room > 0
            _keep_if_among_best(links, row, vehicle, cost if has_room else np.inf, turn)


@inlined
def _known_vehicles(
    last: RequestEdges, last_row: int, own: int, vehicles: np.ndarray
) -> tuple[int, bool]:
    """Write those that the last window leaves worth trying, and say if there are no others.

    A vehicle that could not take the request never can: a route that served it later would, with
    the driving between, have served it then. A promised request makes do with those that it had.
    """
    vehicles[0], count = own, int64(own != NONE)
    if last_row == NONE or (own == NONE and last.lists[last_row].count == last.lists[last_row].width):
        return count, False
    for rank in range(last.lists[last_row].count + 1):
        is_listed = rank < last.lists[last_row].count
        vehicles[count] = last.edges[last_row, rank].vehicle if is_listed else last.own[last_row]
        count += vehicles[count] != own and vehicles[count] != NONE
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
    scratch: np.ndarray,
    part: int,
) -> None:
    """Find the best vehicles of one thread's share of the pool. `last_rows` are the requests' rows
    in `last`. `scratch` is [thread, 2, place], with room for all cells or vehicles."""
    vehicles, cells, width = scratch[part, 0], scratch[part, 1], links.edges.shape[1]
    shortlist = int64(min(np.ceil(search.shortlist_share * search.vehicles_per_request), width))
    for row in range(part, len(pool), len(scratch)):
        request, own, wish = pool[row], links.own[row], wish_of(world, pool[row])
        was_left_out = last_rows[row] != NONE and own == NONE
        links.lists[row].width = width if was_left_out else shortlist
        count, are_all = _known_vehicles(last, last_rows[row], own, vehicles)
        cells_left = 0 if are_all else list_cells(world, grid, wish, cells)
        while True:
            _try_vehicles(world, bases, search, request, vehicles, count, links, row)
            if not cells_left:
                break
            (pickup, cell), to_beat = pop_nearest(cells, cells_left), _cost_to_beat(links, row)
            delay = pickup + wish.direct - wish.ideal_dropoff
            if least_cost(search.weights, np.inf, delay, 0) > to_beat:
                break
            count = promising_vehicles(world, search.weights, grid, cell, wish, to_beat, vehicles)
            cells_left -= 1


@inlined
def _edge_at(links: RequestEdges, row: int, rank: int) -> tuple[int, float]:
    """The vehicle and cost, with the assigned vehicle after all ranks; NONE if it is no edge."""
    if rank == links.lists[row].count:
        return int64(links.own[row]), links.lists[row].own_cost
    edge = links.edges[row, rank]
    return int64(edge.vehicle if edge.cost < np.inf else NONE), edge.cost


@kernel
def group_by_vehicle(links: RequestEdges, kept: np.ndarray, fleet_size: int, margin: float) -> VehicleEdges:
    """Regroup the edges of the `kept` rows, which are numbered anew."""
    first, filled = np.zeros(fleet_size + 1, np.int32), np.zeros(fleet_size + 1, np.int32)
    for row in kept:
        for rank in range(links.lists[row].count + 1):
            filled[_edge_at(links, row, rank)[0]] += 1  # NONE counts in the spare last place
    for vehicle in range(fleet_size):
        first[vehicle + 1], filled[vehicle] = first[vehicle] + filled[vehicle], first[vehicle]
    rows, costs = np.empty(first[-1], np.int32), np.empty(first[-1], np.float64)
    limits = np.empty(len(kept), np.float64)
    for new_row in range(len(kept)):
        is_short = links.lists[kept[new_row]].width < links.edges.shape[1]
        limits[new_row] = _cost_to_beat(links, kept[new_row]) + margin if is_short else np.inf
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
