"""The RV graph's edges between requests and vehicles, as a list for each of either."""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import inlined, int64, kernel
from fleetstudy.dispatch.rtv.bases import Search
from fleetstudy.model.state import NONE
from fleetstudy.units import ticks

_ENOUGH = 1 - 1e-9  # vehicles for a request, if each is split among those that list it
# A request with a full list joins no trip that it makes this much dearer than its last vehicle.
_MARGIN, _MARGIN_IF_AMPLE = float(ticks(120)), float(ticks(30))
EDGE = np.dtype([("cost", np.float64), ("vehicle", np.int32)], align=True)
LIST = np.dtype(
    [
        ("own_cost", np.float64),  # with the assigned vehicle, which is not listed
        ("dearest", np.float64),  # only vehicles that cost less are listed
        ("count", np.int32),
        ("width", np.int32),  # the most that it may hold
        ("is_ample", np.bool_),  # many vehicles could take it cheaply, before it was promised
    ],
    align=True,
)


class RequestEdges(NamedTuple):
    """Each request's vehicles, cheapest first. One that could take it but for `max_trip_size`
    has an infinite cost. A list that is not full holds all that can take the request, except those
    that cost its `dearest` or more, in this window or an earlier one."""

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
def keep_if_among_best(links: RequestEdges, row: int, vehicle: int, cost: float, turn: int) -> None:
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
def is_full(links: RequestEdges, row: int) -> bool:
    return links.lists[row].count == links.lists[row].width


@inlined
def cost_to_beat(links: RequestEdges, row: int) -> float:
    listed = links.lists[row]
    return links.edges[row, listed.count - 1].cost if is_full(links, row) else listed.dearest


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
    limits = np.empty(len(kept), np.float64)
    usual_margin = _MARGIN if search.shortlist < search.vehicles_per_request else np.inf
    for new_row in range(len(kept)):
        margin = _MARGIN_IF_AMPLE if links.lists[kept[new_row]].is_ample else usual_margin
        limits[new_row] = cost_to_beat(links, kept[new_row]) + margin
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
