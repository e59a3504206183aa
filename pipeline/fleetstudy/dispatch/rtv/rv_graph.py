"""The RV graph: finding the vehicles that can take each request at the least cost."""

import numpy as np

from fleetstudy.compiled import hot, inlined, int64
from fleetstudy.dispatch.rtv.bases import UNLIMITED, Bases, Search
from fleetstudy.dispatch.rtv.cells import (
    FIRST,
    Cells,
    keep_promising,
    keyed,
    next_in_order,
    unkeyed,
    vehicles_arriving,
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
from fleetstudy.units import NEVER, ticks

_FIRST_STEP = ticks(15)  # by which a search reaches farther, if its first reach was too short
_RIVAL_MARGIN = ticks(60)  # an amply served request keeps no rival this much dearer than its own


@inlined
def _added_cost(
    world: World, bases: Bases, search: Search, request: int, vehicle: int, to_beat: float
) -> float:
    """Exact if it is at most `to_beat`."""
    base, rider = bases.of_vehicle[vehicle], rider_for(world, request, vehicle)
    cost, route = np.inf, int64(base.first)
    while route < base.end:
        before = route_cost(bases.routes, route, search.weights)
        # Unless the vehicle waits, no rider makes a route cheaper.
        if before <= min(cost, base.cost + to_beat) or not world.rules.is_plain:
            added = best_insertion(world, bases.routes, route, rider, search.weights).cost
            cost = min(cost, before + added)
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
    """Search the routes of the vehicles in `found` that may be listed. They come by rising bound
    until there is a cost to beat; from then on that falls little, and any order will do."""
    turn, tried = request * links.lists[row].width % len(world.fleet.node), int64(FIRST)
    place = in_order = 0
    while place < count and in_order < count:
        if is_full(links, row) or links.lists[row].dearest < np.inf:
            bound, vehicle = unkeyed(found[place])
            place += 1
            if (found[place - 1] <= tried) | (bound > cost_to_beat(links, row)):
                continue
        else:
            tried, in_order = next_in_order(found, count, tried), in_order + 1
            vehicle = unkeyed(tried)[1]
        to_beat = np.inf if vehicle == links.own[row] else cost_to_beat(links, row)
        cost = _added_cost(world, bases, search, request, vehicle, to_beat)
        if vehicle == links.own[row]:
            links.lists[row].own_cost = cost
            if links.lists[row].is_ample:
                links.lists[row].dearest = cost + _RIVAL_MARGIN
        elif cost < links.lists[row].dearest:
            has_room = bases.of_vehicle[vehicle].room > 0
            keep_if_among_best(links, row, vehicle, cost if has_room else np.inf, turn)


@inlined
def _known_vehicles(
    last: RequestEdges, last_row: int, own: int, even_if_cut: bool, found: np.ndarray
) -> int:
    """Write its own vehicle, and those of the last window's list if that held all that could take
    the request.

    A vehicle that could not take it never can: a route that served it later would, with the driving
    between, have served it then. One that was dropped as too dear is given up as well.
    """
    found[0], count = keyed(-NEVER - 1, max(own, 0)), int64(own != NONE)
    if last_row == NONE or (is_full(last, last_row) and not even_if_cut):
        return count
    for rank in range(last.lists[last_row].count + 1):
        is_listed = rank < last.lists[last_row].count
        vehicle = last.edges[last_row, rank].vehicle if is_listed else last.own[last_row]
        if vehicle != own and vehicle != NONE:
            found[count], count = keyed(-NEVER, vehicle), count + 1
    return count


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
    found, width = scratch[0], links.edges.shape[1]
    # Neighbours need to look about as far. These guesses save work, and change no list.
    reach_of_new = reach_of_promised = int64(NEVER)
    for row in rows:
        request, own, listed, last_row = pool[row], links.own[row], links.lists[row], last_rows[row]
        keeps_rivals = own != NONE and search.rivals != UNLIMITED
        was_left_out, is_second_look = last_row != NONE and own == NONE, listed.width > 0
        wanted = min(search.shortlist, search.rivals) if keeps_rivals else search.shortlist
        listed.count, listed.dearest = 0, np.inf
        listed.is_ample = own != NONE and last_row != NONE and last.lists[last_row].is_ample
        listed.width = width if was_left_out or is_second_look else min(wanted, width)
        count = _known_vehicles(last, last_row, own, keeps_rivals, found)
        knows_all = last_row != NONE and not is_full(last, last_row)
        wish, searched, step = wish_of(world, request), int64(-NEVER), int64(_FIRST_STEP)
        reach = reach_of_new if own == NONE else reach_of_promised
        while True:
            _try_vehicles(world, bases, search, request, found, count, links, row)
            if knows_all:
                break
            if searched == -NEVER and listed.count:  # a rival is left
                listed.width = listed.count  # a full list may lack some
                break
            to_beat = cost_to_beat(links, row)
            latest = latest_worthwhile_pickup(search.weights, wish, to_beat)
            if searched >= latest:
                reach = latest if latest < wish.latest_pickup else NEVER
                reach_of_new = reach if own == NONE else reach_of_new
                reach_of_promised = reach_of_promised if own == NONE else reach
                break
            reach = latest if is_full(links, row) else min(reach, latest)
            count = vehicles_arriving(world, grid, wish, searched, reach, scratch)
            count = keep_promising(world, search.weights, grid, wish, to_beat, found, count)
            searched, reach, step = reach, reach + step, 2 * step
        # Where plans reach far ahead, vehicles that are cheap now may be none to spare later.
        if world.rules.is_plain and own == NONE and not was_left_out:
            listed.is_ample = cost_to_beat(links, row) < search.ample
