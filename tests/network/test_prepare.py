import os
import pickle
import subprocess
import sys
from datetime import date

import numpy as np
import pytest

from fleetstudy.config import load_settings
from fleetstudy.errors import FleetstudyError
from fleetstudy.network import cleaning
from fleetstudy.network.prepared import Network
from tests.cases import CASES
from tests.network.roads import (
    SHARED,
    edge_values,
    from_tables,
    needs_real_data,
    prepare,
    warnings,
    write_files,
)

FRIDAY, SATURDAY = date(2016, 3, 25), date(2016, 3, 26)
PAIR = "source,target,travel_time_s\n1,2,10\n2,1,20\n"


def manhattan_layout(tmp_path, first_edge=tuple(range(1, 25))):
    # The times are listed in another order than the edges.
    week = f"8,{','.join(['50'] * 24)}\n7,{','.join(map(str, first_edge))}\n"
    return write_files(
        tmp_path,
        points="1,40.700,-74\n2,40.701,-74\n",
        edges="7,1,2\n8,2,1\n",
        week=week,
        sat=week.replace("50", "40"),
    )


def test_the_demo_city_is_repeatable_with_one_way_streets_and_rush_hours(tmp_path):
    city = prepare(None, tmp_path / "one")
    assert city.key == prepare(None, tmp_path / "two").key
    assert city.synthetic and not city.checksums
    edges = edge_values(city)
    assert 0.3 < np.mean([(target, source) not in edges for source, target in edges]) < 0.7
    total = {name: city.edges_table(name).travel_time_s.sum() for name in city.periods}
    assert total["weekday_08"] > 1.3 * total["sunday_08"]
    assert total["weekday_03"] < total["mean"] < total["weekday_17"]


def test_neighbours_in_index_are_near_on_the_ground(tmp_path):
    city = prepare(None, tmp_path)
    step_m = 111_195 * np.hypot(np.diff(city.lat), 0.77 * np.diff(city.lon))
    assert np.percentile(step_m, 95) < 400


def test_cleaning_keeps_the_largest_part_and_counts_all_the_rest(tmp_path):
    nodes = "id,lat,lon\n" + "".join(f"{node},50.00{node},8\n" for node in range(1, 7))
    edges = "source,target,travel_time_s,length_m\n"
    edges += "1,2,30,100\n1,2,20,150\n2,3,0,0\n3,1,5.04,70\n3,3,1,1\n3,4,9,9\n4,5,9,9\n5,4,9,9\n"
    network = from_tables(tmp_path, edges, nodes)
    assert edge_values(network) == {(1, 2): 20, (2, 3): 0.1, (3, 1): 5}
    assert edge_values(network, "length_m")[1, 2] == 150
    assert network.notes == {
        "nodes_read": 6,
        "nodes_kept": 3,
        "nodes_outside_largest_part": 3,
        "some_nodes_cut": "4, 5, 6",
        "edges_read": 8,
        "edges_kept": 3,
        "edges_outside_largest_part": 3,
        "self_loops": 1,
        "slower_parallel_edges": 1,
        "edges_with_their_own_time": 8,
    }


def test_losing_most_nodes_warns(tmp_path):
    nodes = "id,lat,lon\n" + "".join(f"{node},50.00{node},8\n" for node in range(1, 7))
    assert "Only 2 of 6 nodes" in warnings(from_tables(tmp_path, PAIR, nodes))


def test_manhattan_columns_start_at_five_in_the_morning(tmp_path):
    network = prepare(manhattan_layout(tmp_path), tmp_path)
    by_hour = [edge_values(network, period=f"weekday_{hour:02d}")[1, 2] for hour in (5, 23, 0, 4)]
    assert by_hour == [1, 19, 20, 24]
    assert edge_values(network) == {(1, 2): 12.5, (2, 1): 50}
    assert edge_values(network, period="saturday_09")[2, 1] == 40
    assert sorted(network.checksums) == ["edges.csv", "points.csv", "sat.csv", "week.csv"]


def test_a_zero_hour_counts_in_the_mean_and_is_then_replaced_by_it(tmp_path):
    network = prepare(manhattan_layout(tmp_path, [0] + [24] * 23), tmp_path)
    assert edge_values(network)[1, 2] == 23
    assert edge_values(network, period="weekday_05")[1, 2] == 23
    assert edge_values(network, period="weekday_06")[1, 2] == 24


@pytest.mark.parametrize(
    ("week", "message"),
    [("7,1,2\n8,1,2\n", "week.csv has 3 columns"), ("7" + ",1" * 24, "row 2 holds '8'.*week.csv")],
)
def test_faults_in_the_manhattan_layout_are_named(tmp_path, week, message):
    manhattan_layout(tmp_path)
    with pytest.raises(FleetstudyError, match=message):
        prepare(write_files(tmp_path, week=week), tmp_path)


def test_the_manhattan_layout_may_have_a_header(tmp_path):
    expected = prepare(manhattan_layout(tmp_path), tmp_path).key
    assert prepare(write_files(tmp_path, edges="ID,u,v\n7,1,2\n8,2,1\n"), tmp_path).key == expected


