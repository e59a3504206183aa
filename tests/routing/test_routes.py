"""The routing kernels against brute force in plain Python."""

from itertools import permutations

import numpy as np
import pytest

from fleetstudy.routing.orders import SCRATCH_SHAPE, feasible_orders
from fleetstudy.routing.route import STOP, schedule
from tests.worlds import brute_force_routes, plain_route, plan_of, random_world


def read_routes(routes, end):
    found, route = {}, 0
    while route < end:
        last = route + routes[route]["remaining"]
        order = tuple(routes["stop"][route + 1 : last + 1].tolist())
        found[order] = (routes[route]["delay"], routes[last]["time"])
        route = last + 1
    return found


@pytest.mark.parametrize("extras", [False, True])
def test_the_search_finds_every_feasible_order(extras):
    total = 0
    for seed in range(60):
        world = random_world(seed, vehicles=1, waiting=2, nodes=6, extras=extras)
        world.requests.latest_pickup[:] += 1000
        world.requests.latest_dropoff[:] += 1000
        stops = np.array([*plan_of(world, 0), 0, 1, 2, 3], np.int32)
        routes, scratch = np.empty(4000, STOP), np.empty(SCRATCH_SHAPE, np.int32)
        end = feasible_orders(world, 0, stops, len(stops), scratch, routes, 0, len(routes))
        expected = brute_force_routes(world, 0, [0, 1])
        assert read_routes(routes, end) == expected
        total += len(expected)
    assert total > 50


def test_schedule_agrees_with_plain_python_on_every_order():
    verdicts = set()
    for seed in range(60):
        world = random_world(seed, vehicles=1, waiting=1, extras=True)
        for order in permutations([*plan_of(world, 0), 0, 1]):
            if order.index(0) < order.index(1):
                routes, stops = np.empty(8, STOP), np.array(order, np.int32)
                feasible = schedule(world, 0, stops, len(stops), routes, 0)
                assert feasible == (plain_route(world, 0, order) is not None)
                verdicts.add(feasible)
    assert verdicts == {True, False}
