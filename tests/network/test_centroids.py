import networkx as nx
import numpy as np
import pandas as pd
import pytest

from tests.network.roads import advice, edge_values, facts, from_tables, warnings

# A street 1 - 2 - 3 of 100 s a block, and the centroid 9 of zone A, 5 s from each end.
NODES = (
    "node_id,lat,lon,zone_id,node_type\n1,50,8,,\n2,50.01,8,,\n3,50.02,8,,\n9,50.01,8.001,A,{}\n"
)
LINKS = "from_node_id,to_node_id,directed,travel_time_s,facility_type\n1,2,0,100,\n2,3,0,100,\n"
CONNECTORS = "1,9,0,5,{0}\n3,9,0,5,{0}\n"


def shortest(network):
    edges = edge_values(network)
    graph = nx.DiGraph([(*ends, {"weight": seconds}) for ends, seconds in edges.items()])
    return dict(nx.all_pairs_dijkstra_path_length(graph))


def zones(network):
    pairs = zip(network.node_ids.tolist(), network.node_zones.tolist(), strict=True)
    return {node: zone for node, zone in pairs if zone}


@pytest.mark.parametrize(
    ("node_type", "link_type"), [("centroid", ""), ("", "Centroid connector"), ("", "connector")]
)
def test_a_marked_centroid_is_no_short_cut_and_its_zone_is_served(tmp_path, node_type, link_type):
    tables = LINKS + CONNECTORS.format(link_type), NODES.format(node_type)
    network = from_tables(tmp_path, *tables)
    assert shortest(network)[1][3] == 200
    assert zones(network) == {1: "A", 3: "A"}
    passable = from_tables(tmp_path, *tables, "network.centroids=none")
    assert shortest(passable)[1][3] == 10
    assert zones(passable) == {9: "A"}


def test_a_centroid_at_a_dead_end_stays_as_it_is(tmp_path):
    network = from_tables(tmp_path, LINKS + "2,9,0,5,\n", NODES.format("centroid"))
    assert shortest(network)[1][9] == 105
    assert zones(network) == {9: "A"}


def test_a_zone_whose_centroid_is_cut_takes_the_nodes_next_to_it(tmp_path):
    nodes = NODES.format("centroid") + "8,50.01,8.002,B,centroid\n"
    network = from_tables(tmp_path, LINKS + "9,2,1,5,\n", nodes)
    assert zones(network) == {2: "A"}
    assert "without a node, as theirs are cut off: B" in warnings(network)


def test_nodes_that_only_look_like_centroids_are_named_with_both_settings(tmp_path):
    nodes = "node_id,lat,lon,zone_id\n1,50,8,0\n2,50.01,8,0\n3,50.02,8,0\n4,50.03,8,0\n"
    nodes += "9,50.01,8.001,9\n8,50.03,8.001,8\n"
    tables = LINKS + "3,4,0,100,\n4,8,0,5,\n" + CONNECTORS.format(""), nodes
    network = from_tables(tmp_path, *tables)
    assert "Zone 0 is taken as no zone" in facts(network)
    [warning] = network.accounts[0].warnings
    for choice, seconds in zip(advice(warning), (200, 10), strict=True):
        settled = from_tables(tmp_path, *tables, *choice)
        assert shortest(settled)[1][3] == seconds and not settled.accounts[0].warnings


def test_fleetpys_stop_only_nodes_are_named_with_both_settings(tmp_path):
    nodes = "node_index,lat,lon,is_stop_only\n1,50,8,0\n2,50.01,8,0\n3,50.02,8,0\n9,50.01,8.001,1\n"
    tables = LINKS + CONNECTORS.format(""), nodes
    [warning] = from_tables(tmp_path, *tables).accounts[0].warnings
    for choice, seconds in zip(advice(warning), (200, 10), strict=True):
        settled = from_tables(tmp_path, *tables, *choice)
        assert shortest(settled)[1][3] == seconds and not settled.accounts[0].warnings


@pytest.mark.parametrize("seed", range(5))
def test_times_between_streets_equal_those_without_the_centroids(tmp_path, seed):
    random = np.random.default_rng(seed)
    streets = nx.DiGraph(nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 4)))
    nx.set_edge_attributes(streets, {e: random.integers(20, 200) for e in streets.edges}, "weight")
    rows = list(streets.edges(data="weight"))
    for centroid in range(16, 21):
        # Some connectors join two centroids.
        for node in random.choice(centroid, 3, replace=False):
            rows += [(node, centroid, random.integers(30)), (centroid, node, random.integers(30))]
    ids = np.arange(21)
    nodes = pd.DataFrame({"id": ids, "lat": 50 + ids / 1e3, "lon": 8, "is_centroid": ids >= 16})
    links = pd.DataFrame(rows, columns=["u", "v", "travel_time_s"])
    found = shortest(from_tables(tmp_path, links, nodes))
    for start, expected in nx.all_pairs_dijkstra_path_length(streets):
        assert {end: found[start][end] for end in expected} == pytest.approx(expected)
