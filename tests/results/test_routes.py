from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from fleetstudy import FleetstudyError, load
from fleetstudy.results import routes as module
from fleetstudy.results.routes import Streets
from tests.results.worked import Worked, leg

RELEASES = Path(__file__).parents[1] / "releases"


def routes_of(folder):
    run, streets = load(folder).runs[0], Streets(folder)
    routes = streets.routes(run, run.read("legs").to_pandas())
    points = zip(streets.nodes["node_id"][routes.node], routes.time_s, strict=True)
    points = list(points)
    return [dict(points[a:b]) for a, b in zip(routes.first, routes.first[1:], strict=False)]


@pytest.mark.parametrize("release", ["format_1", "format_2"])
def test_routes_are_fastest_and_as_long_as_the_legs_driven(release, monkeypatch):
    monkeypatch.setattr(module, "_BATCH_CELLS", 200)
    results = load(RELEASES / release / "results")
    streets = Streets(results.folder)
    graph = nx.from_pandas_edgelist(results.edges(), edge_attr=True, create_using=nx.DiGraph)
    fastest = dict(nx.all_pairs_dijkstra_path_length(graph, weight="travel_time_s"))
    for run in results.runs:
        legs = run.read("legs").to_pandas()
        routes = streets.routes(run, legs)
        ids = streets.nodes["node_id"].to_numpy()[routes.node]
        for number, row in enumerate(legs.itertuples()):
            own = slice(*routes.first[number : number + 2])
            path = ids[own].tolist()
            assert (path[0], path[-1]) == (row.from_node, row.to_node)
            assert nx.path_weight(graph, path, "length_m") == pytest.approx(1000 * row.km)
            passed = [row.start_s + fastest[row.from_node][node] for node in path]
            assert np.allclose(routes.time_s[own], passed, rtol=0, atol=1e-6)
        driven = streets.edges["length_m"][routes.edge[routes.edge >= 0]]
        assert driven.sum() == pytest.approx(1000 * legs["km"].sum())


def test_a_leg_follows_the_traffic_of_the_hour_in_which_it_starts(tmp_path):
    case = Worked()
    case.periods[1] = "slow"
    case.legs = [
        leg(0, "a", "c", 3590, 3710, 1, 0, "pickup"),
        leg(1, "a", "c", 3600, 3800, 2, 0, "pickup"),
    ]
    case.write(tmp_path)
    bypass = {"source": "a", "target": "c", "travel_time_s": 200.0}
    for name, rows in {
        "edges": [bypass | {"length_m": 2000.0}],
        "edge_times": [bypass | {"period": period} for period in ("mean", "slow")],
    }.items():
        path = tmp_path / "network" / f"{name}.parquet"
        pd.concat([pd.read_parquet(path), pd.DataFrame(rows)]).to_parquet(path, index=False)
    assert routes_of(tmp_path) == [{"a": 3590, "b": 3650, "c": 3710}, {"a": 3600, "c": 3800}]


def test_edges_of_no_time_are_passed_once(tmp_path):
    case = Worked()
    case.legs = [
        leg(1, "g", "e", 0, 60, 0.5, 0, "pickup"),
        leg(1, "e", "e", 60, 60, 0, 0, "pickup"),
    ]
    there, nowhere = routes_of(case.write(tmp_path))
    assert there == pytest.approx({"g": 0, "f": 0, "e": 60}, abs=0.01)
    assert nowhere == {"e": 60}


@pytest.mark.parametrize(
    ("end", "fault"), [("c", "no path as fast as a recorded leg"), ("z", "lacks the node z")]
)
def test_legs_that_do_not_fit_the_roads_are_an_error(tmp_path, end, fault):
    case = Worked()
    case.legs = [leg(0, "a", end, 0, 60, 1, 0, "pickup")]
    with pytest.raises(FleetstudyError, match=fault):
        routes_of(case.write(tmp_path))
