"""What the free seats along a route are worth."""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import hot, int64, kernel
from fleetstudy.dispatch.rtv.bases import Bases
from fleetstudy.dispatch.rtv.rtv_graph import Columns
from fleetstudy.model.state import NONE, World
from fleetstudy.routing.route import STOP, route_end, schedule_in_place

LOST_WHEN_FULL = 0.8  # not all: a full vehicle can still take a request for later


class Prospects(NamedTuple):
    of_node: np.ndarray  # float64, from 0 to 1: how good a place it is to have room in
    ample_slack: int  # with so much, hardly a request is ruled out by the riders on the plan


@hot
def room_worth(routes: np.ndarray, route: int, seats: int, prospects: Prospects) -> float:
    """The route's driving time, each part weighted by its place, its free seats and its slack."""
    worth = 0.0
    for index in range(route + 1, route_end(routes, route)):
        before, here = routes[index - 1], routes[index]
        place = (prospects.of_node[before.node] + prospects.of_node[here.node]) / 2
        slack = min(here.slack / prospects.ample_slack, 1.0)
        room = 1 - LOST_WHEN_FULL * before.load / seats
        worth += max(here.time - before.leave, 0) * place * room * slack
    if routes[route].idle > 0:  # waiting costs nothing, so earns nothing back
        span = routes[route_end(routes, route) - 1].time - routes[route].time
        worth *= 1 - routes[route].idle / span
    return worth


@kernel
def added_room(world: World, bases: Bases, columns: Columns, prospects: Prospects) -> np.ndarray:
    """By how much each column's `room_worth` exceeds that of its vehicle's base."""
    added = np.empty(len(columns.vehicle), np.float64)
    route = np.empty(world.fleet.stops.shape[1] + 1, STOP)
    stops = np.empty(world.fleet.stops.shape[1], np.int32)
    last, of_base = int64(NONE), 0.0
    for column in range(len(added)):
        vehicle, first = int64(columns.vehicle[column]), columns.first_stop[column]
        seats, count = max(world.fleet.capacity[vehicle], 1), columns.first_stop[column + 1] - first
        if vehicle != last:
            last = vehicle
            of_base = room_worth(bases.routes, bases.of_vehicle[vehicle].best, seats, prospects)
        for position in range(count):
            stops[position] = columns.stops[first + position]
        schedule_in_place(world, vehicle, stops, count, route, 0)
        added[column] = room_worth(route, 0, seats, prospects) - of_base
    return added
