"""Where one vehicle's trips and their routes are kept while they are searched."""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import inlined, int64, kernel
from fleetstudy.dispatch.rtv.bases import Search
from fleetstudy.model.state import NONE
from fleetstudy.routing.route import STOP, route_cost, route_end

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
USED = np.dtype([("trips", np.int64), ("stops", np.int64), ("searches", np.int64)])


class Workspace(NamedTuple):
    trips: np.ndarray  # TRIP; the first is the empty trip
    subtrips: np.ndarray  # [trip, k]: the trip without its k-th request
    routes: np.ndarray  # STOP
    stops: np.ndarray
    used: np.ndarray  # one USED: how much of `trips`, `routes` and the budget


@kernel
def new_workspace(trips: int, plan_length: int) -> Workspace:
    return Workspace(
        np.empty(trips, TRIP),
        np.empty((trips, plan_length // 2), np.int32),
        np.empty(16 * trips, STOP),
        np.empty(plan_length, np.int32),
        np.empty(1, USED),
    )


@inlined
def add_trip(space: Workspace, parent: int, row: int, end: int, search: Search) -> int:
    """Make a trip of the routes just written."""
    index = space.used[0].trips
    trip = space.trips[index]
    trip.parent, trip.row, trip.child = parent, row, NONE
    trip.size = 0 if parent == NONE else space.trips[parent].size + 1
    trip.first, trip.end, trip.cost = space.used[0].stops, end, np.inf
    route = space.used[0].stops
    while route < end:
        cost = route_cost(space.routes, route, search.weights)
        if cost < trip.cost:
            trip.best, trip.cost = route, cost
        route = route_end(space.routes, route)
    space.used[0].trips, space.used[0].stops = index + 1, end
    return index


@inlined
def has_room(space: Workspace, free: int) -> bool:
    return space.used[0].trips < len(space.trips) and free + len(space.stops) < len(space.routes)


@inlined
def trip_holds(space: Workspace, trip: int, row: int) -> bool:
    while trip > 0 and space.trips[trip].row != row:
        trip = int64(space.trips[trip].parent)
    return trip > 0


@inlined
def link_subtrips(space: Workspace, parent: int, child: int) -> None:
    size = space.trips[parent].size
    for member in range(size):
        space.subtrips[child, member] = space.trips[space.subtrips[parent, member]].child
    space.subtrips[child, size] = parent
