"""One vehicle's stops and one more request, as a small problem that needs no other state."""

from itertools import pairwise
from typing import Any, Literal, NamedTuple

import numpy as np

from fleetstudy.compiled import hot, inlined, int64, kernel
from fleetstudy.model.state import (
    NONE,
    Requests,
    World,
    dropoff_of,
    fits,
    is_dropoff,
    node_of,
    pickup_of,
    request_of,
    seats_taken,
)
from fleetstudy.network.times import least_time_to, travel_time, travel_time_to
from fleetstudy.routing.route import STOP, dropoff_deadline, schedule
from fleetstudy.units import NEVER

# What a vehicle's offer costs: the time from now to its last stop, or the rise in that time.
Objective = Literal["route_time", "added_time"]

VISIT_FIELDS = [
    ("stop", np.int32),
    ("node", np.int32),
    ("latest", np.int32),
    ("boards", np.int32),  # the change in seats taken
    ("dwell", np.int32),
    ("max_ride", np.int32),  # NEVER but for a drop-off whose pick-up is yet to come
]
VISIT = np.dtype([*VISIT_FIELDS, ("pickup", np.int32)])  # the visit that must come before, or 0


class Ask(NamedTuple):
    """A new request, with the limits under which it is to be tried."""

    request: int
    latest_pickup: int
    latest_dropoff: int
    max_ride: int


NO_REQUEST = Ask(NONE, NEVER, NEVER, NEVER)  # only put the present stops in their best order


def ask_for(requests: Requests, request: int, factor: float = 1.0) -> Ask:
    """The request with its wait, delay and ride limits widened by `factor`."""
    asked = int(requests.request_time[request])
    ideal = asked + int(requests.direct[request])
    return Ask(
        request,
        asked + int((int(requests.latest_pickup[request]) - asked) * factor),
        ideal + int((int(requests.latest_dropoff[request]) - ideal) * factor),
        min(int(int(requests.max_ride[request]) * factor), NEVER),
    )


class Tour(NamedTuple):
    """Visit 0 is the vehicle's position; the planned stops follow, then those of the new request.

    Times count from when the vehicle is ready. `gaps[a, b]` is the time from the start of visit a
    to the start of visit b, dwell included. Gaps obey the triangle inequality.
    """

    visits: np.ndarray
    gaps: np.ndarray
    capacity: int
    ready: int

    def duration(self, order: list[int]) -> int:
        return int(self.gaps[order[:-1], order[1:]].sum())

    def first_fault(self, order: list[int]) -> list[tuple[int, int]] | None:
        """None for a valid order; otherwise some of its links that no valid order has together."""
        first, end = _faulty_stretch(self, np.array(order, np.int32))
        return list(pairwise(order[first:end])) or None


@kernel
def _faulty_stretch(tour: Tour, order: np.ndarray) -> tuple[int, int]:
    """The shortest beginning that overfills the vehicle or makes a later stop late, or a ride."""
    times, position_of = np.zeros(len(order), np.int64), np.zeros(len(order), np.int64)
    load = int64(tour.visits[0].boards)
    for position in range(1, len(order)):
        visit, here = order[position], tour.visits[order[position]]
        position_of[visit] = position
        times[position] = times[position - 1] + tour.gaps[order[position - 1], visit]
        load += here.boards
        boarded = position_of[here.pickup]
        if times[position] - times[boarded] > here.max_ride:
            return boarded, position + 1
        if load > tour.capacity or times[position] > here.latest:
            return 0, position + 1
        for later in order[position + 1 :]:
            if times[position] + tour.gaps[visit, later] > tour.visits[later].latest:
                return 0, position + 1
    return 0, 0


@inlined
def describe_stop(world: World, vehicle: int, ask: Ask, stop: int, visit: Any) -> None:
    """Fill in the `VISIT_FIELDS` of a record."""
    requests, request = world.requests, request_of(stop)
    is_new, seats = (
        request == ask.request,
        seats_taken(requests, request, world.fleet.capacity[vehicle]),
    )
    visit.stop, visit.node, visit.max_ride = stop, node_of(requests, stop), NEVER
    visit.dwell = requests.needs[request].dwell
    visit.boards = -seats if is_dropoff(stop) else seats
    if not is_dropoff(stop):
        visit.latest = ask.latest_pickup if is_new else requests.latest_pickup[request]
    elif is_new:
        visit.latest = min(ask.latest_dropoff, world.fleet.shift_end[vehicle])
        visit.max_ride = ask.max_ride
    else:
        visit.latest = dropoff_deadline(world, request, vehicle)
        if requests.pickup_time[request] == NONE:
            visit.max_ride = requests.max_ride[request]


