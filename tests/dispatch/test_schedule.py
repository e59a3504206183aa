"""`dispatch=schedule` against brute force over the routing core, and through audited runs."""

import os
from itertools import pairwise, product
from types import SimpleNamespace

import numpy as np
import pytest

from fleetstudy.config import load_settings
from fleetstudy.dispatch.schedule.dispatcher import ScheduleDispatcher, ScheduleOptions
from fleetstudy.dispatch.schedule.recombine import RoutePool
from fleetstudy.dispatch.schedule.search import improve
from fleetstudy.dispatch.schedule.snapshot import Snapshot
from fleetstudy.dispatch.schedule.solution import empty_solution, score_of, set_route
from fleetstudy.dispatch.schedule.traffic import Traffic
from fleetstudy.errors import FleetstudyError
from fleetstudy.model.state import NONE
from fleetstudy.routing.route import STOP, schedule
from fleetstudy.units import HOUR, NEVER, TICKS_PER_S
from tests.study.test_days_and_hours import audited
from tests.worlds import NOW, plan_of, random_world, view_of

VEHICLE_COST_S = 100


def booked_world(seed, vehicles=2, waiting=4, onboard=1):
    """Unlike vehicles with riders on board, depots and breaks; requests with every limit."""
    world = random_world(seed, vehicles, waiting, onboard=onboard, nodes=8, extras=True)
    random, requests, fleet = np.random.default_rng([seed, 1]), world.requests, world.fleet
    later = random.integers(0, 1500 * waiting, waiting, np.int32)
    for times, more in (
        *((requests.request_time, 0), (requests.earliest_pickup, 0)),
        *((requests.latest_pickup, 1000), (requests.latest_dropoff, 2500)),
    ):
        times[:waiting] += later + more
    needs, duty = requests.needs[:waiting], fleet.duty
    needs["places"] = random.random(waiting) < 0.3
    needs["seats"] -= needs["places"]
    needs["dwell"] = random.integers(0, 200, waiting)
    ideal = (requests.request_time + requests.direct)[:waiting]
    needs["earliest_dropoff"] = (ideal + 1500) * (random.random(waiting) < 0.4)
    fleet.capacity[:] = random.integers(2, 4, vehicles)
    fleet.shift_end[:] = duty["due_back"] = (
        NOW + 2000 * waiting + random.integers(0, 5000, vehicles)
    )
    duty["places"], duty["break_node"] = random.integers(0, 3, vehicles), NONE
    duty["end_node"] = np.where(random.random(vehicles) < 0.7, 0, NONE)
    duty["break_length"] = 900 * (random.random(vehicles) < 0.6)
    duty["break_earliest"] = NOW + random.integers(0, 3000, vehicles)
    duty["break_latest"] = NOW + random.integers(4000, 5000, vehicles)
    return world._replace(rules=world.rules._replace(is_plain=False))


def dispatcher(**changes):
    options = dict(load_settings(["dispatch=schedule"]).dispatch.options)
    options |= {"vehicle_cost_s": VEHICLE_COST_S, "iterations_per_ride": 500, **changes}
    context = SimpleNamespace(random=np.random.default_rng, settings=load_settings([]))
    return ScheduleDispatcher(ScheduleOptions(**options), context)


def cost_by_core(world, vehicle, stops, delay_weight):
    route = np.empty(len(stops) + 1, STOP)
    if not schedule(world, vehicle, np.array(stops, np.int32), len(stops), route, 0):
        return np.inf
    nodes = [
        node for node in (*route["node"], world.fleet.duty["end_node"][vehicle]) if node != NONE
    ]
    driving = sum(int(world.times.outbound[leg]) for leg in pairwise(nodes))
    is_new = bool(stops) and not plan_of(world, vehicle)
    return driving + delay_weight * route["delay"][0] + is_new * VEHICLE_COST_S * TICKS_PER_S


def orders(stops):
    """Every order with each pick-up before its drop-off."""
    if not stops:
        yield []
    for stop in stops:
        if stop % 2 == 0 or stop - 1 not in stops:
            yield from ([stop, *rest] for rest in orders(stops - {stop}))


def brute_force(world, waiting, delay_weight):
    """The fewest requests left out, and the least cost with so few."""
    least = {}
    for vehicle, taken in product(range(2), product((False, True), repeat=waiting)):
        stops = {2 * ride + end for ride in range(waiting) if taken[ride] for end in (0, 1)}
        every = orders(stops | set(plan_of(world, vehicle)))
        least[vehicle, taken] = min(cost_by_core(world, vehicle, o, delay_weight) for o in every)
    results = [
        (choice.count(NONE), sum(least[v, tuple(c == v for c in choice)] for v in range(2)))
        for choice in product((NONE, 0, 1), repeat=waiting)
    ]
    return min(result for result in results if result[1] < np.inf)


def plans_after(world, decision):
    plans = {vehicle: plan_of(world, vehicle) for vehicle in range(len(world.fleet.node))}
    vehicles, first, stops = decision.plans
    return plans | {v: stops[first[k] : first[k + 1]].tolist() for k, v in enumerate(vehicles)}


