import sys

import pytest

from fleetstudy.errors import FleetstudyError
from tests.network.roads import STEP_M, advice, edge_values, facts, prepare, refusal, warnings

osmium = pytest.importorskip("osmium")

# Node n lies n steps north, so a way from 1 to 2 is one step long.
BACK_ROAD = ([1, 3, 2], {"highway": "residential"})


def extract(tmp_path, *ways, ways_first=False, spacing=0.001, absent=()):
    ids = sorted({node for nodes, _ in ways for node in nodes} - set(absent))
    nodes = [f'<node id="{node}" lat="{50 + abs(node) * spacing:.7f}" lon="8"/>' for node in ids]
    lines = [
        f'<way id="{number}">'
        + "".join(f'<nd ref="{node}"/>' for node in refs)
        + "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        + "</way>"
        for number, (refs, tags) in enumerate(ways, 1)
    ]
    body = "\n".join(lines + nodes if ways_first else nodes + lines)
    path = tmp_path / "city.osm"
    path.write_text(f'<?xml version="1.0"?>\n<osm version="0.6">{body}</osm>')
    return path


@pytest.mark.parametrize(
    ("tags", "forward_kmh", "backward_kmh"),
    [
        ({}, 50, 50),
        ({"maxspeed": "20 mph"}, 32.187, 32.187),
        ({"maxspeed": "DE:urban"}, 50, 50),
        ({"maxspeed": "30", "maxspeed:backward": "70"}, 30, 70),
        ({"oneway": "yes"}, 50, None),
        ({"oneway": "-1"}, None, 50),
        ({"oneway": "reversible"}, None, None),
        ({"junction": "roundabout"}, 50, None),
        ({"highway": "motorway"}, 100, None),
        ({"highway": "motorway", "oneway": "no"}, 100, 100),
        ({"highway": "footway"}, None, None),
        ({"highway": "service"}, None, None),
        ({"access": "private"}, None, None),
        ({"access": "no", "motorcar": "yes"}, 50, 50),
        ({"access": "yes", "motor_vehicle": "no"}, None, None),
        ({"area": "yes"}, None, None),
        ({"access": "delivery"}, None, None),
        ({"access": "destination"}, 50, 50),
        ({"motor_vehicle": "delivery; destination"}, 50, 50),
        ({"impassable": "yes"}, None, None),
        ({"smoothness": "impassable"}, None, None),
        ({"oneway": "yes", "oneway:motorcar": "no"}, 50, 50),
        ({"oneway": "yes", "oneway:bicycle": "no"}, 50, None),
        ({"oneway:vehicle": "-1"}, None, 50),
        ({"vehicle:forward": "no"}, None, 50),
        ({"vehicle:forward": "no", "motorcar": "yes"}, 50, 50),
    ],
)
def test_tags_give_direction_and_speed(tmp_path, tags, forward_kmh, backward_kmh):
    path = extract(tmp_path, ([1, 2], {"highway": "primary"} | tags), BACK_ROAD)
    times = edge_values(prepare(path, tmp_path))
    for edge, kmh in (((1, 2), forward_kmh), ((2, 1), backward_kmh)):
        assert times.get(edge) == (kmh and round(3.6 * STEP_M / kmh, 1))


def test_class_speeds_choose_the_roads(tmp_path):
    path = extract(tmp_path, ([1, 2], {"highway": "service"}), BACK_ROAD)
    network = prepare(path, tmp_path, class_speeds_kmh={"service": 10})
    assert edge_values(network) == {(1, 2): 40, (2, 1): 40}
    with pytest.raises(FleetstudyError, match="no road for cars"):
        prepare(path, tmp_path, class_speeds_kmh={})


def test_bends_are_dropped_but_for_junctions_and_one_every_150_m(tmp_path):
    road = {"highway": "residential"}
    path = extract(tmp_path, (range(1, 32), road), ([5, 33], road), spacing=0.0001)
    network = prepare(path, tmp_path)
    assert sorted(network.node_ids) == [1, 5, 15, 28, 31, 33]
    assert edge_values(network, "length_m")[15, 5] == pytest.approx(STEP_M, abs=0.01)


def test_a_way_breaks_where_it_leaves_the_extract(tmp_path):
    road = {"highway": "residential"}
    network = prepare(extract(tmp_path, ([1, 3, 5, 6, 7, 8], road), absent=[6]), tmp_path)
    assert sorted(network.node_ids) == [1, 3, 5]
    assert network.notes["points_outside_the_extract"] == 1


def test_ways_may_come_first_and_use_the_negative_ids_of_editors(tmp_path):
    path = extract(tmp_path, ([1, -3, 5], {"highway": "primary"}), ways_first=True)
    lengths = edge_values(prepare(path, tmp_path), "length_m")
    assert lengths == pytest.approx(
        dict.fromkeys([(1, -3), (-3, 1), (-3, 5), (5, -3)], 2 * STEP_M), abs=0.01
    )


