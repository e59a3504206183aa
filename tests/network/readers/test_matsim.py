import gzip
import tracemalloc

import pytest

from fleetstudy.network.readers import matsim, xml_stream
from tests.network.roads import advice, edge_values, facts, prepare, refusal, warnings

LOCAL = "data.network_crs=local"


def link(source, target, more='modes="car"', inside="", speed=10):
    ends = f'id="{source}{target}" from="{source}" to="{target}"'
    return f'<link {ends} length="120" freespeed="{speed}" oneway="1" {more}>{inside}</link>'


def attribute(name, value):
    tag = f'<attribute name="{name}" class="java.lang.String">{value}</attribute>'
    return f"<attributes>{tag}</attributes>"


def write(tmp_path, *links, prolog="", about="", name="network.xml"):
    nodes = "".join(f'<node id="{n}" x="500000" y="5700{i}00"/>' for i, n in enumerate("abc"))
    body = "".join([link("a", "b"), link("b", "a"), *links])
    text = f"{prolog}<network>{about}<nodes>{nodes}</nodes><links>{body}</links></network>"
    path = tmp_path / name
    path.write_bytes(gzip.compress(text.encode()) if name.endswith("gz") else text.encode())
    return path


@pytest.mark.parametrize(
    ("modes", "for_cars", "for_buses"),
    [
        ("", True, True),
        ('modes="pt, car"', True, True),
        ('modes="bus"', False, True),
        ('modes="car_passenger,ride"', False, False),
        ('modes=""', False, False),
    ],
)
def test_only_car_links_are_driven(tmp_path, modes, for_cars, for_buses):
    path = write(tmp_path, link("b", "c", modes), link("c", "b", modes), name="net.xml.gz")
    for overrides, is_driven in (([], for_cars), (["network.open_to=bus"], for_buses)):
        times = edge_values(prepare(path, tmp_path, LOCAL, *overrides))
        assert times["a", "b"] == 12 and (("b", "c") in times) == is_driven


def test_a_network_of_other_modes_says_how_to_drive_them(tmp_path):
    path = write(tmp_path)
    path.write_text(path.read_text().replace('"car"', '"drt"'))
    choice = advice(refusal(path, tmp_path, LOCAL))[0]
    assert len(edge_values(prepare(path, tmp_path, LOCAL, *choice))) == 2


@pytest.mark.parametrize("system", ["EPSG:32633", "WGS84_UTM33N", "Atlantis"])
def test_version_2_names_its_system_and_the_class_of_its_links(tmp_path, system):
    pytest.importorskip("pyproj")
    motorway = attribute("osm:way:highway", "motorway")
    links = link("b", "c", inside=motorway), link("c", "b", 'type="motorway_link"', motorway)
    path = write(tmp_path, *links, about=attribute("coordinateReferenceSystem", system))
    network = prepare(path, tmp_path)
    assert network.lon == pytest.approx(-30 if system == "Atlantis" else 15)
    assert sorted(network.node_ids[network.can_stop]) == ["a", "b"]
    assert not warnings(network) and "oneway" in network.accounts[1].passed_over


def test_artificial_speeds_are_capped_and_bad_ones_named(tmp_path):
    fast = link("b", "c", speed="Infinity"), link("c", "b"), link("a", "c", 'modes="pt"', speed=0)
    network = prepare(write(tmp_path, *fast), tmp_path, LOCAL)
    assert edge_values(network)["b", "c"] == 1.4 and "slowed to 300 km/h: 1" in facts(network)
    message = refusal(write(tmp_path, link("b", "c", speed="fast")), tmp_path, LOCAL)
    assert "column freespeed: row with id bc holds 'fast'" in message


def test_rows_and_attributes_survive_being_packed_in_blocks(tmp_path, monkeypatch):
    path = write(tmp_path, link("b", "c", 'type="motorway"'), link("c", "b", 'type="motorway"'))
    expected = prepare(path, tmp_path / "whole", LOCAL)
    monkeypatch.setattr(xml_stream, "_BLOCK_ROWS", 1)
    assert prepare(path, tmp_path, LOCAL).key == expected.key and not expected.can_stop.all()