def test_times_of_edges_that_were_removed_are_counted(tmp_path):
    folder = manhattan_layout(tmp_path)
    with (folder / "week.csv").open("a") as week:
        week.write("9" + ",1" * 24)
    assert prepare(folder, tmp_path).notes["hourly_rows_without_an_edge"] == 1


def test_periods_follow_the_traffic_setting_and_the_key_does_not(tmp_path):
    folder = manhattan_layout(tmp_path)
    mean, hourly = prepare(folder, tmp_path), prepare(folder, tmp_path, traffic="hourly")
    fixed = prepare(folder, tmp_path, traffic="fixed_hour", hour=17)
    assert mean.period(SATURDAY, 8) == "mean"
    assert fixed.period(SATURDAY, 8) == "weekday_17"
    assert hourly.period(FRIDAY, 23) == "weekday_23"
    assert hourly.period(FRIDAY, 25) == "saturday_01"
    assert hourly.period(SATURDAY, 25) == "weekday_01"  # this network has no Sunday times
    assert mean.key == hourly.key == fixed.key


@pytest.mark.parametrize("traffic", ["hourly", "fixed_hour"])
def test_hourly_traffic_is_refused_without_hourly_times(tmp_path, traffic):
    with pytest.raises(FleetstudyError, match=f"network.traffic={traffic} .*edges.csv"):
        from_tables(tmp_path, PAIR, traffic=traffic, hour=8)


@pytest.mark.parametrize("override", ["network.traffic=fixed_hour", "network.hour=8"])
def test_an_hour_and_fixed_hour_traffic_need_each_other(override):
    with pytest.raises(FleetstudyError, match="network.hour"):
        load_settings([override])


def test_the_speed_factor_scales_given_times_too(tmp_path):
    assert edge_values(from_tables(tmp_path, PAIR, speed_factor=0.5)) == {(1, 2): 20, (2, 1): 40}


def test_a_network_is_reused_until_its_files_change(tmp_path, monkeypatch):
    first = from_tables(tmp_path, PAIR)
    assert from_tables(tmp_path, PAIR.replace("20", "21")).key != first.key
    monkeypatch.delattr(cleaning, "clean_graph")
    assert from_tables(tmp_path, PAIR) == first


def test_damaged_arrays_are_built_again(tmp_path):
    from_tables(tmp_path, PAIR).roads("mean")
    for name in ("duration.npy", "outbound.npy"):
        [path] = (tmp_path / "processed").rglob(name)
        path.write_bytes(path.read_bytes()[:-8] + bytes(8))
    network = from_tables(tmp_path, PAIR)
    assert edge_values(network) == {(1, 2): 10, (2, 1): 20}
    assert sorted(network.roads("mean")[0].outbound.ravel()) == [0, 0, 100, 200]


def test_a_network_pickles_without_its_arrays(tmp_path):
    city = prepare(None, tmp_path, traffic="hourly")
    city.roads("mean")
    assert len(pickle.dumps(city)) < 1000
    assert pickle.loads(pickle.dumps(city)).period(FRIDAY, 9) == "weekday_09"
    with pytest.raises(FleetstudyError, match="no prepared network"):
        Network.open(tmp_path)


def test_preparing_a_network_compiles_nothing(tmp_path):
    script = """if True:
        import sys
        from numba.core.event import install_recorder
        from fleetstudy.cli import main

        folder, *networks = sys.argv[1:]
        own = [["data=custom", f"data.network={network}"] for network in networks]
        with install_recorder("numba:compile") as compilations:
            for data in [["data=demo"], *own]:
                assert main(["prepare", "network", f"processed_dir={folder}", *data]) == 0
        assert not compilations.buffer
    """
    nodes = "id,lat,lon,is_centroid\n1,50,8,0\n2,50.001,8,0\n3,50.002,8,1\n"
    with_centroid = write_files(tmp_path, nodes=nodes, edges=PAIR + "1,3,1\n3,2,1\n")
    networks = [with_centroid, CASES / "networks" / "footways.graphml"]
    # An empty cache, since loading compiled code is no event.
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "compiled")}
    subprocess.run([sys.executable, "-c", script, tmp_path, *networks], env=environment, check=True)
    assert len(list((tmp_path / "networks").glob("*/network.json"))) == 3


@needs_real_data
@pytest.mark.parametrize(
    ("source", "nodes"),
    [
        ("manhattan/network", 4091),
        ("networks/Nootdorp.graphml", 533),
        ("networks/West-Oakland.osm.bz2", 292),
    ],
)
def test_real_networks_are_read_and_every_edge_is_accounted_for(tmp_path, source, nodes):
    if "osm" in source:
        pytest.importorskip("osmium")
    network = prepare(SHARED / source, tmp_path)
    assert network.node_count == nodes
    fates = ("edges_kept", "edges_outside_largest_part", "self_loops", "slower_parallel_edges")
    assert sum(network.notes.get(fate, 0) for fate in fates) == network.notes["edges_read"]
    edges = network.edges_table()
    assert 10 < 3.6 * edges.length_m.sum() / edges.travel_time_s.sum() < 50
