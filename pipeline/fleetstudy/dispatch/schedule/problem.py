"""What the search works on: visits, vehicles and the times between them, all whole numbers.

Ride r has the visits 2r (pick-up) and 2r + 1 (drop-off). Each vehicle's start and end follow.
"""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import inlined
from fleetstudy.units import NEVER

VISIT = np.dtype(
    [
        ("earliest", np.int32),
        ("latest", np.int32),
        ("stay", np.int32),  # from the start of the visit until the vehicle can drive on
    ]
)
RIDE = np.dtype(
    [
        ("seats", np.int32),
        ("places", np.int32),  # for wheelchairs
        ("is_exclusive", np.int32),
        ("is_promised", np.int32),
        ("max_ride", np.int32),  # from the start of the pick-up to the start of the drop-off
        ("ideal_dropoff", np.int32),  # delay counts from here
    ]
)
VEHICLE = np.dtype(
    [
        ("seats", np.int32),
        ("places", np.int32),
        ("cost", np.float64),  # if it has any ride
        ("break_length", np.int32),
        ("break_earliest", np.int32),
        ("break_latest", np.int32),
        ("range_m", np.float64),  # counts only if the problem has `metres`
    ],
    align=True,
)


class Problem(NamedTuple):
    visits: np.ndarray  # VISIT
    rides: np.ndarray  # RIDE
    vehicles: np.ndarray  # VEHICLE
    drive: np.ndarray  # int32 [visit, next visit]: the driving, which is the cost
    lag: np.ndarray  # int32 [visit, next visit]: the least time from start to start
    delay_weight: float
    limits_rides: bool
    longest_plan: int  # stops
    # [visit, next visit], if any battery may run low. The way to an end goes on to a charger.
    metres: np.ndarray = np.empty((0, 0))


@inlined
def is_in_range(problem: Problem, vehicle: int, route: np.ndarray, last: int) -> bool:
    if not len(problem.metres):
        return True
    metres = 0.0
    for index in range(last):
        metres += problem.metres[route[index].visit, route[index + 1].visit]
    return metres <= problem.vehicles[vehicle].range_m


@inlined
def start_of(problem: Problem, vehicle: int) -> int:
    """The visit at which the vehicle starts. The next one is its end."""
    return 2 * (len(problem.rides) + vehicle)


@inlined
def load_of(problem: Problem, ride: int, vehicle: int) -> tuple[int, int]:
    """The seats and places that the party takes. An exclusive one takes all."""
    party, room = problem.rides[ride], problem.vehicles[vehicle]
    if party.is_exclusive:
        return max(party.seats, room.seats), max(party.places, room.places)
    return party.seats, party.places


def narrow_windows(problem: Problem) -> None:
    """Cut from each window what the ride's other window rules out, so that more is pruned."""
    pickups = 2 * np.arange(len(problem.rides))
    earliest, latest = problem.visits["earliest"], problem.visits["latest"]
    shortest, longest = problem.lag[pickups, pickups + 1], problem.rides["max_ride"]
    earliest[pickups] = np.maximum(earliest[pickups], earliest[pickups + 1] - longest)
    earliest[pickups + 1] = np.maximum(earliest[pickups + 1], earliest[pickups] + shortest)
    latest[pickups + 1] = np.minimum(latest[pickups + 1], latest[pickups] + longest)
    latest[pickups] = np.minimum(latest[pickups], latest[pickups + 1] - shortest)


def neighbours_of(problem: Problem, count: int = 100) -> np.ndarray:
    """For each stop, the stops that could best come just before or after it, itself first."""
    stops = 2 * len(problem.rides)
    earliest, latest = problem.visits["earliest"][:stops], problem.visits["latest"][:stops]
    lag = problem.lag[:stops, :stops]
    waiting = np.maximum(earliest[None, :] - lag - latest[:, None], 0)
    lateness = np.maximum(earliest[:, None] + lag - latest[None, :], 0)
    apart = problem.drive[:stops, :stops] + waiting // 2 + np.minimum(lateness, NEVER)
    apart = np.minimum(apart, apart.T)
    np.fill_diagonal(apart, -1)
    return np.ascontiguousarray(np.argsort(apart, axis=1, kind="stable")[:, :count], np.int32)
