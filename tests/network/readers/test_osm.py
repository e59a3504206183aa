import sys

import pytest

from fleetstudy.errors import FleetstudyError
from tests.network.roads import STEP_M, edge_values, prepare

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
