"""The state that dispatchers see. Only the simulation changes it.

Times are ticks, nodes are indices, and arrays are int32 unless they say otherwise.
A stop is a number: twice its request's index for the pick-up, plus one for the drop-off.
"""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import inlined
from fleetstudy.network.times import TravelTimes

NONE = -1


class Requests(NamedTuple):
    """One entry per request, in order of request time."""

    origin: np.ndarray  # where the party gets in
    destination: np.ndarray
    passengers: np.ndarray
    exclusive: np.ndarray  # bool: shares with nobody
    request_time: np.ndarray
    direct: np.ndarray
    earliest_pickup: np.ndarray  # later than the request only for riders who walk
    latest_pickup: np.ndarray  # the waiting limit, then the promise
    latest_dropoff: np.ndarray
    max_ride: np.ndarray  # NEVER where there is no limit
    vehicle: np.ndarray  # NONE until assigned
    pickup_time: np.ndarray  # NONE until picked up


class Fleet(NamedTuple):
    """One entry per vehicle. A vehicle between two nodes stands at the next, in the future."""

    node: np.ndarray
    ready: np.ndarray  # when it can let riders in or out at that node
    leave: np.ndarray  # when it can drive on
    capacity: np.ndarray
    shift_end: np.ndarray  # NEVER where there is none
    stops: np.ndarray  # [vehicle, position]: its plan
    stop_count: np.ndarray
    rebalance_target: np.ndarray  # NONE unless it drives without a plan


class Rules(NamedTuple):
    dwell_per_stop: int
    dwell_per_rider: int
    limits_rides: bool  # whether any request has a ride-time limit


class World(NamedTuple):
    times: TravelTimes
    requests: Requests
    fleet: Fleet
    rules: Rules


@inlined
def pickup_of(request: int) -> int:
    return 2 * request


@inlined
def dropoff_of(request: int) -> int:
    return 2 * request + 1


@inlined
def request_of(stop: int) -> int:
    return stop >> 1


@inlined
def is_dropoff(stop: int) -> bool:
    return (stop & 1) == 1


@inlined
def node_of(requests: Requests, stop: int) -> int:
    request = request_of(stop)
    return requests.destination[request] if is_dropoff(stop) else requests.origin[request]


@inlined
def seats_taken(requests: Requests, request: int, capacity: int) -> int:
    passengers = requests.passengers[request]
    return max(passengers, capacity) if requests.exclusive[request] else passengers


def plan_length_limit(capacity: int) -> int:
    """The most stops that a plan may hold: a full vehicle and many riders to come."""
    return 3 * capacity + 24
