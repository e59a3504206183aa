import pandas as pd
import pytest

from fleetstudy.errors import FleetstudyError
from fleetstudy.network.readers import nodes, sources, tables
from tests.network.roads import (
    NODES,
    STEP_M,
    advice,
    edge_values,
    from_tables,
    prepare,
    refusal,
    warnings,
    write_files,
)

PAIR = "source,target\n1,2\n2,1\n"


@pytest.mark.parametrize(
    ("columns", "cells", "seconds", "metres"),
    [
        ("Travel time (s),Length (m)", "12.34,150", 12.3, 150),
        ("travel_time_min,length_km", "0.5,0.2", 30, 200),
        ("length,speed_kmh", "200,36", 20, 200),
        ("length_mi,Speed [mph]", "0.1,30", 12, 160.9344),
        ("length_ft,maxspeed", "528,30 mph", 12, 160.9344),
        ("length_m,highway", "250,primary", 18, 250),
        ("length_m,maxspeed,highway", "250,none,lane", 30, 250),
        ("travel_time_s,speed_kmh,maxspeed", ",18,50", 22.2, STEP_M),
        ("travel_time_s,speed_kmh,length_m", "7,18,", 7, STEP_M),
    ],
)
def test_times_and_lengths_come_from_what_a_row_has(tmp_path, columns, cells, seconds, metres):
    network = from_tables(tmp_path, f"From,To,{columns}\n1,2,{cells}\n2,1,{cells}\n")
    assert edge_values(network) == {(1, 2): seconds, (2, 1): seconds}
    assert edge_values(network, "length_m")[1, 2] == pytest.approx(metres, abs=1e-3)


def test_oneway_flags(tmp_path):
    network = from_tables(tmp_path, "source,target,One-way\n1,2,no\n2,3,TRUE\n1,3,-1\n")
    assert set(edge_values(network)) == {(1, 2), (2, 1), (2, 3), (3, 1)}


def test_a_table_that_lists_both_directions_keeps_the_time_of_each(tmp_path):
    network = from_tables(tmp_path, "u,v,oneway,travel_time\n1,2,False,10\n2,1,False,20\n")
    assert edge_values(network) == {(1, 2): 10, (2, 1): 20}


def test_two_streets_drawn_opposite_ways_are_each_two_way(tmp_path):
    network = from_tables(tmp_path, "u,v,oneway,time_s\n1,2,no,10\n2,1,no,20\n2,3,,5\n")
    assert edge_values(network) == {(1, 2): 10, (2, 1): 10, (2, 3): 5, (3, 2): 5}


def test_a_table_without_any_reverse_edge_warns(tmp_path):
    assert "oneway" in warnings(from_tables(tmp_path, "source,target\n1,2\n2,3\n3,1\n"))


@pytest.mark.parametrize(
    ("written", "in_edges", "ids"),
    [
        (("1", "2"), ("1.0", "2.0"), [1, 2]),
        (("999", "1001"), ("999", '"1,001"'), [999, 1001]),
        (("7", "1200"), ("7E+00", "1.2E+03"), [7, 1200]),
        (("1.000", "1.001"), ("1.000", "1.001"), ["1.000", "1.001"]),
        (("007", "7"), ("007", "7"), ["007", "7"]),
        (("Bahnhof Süd", "NA"), ("Bahnhof Süd", "NA"), ["Bahnhof Süd", "NA"]),
        (("-5", "9007199254740993"), ("-5", "9007199254740993"), [-5, 9007199254740993]),
    ],
)
def test_ids_stay_the_users_own(tmp_path, written, in_edges, ids):
    nodes = "id,y,x\n{},50.000,8\n{},50.001,8\n".format(*written)
    network = from_tables(tmp_path, "source,target\n{0},{1}\n{1},{0}\n".format(*in_edges), nodes)
    assert sorted(network.node_ids.tolist()) == ids


def test_hourly_columns_give_the_mean_and_blank_hours_take_it(tmp_path):
    edges = "source,target,weekday_7,weekday_08,weekday_09\n1,2,10,30,\n2,1,5,5,5\n"
    network = from_tables(tmp_path, edges, traffic="fixed_hour", hour=7)
    times = [edge_values(network, period=period)[1, 2] for period in network.periods]
    assert dict(zip(network.periods, times, strict=True)) == {
        "mean": 20,
        "weekday_07": 10,
        "weekday_08": 30,
        "weekday_09": 20,
    }


