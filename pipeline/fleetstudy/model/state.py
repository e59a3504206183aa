"""The state that dispatchers see. Only the simulation changes it.

Times are ticks, nodes are indices, and arrays are int32 unless they say otherwise.
A stop is a number: twice its request's index for the pick-up, plus one for the drop-off.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from fleetstudy.compiled import inlined
from fleetstudy.network.times import TravelTimes

NONE = -1

# What a request needs beyond the paper's model.
NEEDS = np.dtype(
    [
        ("seats", np.int32),
        ("places", np.int32),  # for wheelchairs
        ("dwell", np.int32),  # to get in, and again to get out
        ("earliest_dropoff", np.int32),
        ("is_booked", np.int32),  # its whole window stays open, whatever pick-up was planned
        ("board", np.int32),  # the planned pick-up, which may be put off to keep a ride limit
    ]
)
# A vehicle's places, and the stops of its present shift that are no rider's.
DUTY = np.dtype(
    [
        ("places", np.int32),
        ("end_node", np.int32),  # NONE unless it must return there,
        ("due_back", np.int32),  # by this time
        ("break_length", np.int32),  # 0 if it has no break, or has had it
        ("break_earliest", np.int32),  # start
        ("break_latest", np.int32),
        ("break_node", np.int32),  # as planned,
        ("break_before", np.int32),  # with the stop that follows it, or NONE after the last
        ("break_end", np.int32),  # of the last one taken, or 0
    ]
)


class Requests(NamedTuple):
    """One entry per request, in the order in which the dispatcher learns of them."""

    origin: np.ndarray  # where the party gets in
    destination: np.ndarray
    passengers: np.ndarray
    exclusive: np.ndarray  # bool: shares with nobody
    request_time: np.ndarray  # from when the rider wants to be picked up
    direct: np.ndarray
    earliest_pickup: np.ndarray  # later than the request only for riders who walk
    latest_pickup: np.ndarray  # the waiting limit, then the promise
    latest_dropoff: np.ndarray
    max_ride: np.ndarray  # NEVER where there is no limit
    vehicle: np.ndarray  # NONE until assigned
    pickup_time: np.ndarray  # NONE until picked up
    needs: np.ndarray  # NEEDS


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
    duty: np.ndarray  # DUTY


class _RuleFields(NamedTuple):
    dwell_per_stop: int
    dwell_per_rider: int
    limits_rides: bool  # whether any request has a ride-time limit
    # No booking, wheelchair, own dwell, stop list, depot or break: routes need no waiting.
    is_plain: bool = True


class Rules(_RuleFields):
    """Its class follows `is_plain`, so that kernels are compiled without the other kind's code."""

    __slots__ = ()

    def __new__(
        cls, dwell_per_stop: int, dwell_per_rider: int, limits_rides: bool, is_plain: bool = True
    ) -> Rules:
        return cls._make((dwell_per_stop, dwell_per_rider, limits_rides, is_plain))

    @classmethod
    def _make(cls, values: Iterable[Any]) -> Rules:  # type: ignore[override]
        fields = _RuleFields(*values)
        return tuple.__new__(PlainRules if fields.is_plain else TimedRules, fields)


class PlainRules(Rules):
    __slots__ = ()
    constant_fields = {"is_plain": True}


class TimedRules(Rules):
    __slots__ = ()
    constant_fields = {"is_plain": False}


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
    seats = requests.needs[request].seats
    return max(seats, capacity) if requests.exclusive[request] else seats


@inlined
def fits(world: World, request: int, vehicle: int) -> bool:
    """Whether the party fits the empty vehicle."""
    needs, fleet = world.requests.needs[request], world.fleet
    return needs.seats <= fleet.capacity[vehicle] and needs.places <= fleet.duty[vehicle].places


@inlined
def is_plan(fleet: Fleet, vehicle: int, stops: np.ndarray, first: int, end: int) -> bool:
    """Whether `stops[first:end]` are the vehicle's present plan."""
    same = fleet.stop_count[vehicle] == end - first
    for position in range(end - first):
        same &= fleet.stops[vehicle, position] == stops[first + position]
    return same


def plan_of(world: World, vehicle: int) -> list[int]:
    return world.fleet.stops[vehicle, : world.fleet.stop_count[vehicle]].tolist()


def plan_length_limit(capacity: int) -> int:
    """The most stops that a plan may hold: a full vehicle and many riders to come."""
    return 3 * capacity + 24
