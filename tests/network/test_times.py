from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from fleetstudy.compiled import hot
from fleetstudy.errors import FleetstudyError
from fleetstudy.network import contraction
from fleetstudy.network.labels import LabelTimes
from fleetstudy.network.times import (
    DenseTimes,
    least_time_to,
    next_edge,
    path_length_m,
    travel_time,
    travel_time_to,
)
from tests.network.roads import edge_values, from_tables, prepare

INDEX = 0  # as the node limit


@hot
def fill_answers(times, sources, answers):
    for row in range(len(sources)):
        for target in range(answers.shape[2]):
            answers[0, row, target] = travel_time(times, sources[row], target)
            answers[1, row, target] = travel_time_to(times, sources[row], target)
            answers[2, row, target] = least_time_to(times, sources[row], target)


def assert_exact(times, streets, sources=None):
    count = len(streets.first_edge) - 1
    sources = np.arange(count) if sources is None else sources
    graph = csr_array((streets.duration, streets.head, streets.first_edge), (count, count))
    expected = dijkstra(graph, indices=sources)
    answers = np.empty((3, len(sources), count), np.int64)
    fill_answers(times, sources, answers)
    np.testing.assert_array_equal(answers[0], expected)
    np.testing.assert_array_equal(answers[1], expected)
    assert ((answers[2] >= 0) & (answers[2] <= expected)).all()
    return answers


def ring_with_chords(tmp_path, count, chords, seconds, **settings):
    nodes = pd.DataFrame({"id": range(count), "lat": 50 + np.arange(count) / 1e4, "lon": 8})
    ring = np.c_[np.arange(count), np.roll(np.arange(count), -1)]
    edges = pd.DataFrame(np.r_[ring, chords], columns=["source", "target"])
    return from_tables(tmp_path, edges.assign(travel_time_s=seconds), nodes, **settings)


@pytest.mark.parametrize(("limit", "kind"), [(897, DenseTimes), (896, LabelTimes)])
def test_the_node_limit_picks_a_matrix_or_an_index_and_both_equal_dijkstra(tmp_path, limit, kind):
    times, streets = prepare(None, tmp_path, dense_node_limit=limit).roads("weekday_08")
    assert isinstance(times, kind)
    answers = assert_exact(times, streets)
    assert answers[2].sum() > 0.8 * answers[0].sum()


@pytest.mark.parametrize("limit", [INDEX, 200])
@pytest.mark.parametrize("seed", range(12))
def test_index_and_matrix_are_exact_on_random_graphs_full_of_ties(tmp_path, seed, limit):
    random = np.random.default_rng(seed)
    count = int(random.integers(2, 120))
    chords = random.integers(0, count, (int(random.integers(0, 4 * count)), 2))
    seconds = random.integers(0, random.choice([2, 4, 500]), count + len(chords))
    network = ring_with_chords(tmp_path, count, chords, seconds, dense_node_limit=limit)
    assert_exact(*network.roads("mean"))


def test_threads_share_the_query_cache_while_they_overwrite_its_slots(tmp_path):
    # With 6,000 nodes, the pairs that are asked for collide in the cache's 4 million slots.
    count = 6000
    chords = np.c_[np.arange(count), (np.arange(count) - 7) % count]
    seconds = np.random.default_rng(0).integers(1, 30, 2 * count)
    roads = ring_with_chords(tmp_path, count, chords, seconds, dense_node_limit=INDEX).roads("mean")
    sources = [np.arange(start % 3, count, 40) for start in range(4)]
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda some: assert_exact(*roads, some), sources))
    assert np.count_nonzero(roads[0].recent) < 3 * 150 * count


def test_paths_are_fastest_and_the_same_on_matrix_and_index(tmp_path):
    network = prepare(None, tmp_path)
    matrix, streets = network.roads("mean")
    index, _ = prepare(None, tmp_path, dense_node_limit=INDEX).roads("mean")
    graph = nx.from_pandas_edgelist(network.edges_table(), edge_attr=True, create_using=nx.DiGraph)
    for source, target in np.random.default_rng(1).integers(0, network.node_count, (30, 2)):
        path = [int(source)]
        while path[-1] != target:
            edge = next_edge(matrix, streets, path[-1], target)
            assert edge == next_edge(index, streets, path[-1], target)
            path.append(int(streets.head[edge]))
        ids = network.node_ids[path].tolist()
        fastest_s = nx.shortest_path_length(graph, ids[0], ids[-1], "travel_time_s")
        assert nx.path_weight(graph, ids, "travel_time_s") == pytest.approx(fastest_s)
        assert travel_time(index, source, target) == round(10 * fastest_s)
        length_m = nx.path_weight(graph, ids, "length_m")
        assert path_length_m(matrix, streets, source, target) == pytest.approx(length_m)


@pytest.mark.parametrize(("seconds", "dtype"), [(6553.5, np.uint16), (6553.6, np.int32)])
def test_the_matrix_widens_only_when_a_time_needs_it(tmp_path, seconds, dtype):
    network = from_tables(tmp_path, f"source,target,travel_time_s\n1,2,1\n2,1,{seconds}\n")
    times, _ = network.roads("mean")
    assert edge_values(network)[2, 1] == seconds
    assert times.outbound.max() == round(10 * seconds)
    for matrix in times:
        assert type(matrix) is np.ndarray and matrix.dtype == dtype
        assert matrix.flags.c_contiguous and not matrix.flags.writeable


def test_a_network_that_takes_weeks_to_cross_is_refused(tmp_path):
    network = ring_with_chords(tmp_path, 40, np.empty((0, 2), int), 80_000)
    with pytest.raises(FleetstudyError, match="Crossing the network .* in seconds"):
        network.roads("mean")


def test_a_graph_unlike_roads_is_refused_an_index(tmp_path, monkeypatch):
    monkeypatch.setattr(contraction, "_MOST_PAIRS", 100)
    every_pair = np.argwhere(np.ones((12, 12)))
    network = ring_with_chords(tmp_path, 12, every_pair, 5, dense_node_limit=INDEX)
    with pytest.raises(FleetstudyError, match="network.dense_node_limit"):
        network.roads("mean")
