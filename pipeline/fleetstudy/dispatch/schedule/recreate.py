"""Putting the rides that are left out back in, each where it costs least."""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import hot, inlined, int64
from fleetstudy.dispatch.schedule.chance import below, uniform
from fleetstudy.dispatch.schedule.problem import Problem, is_in_range, load_of
from fleetstudy.dispatch.schedule.solution import (
    Solution,
    loss_of,
    paid_vehicles,
    refresh,
    total_cost,
)
from fleetstudy.dispatch.schedule.timing import least_delay
from fleetstudy.model.state import NONE, dropoff_of, pickup_of

QUEUED = np.dtype([("ride", np.int64), ("rank", np.float64)])


class Limits(NamedTuple):
    """What a solution must keep to be of any use. Recreating stops as soon as it cannot."""

    loss: int
    cost: float  # holds only at that very loss
    paid_vehicles: int
    blink: float  # the chance of overlooking a position, which varies the result


class Position(NamedTuple):
    cost: float
    vehicle: int
    first: int  # the pick-up follows this index,
    second: int  # and the drop-off this one


@inlined
def _write_with(
    route: np.ndarray, last: int, ride: int, first: int, second: int, target: np.ndarray
) -> None:
    """From the end, so that `target` may be the route itself."""
    for index in range(last, -1, -1):
        target[index + (index > first) + (index > second)].visit = route[index].visit
    target[first + 1].visit, target[second + 2].visit = pickup_of(ride), dropoff_of(ride)


@hot
def _exact_cost(problem: Problem, solution: Solution, ride: int, at: Position) -> float:
    """What the position adds with all limits and others' delay; infinite if it is barred."""
    trial, summary = solution.slots[len(solution.routes)], solution.routes[at.vehicle]
    last = summary.last + 2
    _write_with(solution.slots[at.vehicle], summary.last, ride, at.first, at.second, trial)
    delay = least_delay(problem, at.vehicle, trial, last)
    if delay == np.inf or not is_in_range(problem, at.vehicle, trial, last):
        return np.inf
    if not problem.delay_weight:
        return at.cost
    cost = problem.vehicles[at.vehicle].cost + problem.delay_weight * delay
    for index in range(last):
        cost += problem.drive[trial[index].visit, trial[index + 1].visit]
    return cost - summary.cost


@inlined
def _first_gap_open_at(route: np.ndarray, last: int, time: int) -> int:
    """The first index whose next visit may be that late. Latest times rise along a route."""
    low, count = int64(0), last
    while count > 1:
        half = count >> 1
        low += half * (route[low + half].latest < time)
        count -= half
    return low


@inlined
def _better_in_route(
    problem: Problem,
    solution: Solution,
    ride: int,
    vehicle: int,
    best: Position,
    blink: float,
    chance: np.ndarray,
) -> Position:
    """The slack tests are necessary, and their cost is a lower bound, as a detour never saves
    time. So only a position that would win needs the exact test."""
    route, last = solution.slots[vehicle], int64(solution.routes[vehicle].last)
    drive, lag, room = problem.drive, problem.lag, problem.vehicles[vehicle]
    pickup, dropoff, party = pickup_of(ride), dropoff_of(ride), problem.rides[ride]
    boards, alights = problem.visits[pickup], problem.visits[dropoff]
    seats, places = load_of(problem, ride, vehicle)
    seats, places = room.seats - seats, room.places - places
    needs_exact = problem.limits_rides or room.break_length > 0 or problem.delay_weight > 0
    needs_exact |= len(problem.metres) > 0
    opening = room.cost if last == 1 else 0.0
    for first in range(_first_gap_open_at(route, last, boards.earliest), last):
        before = route[first]
        if before.time > boards.latest:
            break
        time = max(before.time + lag[before.visit, pickup], boards.earliest)
        added = opening + drive[before.visit, pickup] - drive[before.visit, route[first + 1].visit]
        if time > boards.latest or added + drive[pickup, route[first + 1].visit] >= best.cost:
            continue
        at, riding = pickup, int64(0)
        for second in range(first, last):
            if route[second].seats > seats or route[second].places > places:
                break
            after = route[second + 1]
            arrival = max(time + lag[at, dropoff], alights.earliest)
            if arrival > alights.latest or riding + lag[at, dropoff] > party.max_ride:
                break
            cost = added + drive[at, dropoff] + drive[dropoff, after.visit]
            cost += problem.delay_weight * (arrival - party.ideal_dropoff)
            in_time = arrival + lag[dropoff, after.visit] <= after.latest
            if in_time and cost < best.cost and uniform(chance) >= blink:
                if needs_exact:
                    cost = _exact_cost(
                        problem, solution, ride, Position(cost, vehicle, first, second)
                    )
                if cost < best.cost:
                    best = Position(cost, vehicle, first, second)
            time = max(time + lag[at, after.visit], after.time)
            if second + 1 == last or time > after.latest:
                break
            riding += lag[at, after.visit]
            added += drive[at, after.visit] - drive[after.visit, route[second + 2].visit]
            at = int64(after.visit)
    return best


@hot
def _queue_up(problem: Problem, solution: Solution, queue: np.ndarray, chance: np.ndarray) -> int:
    """List the rides that are left out, in an order drawn from several. Returns how many."""
    order, count = below(chance, 10), 0
    for ride in range(len(problem.rides)):
        if solution.vehicle_of[ride] != NONE:
            continue
        pickup = problem.visits[pickup_of(ride)]
        if order < 5:
            rank = uniform(chance)
        elif order < 7:
            rank = -1.0 * problem.drive[pickup_of(ride), dropoff_of(ride)]
        elif order == 7:
            rank = pickup.latest - pickup.earliest + uniform(chance)
        else:
            rank = 1.0 * (pickup.earliest if order == 8 else -pickup.latest)
        index = count
        while index and queue[index - 1].rank > rank:
            queue[index] = queue[index - 1]
            index -= 1
        queue[index].ride, queue[index].rank = ride, rank
        count += 1
    return count


@hot
def recreate(
    problem: Problem, solution: Solution, limits: Limits, queue: np.ndarray, chance: np.ndarray
) -> bool:
    """Insert what fits. If the limits are broken, says False and leaves the solution unusable."""
    vehicles = len(solution.routes)
    loss, cost, paid = 0, total_cost(solution), paid_vehicles(problem, solution)
    for turn in range(_queue_up(problem, solution, queue, chance)):
        ride, offset = queue[turn].ride, below(chance, vehicles)
        bound = limits.cost - cost if loss == limits.loss else np.inf
        best = Position(bound, int64(NONE), int64(NONE), int64(NONE))
        for step in range(vehicles):
            vehicle = step + offset - vehicles * (step + offset >= vehicles)
            last, price = solution.routes[vehicle].last, problem.vehicles[vehicle].cost
            if last == 1 and price > 0 and (paid >= limits.paid_vehicles or price >= best.cost):
                continue
            if last < problem.longest_plan:
                best = _better_in_route(
                    problem, solution, ride, vehicle, best, limits.blink, chance
                )
        if best.vehicle == NONE:
            loss += loss_of(problem, ride)
            if loss > limits.loss:
                return False
            continue
        route, summary = solution.slots[best.vehicle], solution.routes[best.vehicle]
        paid += summary.last == 1 and problem.vehicles[best.vehicle].cost > 0
        _write_with(route, summary.last, ride, best.first, best.second, route)
        summary.last += 2
        cost += best.cost
        if not refresh(problem, solution, best.vehicle):
            return False
    return paid <= limits.paid_vehicles and (loss < limits.loss or cost <= limits.cost)
