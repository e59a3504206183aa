"""The RTV graph: every vehicle's trips, as columns for the assignment."""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import hot, int64, kernel
from fleetstudy.dispatch.rtv.bases import Bases, Search
from fleetstudy.dispatch.rtv.trips import NO_ROOM, OVER_BUDGET, Graph, find_trips
from fleetstudy.dispatch.rtv.workspace import Workspace, new_workspace
from fleetstudy.model.state import NONE, Fleet, World, is_plan
from fleetstudy.routing.route import route_end


class Columns(NamedTuple):
    """Trip-vehicle edges. Lists lie end to end: column c has items first[c] to first[c + 1]."""

    vehicle: np.ndarray
    cost: np.ndarray  # what the trip adds to the vehicle's base
    end_time: np.ndarray  # of its route
    first_member: np.ndarray
    members: np.ndarray  # pool rows
    first_stop: np.ndarray
    stops: np.ndarray


@kernel
def _resized(old: Columns, count: int, size: int, plan_length: int) -> Columns:
    """Room for `size` columns, holding the first `count` of the old."""
    new = Columns(
        np.empty(size, np.int32),
        np.empty(size),
        np.empty(size, np.int32),
        np.zeros(size + 1, np.int32),
        np.empty(size * (plan_length // 2), np.int32),
        np.zeros(size + 1, np.int32),
        np.empty(size * plan_length, np.int32),
    )
    for column in range(count):
        new.vehicle[column], new.cost[column] = old.vehicle[column], old.cost[column]
        new.end_time[column] = old.end_time[column]
        new.first_member[column + 1] = old.first_member[column + 1]
        new.first_stop[column + 1] = old.first_stop[column + 1]
    for index in range(new.first_member[count]):
        new.members[index] = old.members[index]
    for index in range(new.first_stop[count]):
        new.stops[index] = old.stops[index]
    return new


@hot
def _append(space: Workspace, vehicle: int, columns: Columns, count: int) -> int:
    trips, routes = space.trips, space.routes
    for index in range(1, space.used[0].trips):
        trip = trips[index]
        last = route_end(routes, trip.best) - 1
        columns.vehicle[count], columns.cost[count] = vehicle, trip.cost - trips[0].cost
        columns.end_time[count] = routes[last].time
        member, stop = columns.first_member[count], columns.first_stop[count]
        count += 1
        columns.first_member[count] = member + trip.size
        columns.first_stop[count] = stop + last - trip.best
        for position in range(last - trip.best):
            columns.stops[stop + position] = routes[trip.best + position + 1].stop
        for position in range(trip.size):
            columns.members[member + position] = trip.row
            trip = trips[trip.parent]
    return count


@kernel
def list_trips(
    world: World, graph: Graph, search: Search, vehicles: np.ndarray, columns: Columns
) -> tuple[Columns, int, int]:
    """Write the vehicles' columns over `columns`, or a larger copy if that is too small.

    Returns them with their count, and how many vehicles ran out of budget.
    """
    plan_length = world.fleet.stops.shape[1]
    space = new_workspace(512, plan_length)
    count = over_budget = 0
    for vehicle in vehicles:
        if graph.edges.first[vehicle] == graph.edges.first[vehicle + 1]:
            continue
        outcome = find_trips(world, graph, search, space, vehicle)
        while outcome == NO_ROOM:
            space = new_workspace(2 * len(space.trips), plan_length)
            outcome = find_trips(world, graph, search, space, vehicle)
        needed = count + space.used[0].trips
        if needed > len(columns.vehicle):
            columns = _resized(columns, count, 2 * needed, plan_length)
        count = _append(space, vehicle, columns, count)
        over_budget += outcome == OVER_BUDGET
    return columns, count, over_budget


def no_columns() -> Columns:
    nothing, start = np.empty(0, np.int32), np.zeros(1, np.int32)
    return Columns(nothing, np.empty(0), nothing, start, nothing, start.copy(), nothing)


def join(parts: list[tuple[Columns, int]]) -> Columns:
    """The first columns of each part, as many as its count."""
    used = [
        Columns(
            part.vehicle[:count],
            part.cost[:count],
            part.end_time[:count],
            part.first_member[: count + 1],
            part.members[: part.first_member[count]],
            part.first_stop[: count + 1],
            part.stops[: part.first_stop[count]],
        )
        for part, count in parts
    ]
    if len(used) == 1:
        return used[0]
    fields = dict(zip(Columns._fields, zip(*used, strict=True), strict=True))
    return Columns(
        **{
            name: _join_starts(arrays) if name.startswith("first_") else np.concatenate(arrays)
            for name, arrays in fields.items()
        }
    )


def _join_starts(starts: tuple[np.ndarray, ...]) -> np.ndarray:
    offsets = np.cumsum([0, *(part[-1] for part in starts)], dtype=np.int32)
    shifted = [part[:-1] + offset for part, offset in zip(starts, offsets, strict=False)]
    return np.concatenate([*shifted, offsets[-1:]])


@kernel
def changed_plans(
    fleet: Fleet, bases: Bases, columns: Columns, chosen: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The fields of `Plans` for the chosen columns; other vehicles fall back to their base."""
    size = len(fleet.node)
    column_of = np.full(size, NONE)
    for column in chosen:
        column_of[columns.vehicle[column]] = column
    vehicles, first_stop = np.empty(size, np.int32), np.zeros(size + 1, np.int32)
    stops, count = np.empty(fleet.stops.size, np.int32), 0
    for vehicle, column in enumerate(column_of):
        end = int64(first_stop[count])
        if column == NONE:
            route = bases.of_vehicle[vehicle].best
            for index in range(route + 1, route_end(bases.routes, route)):
                stops[end] = bases.routes[index].stop
                end += 1
        else:
            for index in range(columns.first_stop[column], columns.first_stop[column + 1]):
                stops[end] = columns.stops[index]
                end += 1
        if not is_plan(fleet, vehicle, stops, first_stop[count], end):
            vehicles[count], first_stop[count + 1] = vehicle, end
            count += 1
    return vehicles[:count], first_stop[: count + 1], stops[: first_stop[count]]
