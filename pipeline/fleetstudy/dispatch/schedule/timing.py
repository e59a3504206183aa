"""The exact times of one route, by the rules of `routing.timing`, on the search's own problem.

A route is a row of `SLOT` records: the vehicle's start, its stops, and its end at index `last`.
"""

import numpy as np

from fleetstudy.compiled import hot, inlined, int64
from fleetstudy.dispatch.schedule.problem import Problem
from fleetstudy.model.state import NONE, is_dropoff, request_of

SLOT = np.dtype(
    [
        ("visit", np.int32),
        ("time", np.int32),  # the earliest that keeps windows and ride limits
        ("latest", np.int32),  # at which the later windows can still be kept
        ("not_before", np.int32),  # the window's start, or later to keep a ride limit
        ("seats", np.int32),  # taken afterwards
        ("places", np.int32),
        ("unhalted", np.int32),  # the time since the start if the vehicle never waited
    ]
)


@inlined
def _drive_through(
    problem: Problem, vehicle: int, route: np.ndarray, last: int, gap: int, ahead: int
) -> bool:
    """The break follows index `gap`: at that visit's place, or at the next if `ahead` is 1."""
    duty, time, unhalted = problem.vehicles[vehicle], int64(route[0].time), int64(0)
    for index in range(1, last + 1):
        before, here = route[index - 1], route[index]
        lag = problem.lag[before.visit, here.visit]
        time, unhalted = time + lag, unhalted + lag
        if index - 1 == gap:
            drive = problem.drive[before.visit, here.visit]
            free = before.time + problem.visits[before.visit].stay + drive * ahead
            if free > duty.break_latest:
                return False
            time = max(free, duty.break_earliest) + duty.break_length + drive * (1 - ahead)
        time = max(time, here.not_before)
        if time > problem.visits[here.visit].latest:
            return False
        here.time, here.unhalted = time, unhalted
    return True


@hot
def settle(
    problem: Problem, vehicle: int, route: np.ndarray, last: int, gap: int, ahead: int
) -> float:
    """Write the earliest times that keep every limit. Returns the delay, or infinity if none do."""
    route[0].time, route[0].unhalted = problem.visits[route[0].visit].earliest, 0
    for index in range(1, last + 1):
        route[index].not_before = problem.visits[route[index].visit].earliest
    while _drive_through(problem, vehicle, route, last, gap, ahead):
        delay, is_settled = 0.0, True
        for index in range(2, last):
            dropoff = route[index]
            if not is_dropoff(dropoff.visit):
                continue
            ride = problem.rides[request_of(dropoff.visit)]
            delay += dropoff.time - ride.ideal_dropoff
            if not problem.limits_rides:
                continue
            pickup = index - 1
            while route[pickup].visit != dropoff.visit - 1:
                pickup -= 1
            if dropoff.time - route[pickup].time > ride.max_ride:
                # No break falls within a ride, so without such a ride the times do settle.
                if dropoff.unhalted - route[pickup].unhalted > ride.max_ride:
                    return np.inf
                route[pickup].not_before, is_settled = dropoff.time - ride.max_ride, False
        if is_settled:
            return delay
    return np.inf


@hot
def least_delay(problem: Problem, vehicle: int, route: np.ndarray, last: int) -> float:
    """The delay with the break at its best, or infinity. Without weight on delay, any will do."""
    duty = problem.vehicles[vehicle]
    if not duty.break_length:
        return settle(problem, vehicle, route, last, NONE, 0)
    least, riders = np.inf, 0
    for gap in range(last):
        if gap:
            riders += -1 if is_dropoff(route[gap].visit) else 1
        if problem.visits[route[gap].visit].earliest > duty.break_latest and gap:
            break
        ends = duty.break_earliest + duty.break_length
        if riders or problem.visits[route[gap + 1].visit].latest < ends:
            continue
        for ahead in range(2):
            least = min(least, settle(problem, vehicle, route, last, gap, ahead))
            if least < np.inf and not problem.delay_weight:
                return least
    return least
