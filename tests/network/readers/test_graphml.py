import gzip

import networkx as nx
import pytest

from fleetstudy.errors import FleetstudyError
from fleetstudy.network.readers import xml_stream
from tests.network.roads import edge_values, prepare, warnings


def three_nodes(kind=nx.MultiDiGraph):
    graph = kind(crs="epsg:4326")
    for node in (1, 2, 3):
        graph.add_node(node, x="9.0", y=f"50.00{node}")
    return graph


def read(graph, tmp_path, name="city.graphml"):
    nx.write_graphml(graph, tmp_path / name)
    return prepare(tmp_path / name, tmp_path)


@pytest.mark.parametrize("name", ["city.graphml", "city.graphml.gz", "city.xml"])
def test_osmnx_attributes_give_times(tmp_path, name):
    graph = three_nodes()
    graph.add_edge(1, 2, length="150", maxspeed="['30', '60']", oneway="False")
    graph.add_edge(2, 1, length="150", highway="['living_street', 'tertiary']", oneway="False")
    graph.add_edge(2, 3, length="120", maxspeed="10", oneway="True")
    graph.add_edge(2, 3, length="160", maxspeed="10", speed_kph="36.0", oneway="True")
    graph.add_edge(3, 1, length="250", maxspeed="10", travel_time="21.5", oneway="True")
    network = read(graph, tmp_path, name)
    # Half of 150 m at each speed: 9 s + 4.5 s, and 27 s + 6.75 s.
    expected = {(1, 2): 13.5, (2, 1): 33.75, (2, 3): 16, (3, 1): 21.5}
    assert edge_values(network) == pytest.approx(expected, abs=0.051)
    assert network.notes["slower_parallel_edges"] == 1


def test_an_undirected_graph_keeps_its_one_way_streets(tmp_path):
    graph = three_nodes(nx.MultiGraph)
    graph.add_edges_from([(1, 2), (2, 3), (1, 3, {"from": "3", "to": "1", "oneway": "True"})])
    assert set(edge_values(read(graph, tmp_path))) == {(1, 2), (2, 1), (2, 3), (3, 2), (3, 1)}


def test_a_projected_graph_is_turned_into_degrees(tmp_path):
    pytest.importorskip("pyproj")
    graph = nx.MultiDiGraph([(1, 2), (2, 1)], crs="EPSG:32632")
    # UTM zone 32 puts 9° east at 500 km, and the equator at 0.
    nx.set_node_attributes(graph, {1: {"x": 5e5, "y": 0.0}, 2: {"x": 5e5, "y": 110.53}})
    nodes = read(graph, tmp_path).nodes_table().sort_values("node_id")
    assert nodes.lon.tolist() == pytest.approx([9, 9])
    assert nodes.lat.tolist() == pytest.approx([0, 0.001], abs=1e-6)


def test_a_bad_value_is_named_with_its_edge(tmp_path):
    graph = three_nodes()
    graph.add_edge(2, 3, length="far")
    with pytest.raises(FleetstudyError, match="column length: row of edge 2 to 3 holds 'far'"):
        read(graph, tmp_path)


@pytest.mark.parametrize("content", [b"", b"<graphml><graph>", b"<html/>", b"\x1f\x8bbroken"])
def test_a_damaged_file_is_refused(tmp_path, content):
    (tmp_path / "city.graphml").write_bytes(content)
    with pytest.raises(
        FleetstudyError, match="city.graphml is not readable GraphML|unpack .*city.g"
    ):
        prepare(tmp_path / "city.graphml", tmp_path)


def test_the_size_limit_counts_unpacked_bytes(tmp_path, monkeypatch):
    monkeypatch.setattr(xml_stream, "MAX_XML_BYTES", 5000)
    (tmp_path / "city.graphml.gz").write_bytes(gzip.compress(b" " * 6000))
    with pytest.raises(FleetstudyError, match="the limit is 5,000"):
        prepare(tmp_path / "city.graphml.gz", tmp_path)


def test_the_default_of_a_key_applies(tmp_path):
    graph = three_nodes()
    graph.graph["edge_default"] = {"oneway": "no"}
    graph.add_edges_from([(1, 2), (2, 3), (3, 1, {"oneway": "yes"})])
    assert set(edge_values(read(graph, tmp_path))) == {(1, 2), (2, 1), (2, 3), (3, 2), (3, 1)}


def test_a_directed_edge_keeps_its_direction_whatever_else_its_tag_says(tmp_path):
    graph = three_nodes()
    graph.add_edges_from([(1, 2, {"oneway": "[False, True]"}), (2, 3, {"oneway": "-1"}), (3, 1)])
    assert set(edge_values(read(graph, tmp_path))) == {(1, 2), (2, 3), (3, 1)}


def test_the_system_of_an_early_osmnx_is_read(tmp_path):
    graph = three_nodes()
    graph.add_edges_from([(1, 2), (2, 1)])
    expected = read(graph, tmp_path).key
    graph.graph["crs"] = "{'init': 'epsg:4326'}"
    assert read(graph, tmp_path).key == expected


def test_directions_that_an_undirected_graph_has_lost_are_a_warning(tmp_path):
    graph = three_nodes(nx.MultiGraph)
    graph.add_edges_from([(1, 2, {"oneway": "False"}), (2, 3, {"oneway": "True"})])
    assert "driven both ways (1)" in warnings(read(graph, tmp_path))


@pytest.mark.parametrize("key", ["access", "motor_vehicle"])
def test_an_odd_access_tag_is_named_and_the_others_still_count(tmp_path, key):
    graph = three_nodes()
    for ends, value in (((1, 2), "local"), ((2, 1), ""), ((2, 3), "no"), ((3, 2), "no")):
        graph.add_edge(*ends, highway="residential", **{key: value})
    network = read(graph, tmp_path)
    assert set(edge_values(network)) == {(1, 2), (2, 1)}
    assert f"unknown value of {key} are driven (1): local" in warnings(network)