@pytest.mark.parametrize("form", ["parquet", "xlsx", "semicolons"])
def test_formats_and_row_order_do_not_change_the_network(tmp_path, form):
    nodes = pd.DataFrame({"node_id": [1, 2, 3], "lat": [50.0, 50.0011, 50.0022], "lon": 8.25})
    edges = pd.DataFrame({"source": [1, 2], "target": [2, 3], "time_s": [9.5, 7], "oneway": False})
    expected = from_tables(tmp_path, edges, nodes)
    for name, table in (("city nodes", nodes[::-1]), ("city links", edges[::-1])):
        if form == "parquet":
            table.to_parquet(tmp_path / f"{name}.parquet")
        elif form == "xlsx":
            table.to_excel(tmp_path / f"{name}.xlsx", index=False)
        else:
            path = tmp_path / f"{name}.CSV"
            table.to_csv(path, index=False, sep=";", decimal=",", encoding="utf-16")
    assert prepare(tmp_path, tmp_path).key == expected.key


def test_the_network_folder_of_results_reads_back_the_same(tmp_path):
    city = prepare(None, tmp_path)
    folder = tmp_path / "results" / "network"
    folder.mkdir(parents=True)
    city.nodes_table().to_parquet(folder / "nodes.parquet")
    city.edges_table().to_parquet(folder / "edges.parquet")
    times = [city.edges_table(name).assign(period=name) for name in ("mean", "weekday_08")]
    pd.concat(times).drop(columns="length_m").to_parquet(folder / "edge_times.parquet")
    again = prepare(folder.parent, tmp_path)
    assert again.periods == ["mean", "weekday_08"]
    for period in again.periods:
        pd.testing.assert_frame_equal(again.edges_table(period), city.edges_table(period))


def test_a_named_table_picks_its_fellow_among_several(tmp_path):
    other = PAIR.replace("1", "3")
    folder = write_files(tmp_path, a_nodes=NODES, a_edges=PAIR, b_nodes=NODES, b_edges=other)
    network = prepare(folder / "b_edges.csv", tmp_path)
    assert sorted(network.checksums) == ["b_edges.csv", "b_nodes.csv"]
    with pytest.raises(FleetstudyError, match="more than one table of edges"):
        prepare(folder, tmp_path)


def test_a_few_stray_rows_are_counted(tmp_path):
    network = from_tables(tmp_path, PAIR + "2,3\n3,2\n3,99\n", NODES + "3,50.002,8\n")
    assert len(edge_values(network)) == 4
    assert network.notes["edge_rows_with_an_unknown_node"] == 1
    assert network.notes["repeated_node_rows"] == 1


@pytest.mark.parametrize(
    ("nodes", "edges", "message"),
    [
        ("id,north,east\n1,2,3\n", PAIR, "nodes.csv has no column named lat .* id, north, east"),
        ("id,x,y\n1,500000,5500000\n", PAIR, "500000 and 5500000, which are not degrees"),
        (NODES + "4,,8\n", PAIR, "column lat: row 5 holds ''"),
        (NODES + "1,51,8\n", PAIR, "row 5 holds '1'.*unique"),
        (NODES + "x" * 101 + ",51,8\n", PAIR, "at most 100 characters"),
        (NODES, "source,target\n", "edges.csv has no rows"),
        (NODES, "source,target\nA,B\n", "column source: row 2 holds 'A'.*node table"),
        (NODES, "source,target\n1,2\n2,3\n", "no two nodes can be reached"),
        (NODES, "source,target,time_s\n1,2,5\n2,1,-5\n", "column time_s: row 3 holds '-5'"),
        (NODES, "source,target,time_s\n1,2,5\n2,1,slow\n", "row 3 holds 'slow'"),
        (NODES, "source,target,speed\n1,2,5\n2,1,0\n", "row 3 .*closed roads"),
        (NODES, "source,target,oneway\n1,2,no\n2,1,TF\n", "row 3 holds 'TF'"),
        (NODES, "source,target,length\n1,2,0.12\n2,1,0.12\n", "network.units.length=km"),
        (NODES, "source,target,time\n1,2,0.2\n2,1,0.2\n", "network.units.time=min"),
        (NODES, "source,target,length_km\n1,2,900\n2,1,1\n", "from 1 to 2 .* over a day"),
    ],
)
def test_faults_are_named(tmp_path, nodes, edges, message):
    with pytest.raises(FleetstudyError, match=message):
        from_tables(tmp_path, edges, nodes)


@pytest.mark.parametrize(
    ("name", "message"),
    [("absent", "does not exist"), ("", "no table of edges"), ("trips.csv", "not named like")],
)
def test_a_path_that_is_no_network_is_refused(tmp_path, name, message):
    folder = write_files(tmp_path, nodes=NODES, trips="a,b\n")
    with pytest.raises(FleetstudyError, match=f"data.network: .*{message}"):
        prepare(folder / name, tmp_path)


