"""The tables of GMNS, and what they share with others: uses, directions, units, coordinates."""

import numpy as np
import pytest

from tests.network.roads import (
    NODES,
    advice,
    edge_values,
    from_tables,
    prepare,
    refusal,
    warnings,
    write_files,
)

ENDS = "from_node_id,to_node_id"
BOTH_WAYS = "{0}\n1,2,{1}\n2,1,{1}\n2,3,{1}\n3,2,{1}\n"


def short_cut(tmp_path, column, cell, *overrides, usual="", **files):
    """Whether 1 - 3 is driven, beside a street 1 - 2 - 3."""
    links = f'{ENDS},directed,{column}\n1,2,0,{usual}\n2,3,0,{usual}\n1,3,0,"{cell}"\n'
    folder = write_files(tmp_path, node=NODES, link=links, **files)
    return (1, 3) in edge_values(prepare(folder, tmp_path, *overrides))


@pytest.mark.parametrize(
    ("column", "cell", "for_cars", "for_taxis_and_buses"),
    [
        ("allowed_uses", "", True, True),
        ("allowed_uses", "ALL", True, True),
        ("allowed_uses", "WALK, AUTO", True, True),
        ("allowed_uses", "auto;bike", True, True),
        ("allowed_uses", "walk,bike", False, False),
        ("allowed_uses", "none", False, False),
        ("allowed_uses", "bus", False, True),
        ("modes", "pt,car", True, True),
        ("facility_type", "Sidewalk", False, False),
        ("highway", "['residential', 'steps']", False, False),
        ("highway", "busway", False, True),
        ("highway", "service", True, True),
        ("access", "private", False, False),
        ("access", "destination", True, True),
        ("access", "psv", False, True),
        ("access", "['yes', 'no']", False, False),
        ("motor_vehicle", "agricultural; forestry", False, False),
        ("closed", "yes", False, False),
    ],
)
def test_who_may_use_a_road(tmp_path, column, cell, for_cars, for_taxis_and_buses):
    assert short_cut(tmp_path, column, cell) == for_cars
    assert short_cut(tmp_path, column, cell, "network.open_to=[taxi,bus]") == for_taxis_and_buses
    assert short_cut(tmp_path, column, cell, f"network.pass_over=[{column}]")


def test_groups_of_uses_are_looked_up(tmp_path):
    groups = 'use_group,uses\nlight,"small, bike"\nsmall,car\nactive,"walk, bike"\n'
    assert short_cut(tmp_path, "allowed_uses", "light", use_group=groups)
    assert not short_cut(tmp_path, "allowed_uses", "active", use_group=groups)


def test_an_unknown_use_is_asked_about(tmp_path):
    links = f"{ENDS},directed,allowed_uses\n1,2,0,auto\n2,3,0,auto\n1,3,0,Güter\n"
    folder = write_files(tmp_path, node=NODES, link=links)
    choices = advice(refusal(folder, tmp_path))
    assert [(1, 3) in edge_values(prepare(folder, tmp_path, *c)) for c in choices] == [True, False]


def test_the_values_of_roads_that_are_left_out_are_not_judged(tmp_path):
    links = f"{ENDS},directed,free_speed,allowed_uses\n1,2,0,50,auto\n2,3,,0,walk\n"
    network = from_tables(tmp_path, links)
    assert set(edge_values(network)) == {(1, 2), (2, 1)}
    assert network.accounts[0].left_out == {"only_on_roads_left_out": 1}


def test_directed_links_go_one_way_and_the_shapes_flag_changes_nothing(tmp_path):
    links = f"{ENDS},directed,dir_flag\n1,2,FALSE,1\n2,3,TRUE,-1\n3,1,,0\n"
    assert set(edge_values(from_tables(tmp_path, links))) == {(1, 2), (2, 1), (2, 3), (3, 1)}


def test_a_blank_column_of_directions_is_a_warning_that_can_be_settled(tmp_path):
    links = BOTH_WAYS.format(f"{ENDS},directed,dir_flag,length_m,time_s", ",-1,120,9")
    [choice] = advice(warnings(from_tables(tmp_path, links)))
    assert not warnings(from_tables(tmp_path, links, NODES, *choice))


@pytest.mark.parametrize(
    ("config", "cells", "metres", "seconds"),
    [
        ("foot,mile,mph", "0.075,30", 120.7, 9),
        ("meter,kilometer,kph", "0.12,36", 120, 12),
        ("m,m,m/s", "120,10", 120, 12),
        ("foot,mile,mph", "396,30", 120.7, 9),  # lengths in the short unit
    ],
)
def test_the_config_gives_the_units(tmp_path, config, cells, metres, seconds):
    links = BOTH_WAYS.format(f"{ENDS},length,free_speed", cells)
    config = f"short_length,long_length,speed\n{config}\n"
    network = prepare(write_files(tmp_path, node=NODES, link=links, config=config), tmp_path)
    assert edge_values(network)[1, 2] == seconds
    assert edge_values(network, "length_m")[1, 2] == pytest.approx(metres, abs=0.01)
    assert ("read as feet" in warnings(network)) == cells.startswith("396")


