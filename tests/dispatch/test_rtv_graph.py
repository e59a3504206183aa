"""The RV and RTV graphs against full enumeration."""

from collections import defaultdict
from itertools import combinations

import numpy as np
import pytest

from fleetstudy.dispatch.rtv.bases import Search
from fleetstudy.dispatch.rtv.builder import GraphBuilder
from fleetstudy.dispatch.rtv.sharing import shareable_pairs
from fleetstudy.routing.route import Weights
from tests.worlds import (
    NOW,
    brute_force_routes,
    least_delay,
    plain_route,
    plan_of,
    random_world,
    view_of,
)

NO_BUDGETS = Search(Weights(), 8, 0, 1 << 60, 1 << 60)


def build(world, waiting, search=NO_BUDGETS):
    """{(vehicle, trip): (cost, stops)}, and how many vehicles ran out of budget."""
    builder, view = GraphBuilder(search, carry=False, threads=1), view_of(world, waiting)
    graph = builder.rv_graph(view)
    columns, over_budget = builder.rtv_graph(view, graph)
    members = np.split(graph.pool[columns.members], columns.first_member[1:-1])
    stops = np.split(columns.stops, columns.first_stop[1:-1])
    trips = {
        (int(vehicle), tuple(sorted(members[column].tolist()))): (cost, stops[column].tolist())
        for column, (vehicle, cost) in enumerate(zip(columns.vehicle, columns.cost, strict=True))
    }
    assert len(trips) == len(columns.cost)
    return trips, over_budget


def enumerate_trips(world, waiting, cost_of=least_delay):
    found = {}
    for vehicle, capacity in enumerate(world.fleet.capacity):
        for size in range(1, capacity + 1):
            for trip in combinations(range(waiting), size):
                if (cost := cost_of(world, vehicle, trip)) is not None:
                    found[vehicle, trip] = cost - cost_of(world, vehicle, ())
    return found


@pytest.mark.parametrize("extras", [False, True])
@pytest.mark.parametrize(("capacity", "onboard"), [(1, 1), (2, 2), (3, 1)])
def test_without_budgets_the_graph_is_the_full_enumeration(capacity, onboard, extras):
    sizes = set()
    for seed in range(12):
        world = random_world(seed, 2, 4, capacity, onboard, extras=extras)
        trips, over_budget = build(world, 4)
        assert {key: cost for key, (cost, _) in trips.items()} == enumerate_trips(world, 4)
        assert not over_budget
        for (vehicle, trip), (cost, stops) in trips.items():
            assert plain_route(world, vehicle, stops)[0] == cost + least_delay(world, vehicle, ())
            sizes.add(len(trip))
    assert max(sizes) >= capacity - extras


def test_costs_with_vehicle_time_equal_brute_force():
    def least_cost(world, vehicle, trip):
        routes = brute_force_routes(world, vehicle, trip).values()
        return min((0.25 * delay + end for delay, end in routes), default=None)

    for seed in range(15):
        world = random_world(seed, 2, 4, 2, extras=seed % 2 == 1)
        trips, _ = build(world, 4, NO_BUDGETS._replace(weights=Weights(0.25, 1.0)))
        costs = {key: cost for key, (cost, _) in trips.items()}
        assert costs == enumerate_trips(world, 4, least_cost)


def test_beyond_the_exhaustive_limit_riders_on_board_keep_their_order():
    checked = 0
    for seed in range(30):
        world = random_world(seed, 1, 3, capacity=10, onboard=4)
        aboard, trips = (
            plan_of(world, 0),
            build(world, 3, NO_BUDGETS._replace(exhaustive_riders=0))[0],
        )
        for request in range(3):
            delays = [
                delay
                for order, (delay, _) in brute_force_routes(world, 0, [request]).items()
                if [stop for stop in order if stop in aboard] == aboard
            ]
            assert ((0, (request,)) in trips) == bool(delays)
            if delays:
                assert plain_route(world, 0, trips[0, (request,)][1])[0] == min(delays)
                checked += 1
    assert checked > 20


