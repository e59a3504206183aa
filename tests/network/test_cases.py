"""The made-up networks that were once misread or refused."""

import networkx as nx
import pytest

from tests import cases
from tests.network.roads import advice, edge_values, facts, prepare, refusal, warnings

NETWORKS = cases.CASES / "networks"


def fastest_km(network, source, target):
    graph = nx.from_pandas_edgelist(network.edges_table(), edge_attr=True, create_using=nx.DiGraph)
    path = nx.dijkstra_path(graph, source, target, weight="travel_time_s")
    return nx.path_weight(graph, path, "length_m") / 1000


def speeds_kmh(network):
    edges = network.edges_table()
    return (3.6 * edges.length_m / edges.travel_time_s).tolist()


def test_gmns_links_are_driven_at_their_speed_and_not_on_the_footpath(tmp_path):
    network = prepare(NETWORKS / "gmns_free_speed", tmp_path)
    assert speeds_kmh(network) == pytest.approx([70] * 12, rel=0.01)
    assert fastest_km(network, 2, 6) == pytest.approx(1.1, abs=0.01)
    links = network.accounts[-1]
    assert (links.rows_used, links.left_out) == (12, {"not_open_to_cars": 2})
    assert links.read["free_speed"] == "speed, in km/h (assumed)"
    assert links.passed_over == ["link_id"]
    assert "70 km/h" in facts(network)


def test_metres_per_second_are_recognised_with_a_warning_that_can_be_settled(tmp_path):
    source = NETWORKS / "speed_in_m_per_s"
    network = prepare(source, tmp_path)
    assert speeds_kmh(network) == pytest.approx([50] * 12, rel=0.01)
    for choice, kmh in zip(advice(warnings(network)), (50, 13.89), strict=True):
        settled = prepare(source, tmp_path, *choice)
        assert speeds_kmh(settled) == pytest.approx([kmh] * 12, rel=0.01)
        assert "no unit" not in warnings(settled)


def test_steps_are_left_out_of_graphml(tmp_path):
    network = prepare(NETWORKS / "footways.graphml", tmp_path)
    assert len(edge_values(network)) == 12
    assert fastest_km(network, 2, 6) == pytest.approx(1.1, abs=0.01)


def test_a_two_way_street_that_graphml_lists_once_is_driven_both_ways(tmp_path):
    assert len(edge_values(prepare(NETWORKS / "two_way_once.graphml", tmp_path))) == 12


def test_direction_and_access_go_by_mode(tmp_path):
    pytest.importorskip("osmium")
    network = prepare(NETWORKS / "oneway_by_mode.osm", tmp_path)
    assert set(edge_values(network)) == {(1, 2), (2, 3), (3, 4), (4, 3), (4, 1), (1, 4)}


@pytest.mark.parametrize(("overrides", "km"), [([], 0.2), (["network.stop_anywhere=true"], 4.3)])
def test_a_rider_above_a_tunnel_is_picked_up_on_the_street(tmp_path, overrides, km):
    pytest.importorskip("osmium")
    inputs = cases.grid("trips/above_a_tunnel.csv", "networks/tunnel.osm")
    requests = cases.run(tmp_path / "out", *inputs, *overrides).requests()
    assert requests.direct_km.tolist() == pytest.approx([km], abs=0.05)


def test_ways_that_carry_their_own_coordinates_are_read(tmp_path):
    pytest.importorskip("osmium")
    lengths = edge_values(prepare(NETWORKS / "overpass_geom.osm", tmp_path), "length_m")
    assert lengths == pytest.approx({(1, 3): 111.2 + 68.5, (3, 1): 111.2 + 68.5}, abs=0.1)


def test_sumo_is_named_with_a_way_to_convert(tmp_path):
    message = refusal(NETWORKS / "sumo.net.xml", tmp_path)
    assert "a SUMO network" in message and "by-vclass passenger --matsim-output" in message


def test_tables_without_a_header_are_read_by_pasting_the_advice(tmp_path):
    source, pasted = NETWORKS / "headerless_edges", []
    for expected in ("nodes.csv has no header", "edges.csv has no header", "column_3 may hold"):
        message = refusal(source, tmp_path, *pasted)
        assert expected in message
        pasted += advice(message)[0]
    # 334 m in one second cannot be meant.
    [[minutes]] = advice(refusal(source, tmp_path, *pasted))
    assert edge_values(prepare(source, tmp_path, *pasted, minutes)) == {(1, 2): 60, (2, 1): 60}


def test_projected_nodes_need_their_system_or_are_taken_as_local(tmp_path):
    pytest.importorskip("pyproj")
    source = NETWORKS / "projected_nodes"
    [local] = advice(refusal(source, tmp_path))
    assert edge_values(prepare(source, tmp_path, *local), "length_m")[1, 2] == pytest.approx(400)
    network = prepare(source, tmp_path, "data.network_crs=EPSG:32632")
    # In the south of Munich.
    assert (network.lat[0], network.lon[0]) == pytest.approx((48.095, 11.555), abs=0.01)
    assert edge_values(network, "length_m")[1, 2] == pytest.approx(400, rel=0.005)


def test_a_system_in_well_known_text_is_read(tmp_path):
    pytest.importorskip("pyproj")
    network = prepare(NETWORKS / "wkt_crs.graphml", tmp_path)
    # Near Delft.
    assert (network.lat[0], network.lon[0]) == pytest.approx((52.04, 4.39), abs=0.01)