@pytest.mark.parametrize(
    ("columns", "cells", "config", "seconds"),
    [
        ("length,speed_kmh", "0.12,36", "", 12),
        ("length,speed_mph", "396,30", "", 9),
        ("length,speed_kmh", "120,36", "long_length\nmile\n", 12),
        ("length_m,free_speed", "120,36", "speed,crs\nfurlongs,\n", 12),
        ("length_m,time", "120,0.2", "", 12),
        ("length_m,time", "120,0.005", "", 18),
    ],
)
def test_advice_on_a_unit_works_when_pasted(tmp_path, columns, cells, config, seconds):
    files = {"node": NODES, "link": BOTH_WAYS.format(f"{ENDS},{columns}", cells)}
    folder = write_files(tmp_path, **files, **({"config": config} if config else {}))
    choice = advice(refusal(folder, tmp_path))[0]
    assert edge_values(prepare(folder, tmp_path, *choice))[1, 2] == seconds


@pytest.mark.parametrize(
    ("column", "cell"),
    [
        ("speed_mps", "10"),
        ("Speed (m/s)", "10"),
        ("free_speed_kmh", "36"),
        ("maxspeed_mph", "22.4"),
        ("maxspeed_mph", "22.4 mph"),
        ("maxspeed_mph", "36 km/h"),
    ],
)
def test_a_name_gives_its_unit_without_a_warning(tmp_path, column, cell):
    network = from_tables(tmp_path, BOTH_WAYS.format(f"{ENDS},length_m,{column}", f"120,{cell}"))
    assert edge_values(network)[1, 2] == 12 and not warnings(network)


def test_the_other_tables_of_a_folder_are_not_taken_for_links(tmp_path):
    others = dict.fromkeys(["link_tod", "link_geometry", "movement", "demand"], "link_id,a\n1,2\n")
    folder = write_files(tmp_path, node=NODES, link=BOTH_WAYS.format(ENDS + ",a", "1"), **others)
    found = warnings(prepare(folder, tmp_path))
    assert "link_tod.csv is not read" in found and "movement.csv is not read" in found


def test_motorways_and_tunnels_are_no_place_to_stop_and_results_remember_it(tmp_path):
    nodes = "id,lat,lon,zone_id\n" + "".join(f"{n},50.00{n},8,0{n % 2}\n" for n in range(1, 7))
    links = "u,v,oneway,facility_type,tunnel\n1,2,no,arterial,\n2,3,no,on-ramp,\n3,4,no,freeway,\n"
    links += "1,5,no,local,yes\n1,6,no,local,building_passage\n"
    network = from_tables(tmp_path, links, nodes)
    assert sorted(network.node_ids[network.can_stop]) == [1, 2, 6]
    assert from_tables(tmp_path, links, nodes, "network.stop_anywhere=true").can_stop.all()
    again = from_tables(tmp_path, network.edges_table(), network.nodes_table())
    assert again.key == network.key and set(again.node_zones) == {"00", "01"}


@pytest.mark.parametrize(("crs", "metres"), [("local", 5000), ("local_ft", 1524)])
def test_local_coordinates_keep_their_distances(tmp_path, crs, metres):
    nodes = "id,x,y\n1,-1000,700000\n2,2000,704000\n"
    network = from_tables(tmp_path, "u,v\n1,2\n2,1\n", nodes, f"data.network_crs={crs}")
    assert edge_values(network, "length_m")[1, 2] == pytest.approx(metres, rel=1e-6)
    lon, lat = network.to_degrees(np.array([2000.0]), np.array([704000.0]))
    second = network.node_ids == 2
    assert (network.crs, lon, lat) == (crs, network.lon[second], network.lat[second])


@pytest.mark.parametrize("length", ["length", "other"])
def test_small_local_coordinates_are_not_taken_for_degrees(tmp_path, length):
    edges = BOTH_WAYS.format(f"u,v,{length}", "50")
    folder = write_files(tmp_path, nodes="id,x,y\n1,0,0\n2,30,40\n3,60,80\n", edges=edges)
    choice = advice(refusal(folder, tmp_path))[0]
    assert edge_values(prepare(folder, tmp_path, *choice), "length_m")[1, 2] == pytest.approx(50)


def test_faults_of_the_coordinate_system_are_named(tmp_path):
    pytest.importorskip("pyproj")
    edges = "u,v\n1,2\n2,1\n"
    folder = write_files(tmp_path, nodes="id,x,y\n1,8,50\n2,8,50.001\n", edges=edges)
    (folder / "crs.info").write_text("EPSG:32632\n")
    [choice] = advice(refusal(folder, tmp_path))
    assert "replaces EPSG:32632" in warnings(prepare(folder, tmp_path, *choice))
    assert "unknown coordinate system" in refusal(folder, tmp_path, "data.network_crs=Munich")
    write_files(tmp_path, nodes="id,y,x\n1,690000,5330000\n2,690400,5330000\n")
    assert "outside the area" in warnings(prepare(folder, tmp_path))


@pytest.mark.parametrize("code", ["32632", "32632.0", '"32,632"', "epsg:32632"])
def test_the_config_gives_the_system(tmp_path, code):
    pytest.importorskip("pyproj")
    nodes, config = "id,x,y\n1,500000,0\n2,500000,100\n", f"dataset_name,crs\nA,{code}\n"
    folder = write_files(tmp_path, node=nodes, link="u,v\n1,2\n2,1\n", config=config)
    assert prepare(folder, tmp_path).lon == pytest.approx(9)


def test_a_setting_that_finds_nothing_to_apply_to_is_named(tmp_path):
    idle = ["network.units.time=min", "network.pass_over=[sped]"]
    found = warnings(from_tables(tmp_path, "u,v\n1,2\n2,1\n", NODES, *idle))
    assert "network.units.time has no effect" in found and "names sped" in found
    assert "no such column" in refusal(tmp_path / "roads", tmp_path, "network.columns.speed=v85")
    assert "data.network_crs has no" in warnings(prepare(None, tmp_path, "data.network_crs=local"))