def test_a_request_keeps_its_cheapest_vehicles():
    for seed in range(10):
        world = random_world(seed, vehicles=70, waiting=3, capacity=1, onboard=1)
        everything = enumerate_trips(world, 3)
        trips, _ = build(world, 3, NO_BUDGETS._replace(vehicles_per_request=5))
        for request in range(3):
            kept = sorted(cost for (_, trip), (cost, _) in trips.items() if trip == (request,))
            assert (
                kept == sorted(c for (_, trip), c in everything.items() if trip == (request,))[:5]
            )


def vehicles_by_request(builder, world, waiting):
    """{request: {vehicle: cost}} in the RV graph."""
    graph, found = builder.rv_graph(view_of(world, waiting)), defaultdict(dict)
    vehicles = np.repeat(np.arange(len(world.fleet.node)), np.diff(graph.edges.first))
    for vehicle, row, cost in zip(vehicles, graph.edges.rows, graph.edges.costs, strict=True):
        found[int(graph.pool[row])][int(vehicle)] = cost
    return found


@pytest.mark.parametrize("weights", [Weights(), Weights(0.25, 1.0), Weights(0.0, 1.0)], ids=str)
def test_cells_and_bounds_pass_over_no_vehicle_that_belongs_on_the_list(weights):
    def least_cost(vehicle, trip):
        routes = brute_force_routes(world, vehicle, trip).values()
        return min((np.dot(weights, route) for route in routes), default=np.inf)

    for seed in range(6):
        world = random_world(seed, vehicles=60, waiting=3, capacity=3, onboard=2, extras=seed > 3)
        for length in (4, 100):
            search = NO_BUDGETS._replace(weights=weights, vehicles_per_request=length)
            found = vehicles_by_request(GraphBuilder(search, False, 1), world, 3)
            for request in range(3):
                costs = [least_cost(v, [request]) - least_cost(v, []) for v in range(60)]
                best = sorted(filter(np.isfinite, costs))[:length]
                assert sorted(found[request].values()) == pytest.approx(best)


def test_a_shortlist_is_lengthened_for_a_crowd_and_for_a_request_that_was_left_out():
    search = NO_BUDGETS._replace(vehicles_per_request=9, shortlist=3)
    world = random_world(0, vehicles=70, waiting=12, onboard=0)
    for column in (world.requests.origin, world.requests.destination, world.requests.direct):
        column[:] = column[0]
    world.fleet.ready[:] = world.fleet.leave[:] = NOW + np.arange(70)
    world.fleet.node[:] = world.requests.origin[0]

    def lengths(builder, waiting):
        return {len(found) for found in vehicles_by_request(builder, world, waiting).values()}

    builder = GraphBuilder(search, carry=True, threads=1)
    assert lengths(builder, 2) == {3}
    assert lengths(builder, 2) == {9}
    assert lengths(GraphBuilder(search, carry=True, threads=1), 12) == {9}
    assert lengths(GraphBuilder(search, carry=False, threads=1), 2) == {9}


def test_a_promised_request_keeps_its_best_rivals_until_none_is_left():
    search = NO_BUDGETS._replace(vehicles_per_request=9, shortlist=5, rivals=2)
    world = random_world(0, vehicles=30, waiting=1, onboard=0)
    fleet, builder = world.fleet, GraphBuilder(search, carry=True, threads=1)
    fleet.ready[:] = fleet.leave[:] = NOW + np.arange(30)  # so the lower id is the better
    fleet.node[:] = world.requests.origin[0]

    def listed(without=()):
        fleet.capacity[list(without)] = 0
        return set(vehicles_by_request(builder, world, 1)[0])

    assert listed() == {0, 1, 2, 3, 4}
    world.requests.vehicle[0], fleet.stops[0, :2], fleet.stop_count[0] = 0, (0, 1), 2
    assert listed() == {0, 1, 2}
    assert listed(without=[1]) == {0, 2}
    assert listed(without=[2]) == {0, 3, 4}


def queue_at_the_origin(waiting):
    """Vehicle v can pick up after v times 25 s, at the one origin of all requests."""
    world = random_world(0, vehicles=30, waiting=waiting, onboard=0)
    world.fleet.ready[:] = world.fleet.leave[:] = NOW + 250 * np.arange(30)
    world.fleet.node[:] = world.requests.origin[:] = world.requests.origin[0]
    world.requests.request_time[:] = world.requests.earliest_pickup[:] = NOW
    world.requests.latest_pickup[:], world.requests.latest_dropoff[:] = NOW + 9000, NOW + 90000
    world.requests.direct[:] = world.times.outbound[
        world.requests.origin, world.requests.destination
    ]
    return world


