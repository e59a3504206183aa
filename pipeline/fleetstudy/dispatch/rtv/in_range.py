"""Keeping to the trips that the vehicles' batteries allow."""

import numpy as np

from fleetstudy.compiled import hot, kernel
from fleetstudy.dispatch.rtv.rtv_graph import Columns, join
from fleetstudy.model.dispatcher import Plans
from fleetstudy.model.method import View
from fleetstudy.model.state import NONE, World
from fleetstudy.routing.battery_range import batteries_allow


@kernel
def _protect_present_plans(
    world: World, pool: np.ndarray, columns: Columns, is_pinned: np.ndarray, kept: np.ndarray
) -> None:
    """Each vehicle can still keep its promises, in the plan's order. A pinned one has to."""
    fleet = world.fleet
    for column in range(len(kept)):
        vehicle, first = columns.vehicle[column], columns.first_stop[column]
        is_present = columns.first_stop[column + 1] - first == fleet.stop_count[vehicle]
        for index in range(columns.first_member[column], columns.first_member[column + 1]):
            owner = world.requests.vehicle[pool[columns.members[index]]]
            is_present &= owner == vehicle
            kept[column] &= not (owner != NONE and is_pinned[owner]) or owner == vehicle
        if is_present and not kept[column]:
            kept[column] = True
            for position in range(fleet.stop_count[vehicle]):
                columns.stops[first + position] = fleet.stops[vehicle, position]


@hot
def _move_down(first: np.ndarray, items: np.ndarray, kept: np.ndarray) -> None:
    count = start = 0
    for column in range(len(kept)):
        end = first[column + 1]
        if kept[column]:
            free = first[count]
            for index in range(start, end):
                items[free + index - start] = items[index]
            count += 1
            first[count] = free + end - start
        start = end


def pinned_vehicles(view: View, fallback: Plans) -> np.ndarray:
    """Whether each could not drive the plan that it has if it gets no trip."""
    is_pinned = np.zeros(len(view.world.fleet.node), bool)
    is_pinned[fallback.vehicles] = ~batteries_allow(view, *fallback)
    return is_pinned


def columns_in_range(
    view: View, pool: np.ndarray, columns: Columns, is_pinned: np.ndarray
) -> Columns:
    """The allowed columns, written over the others. None takes a pinned vehicle's riders."""
    kept = batteries_allow(view, columns.vehicle, columns.first_stop, columns.stops)
    if kept.all() and not is_pinned.any():
        return columns
    _protect_present_plans(view.world, pool, columns, is_pinned, kept)
    _move_down(columns.first_member, columns.members, kept)
    _move_down(columns.first_stop, columns.stops, kept)
    own = {name: getattr(columns, name)[kept] for name in ("vehicle", "cost", "end_time")}
    return join([(columns._replace(**own), int(kept.sum()))])


def plans_in_range(view: View, plans: Plans, is_pinned: np.ndarray) -> Plans:
    """Without the fallbacks of pinned vehicles, which only put the same stops in another order."""
    if not is_pinned[plans.vehicles].any():
        return plans
    allowed = batteries_allow(view, *plans)
    stops = np.split(plans.stops, plans.first_stop[1:-1])
    return Plans.of({int(plans.vehicles[index]): stops[index] for index in np.flatnonzero(allowed)})
