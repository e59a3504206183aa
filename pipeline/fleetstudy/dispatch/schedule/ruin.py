"""Taking rides out: strings of stops near one another (Christiaens and Vanden Berghe 2020).

Strings cannot move half a day's work to another vehicle, so two routes may also swap their tails.
"""

import numpy as np

from fleetstudy.compiled import hot, inlined, int64
from fleetstudy.dispatch.schedule.chance import below, uniform
from fleetstudy.dispatch.schedule.problem import Problem, start_of
from fleetstudy.dispatch.schedule.solution import Solution, refresh
from fleetstudy.model.state import NONE, dropoff_of, pickup_of, request_of

LONGEST_STRING = 10
MOST_STRINGS = 4
SPLIT_CHANCE = 0.5  # that a string spares some stops in its middle
SWAP_CHANCE = 0.2  # that two of the ruined routes swap tails
HANDOVER_CHANCE = 0.1  # that one swaps with any vehicle at all


@hot
def _close_gaps(solution: Solution, vehicle: int) -> None:
    """Take the stops of rides that are left out off the route."""
    route, summary, kept = solution.slots[vehicle], solution.routes[vehicle], 1
    for index in range(1, summary.last + 1):
        if index == summary.last or solution.vehicle_of[request_of(route[index].visit)] != NONE:
            route[kept] = route[index]
            kept += 1
    summary.last, summary.is_changed = kept - 1, 1


@inlined
def _index_of(route: np.ndarray, stop: int) -> int:
    index = 1
    while route[index].visit != stop:
        index += 1
    return index


@inlined
def _remove_string(solution: Solution, vehicle: int, stop: int, chance: np.ndarray) -> None:
    route, stops = solution.slots[vehicle], solution.routes[vehicle].last - 1
    length, spared = 1 + below(chance, min(stops, LONGEST_STRING)), 0
    if 1 < length < stops and uniform(chance) < SPLIT_CHANCE:
        spared = 1 + below(chance, min(stops - length, LONGEST_STRING))
    index, span = _index_of(route, stop), length + spared
    lowest, highest = max(1, index - span + 1), min(index, stops - span + 1)
    start, split = lowest + below(chance, highest - lowest + 1), 1 + below(chance, length - 1)
    for step in range(length):
        visit = route[start + step + spared * (step >= split)].visit
        solution.vehicle_of[request_of(visit)] = NONE
    _close_gaps(solution, vehicle)


@inlined
def _cut_before(solution: Solution, vehicle: int, time: int) -> int:
    """The last index that is served by then and leaves the vehicle empty."""
    route, cut, riders = solution.slots[vehicle], 0, 0
    for index in range(1, solution.routes[vehicle].last):
        riders += 1 - 2 * (route[index].visit & 1)
        if route[index].time <= time and not riders:
            cut = index
    return cut


@hot
def _drop_out_of_shift(problem: Problem, solution: Solution, vehicle: int) -> None:
    visits, lag, start = problem.visits, problem.lag, start_of(problem, vehicle)
    for index in range(1, solution.routes[vehicle].last):
        ride = request_of(solution.slots[vehicle, index].visit)
        pickup, dropoff = pickup_of(ride), dropoff_of(ride)
        too_early = visits[start].earliest + lag[start, pickup] > visits[pickup].latest
        too_late = visits[dropoff].earliest + lag[dropoff, start + 1] > visits[start + 1].latest
        if too_early or too_late:
            solution.vehicle_of[ride] = NONE
    _close_gaps(solution, vehicle)


@hot
def _swap_tails(problem: Problem, solution: Solution, one: int, other: int, time: int) -> None:
    slots, routes = solution.slots, solution.routes
    cut, other_cut = _cut_before(solution, one, time), _cut_before(solution, other, time)
    tail, other_tail = routes[one].last - 1 - cut, routes[other].last - 1 - other_cut
    if one == other or max(cut + other_tail, other_cut + tail) > problem.longest_plan:
        return
    for step in range(1, max(tail, other_tail) + 1):
        mine, theirs = (
            slots[one, cut + min(step, tail)],
            slots[other, other_cut + min(step, other_tail)],
        )
        visit, other_visit = mine.visit, theirs.visit
        if step <= other_tail:
            slots[one, cut + step].visit = other_visit
        if step <= tail:
            slots[other, other_cut + step].visit = visit
    for vehicle, last in ((one, cut + other_tail + 1), (other, other_cut + tail + 1)):
        routes[vehicle].last = last
        slots[vehicle, last].visit = start_of(problem, vehicle) + 1
        _drop_out_of_shift(problem, solution, vehicle)


@hot
def ruin(problem: Problem, solution: Solution, neighbours: np.ndarray, chance: np.ndarray) -> bool:
    """Ruin a solution with no route marked as changed. Says if what remains is feasible."""
    strings, time = 1 + below(chance, MOST_STRINGS), int64(0)
    one, other = int64(NONE), int64(NONE)
    for stop in neighbours[below(chance, len(neighbours))]:
        vehicle = int64(solution.vehicle_of[request_of(stop)])
        if vehicle == NONE or solution.routes[vehicle].is_changed:
            continue
        if one == NONE:
            route = solution.slots[vehicle]
            one, time = vehicle, int64(route[_index_of(route, stop)].time)
        elif other == NONE:
            other = vehicle
        _remove_string(solution, vehicle, stop, chance)
        strings -= 1
        if not strings:
            break
    draw = uniform(chance)
    if one != NONE and draw < HANDOVER_CHANCE:
        other = below(chance, len(solution.routes))
        _swap_tails(problem, solution, one, other, time if below(chance, 3) == 0 else NONE)
    elif other != NONE and draw < HANDOVER_CHANCE + SWAP_CHANCE:
        _swap_tails(problem, solution, one, other, time)
    for vehicle in range(len(solution.routes)):
        if solution.routes[vehicle].is_changed and not refresh(problem, solution, vehicle):
            return False
    return True
