"""Small random worlds, and plain Python versions of routing to test the kernels against."""

from itertools import permutations

import numpy as np
from scipy.sparse.csgraph import shortest_path

from fleetstudy.model.method import View
from fleetstudy.model.state import (
    DUTY,
    NEEDS,
    NONE,
    Fleet,
    Requests,
    Rules,
    World,
    plan_length_limit,
)
from fleetstudy.network.times import DenseTimes
from fleetstudy.units import NEVER

NOW = 10_000


def random_times(random, nodes):
    """Asymmetric shortest times, typed like a prepared network's so that kernels compile once."""
    points = random.uniform(0, 1500, (nodes, 2))
    straight = np.abs(points[:, None] - points).sum(axis=2)
    matrix = shortest_path(np.ceil(straight * random.uniform(1, 1.5, straight.shape)))
    outbound, inbound = matrix.astype(np.uint16), np.array(matrix.T, np.uint16, order="C")
    outbound.flags.writeable = inbound.flags.writeable = False
    return DenseTimes(outbound, inbound)


def random_world(seed, vehicles=3, waiting=5, capacity=3, onboard=2, nodes=12, extras=False):
    """Requests `0..waiting-1` wait unassigned; each vehicle carries up to `onboard` others.

    `extras` adds dwell, parties, exclusive rides, ride limits and shift ends.
    """
    random = np.random.default_rng(seed)
    times = random_times(random, nodes)
    count = waiting + vehicles * onboard

    def whole(values):
        return np.array(values, np.int32)

    origin = random.integers(nodes, size=count)
    destination = (origin + random.integers(1, nodes, size=count)) % nodes
    direct = times.outbound[origin, destination].astype(int)
    asked = NOW - random.integers(0, 300, count)
    passengers = whole(1 + extras * (random.random(count) < 0.25))
    needs = np.zeros(count, NEEDS)
    needs["seats"], needs["dwell"] = passengers, 30 * extras * passengers
    requests = Requests(
        origin=whole(origin),
        destination=whole(destination),
        passengers=passengers,
        exclusive=extras & (random.random(count) < 0.1),
        request_time=whole(asked),
        direct=whole(direct),
        earliest_pickup=whole(asked),
        latest_pickup=whole(asked + random.integers(800, 3000, count)),
        latest_dropoff=whole(asked + direct + random.integers(1500, 5000, count)),
        max_ride=whole(np.where(extras & (random.random(count) < 0.5), direct * 2 + 300, NEVER)),
        vehicle=whole([NONE] * count),
        pickup_time=whole([NONE] * count),
        needs=needs,
    )
    rules = Rules(100 * extras, 30 * extras, bool(extras))
    ready = NOW + random.integers(0, 200, vehicles)
    duty = np.zeros(vehicles, DUTY)
    duty["end_node"] = NONE
    fleet = Fleet(
        node=whole(random.integers(nodes, size=vehicles)),
        ready=whole(ready),
        leave=whole(ready + random.integers(0, rules.dwell_per_stop + 1, vehicles)),
        capacity=whole([capacity] * vehicles),
        shift_end=whole(np.where(extras & (random.random(vehicles) < 0.3), NOW + 4000, NEVER)),
        stops=np.zeros((vehicles, plan_length_limit(capacity)), np.int32),
        stop_count=np.zeros(vehicles, np.int32),
        rebalance_target=whole([NONE] * vehicles),
        duty=duty,
    )
    world = World(times, requests, fleet, rules)
    for vehicle in range(vehicles):
        for seat in range(random.integers(onboard + 1)):
            _board_if_feasible(world, vehicle, waiting + vehicle * onboard + seat)
    return world


def _board_if_feasible(world, vehicle, request):
    requests, fleet = world.requests, world.fleet
    stops = [*plan_of(world, vehicle), 2 * request + 1]
    requests.pickup_time[request] = NOW
    if plain_route(world, vehicle, stops) is None:
        requests.pickup_time[request] = NONE
    else:
        requests.vehicle[request] = vehicle
        due = min(requests.latest_dropoff[request], fleet.shift_end[vehicle])
        requests.latest_dropoff[request] = due
        fleet.stops[vehicle, : len(stops)], fleet.stop_count[vehicle] = stops, len(stops)


def view_of(world, waiting):
    requests = np.arange(waiting, dtype=np.int32)
    return View(NOW, world, None, requests, requests, "mean")


def plan_of(world, vehicle):
    return world.fleet.stops[vehicle, : world.fleet.stop_count[vehicle]].tolist()


def plain_route(world, vehicle, stops):
    """The riders' total delay and the end time on this order of stops, or None if infeasible."""
    requests, fleet, rules = world.requests, world.fleet, world.rules
    capacity = int(fleet.capacity[vehicle])
    node, ready, leave = (int(field[vehicle]) for field in (fleet.node, fleet.ready, fleet.leave))
    riders = {stop // 2 for stop in stops}
    aboard = {r: int(requests.pickup_time[r]) for r in riders if requests.pickup_time[r] != NONE}
    delay, time = 0, ready
    for stop in [None, *stops]:
        if stop is not None:
            request, is_dropoff = divmod(stop, 2)
            target = int((requests.destination if is_dropoff else requests.origin)[request])
            time = ready if target == node else leave + int(world.times.outbound[node, target])
            if is_dropoff:
                if request not in aboard or time - aboard.pop(request) > requests.max_ride[request]:
                    return None
                if time > min(requests.latest_dropoff[request], fleet.shift_end[vehicle]):
                    return None
                delay += time - int(requests.request_time[request] + requests.direct[request])
            elif time > requests.latest_pickup[request]:
                return None
            else:
                aboard[request] = time
            node, ready = target, time + rules.dwell_per_rider * int(requests.passengers[request])
            leave = ready + rules.dwell_per_stop
        if sum(requests.passengers[r] for r in aboard) > capacity:
            return None
        if len(aboard) > 1 and any(requests.exclusive[r] for r in aboard):
            return None
    return delay, time


def brute_force_routes(world, vehicle, trip):
    """{order: (delay, end time)} for every feasible way to serve those on board and the trip."""
    aboard = [s for s in plan_of(world, vehicle) if world.requests.pickup_time[s // 2] != NONE]
    stops = aboard + [2 * request + end for request in trip for end in (0, 1)]
    orders = (
        order
        for order in permutations(stops)
        if all(order.index(2 * request) < order.index(2 * request + 1) for request in trip)
    )
    routes = {order: plain_route(world, vehicle, order) for order in orders}
    return {order: result for order, result in routes.items() if result is not None}


def least_delay(world, vehicle, trip):
    """The least total delay by brute force, or None if the trip is infeasible."""
    return min(
        (delay for delay, _ in brute_force_routes(world, vehicle, trip).values()), default=None
    )
