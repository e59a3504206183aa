"""Reactive and forecast rebalancing."""

from concurrent.futures import ThreadPoolExecutor
from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from fleetstudy.demand.select import select_requests
from fleetstudy.rebalance.matching import match_to_targets
from fleetstudy.rebalance.transport import best_flows
from tests.simulating import made_requests, simulate
from tests.worlds import random_world


@pytest.mark.parametrize(("vehicles", "targets"), [(7, 3), (3, 7), (6, 6), (0, 2), (2, 0)])
def test_matching_equals_the_network_simplex(vehicles, targets):
    for seed in range(10):
        world = random_world(seed, vehicles=7, waiting=7, onboard=0)
        nodes, times = world.requests.origin[:targets], world.times.outbound.astype(int)
        moves = match_to_targets(world, np.arange(vehicles, dtype=np.int32), nodes)
        graph, count = nx.DiGraph(), min(vehicles, targets)
        graph.add_nodes_from([("from", {"demand": -count}), ("to", {"demand": count})])
        for vehicle, target in product(range(vehicles), range(targets)):
            drive = times[world.fleet.node[vehicle], nodes[target]]
            graph.add_edge("from", vehicle, capacity=1)
            graph.add_edge(vehicle, ("target", target), weight=drive)
            graph.add_edge(("target", target), "to", capacity=1)
        assert len(set(moves.vehicles)) == count
        total = times[world.fleet.node[moves.vehicles], moves.targets].sum()
        assert total == nx.network_simplex(graph)[0]


def test_zone_flows_equal_brute_force():
    for seed in range(10):
        random = np.random.default_rng(seed)
        gains = random.integers(-5, 10, (2, 3)).astype(float)
        spare, lacking = random.integers(0, 3, 2), random.integers(0, 3, 3)
        every = np.array(list(product(range(3), repeat=6))).reshape(-1, 2, 3)
        allowed = every[(every.sum(2) <= spare).all(1) & (every.sum(1) <= lacking).all(1)]
        flows = best_flows(gains, spare, lacking)
        assert (allowed == flows).all(axis=(1, 2)).any()
        assert (flows * gains).sum() == (allowed * gains).sum(axis=(1, 2)).max()


@pytest.mark.parametrize("has_ties", [True, False])
def test_flows_between_many_zones_reach_the_optimum_of_an_lp_solver(has_ties):
    for seed in range(20):
        random = np.random.default_rng(seed)
        count = random.integers(2, 25)
        gains = random.uniform(-3, 6, (count, count)).round(0 if has_ties else 9)
        spare, lacking = random.integers(0, random.integers(2, 30, (2, 1)), (2, count))
        flows = best_flows(gains, spare, lacking)
        assert flows.min() >= 0 and not flows[gains <= 0].any()
        assert (flows.sum(1) <= spare).all() and (flows.sum(0) <= lacking).all()
        sums = np.vstack([np.repeat(np.eye(count), count, 1), np.tile(np.eye(count), count)])
        with ThreadPoolExecutor(1) as apart:  # HiGHS fixes the thread count of a thread's solves
            best = apart.submit(linprog, -gains.ravel(), sums, [*spare, *lacking]).result()
        assert (flows * gains).sum() == pytest.approx(-best.fun)


@pytest.mark.parametrize(
    ("policy", "outcome"), [("reactive", "served"), ("none", "no_vehicle_in_reach")]
)
def test_a_refused_request_draws_a_vehicle_that_serves_the_next(processed, policy, outcome):
    requests = made_requests([0, 1800, 3500], [0, 500, 500], [1, 501, 501])
    settings = ["fleet.size=1", "fleet.placement=first_requests", "service.max_wait_s=60"]
    tables = simulate(processed, [*settings, "demand.end_hour=1", f"rebalance={policy}"], requests)
    assert tables["requests"].outcome.tolist() == ["served", "no_vehicle_in_reach", outcome]


@pytest.mark.parametrize("learn_from", ["other_days", "today"])
def test_the_forecast_cannot_see_the_future(processed, monkeypatch, learn_from):
    """Two days that differ only after 08:00 are driven alike until then, and not afterwards."""
    cut_s = 8 * 3600

    def legs(other_future):
        def select(trips, day, demand, seed):
            requests = select_requests(trips, day, demand, seed)
            if other_future and day == trips.days[0]:
                future = requests.request_s > cut_s
                requests.loc[future, ["origin", "destination"]] = np.int32([0, 1])
                return requests[~future | (requests.request_id % 2 == 0)]
            return requests

        monkeypatch.setattr("fleetstudy.simulation.days.select_requests", select)
        settings = ["demand.start_hour=7.25", "demand.end_hour=8.25", "fleet.size=250"]
        settings += ["fleet.placement=uniform", "rebalance=forecast", "rebalance.react=false"]
        settings += ["dispatch=lookahead", "dispatch.end_weight=0.5"]
        settings += [f"{group}.learn_from={learn_from}" for group in ("dispatch", "rebalance")]
        return simulate(processed, settings)["legs"]

    real, other = legs(False), legs(True)
    past, other_past = (
        table[table.end_s < cut_s].reset_index(drop=True) for table in (real, other)
    )
    pd.testing.assert_frame_equal(past, other_past)
    assert (past.purpose == "rebalance").sum() > 20
    assert len(real) != len(other)
