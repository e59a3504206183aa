"""Real networks of transport models, against networkx on a plain reading of their files."""

import gzip
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from fleetstudy.network.times import travel_time
from fleetstudy.results.audit import audit
from tests import cases
from tests.network.roads import SHARED, edge_values, needs_real_data, prepare, warnings

pytestmark = needs_real_data
pytest.importorskip("pyproj")
MODELS = SHARED / "networks"


def lima():
    links = pd.read_csv(MODELS / "lima-gmns" / "link.csv")
    hours = links.length / 5280 / links.free_speed
    return zip(links.from_node_id, links.to_node_id, 3600 * hours, strict=True)


def cottbus():
    text = gzip.decompress((MODELS / "cottbus-matsim.xml.gz").read_bytes()).decode()
    for tag in re.findall(r"<link [^>]*>", text):
        link = dict(re.findall(r'(\w+)="([^"]*)"', tag))
        if "car" in link["modes"].split(","):
            seconds = float(link["length"]) / float(link["freespeed"])
            yield link["from"], link["to"], seconds


def fleetpy():
    edges = pd.read_csv(MODELS / "fleetpy" / "edges.csv")
    return zip(edges.from_node, edges.to_node, edges.travel_time, strict=True)


@pytest.mark.parametrize(
    ("source", "overrides", "links", "place"),
    [
        ("lima-gmns", [], lima, (40.74, -84.11)),
        ("cottbus-matsim.xml.gz", ["data.network_crs=EPSG:32633"], cottbus, (51.76, 14.33)),
        ("fleetpy", [], fleetpy, (48.10, 11.64)),
    ],
)
def test_times_equal_those_of_networkx(tmp_path, source, overrides, links, place):
    network = prepare(MODELS / source, tmp_path, *overrides, dense_node_limit=0)
    assert "taken as one-way" not in warnings(network)
    graph = nx.MultiDiGraph()
    for start, end, seconds in links():
        graph.add_edge(str(start), str(end), weight=max(1, round(10 * seconds)))
    ids = [str(node) for node in network.node_ids]
    assert set(ids) == max(nx.strongly_connected_components(graph), key=len)
    assert (np.median(network.lat), np.median(network.lon)) == pytest.approx(place, abs=0.05)
    times, random = network.roads("mean")[0], np.random.default_rng(0)
    for start in random.choice(len(ids), 10):
        expected = nx.single_source_dijkstra_path_length(graph, ids[start])
        ends = random.choice(len(ids), 100)
        found = [travel_time(times, start, end) for end in ends]
        # In tenths of a second; an edge of exactly half a tenth may be rounded either way.
        assert found == pytest.approx([expected[ids[end]] for end in ends], abs=2)


def test_cottbus_runs_to_an_audited_report(tmp_path):
    source, system = MODELS / "cottbus-matsim.xml.gz", "data.network_crs=EPSG:32633"
    nodes = prepare(source, tmp_path, system).nodes_table()
    town = nodes[(abs(nodes.lat - 51.76) < 0.02) & (abs(nodes.lon - 14.33) < 0.03)]
    # Synthetic trips, between the places of random nodes.
    starts, ends = (town.sample(60, random_state=seed).reset_index() for seed in (1, 2))
    times = pd.date_range("2024-03-05 08:00:07", periods=60, freq="29s")
    trips = {"time": times, "origin_lat": starts.lat, "origin_lon": starts.lon}
    trips |= {"destination_lat": ends.lat, "destination_lon": ends.lon}
    pd.DataFrame(trips).to_csv(tmp_path / "trips.csv", index=False)
    inputs = [*cases.grid(tmp_path / "trips.csv", source)[:3], system, "fleet.size=20"]
    requests = cases.run(tmp_path / "out", *inputs, "demand.start_hour=8", report=True).requests()

    assert len(requests) == 60 and requests.pickup_s.notna().sum() > 30
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from(cottbus())
    pairs = zip(requests.origin.astype(str), requests.destination.astype(str), strict=True)
    direct_s = [nx.dijkstra_path_length(graph, *pair) for pair in pairs]
    assert requests.direct_s.tolist() == pytest.approx(direct_s, abs=1)
    assert audit(tmp_path / "out").ok
    assert "cottbus-matsim.xml.gz" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_limas_lengths_are_feet_whatever_its_config_says(tmp_path):
    network = prepare(MODELS / "lima-gmns", tmp_path)
    assert edge_values(network, "length_m")[1, 100002] == pytest.approx(277 * 0.3048)
    assert "read as feet" in warnings(network) and "config.csv says miles" in warnings(network)
    assert len(set(network.node_zones) - {""}) == 394


@pytest.mark.parametrize(
    ("source", "key"), [(None, "47b535e4a15ea9cb"), (SHARED / "manhattan", "dd2df7da4a3f2c6c")]
)
def test_the_demo_city_and_manhattan_are_as_released(tmp_path, source, key):
    network = prepare(source, tmp_path)
    assert network.key == key
    assert not warnings(network)