@inlined
def seats_in_use(world: World, vehicle: int) -> int:
    load, fleet = 0, world.fleet
    for position in range(fleet.stop_count[vehicle]):
        request = request_of(fleet.stops[vehicle, position])
        if world.requests.pickup_time[request] != NONE:
            load += seats_taken(world.requests, request, fleet.capacity[vehicle])
    return load


@kernel
def tour_of(world: World, vehicle: int, ask: Ask) -> Tour:
    fleet = world.fleet
    planned, ready = int64(fleet.stop_count[vehicle]), int64(fleet.ready[vehicle])
    size = planned + (1 if ask.request == NONE else 3)
    visits, gaps = np.empty(size, VISIT), np.empty((size, size), np.int32)
    start = visits[0]
    start.stop, start.node, start.boards = NONE, fleet.node[vehicle], seats_in_use(world, vehicle)
    start.latest, start.dwell, start.max_ride, start.pickup = 0, 0, NEVER, 0
    for index in range(1, size):
        if index <= planned:
            stop = int64(fleet.stops[vehicle, index - 1])
        else:
            stop = pickup_of(ask.request) if index == planned + 1 else dropoff_of(ask.request)
        visit = visits[index]
        describe_stop(world, vehicle, ask, stop, visit)
        visit.latest, visit.pickup = visit.latest - ready, 0
        for earlier in range(1, index):
            if is_dropoff(stop) and visits[earlier].stop == stop - 1:
                visit.pickup = earlier
    for first in range(size):
        source = visits[first].node
        halt = world.rules.dwell_per_stop if first else fleet.leave[vehicle] - ready
        for second in range(size):
            gap, target = int64(visits[first].dwell), visits[second].node
            if target != source:
                gap += halt + travel_time(world.times, source, target)
            gaps[first, second] = gap
    return Tour(visits, gaps, int64(fleet.capacity[vehicle]), ready)


@inlined
def may_take(world: World, vehicle: int, ask: Ask, most_stops: int) -> bool:
    """Whether the vehicle has room in its plan and, driving straight there, would be in time."""
    fleet, origin = world.fleet, world.requests.origin[ask.request]
    spare = min(ask.latest_pickup, fleet.shift_end[vehicle]) - fleet.ready[vehicle]
    return (
        least_time_to(world.times, fleet.node[vehicle], origin) <= spare
        and fleet.stop_count[vehicle] + 2 <= min(most_stops, fleet.stops.shape[1])
        and fits(world, ask.request, vehicle)
        and travel_time_to(world.times, fleet.node[vehicle], origin) <= spare
    )


@hot
def keep_in_reach(world: World, vehicles: np.ndarray, ask: Ask, most_stops: int) -> int:
    """Move the vehicles that `may_take` the request to the front, and return their number."""
    count = 0
    for vehicle in vehicles:
        if may_take(world, vehicle, ask, most_stops):
            vehicles[count] = vehicle
            count += 1
    return count


@kernel
def plan_ends(world: World, vehicles: np.ndarray) -> np.ndarray:
    """When each vehicle reaches the last stop of its present plan."""
    fleet = world.fleet
    route, ends = np.empty(fleet.stops.shape[1] + 1, STOP), np.empty(len(vehicles), np.int64)
    for index, vehicle in enumerate(vehicles):
        count = fleet.stop_count[vehicle]
        schedule(world, vehicle, fleet.stops[vehicle], count, route, int64(0))
        ends[index] = route[count].time
    return ends


def cost_origins(world: World, vehicles: np.ndarray, now: int, objective: Objective) -> np.ndarray:
    """For each vehicle, the time from which the objective counts up to its new last stop."""
    if objective == "added_time":
        return plan_ends(world, vehicles)
    return np.full(len(vehicles), now)
