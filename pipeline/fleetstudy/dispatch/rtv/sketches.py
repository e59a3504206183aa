"""A few numbers on each vehicle that bound what any rider would add to the cost of its base.

Taking the rider out of a new route leaves one of the base's routes, with no stop later than it was.
So the bounds may rest on the best and the worst of those routes.
"""

from typing import Any, NamedTuple

import numpy as np

from fleetstudy.compiled import inlined, int64
from fleetstudy.dispatch.rtv.bases import Bases
from fleetstudy.model.state import World
from fleetstudy.network.times import least_time, least_time_to, travel_time
from fleetstudy.routing.route import Weights, route_end
from fleetstudy.units import NEVER

_ROUNDING = 1e-3

SKETCH = np.dtype(
    [
        ("prepaid", np.float64),  # the base's cost covers its vehicle's time up to this, weighted
        ("vehicle", np.int32),
        ("node", np.int32),
        ("ready", np.int32),  # NEVER once its shift is over
        ("goal", np.int32),  # the node of one drop-off, which tells where the vehicle is heading
        ("goal_earliest", np.int32),  # over the base's routes,
        ("goal_latest", np.int32),  # likewise
        ("goal_due", np.int32),
    ],
    align=True,
)


class Wish(NamedTuple):
    """What the bounds need of a request."""

    origin: int
    destination: int
    direct: int
    latest_pickup: int
    latest_dropoff: int
    ideal_dropoff: int


@inlined
def wish_of(world: World, request: int) -> Wish:
    requests = world.requests
    origin, destination = int64(requests.origin[request]), int64(requests.destination[request])
    return Wish(
        origin,
        destination,
        travel_time(world.times, origin, destination),
        int64(requests.latest_pickup[request]),
        int64(requests.latest_dropoff[request]),
        int64(requests.request_time[request] + requests.direct[request]),
    )


@inlined
def write_sketch(world: World, bases: Bases, weights: Weights, vehicle: int, sketch: Any) -> None:
    fleet, base, routes = world.fleet, bases.of_vehicle[vehicle], bases.routes
    ready = fleet.ready[vehicle]
    sketch.vehicle, sketch.prepaid = vehicle, np.inf
    sketch.node = sketch.goal = fleet.node[vehicle]
    sketch.ready = sketch.goal_earliest = ready if ready <= fleet.shift_end[vehicle] else NEVER
    sketch.goal_latest = sketch.goal_due = NEVER
    if not world.rules.is_plain:  # a vehicle that waits can make up for a detour
        return
    goal, least_delay = routes[route_end(routes, base.best) - 1], routes[base.best].delay
    if base.riders:
        sketch.goal, sketch.goal_due = goal.node, goal.latest
        sketch.goal_earliest = sketch.goal_latest = goal.time
    for index in range(base.first, base.end):
        here = routes[index]
        if here.stop < 0:
            least_delay = min(least_delay, here.delay)
        elif here.stop == goal.stop:
            sketch.goal_earliest = min(sketch.goal_earliest, here.time)
            sketch.goal_latest = max(sketch.goal_latest, here.time)
    sketch.prepaid = base.cost - weights.delay * least_delay + weights.vehicle_time * ready


@inlined
def latest_worthwhile_pickup(weights: Weights, wish: Wish, to_beat: float) -> int:
    """After it, the rider's own wait costs more than `to_beat`."""
    ideal = wish.ideal_dropoff - wish.direct
    if weights.delay * (wish.latest_pickup - ideal) <= to_beat or weights.delay == 0:
        return wish.latest_pickup
    return ideal + int64(to_beat / weights.delay) + 1


@inlined
def _cost_at(weights: Weights, sketch: Any, wish: Wish, dropoff: int, at_goal: int) -> float:
    delay = dropoff - wish.ideal_dropoff + max(at_goal - sketch.goal_latest, 0)
    unpaid = max(weights.vehicle_time * max(dropoff, at_goal) - sketch.prepaid, 0.0)
    is_in_time = (dropoff <= wish.latest_dropoff) & (at_goal <= sketch.goal_due)
    return weights.delay * delay + unpaid - _ROUNDING if is_in_time else np.inf


@inlined
def least_cost(world: World, weights: Weights, sketch: Any, wish: Wish) -> float:
    """The goal comes before, within or after the ride. Infinite if none of these is in time."""
    times, goal, earliest = world.times, sketch.goal, int64(sketch.goal_earliest)
    pickup = earliest + least_time_to(times, goal, wish.origin)
    pickup = pickup if pickup <= wish.latest_pickup else 2 * NEVER
    before = _cost_at(weights, sketch, wish, pickup + wish.direct, earliest)
    pickup = sketch.ready + least_time_to(times, sketch.node, wish.origin)
    at_goal = max(pickup + least_time(times, wish.origin, goal), earliest)
    dropoff = at_goal + least_time_to(times, goal, wish.destination)
    within = _cost_at(weights, sketch, wish, dropoff, at_goal)
    at_goal = max(pickup + wish.direct + least_time(times, wish.destination, goal), earliest)
    return min(before, within, _cost_at(weights, sketch, wish, pickup + wish.direct, at_goal))