@pytest.mark.parametrize(
    ("ample", "was_left_out", "kept"),
    [(1001, False, {0, 1, 2}), (1000, False, set(range(6))), (9000, True, set(range(6)))],
)
def test_an_amply_served_request_keeps_only_rivals_within_a_minute(ample, was_left_out, kept):
    search = NO_BUDGETS._replace(vehicles_per_request=9, shortlist=5, ample=float(ample))
    world, builder = queue_at_the_origin(1), GraphBuilder(search, carry=True, threads=1)
    assert vehicles_by_request(builder, world, 1)[0] == {v: 250 * v for v in range(5)}
    if was_left_out:
        vehicles_by_request(builder, world, 1)
    world.requests.vehicle[0], world.fleet.stops[0, :2], world.fleet.stop_count[0] = 0, (0, 1), 2
    for _ in range(2):
        assert set(vehicles_by_request(builder, world, 1)[0]) == kept


@pytest.mark.parametrize(("is_plain", "kept"), [(True, {0, 1, 2}), (False, set(range(6)))])
def test_nobody_is_amply_served_where_vehicles_may_wait(is_plain, kept):
    search = NO_BUDGETS._replace(vehicles_per_request=9, shortlist=5, ample=9000.0)
    world, builder = queue_at_the_origin(1), GraphBuilder(search, carry=True, threads=1)
    world = world._replace(rules=world.rules._replace(is_plain=is_plain))
    vehicles_by_request(builder, world, 1)
    world.requests.vehicle[0], world.fleet.stops[0, :2], world.fleet.stop_count[0] = 0, (0, 1), 2
    assert set(vehicles_by_request(builder, world, 1)[0]) == kept


@pytest.mark.parametrize(("ample", "margin"), [(0.0, 1200), (1001.0, 300)])
def test_a_request_joins_the_trips_within_its_margin(ample, margin):
    search = NO_BUDGETS._replace(vehicles_per_request=9, shortlist=5, ample=ample)
    world, added = queue_at_the_origin(2), {}
    for destination in range(len(world.times.outbound)):
        world.requests.destination[1] = destination
        world.requests.direct[1] = world.times.outbound[world.requests.origin[1], destination]
        builder, view = GraphBuilder(search, carry=True, threads=1), view_of(world, 2)
        columns, _ = builder.rtv_graph(view, builder.rv_graph(view))
        pairs = set(columns.vehicle[np.diff(columns.first_member) == 2].tolist())
        for vehicle in range(5):
            cost = least_delay(world, vehicle, (0, 1)) - 250 * vehicle
            added[cost] = vehicle in pairs
            assert (vehicle in pairs) == (cost <= 1000 + margin)
    assert set(added.values()) == {True, False}


def test_a_spent_budget_keeps_every_single_request_and_only_feasible_trips():
    world = random_world(3, vehicles=2, waiting=25, capacity=4, nodes=5)
    whole, _ = build(world, 25)
    cut, over_budget = build(world, 25, NO_BUDGETS._replace(trip_budget=10))
    assert over_budget and len(cut) < len(whole) / 3
    assert {key for key in whole if len(key[1]) == 1} <= set(cut)
    assert all(whole[key][0] == cost for key, (cost, _) in cut.items())


def test_two_requests_are_linked_if_a_vehicle_at_either_origin_can_serve_both():
    verdicts = set()
    for seed in range(100):
        world = random_world(seed, vehicles=2, waiting=2, onboard=0)
        world.requests.latest_pickup[:] = np.maximum(world.requests.latest_pickup - 600, NOW)
        world.fleet.node[:], world.fleet.ready[:], world.fleet.leave[:] = (
            world.requests.origin,
            NOW,
            NOW,
        )
        expected = any(least_delay(world, vehicle, [0, 1]) is not None for vehicle in (0, 1))
        assert shareable_pairs(world, np.arange(2, dtype=np.int32), NOW)[0, 1] == expected
        verdicts.add(expected)
    assert verdicts == {True, False}
