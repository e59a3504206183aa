import networkx as nx
import numpy as np
import pandas as pd
import pytest

from fleetstudy.results.audit.roads import Roads


@pytest.mark.parametrize("reuse", ["rows", "pairs", "nothing"])
def test_fastest_times_equal_networkx_with_zero_and_parallel_edges(tmp_path, reuse):
    random, count = np.random.default_rng(1), 300
    edges = pd.DataFrame(random.integers(count, size=(900, 2)), columns=["source", "target"])
    ring = pd.DataFrame({"source": range(count), "target": np.roll(range(count), 1)})
    edges = pd.concat([edges, ring, edges[:50]], ignore_index=True)
    edges["ticks"] = random.integers(0, 30, len(edges))
    edges = edges.assign(travel_time_s=edges["ticks"] / 10, length_m=7.3, period="p")
    (tmp_path / "network").mkdir()
    pd.DataFrame({"node_id": range(count)}).to_parquet(tmp_path / "network/nodes.parquet")
    for name in ("edges", "edge_times"):
        edges.to_parquet(tmp_path / f"network/{name}.parquet")
    graph = nx.from_pandas_edgelist(edges, edge_attr="ticks", create_using=nx.MultiDiGraph)
    sources, targets = random.integers(count, size=(2, 400))
    pairs = zip(sources, targets, strict=True)
    expected = np.array([nx.bidirectional_dijkstra(graph, *pair, "ticks")[0] for pair in pairs])

    roads = Roads(tmp_path)
    for rows in (slice(0, 100), slice(None)):  # the second call meets kept answers
        ticks, _ = roads.fastest("p", sources[rows], targets[rows], expected[rows], reuse)
        assert ticks.tolist() == expected[rows].tolist()


def test_equally_fast_paths_give_a_least_and_a_greatest_length(tmp_path):
    rows = [(0, 1, 5, 100), (1, 3, 5, 100), (0, 2, 4, 900), (2, 3, 6, 800), (0, 3, 10.1, 5000)]
    edges = pd.DataFrame(rows, columns=["source", "target", "travel_time_s", "length_m"])
    (tmp_path / "network").mkdir()
    pd.DataFrame({"node_id": range(4)}).to_parquet(tmp_path / "network/nodes.parquet")
    for name in ("edges", "edge_times"):
        edges.assign(period="p").to_parquet(tmp_path / f"network/{name}.parquet")
    roads, question = Roads(tmp_path), ("p", np.array([0]), np.array([3]), np.array([100]))
    assert roads.fastest(*question, "nothing")[1] == pytest.approx([0.2])
    assert roads.longest_km(*question) == pytest.approx([1.7])
