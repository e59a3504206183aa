"""The parts of the learnt value, each against a plain version."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

from fleetstudy.dispatch.assignment.problem import restrict
from fleetstudy.dispatch.assignment.solver import Assignment, SolverOptions
from fleetstudy.dispatch.learned.lessons import Lessons, savings
from fleetstudy.dispatch.learned.places import end_costs
from fleetstudy.dispatch.learned.room import Prospects, added_room
from fleetstudy.dispatch.rtv.builder import GraphBuilder
from fleetstudy.model.state import NONE
from tests.dispatch.test_assignment import EXACT, make_problem
from tests.dispatch.test_rtv_graph import NO_BUDGETS
from tests.worlds import plain_route, random_world, view_of


def plain_room(world, vehicle, stops, prospects):
    requests, fleet = world.requests, world.fleet
    ends = [
        (requests.origin, requests.latest_pickup),
        (requests.destination, requests.latest_dropoff),
    ]
    nodes = [fleet.node[vehicle], *(ends[stop % 2][0][stop // 2] for stop in stops)]
    drives = [int(world.times.outbound[leg]) for leg in pairwise(nodes)]
    latest = [ends[stop % 2][1][stop // 2] for stop in stops]
    slack = latest - (fleet.ready[vehicle] + np.cumsum(drives))
    load, total = sum(requests.pickup_time[stop // 2] != NONE for stop in stops), 0
    for index, stop in enumerate(stops):
        place = prospects.of_node[nodes[index : index + 2]].mean()
        free = 1 - 0.8 * load / fleet.capacity[vehicle]
        total += drives[index] * place * free * min(slack[index:].min() / prospects.ample_slack, 1)
        load += -1 if stop % 2 else 1
    return total


def test_the_room_that_a_trip_adds_is_that_of_its_route_less_that_of_the_base():
    checked = 0
    for seed in range(8):
        world = random_world(seed, vehicles=4, waiting=4, capacity=3, onboard=1)
        prospects = Prospects(np.random.default_rng(seed).random(len(world.times.outbound)), 2000)
        builder, view = GraphBuilder(NO_BUDGETS, carry=False, threads=1), view_of(world, 4)
        graph = builder.rv_graph(view)
        columns, _ = builder.rtv_graph(view, graph)
        added = added_room(world, graph.bases, columns, prospects)
        plans = np.split(columns.stops, columns.first_stop[1:-1])
        for vehicle, stops, room in zip(columns.vehicle, plans, added, strict=False):
            base = world.fleet.stops[vehicle, : world.fleet.stop_count[vehicle]]
            assert plain_route(world, vehicle, stops.tolist())
            with_trip, without = (plain_room(world, vehicle, s, prospects) for s in (stops, base))
            assert room == pytest.approx(with_trip - without)
            checked += 1
    assert checked > 50


def test_a_zone_costs_its_cheapest_way_to_one_in_which_to_stay():
    random = np.random.default_rng(0)
    points, rates = random.random((10, 2)), random.random(10) ** 3
    drives, share = 6000 * np.abs(points[:, None] - points).sum(axis=2), rates / rates.max()
    graph = nx.DiGraph()
    for zone in range(10):
        graph.add_edge(zone, "stay", weight=(1 - share[zone]) * 9000)
        for other in range(10):
            earned = 0.8 * (share[zone] + share[other]) / 2
            graph.add_edge(zone, other, weight=drives[zone, other] * (1 - earned))
    shortest = nx.shortest_path_length(graph, target="stay", weight="weight")
    costs = end_costs(rates, drives, 0.8, 9000)
    assert costs == pytest.approx([shortest[zone] for zone in range(10)])
    assert (costs < (1 - share) * 9000).any()


@pytest.mark.parametrize("promised", [[-1, -1, -1], [1, -1, -1]])
def test_a_vehicle_saves_what_the_optimum_would_lose_without_it(promised):
    trips = [(0, [0], 50), (1, [0], 80), (2, [1], 300), (3, [2], 10), (4, [2], 25), (5, [2], 99)]
    problem, options = make_problem(trips, promised, 7), SolverOptions(**EXACT)

    def solved(problem):
        return Assignment(problem, options, np.full(3, np.nan))

    whole = solved(problem)
    without = [solved(restrict(problem, np.flatnonzero(problem.vehicle != v))) for v in (0, 2, 3)]
    lost = np.zeros(7)
    lost[[0, 2, 3]] = [each.best.objective - whole.best.objective for each in without]
    assert savings(problem, whole.prices, whole.best.columns, 1e9) == pytest.approx(lost, abs=0.01)
    assert savings(problem, whole.prices, whole.best.columns, 500)[2] == 500


def test_rates_follow_the_evidence_and_lean_on_the_pattern_where_there_is_little():
    lessons = Lessons(np.arange(3))
    lessons.room_s[7:10, :2], lessons.saved_s[7:10, :2] = 1e7, [2e7, 5e6]
    lessons.room_s[8, 2] = lessons.saved_s[8, 2] = 30  # one lucky window
    rates = lessons.rates()
    assert rates[8, :2] == pytest.approx([2, 0.5], rel=0.01)
    assert rates[8, 2] < 0.05
    assert rates[20, 0] / rates[20, 1] == pytest.approx(4, rel=0.01)
