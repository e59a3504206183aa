"""The RV graph: finding the vehicles that can take each request at the least cost."""

import numpy as np

from fleetstudy.compiled import hot, inlined, int64
from fleetstudy.dispatch.rtv.bases import Bases, Search
from fleetstudy.dispatch.rtv.cells import (
    FIRST,
    Cells,
    keyed,
    list_cells,
    next_in_order,
    promising_vehicles,
)
from fleetstudy.dispatch.rtv.edges import (
    RequestEdges,
    cost_to_beat,
    is_full,
    keep_if_among_best,
)
from fleetstudy.dispatch.rtv.sketches import latest_worthwhile_pickup, wish_of
from fleetstudy.model.state import NONE, World
from fleetstudy.routing.insertion import best_insertion, rider_for
from fleetstudy.routing.route import route_cost, route_end
from fleetstudy.units import NEVER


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
        if bound > cost_to_beat(links, row):
            return
        cost = _added_cost(world, bases, search, request, vehicle)
        if vehicle == links.own[row]:
            links.lists[row].own_cost = cost
        elif cost < np.inf:
            has_room = bases.of_vehicle[vehicle].room > 0
            keep_if_among_best(links, row, vehicle, cost if has_room else np.inf, turn)


@inlined
def _known_vehicles(
    last: RequestEdges, last_row: int, own: int, found: np.ndarray
) -> tuple[int, bool]:
    """Write those that the last window leaves worth trying, and say if there are no others.

    A vehicle that could not take the request never can: a route that served it later would, with
    the driving between, have served it then.
    """
    found[0], count = keyed(-NEVER - 1, max(own, 0)), int64(own != NONE)
    if last_row == NONE or is_full(last, last_row):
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
        is_second_look = listed.width > 0
        listed.count, listed.width = 0, width if was_left_out or is_second_look else shortlist
        count, are_all = _known_vehicles(last, last_rows[row], own, vehicles)
        wish, opened = wish_of(world, request), int64(FIRST)
        cell_count = 0 if are_all else list_cells(world, grid, wish, cells)
        while True:
            _try_vehicles(world, bases, search, request, vehicles, count, links, row)
            opened, pickup, cell = next_in_order(cells, cell_count, opened)
            to_beat = cost_to_beat(links, row)
            if pickup > latest_worthwhile_pickup(search.weights, wish, to_beat):
                break
            count = promising_vehicles(world, search.weights, grid, cell, wish, to_beat, vehicles)
