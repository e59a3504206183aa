"""A solution: a route for each vehicle, with the slack that makes insertions quick to test."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import hot, inlined, int64
from fleetstudy.dispatch.schedule.problem import Problem, is_in_range, load_of, start_of
from fleetstudy.dispatch.schedule.timing import SLOT, least_delay, settle
from fleetstudy.model.state import NONE, is_dropoff, request_of

ROUTE = np.dtype(
    [
        ("cost", np.float64),
        ("last", np.int32),  # the index of its end: 1 if it has no stops
        ("is_changed", np.int32),  # since the last `copy_changes`
    ]
)


class Solution(NamedTuple):
    slots: np.ndarray  # SLOT [vehicle, index]; one more row is for trying a route out
    routes: np.ndarray  # ROUTE
    vehicle_of: np.ndarray  # int32 for each ride; NONE if it is left out


@hot
def refresh(problem: Problem, solution: Solution, vehicle: int) -> bool:
    """Work out a route's loads, times and cost from its visits. Says if it is feasible."""
    route, summary = solution.slots[vehicle], solution.routes[vehicle]
    last, room = int64(summary.last), problem.vehicles[vehicle]
    summary.is_changed, driving = 1, int64(0)
    route[last].latest = problem.visits[route[last].visit].latest
    for index in range(last - 1, -1, -1):
        here, after = route[index], route[index + 1]
        driving += problem.drive[here.visit, after.visit]
        in_time = after.latest - problem.lag[here.visit, after.visit]
        here.latest = max(min(problem.visits[here.visit].latest, in_time), NONE)
    for index in range(1, last):
        before, here = route[index - 1], route[index]
        seats, places = load_of(problem, request_of(here.visit), vehicle)
        sign = -1 if is_dropoff(here.visit) else 1
        here.seats, here.places = before.seats + sign * seats, before.places + sign * places
        solution.vehicle_of[request_of(here.visit)] = vehicle
        if here.seats > room.seats or here.places > room.places:
            return False
    if last == 1:
        route[0].time, summary.cost = problem.visits[route[0].visit].earliest, driving
        return True
    delay = least_delay(problem, vehicle, route, last)
    if delay == np.inf or not is_in_range(problem, vehicle, route, last):
        return False
    if room.break_length:  # it may move, so only times without it bound those of a longer route
        settle(problem, vehicle, route, last, NONE, 0)
    summary.cost = driving + room.cost + problem.delay_weight * delay
    return True


@inlined
def total_cost(solution: Solution) -> float:
    cost = 0.0
    for vehicle in range(len(solution.routes)):
        cost += solution.routes[vehicle].cost
    return cost


@inlined
def loss_of(problem: Problem, ride: int) -> int:
    """What leaving the ride out counts. A promise counts more than all other rides together."""
    return 1 + len(problem.rides) * problem.rides[ride].is_promised


@hot
def total_loss(problem: Problem, solution: Solution) -> int:
    loss = 0
    for ride in range(len(problem.rides)):
        if solution.vehicle_of[ride] == NONE:
            loss += loss_of(problem, ride)
    return loss


@inlined
def paid_vehicles(problem: Problem, solution: Solution) -> int:
    paid = 0
    for vehicle in range(len(solution.routes)):
        paid += solution.routes[vehicle].last > 1 and problem.vehicles[vehicle].cost > 0
    return paid


@hot
def copy_changes(source: Solution, target: Solution) -> None:
    """Make `target` equal `source`, given that they differ only in routes marked as changed."""
    for vehicle in range(len(source.routes)):
        if source.routes[vehicle].is_changed or target.routes[vehicle].is_changed:
            source.routes[vehicle].is_changed = 0
            target.routes[vehicle] = source.routes[vehicle]
            for index in range(source.routes[vehicle].last + 1):
                target.slots[vehicle, index] = source.slots[vehicle, index]
    for ride in range(len(source.vehicle_of)):
        target.vehicle_of[ride] = source.vehicle_of[ride]


def copy_of(solution: Solution) -> Solution:
    copy = Solution(*(array.copy() for array in solution))
    copy.routes["is_changed"] = 0
    return copy


def stops_of(solution: Solution, vehicle: int) -> list[int]:
    return solution.slots["visit"][vehicle, 1 : solution.routes["last"][vehicle]].tolist()


def set_route(problem: Problem, solution: Solution, vehicle: int, stops: Sequence[int]) -> bool:
    """Give the vehicle these stops in place of its own, and say if that is feasible."""
    solution.vehicle_of[solution.vehicle_of == vehicle] = NONE
    start = start_of(problem, vehicle)
    solution.slots["visit"][vehicle, : len(stops) + 2] = [start, *stops, start + 1]
    solution.routes["last"][vehicle] = len(stops) + 1
    return refresh(problem, solution, vehicle)


def empty_solution(problem: Problem) -> Solution:
    rides, vehicles = len(problem.rides), len(problem.vehicles)
    slots = np.zeros((vehicles + 1, min(2 * rides, problem.longest_plan) + 2), SLOT)
    solution = Solution(slots, np.zeros(vehicles, ROUTE), np.full(rides, NONE, np.int32))
    for vehicle in range(vehicles):
        set_route(problem, solution, vehicle, [])
    return solution


def score_of(problem: Problem, solution: Solution) -> tuple[int, float]:
    """Lower is better."""
    return total_loss(problem, solution), float(solution.routes["cost"].sum())