def test_a_large_file_is_never_held_whole(tmp_path):
    prepare(write(tmp_path), tmp_path, LOCAL)  # so that imports do not count
    shape = attribute("shape", "7" * 20_000)
    path = write(tmp_path, *[link("a", "b", inside=shape)] * 5000, name="large.xml")
    tracemalloc.start()
    network = prepare(path, tmp_path, LOCAL)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert network.notes["edges_read"] == 5002
    assert peak < 5000 * len(shape) / 3


def test_a_scenarios_folder_stands_for_its_network(tmp_path):
    write(tmp_path)
    (tmp_path / "config.xml").write_text("<config/>")
    assert list(prepare(tmp_path, tmp_path, LOCAL).checksums) == ["network.xml"]


def test_the_dtd_is_not_loaded(tmp_path):
    dtd = tmp_path / "network.dtd"
    dtd.write_text('<!ATTLIST link modes CDATA "tram">')
    links = link("b", "c", ""), link("c", "b", "")
    path = write(tmp_path, *links, prolog=f'<!DOCTYPE network SYSTEM "{dtd.as_uri()}">')
    assert ("b", "c") in edge_values(prepare(path, tmp_path, LOCAL))


@pytest.mark.parametrize("root", ["network", "graphml", "osm"])
@pytest.mark.parametrize("entity", ['e SYSTEM "{}"', '% e SYSTEM "{}"', 'e "&f;&f;"'])
def test_entities_are_refused(tmp_path, root, entity):
    other = tmp_path / "other.txt"
    other.write_text("words of another file")
    path = tmp_path / "roads.xml"
    declaration = f"<!ENTITY {entity.format(other.as_uri())}>"
    path.write_text(f"<!DOCTYPE {root} [{declaration}]><{root}>&e;</{root}>")
    message = refusal(path, tmp_path)
    assert "XML entity e" in message and "another file" not in message


def test_damage_and_limits_are_named(tmp_path, monkeypatch):
    path = write(tmp_path)
    whole = path.read_text()
    for text, message in (
        (whole[:-30], "not readable MATSim XML"),
        ("<network><nodes/></network>", "no MATSim nodes and links"),
        ("<network>" + "<a>" * 200, "levels of elements"),
    ):
        path.write_text(text)
        assert message in refusal(path, tmp_path, LOCAL)
    path.write_text(whole)
    monkeypatch.setattr(matsim, "MAX_EDGES", 1)
    assert "2 or more links, and the limit is 1" in refusal(path, tmp_path, LOCAL)


@pytest.mark.parametrize(
    ("name", "content", "named", "way_out"),
    [
        ("roads.xml", "<net/>", "SUMO", "netconvert"),
        ("city.xodr", "", "OpenDRIVE", "netconvert"),
        ("model.net", "$VISION", "Visum", "nodes.csv"),
        ("Anaheim_net.tntp", "", "TNTP", "edges.csv"),
        ("roads.shp", "", "shapefile", "edges.csv"),
        ("export.json", "{}", "JSON", "[out:xml]"),
        ("graph.pkl", "", "pickle", "GraphML"),
        ("plans.xml", "<population/>", "MATSim", "inputNetworkFile"),
        ("page.xml", "<html/>", "<html>", "Give a folder"),
    ],
)
def test_other_formats_are_named_with_a_way_out(tmp_path, name, content, named, way_out):
    (tmp_path / name).write_text(content)
    for source in (tmp_path / name, tmp_path):
        message = refusal(source, tmp_path)
        assert named in message and way_out in message


def test_links_without_modes_are_a_warning_if_most_are(tmp_path):
    links = [link(*ends, "") for ends in ("bc", "cb", "ac")]
    assert "3 name no modes" in warnings(prepare(write(tmp_path, *links), tmp_path, LOCAL))
    assert "no modes" not in warnings(prepare(write(tmp_path, *links[:2]), tmp_path, LOCAL))