@pytest.mark.parametrize(
    ("module", "limit"), [(nodes, "MAX_NODES"), (tables, "MAX_EDGES"), (sources, "MAX_FILE_BYTES")]
)
def test_size_limits(tmp_path, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 1)
    with pytest.raises(FleetstudyError, match="the limit is 1. Clip"):
        from_tables(tmp_path, PAIR)


def test_a_chance_pair_and_a_loop_do_not_hide_that_streets_are_listed_once(tmp_path):
    nodes = "id,lat,lon\n" + "".join(f"{n},50.{n:03},8\n" for n in range(30))
    ring = "".join(f"{n},{(n + 1) % 30}\n" for n in range(30))
    network = from_tables(tmp_path, f"source,target\n{ring}1,0\n5,5\n6,6\n", nodes)
    assert "Of 33 edges, 2 are listed in both directions" in warnings(network)


def test_untagged_roundabouts_and_motorways_are_one_way(tmp_path):
    rows = "1,2,,primary,roundabout\n2,3,,motorway,\n3,1,,primary,\n"
    network = from_tables(tmp_path, f"u,v,oneway,highway,junction\n{rows}")
    assert set(edge_values(network)) == {(1, 2), (2, 3), (3, 1), (1, 3)}


def test_settling_the_unit_of_a_limit_leaves_a_speed_that_names_its_own(tmp_path):
    edges = "source,target,length_m,speed_kmh,speed_limit\n1,2,120,36,25\n2,1,120,,25\n"
    in_mph = advice(warnings(from_tables(tmp_path, edges)))[1]
    times = edge_values(from_tables(tmp_path, edges, NODES, *in_mph))
    assert times == {(1, 2): 12, (2, 1): 10.7}


def test_winding_roads_can_be_confirmed(tmp_path):
    folder = write_files(tmp_path, nodes=NODES, edges="source,target,length\n1,2,350\n2,1,350\n")
    choices = advice(refusal(folder, tmp_path))
    lengths = [edge_values(prepare(folder, tmp_path, *c), "length_m")[1, 2] for c in choices]
    assert lengths == pytest.approx([106.68, 350])
    write_files(tmp_path, edges="source,target,length\n1,2,200\n2,1,200\n")
    assert "Check the unit" in warnings(prepare(folder, tmp_path))
    assert "Check the unit" not in warnings(prepare(folder, tmp_path, *choices[1]))


@pytest.mark.parametrize(
    ("nodes", "crs"),
    [
        ("1,37.8,-123\n2,37.801,-123\n", "null"),
        ("1,-123,37.8\n2,-123,37.801\n", "null"),
        ("1,500000,4183625\n2,500000,4183736\n", "EPSG:32610"),
    ],
)
def test_advice_on_nodes_without_a_header_goes_by_their_values(tmp_path, nodes, crs):
    pytest.importorskip("pyproj")
    folder, system = write_files(tmp_path, nodes=nodes, edges=PAIR), f"data.network_crs={crs}"
    [choice] = advice(refusal(folder, tmp_path, system))
    network = prepare(folder, tmp_path, system, *choice)
    assert (min(network.lat), network.lon[0]) == pytest.approx((37.8, -123), abs=1e-4)


def test_one_row_without_its_reverse_leaves_the_others_their_own_times(tmp_path):
    nodes = "id,lat,lon\n" + "".join(f"{n},50.00{n},8\n" for n in range(7))
    pairs = "".join(f"{n},{n + 1},10,no\n{n + 1},{n},30,no\n" for n in range(5))
    times = edge_values(from_tables(tmp_path, f"u,v,time,oneway\n{pairs}5,6,20,no\n", nodes))
    assert [times[ends] for ends in ((0, 1), (1, 0), (5, 6), (6, 5))] == [10, 30, 20, 20]


@pytest.mark.parametrize("column", ["travel_time", "length"])
def test_zeros_that_stand_for_unknown_are_named(tmp_path, column):
    edges = f"source,target,speed_kmh,{column}\n1,2,36,0\n2,1,36,"
    folder = write_files(tmp_path, nodes=NODES, edges=edges + "0\n")
    [choice] = advice(refusal(folder, tmp_path))
    assert edge_values(prepare(folder, tmp_path, *choice)) == {(1, 2): 11.1, (2, 1): 11.1}
    assert f"{column} is 0 for edges" in warnings(from_tables(tmp_path, edges + "111\n"))