@pytest.mark.parametrize("seed", range(int(os.environ.get("SCHEDULE_SEEDS", 16))))
def test_small_cases_equal_brute_force(seed):
    waiting, weight = 3 + (seed % 8 == 0), 0.5 * (seed % 2)
    world = booked_world(seed, waiting=waiting)
    plans = plans_after(world, dispatcher(delay_weight=weight).dispatch(view_of(world, waiting)))
    served = sum(stop % 2 == 0 for plan in plans.values() for stop in plan)
    cost = sum(cost_by_core(world, vehicle, plan, weight) for vehicle, plan in plans.items())
    assert (waiting - served, cost) == brute_force(world, waiting, weight)


def test_a_promise_is_kept_though_two_others_could_ride_instead():
    world = random_world(0, vehicles=1, waiting=3, capacity=2, onboard=0)
    requests, fleet = world.requests, world.fleet
    requests.origin[:], requests.destination[:] = fleet.node[0], (fleet.node[0] + 1) % 12
    requests.latest_pickup[:], requests.latest_dropoff[:] = fleet.ready[0], NEVER
    requests.needs["seats"] = 1, 1, 2
    assert len(plans_after(world, dispatcher().dispatch(view_of(world, 3)))[0]) == 4
    requests.vehicle[2], fleet.stops[0, :2], fleet.stop_count[0] = 0, (4, 5), 2
    assert plans_after(world, dispatcher().dispatch(view_of(world, 2))) == {0: [4, 5]}


def larger_problem():
    world = booked_world(3, vehicles=8, waiting=20, onboard=0)
    snapshot = Snapshot(world, np.arange(8), np.arange(20), 1000.0, 0.0)
    return snapshot.problem, snapshot.present_solution()[0]


def test_the_search_repeats_with_its_seed():
    problem, start = larger_problem()
    one, again, other = (improve(problem, start, 10, np.random.default_rng(s)) for s in (1, 1, 2))
    assert one.vehicle_of.tolist() == again.vehicle_of.tolist() != other.vehicle_of.tolist()


def test_recombining_joins_the_good_routes_of_two_solutions():
    world = random_world(0, vehicles=2, waiting=4, capacity=2, onboard=0)
    world.requests.latest_pickup[:] = world.requests.latest_dropoff[:] = NEVER // 2
    problem = Snapshot(world, np.arange(2), np.arange(4), 0.0, 0.0).problem

    def solution_of(*routes):
        solution = empty_solution(problem)
        assert all(set_route(problem, solution, *route) for route in enumerate(routes))
        return solution

    first = sorted(orders({0, 1, 2, 3}), key=lambda stops: cost_by_core(world, 0, stops, 0))
    second = sorted(orders({4, 5, 6, 7}), key=lambda stops: cost_by_core(world, 1, stops, 0))
    pool, half_good = RoutePool(problem), solution_of(first[0], second[-1])
    pool.add(solution_of(first[-1], second[0]))
    best = score_of(problem, solution_of(first[0], second[0]))
    assert score_of(problem, pool.recombined(half_good)) == best < score_of(problem, half_good)


def test_a_city_of_taxis_is_refused():
    world = random_world(0, vehicles=3001, waiting=1, onboard=0)
    with pytest.raises(FleetstudyError, match="at most 3,000 .* dispatch=rtv"):
        dispatcher().dispatch(view_of(world, 1))


def test_a_plan_made_at_dawn_allows_for_the_rush_hour(tmp_path):
    morning = ["demand.days=[2024-03-05]", "demand.start_hour=5", "demand.end_hour=10"]
    booked = ["demand.scale=0.02", "demand.booked_share=1", "service.max_wait_s=900"]
    method = ["dispatch=schedule", "dispatch.iterations_per_ride=50", "rebalance=none"]
    rest = ["network.traffic=hourly", "fleet.size=8", "window_s=300"]
    summary = audited(tmp_path, morning, booked, method, rest).summary.iloc[0]
    assert summary.served > 80 and summary.late_requests == 0


def test_a_plan_that_is_full_stops_the_run_rather_than_refuse_a_ride():
    world = random_world(0, vehicles=1, waiting=201, onboard=0)
    world.requests.latest_pickup[:] = world.requests.latest_dropoff[:] = NEVER // 2
    with pytest.raises(FleetstudyError, match="at most 200 rides"):
        dispatcher(iterations_per_ride=0).dispatch(view_of(world, 201))


@pytest.mark.parametrize(
    ("shift_end", "depot", "hours"), [(NEVER, NONE, 3), (NEVER, 0, 3), (9, NONE, 3), (9, 0, 10)]
)
def test_only_the_hours_up_to_the_last_deadline_are_loaded(shift_end, depot, hours):
    world = random_world(0, vehicles=2, waiting=1, onboard=1)
    new = np.flatnonzero(world.requests.vehicle == NONE)
    world.requests.latest_dropoff[:] = 2.5 * HOUR
    world.requests.latest_dropoff[new] = 1.5 * HOUR
    world.fleet.shift_end[:], world.fleet.duty["end_node"] = min(shift_end * HOUR, NEVER), depot
    network = SimpleNamespace(period=lambda _, hour: hour, roads=lambda _: [world.times])
    settings = load_settings(["network.traffic=hourly"])
    traffic = Traffic(SimpleNamespace(settings=settings, network=network, day=None, midnight=0))
    assert len(traffic.ahead(view_of(world, 1), new)) == hours