@pytest.mark.parametrize("suffix", ["osm.pbf", "osm.bz2", "osm.gz"])
def test_packed_forms_equal_plain_xml(tmp_path, suffix):
    plain = extract(tmp_path, ([1, 2], {"highway": "primary", "oneway": "yes"}), BACK_ROAD)
    packed = tmp_path / f"city.{suffix}"
    with osmium.SimpleWriter(packed) as writer:
        for item in osmium.FileProcessor(plain):
            writer.add(item)
    assert prepare(packed, tmp_path).key == prepare(plain, tmp_path).key
    packed.write_bytes(packed.read_bytes()[:-30])
    with pytest.raises(FleetstudyError, match="city.osm.*cut short"):
        prepare(packed, tmp_path)


@pytest.mark.parametrize(
    "content",
    ["", "<html/>", '<osm version="0.6"><node id="1" lat="north" lon="8"/></osm>'],
)
def test_a_damaged_file_is_refused(tmp_path, content):
    (tmp_path / "city.osm").write_text(content)
    with pytest.raises(FleetstudyError, match="city.osm"):
        prepare(tmp_path / "city.osm", tmp_path)


def test_the_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "osmium", None)
    with pytest.raises(FleetstudyError, match=r"fleetstudy\[geo\]"):
        prepare(extract(tmp_path, BACK_ROAD), tmp_path)


def driven(path, tmp_path, *overrides):
    times = edge_values(prepare(path, tmp_path, *overrides))
    return ((1, 2) in times) + ((2, 1) in times)


@pytest.mark.parametrize(
    ("tags", "by_car", "by_taxi", "by_bus"),
    [
        ({"access": "no", "psv": "yes"}, 0, 2, 2),
        ({"motor_vehicle": "no", "taxi": "designated"}, 0, 2, 0),
        ({"motor_vehicle": "no", "psv": "yes", "taxi": "no"}, 0, 0, 2),
        ({"access": "psv"}, 0, 2, 2),
        ({"highway": "busway"}, 0, 0, 2),
        ({"highway": "pedestrian", "taxi": "yes"}, 0, 2, 0),
        ({"oneway": "yes", "oneway:bus": "no"}, 1, 1, 2),
        ({"oneway": "yes", "psv": "yes"}, 1, 1, 1),
        ({"motor_vehicle:backward": "no", "psv:backward": "yes"}, 1, 2, 2),
    ],
)
def test_roads_for_taxis_and_buses_open_by_a_switch(tmp_path, tags, by_car, by_taxi, by_bus):
    path = extract(tmp_path, ([1, 2], {"highway": "primary"} | tags), BACK_ROAD)
    found = [driven(path, tmp_path, f"network.open_to=[{mode}]") for mode in ("", "taxi", "bus")]
    assert found == [by_car, by_taxi, by_bus]
    offered = [choice for choices in advice(facts(prepare(path, tmp_path))) for choice in choices]
    assert driven(path, tmp_path, *offered) == max(found)


@pytest.mark.parametrize(
    ("tags", "for_cars", "for_buses"),
    [
        ({"barrier": "bollard"}, False, False),
        ({"barrier": "bollard", "access": "yes"}, False, False),
        ({"barrier": "bollard", "motor_vehicle": "yes"}, True, True),
        ({"barrier": "bollard", "psv": "yes"}, False, True),
        ({"barrier": "bus_trap"}, False, True),
        ({"barrier": "toll_booth"}, True, True),
        ({"barrier": "gate"}, True, True),
        ({"barrier": "gate", "access": "private"}, False, False),
        ({"barrier": "gate", "locked": "yes"}, False, False),
    ],
)
def test_a_barrier_cuts_the_road(tmp_path, tags, for_cars, for_buses):
    path = extract(tmp_path, ([1, 4, 2], {"highway": "primary"}), BACK_ROAD)
    inside = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
    path.write_text(
        path.read_text().replace('50.0040000" lon="8"/>', f'50.004" lon="8">{inside}</node>')
    )
    for modes, is_open in (("", for_cars), ("bus", for_buses)):
        network = prepare(path, tmp_path, f"network.open_to=[{modes}]")
        assert (4 in network.node_ids) == is_open
        assert ("Barriers that cut a road: 1" in facts(network)) != is_open


@pytest.mark.parametrize(
    ("tags", "can_stop"),
    [
        ({"highway": "motorway_link"}, False),
        ({"highway": "trunk", "motorroad": "yes"}, False),
        ({"highway": "primary", "tunnel": "yes"}, False),
        ({"highway": "primary", "tunnel": "building_passage"}, True),
        ({"highway": "trunk", "bridge": "yes"}, True),
    ],
)
def test_stops_are_barred_between_the_ends_of_motorways_and_tunnels(tmp_path, tags, can_stop):
    network = prepare(extract(tmp_path, ([1, 4, 2], tags), BACK_ROAD), tmp_path)
    assert sorted(network.node_ids[network.can_stop]) == [1, 2, 3] + [4] * can_stop


def test_rules_that_are_not_applied_are_warnings(tmp_path):
    tags = {"highway": "primary", "access:conditional": "no @ (Mo 7-9)", "vehicle": "anlieger"}
    found = warnings(prepare(extract(tmp_path, ([1, 2], tags)), tmp_path))
    assert "access:conditional (1)" in found and "vehicle=anlieger (1)" in found


def test_ways_without_their_nodes_say_how_to_ask_for_them(tmp_path):
    assert "out geom" in refusal(extract(tmp_path, BACK_ROAD, absent=[1, 2, 3]), tmp_path)
