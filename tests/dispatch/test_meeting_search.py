from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from fleetstudy.dispatch.meeting_points.exact import branch_and_bound, solve_by_ilp
from fleetstudy.dispatch.meeting_points.flow import min_cost_flow, reassign, ride_values, tan_flow
from fleetstudy.model.state import NONE


def random_approach(random, taxis, rides, share):
    times = random.integers(0, 3000, (taxis, rides)).astype(float)
    return np.where(random.random(times.shape) < share, times, np.inf)


def random_trips(seed, taxis, requests):
    random = np.random.default_rng(seed)
    parties = random.integers(1, 3, requests)
    subsets = (trip for size in (1, 2, 3) for trip in combinations(range(requests), size))
    trips = [list(trip) for trip in subsets if random.random() < (0.9, 0.3, 0.1)[len(trip) - 1]]
    approach = random_approach(random, taxis, len(trips), random.uniform(0.05, 0.6))
    return ride_values(approach, np.array([parties[trip].sum() for trip in trips])), trips


def value_of(found, values, trips):
    taxis = [taxi for taxi, _ in found.pairs]
    requests = [request for _, trip in found.pairs for request in trips[trip]]
    assert len(set(taxis)) == len(taxis) and len(set(requests)) == len(requests)
    assert all(values[pair] > 0 for pair in found.pairs)
    return sum(values[pair] for pair in found.pairs)


def exhaustive(values, trips, taxi=0, taken=frozenset()):
    if taxi == len(values):
        return 0
    free = [trip for trip in np.flatnonzero(values[taxi]) if taken.isdisjoint(trips[trip])]
    with_trip = (
        values[taxi, trip] + exhaustive(values, trips, taxi + 1, taken | set(trips[trip]))
        for trip in free
    )
    return max([exhaustive(values, trips, taxi + 1, taken), *with_trip])


@pytest.mark.parametrize("seed", range(40))
def test_branch_and_bound_equals_the_ilp_and_exhaustive_search(seed):
    values, trips = random_trips(seed, taxis=2 + seed % 4, requests=5 + seed % 5)
    searched, solved = (
        branch_and_bound(values, trips, None),
        solve_by_ilp(values, trips, "highs", None),
    )
    assert searched.is_proven and solved.is_proven
    assert value_of(searched, values, trips) == value_of(solved, values, trips)
    assert value_of(searched, values, trips) == exhaustive(values, trips)


def test_the_node_limit_returns_the_best_so_far_and_says_so():
    values, trips = random_trips(1, taxis=8, requests=12)
    found = branch_and_bound(values, trips, 1)
    assert not found.is_proven and value_of(found, values, trips) > 0


def random_groups(seed):
    random = np.random.default_rng(seed)
    sizes = random.integers(1, 10, 7).tolist()
    loads = [[4] * (size // 4) + [size % 4] * (size % 4 > 0) for size in sizes]
    return random_approach(random, 7, 7, 0.3), loads


def riders_of(sent, approach, loads):
    assert all(np.isfinite(approach[t, group]) for t, group in enumerate(sent) if group != NONE)
    counts = np.bincount(sent[sent != NONE], minlength=len(loads))
    assert all(count <= len(sizes) for count, sizes in zip(counts, loads, strict=True))
    return sum(sum(sizes[:count]) for count, sizes in zip(counts, loads, strict=True))


def most_riders_by_networkx(approach, loads):
    graph = nx.MultiDiGraph()
    graph.add_node("sink", demand=len(approach))
    for taxi, times in enumerate(approach):
        graph.add_node(taxi, demand=-1)
        graph.add_edge(taxi, "sink")
        graph.add_edges_from((taxi, f"group {g}") for g in np.flatnonzero(np.isfinite(times)))
    for group, sizes in enumerate(loads):
        for size in sizes:
            graph.add_edge(f"group {group}", "sink", capacity=1, weight=-size)
    return -nx.min_cost_flow_cost(graph)


@pytest.mark.parametrize("seed", range(40))
def test_min_cost_flow_is_exact_and_tans_loop_ends_where_no_taxi_gains(seed):
    approach, loads = random_groups(seed)
    most = most_riders_by_networkx(approach, loads)
    assert riders_of(min_cost_flow(approach, loads), approach, loads) == most
    sent = tan_flow(approach, loads)
    riders = riders_of(sent, approach, loads)
    assert riders <= most
    for taxi, group in np.argwhere(np.isfinite(approach)):
        moved = np.where(np.arange(len(sent)) == taxi, group, sent)
        if (moved == group).sum() <= len(loads[group]):
            assert riders_of(moved, approach, loads) <= riders


def test_tans_loop_misses_a_gain_that_needs_two_taxis_to_move():
    approach, loads = np.array([[1, 2, np.inf], [np.inf, 1, 2]]), [[1], [4], [4]]
    assert reassign(approach, loads, np.array([0, 1])).tolist() == [0, 1]
    assert riders_of(tan_flow(approach, loads), approach, loads) == 5
    assert riders_of(min_cost_flow(approach, loads), approach, loads) == 8
