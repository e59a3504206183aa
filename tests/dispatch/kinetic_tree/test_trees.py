"""What the trees hold, and what hotspots and budgets do to them."""

from math import factorial

import numpy as np
import pytest

from fleetstudy.model.state import NONE
from tests.dispatch.one_by_one import (
    adopt,
    asking,
    cancel,
    cost_of,
    dispatcher_for,
    least_cost,
    serve_next_stop,
    waiting_for,
)
from tests.worlds import NOW, brute_force_routes, plain_route, plan_of, random_world, view_of


def huang(*options):
    options = (f"dispatch.{option}" for option in ("grid_cell_m=null", *options))
    return dispatcher_for("dispatch=kinetic_tree", *options)


def afresh(dispatcher):
    return type(dispatcher)(dispatcher.options, None)


def orders_in_tree(dispatcher, vehicle):
    nodes = dispatcher.scheduler.forest.nodes

    def below(index):
        child, end = index + 1, index + nodes["size"][index]
        if child == end:
            yield ()
        while child < end:
            yield from ((int(nodes["stop"][child]), *rest) for rest in below(child))
            child += nodes["size"][child]

    return list(below(dispatcher.scheduler.forest.root[vehicle]))


def crowd(riders):
    """One large vehicle, and riders who all go between the same two nodes."""
    world = random_world(0, vehicles=1, waiting=riders, capacity=riders, onboard=0)
    requests = world.requests
    requests.origin[:], requests.destination[:] = 1, 2
    requests.latest_dropoff[:] = NOW + 100_000
    world.fleet.node[0] = requests.origin[0]
    requests.latest_pickup[:] = world.fleet.ready[0]  # no time for a second round
    return world


def answer_all(dispatcher, world, count):
    decisions = []
    for request in range(count):
        decisions.append(dispatcher.dispatch(asking(world, request)))
        adopt(world, decisions[-1])
    return decisions


@pytest.mark.parametrize("variant", ["basic", "slack"])
def test_a_tree_holds_each_valid_order_once(variant):
    example, largest = huang(f"variant={variant}"), 0
    for seed in range(40):
        world = random_world(seed, vehicles=1, waiting=4, onboard=1, nodes=6, extras=seed % 2 == 1)
        dispatcher = afresh(example)
        for request in range(4):
            while world.fleet.stop_count[0] > 4:
                serve_next_stop(world, 0)
            decision = dispatcher.dispatch(asking(world, request))
            adopt(world, decision)
            if len(decision.plans.vehicles):
                valid = brute_force_routes(world, 0, waiting_for(world, 0))
                assert sorted(orders_in_tree(dispatcher, 0)) == sorted(valid), (seed, request)
                largest = max(largest, len(valid))
    assert largest > 20


def test_a_tree_is_kept_while_its_vehicle_drives(monkeypatch):
    world, dispatcher = crowd(3), huang()
    answer_all(dispatcher, world, 2)
    serve_next_stop(world, 0)
    monkeypatch.setattr(dispatcher.scheduler, "_rebuild", lambda *_: pytest.fail("rebuilt"))
    adopt(world, dispatcher.dispatch(asking(world, 2)))
    assert len(orders_in_tree(dispatcher, 0)) == len(
        brute_force_routes(world, 0, waiting_for(world, 0))
    )


def test_hotspots_turn_a_crowd_into_one_order():
    exact, merging = huang(), huang("variant=hotspot")
    answer_all(exact, crowd(4), 4)
    assert len(orders_in_tree(exact, 0)) == factorial(4) ** 2
    world = crowd(12)
    decisions = answer_all(merging, world, 12)
    assert orders_in_tree(merging, 0) == [tuple(plan_of(world, 0))]
    assert (world.requests.vehicle == 0).all()
    assert not any(decision.statistics["trip_budgets_hit"] for decision in decisions)


@pytest.mark.parametrize(
    "options",
    [
        ("variant=hotspot", "hotspot_s=80"),
        ("max_tree_nodes=8",),
        ("scheduler=brute_force", "search_budget=6"),
        ("scheduler=branch_and_bound", "search_budget=6"),
    ],
)
def test_shortcuts_may_miss_the_optimum_but_break_no_limit(options):
    example, missed, budgets_hit = huang(*options), 0, 0
    for seed in range(30):
        world = random_world(seed, vehicles=1, waiting=5, onboard=1, nodes=8, extras=seed % 2 == 1)
        dispatcher = afresh(example)
        for request in range(5):
            while world.fleet.stop_count[0] > 4:
                serve_next_stop(world, 0)
            optimum = least_cost(world, request, "route_time")
            decision = dispatcher.dispatch(asking(world, request))
            missed += cost_of(world, request, decision, "route_time") != optimum
            budgets_hit += decision.statistics["trip_budgets_hit"]
            adopt(world, decision)
            if len(decision.plans.vehicles) and dispatcher.options.scheduler == "tree":
                orders = orders_in_tree(dispatcher, 0)
                assert tuple(plan_of(world, 0)) in orders
                assert all(plain_route(world, 0, order) for order in orders)
    assert 0 < missed < 75
    assert (budgets_hit > 0) == ("variant=hotspot" not in options)


@pytest.mark.parametrize("scheduler", ["tree", "branch_and_bound"])
def test_after_a_cancellation_the_vehicle_takes_its_new_shortest_route(scheduler):
    example, reordered = huang(f"scheduler={scheduler}"), 0
    for seed in range(60):
        world, dispatcher = random_world(seed, vehicles=1, waiting=3, onboard=2), afresh(example)
        adopt(world, dispatcher.review(view_of(world, 0)))
        answer_all(dispatcher, world, 3)
        if not waiting_for(world, 0):
            continue
        cancel(world, waiting_for(world, 0)[0])
        decision = dispatcher.review(view_of(world, 3))
        adopt(world, decision)
        reordered += len(decision.plans.vehicles)
        routes = brute_force_routes(world, 0, waiting_for(world, 0))
        assert routes[tuple(plan_of(world, 0))][1] == min(end for _, end in routes.values())
    assert reordered > 0


def test_limits_are_relaxed_by_the_first_step_that_suffices():
    world = random_world(1, vehicles=1, waiting=1, onboard=0)
    requests, fleet = world.requests, world.fleet
    fleet.node[0], requests.request_time[0] = requests.origin[0], NOW
    requests.latest_pickup[0], requests.latest_dropoff[0] = NOW + 100, NOW + 9000
    before = [array.copy() for array in requests]
    dispatcher = huang("max_relaxation=5")
    for wait, factor in [(100, 1), (101, 1.5), (250, 2.5), (251, 3.75), (500, 5), (501, None)]:
        fleet.ready[0] = fleet.leave[0] = NOW + wait
        decision = dispatcher.dispatch(asking(world, 0))
        assert (decision.relaxations.get(0, 1) if len(decision.plans.vehicles) else None) == factor
    assert all(map(np.array_equal, requests, before, strict=True))


def test_max_active_trips_counts_riders_on_board_and_waiting():
    world, dispatcher = crowd(4), huang("max_active_trips=2")
    answer_all(dispatcher, world, 2)
    serve_next_stop(world, 0)
    adopt(world, dispatcher.dispatch(asking(world, 2)))
    assert world.requests.vehicle.tolist() == [0, 0, NONE, NONE]
