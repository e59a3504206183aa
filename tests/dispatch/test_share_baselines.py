from collections import Counter
from datetime import date
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from fleetstudy.config import load_settings
from fleetstudy.dispatch.distri_share import DistriShareDispatcher, DistriShareOptions
from fleetstudy.dispatch.t_share import TShareDispatcher
from fleetstudy.model.method import Context, View
from fleetstudy.network.times import Streets
from tests.dispatch.sharing import insertions
from tests.worlds import NOW, plain_route, plan_of, random_world


@cache
def context():
    return Context(load_settings(), None, date(2024, 3, 6), 0, list)


def with_streets(world, seed):
    """A street between every two nodes, whose length is unrelated to its time."""
    nodes = len(world.times.outbound)
    source, head = np.nonzero(~np.eye(nodes, dtype=bool))
    lengths = np.random.default_rng(seed).uniform(100, 900, (nodes, nodes))
    first_edge, duration = np.arange(nodes + 1) * (nodes - 1), world.times.outbound[source, head]
    arrays = [*(a.astype(np.int32) for a in (first_edge, head, duration)), lengths[source, head]]
    for array in arrays:
        array.flags.writeable = False
    times = world.times.outbound.astype(int)

    def metres(start, end):
        if start == end:
            return 0
        on_way = times[start] + times[:, end] == times[start, end]
        via = next(node for node in np.flatnonzero(on_way) if node != start)
        return lengths[start, via] + metres(via, end)

    return Streets(*arrays), metres


def ask(dispatcher, world, streets, request):
    new = np.array([request], np.int32)
    plans = dispatcher.dispatch(View(NOW, world, streets, new, new, "mean")).plans
    return (int(plans.vehicles[0]), plans.stops.tolist()) if len(plans.vehicles) else None


def feasible_insertions(world, request):
    return [
        (taxi, stops)
        for taxi in range(len(world.fleet.node))
        for stops in insertions(plan_of(world, taxi), request)
        if plain_route(world, taxi, stops)
    ]


@pytest.mark.parametrize("seed", range(20))
def test_t_share_adds_the_least_distance(seed):
    world = random_world(seed, vehicles=4, waiting=6, extras=seed % 2 == 1)
    streets, metres = with_streets(world, seed)
    ends = world.requests.origin, world.requests.destination

    def added(taxi, stops):
        new, old = (
            [world.fleet.node[taxi], *(ends[stop % 2][stop // 2] for stop in plan)]
            for plan in (stops, plan_of(world, taxi))
        )
        return sum(metres(*leg) for leg in pairwise(new)) - sum(
            metres(*leg) for leg in pairwise(old)
        )

    for request in range(6):
        choices = feasible_insertions(world, request)
        answer = ask(TShareDispatcher(None, context()), world, streets, request)
        assert (answer is None) == (not choices)
        if answer:
            assert answer in choices
            assert added(*answer) == pytest.approx(min(added(*choice) for choice in choices))
            taxi, stops = answer
            world.fleet.stops[taxi, : len(stops)], world.fleet.stop_count[taxi] = stops, len(stops)


@pytest.mark.parametrize("near_s", [None, 120])
def test_distri_share_draws_evenly_among_near_taxis_that_can_serve(near_s):
    world = random_world(3, vehicles=12)
    world.requests.latest_pickup[0] = NOW + 2000
    streets, _ = with_streets(world, 0)
    fleet = world.fleet
    arrival = fleet.ready + world.times.outbound[fleet.node, world.requests.origin[0]]
    able = {taxi for taxi, _ in feasible_insertions(world, 0)}
    near = {taxi for taxi in able if near_s is None or arrival[taxi] <= NOW + 10 * near_s}
    assert len(near) > 1 and (near < able or near_s is None)
    dispatcher = DistriShareDispatcher(DistriShareOptions(near_s=near_s), context())
    drawn = Counter(ask(dispatcher, world, streets, 0)[0] for _ in range(200 * len(near)))
    assert set(drawn) == near
    assert 150 < min(drawn.values()) <= max(drawn.values()) < 250
