import json
import shutil

import numpy as np
import pytest

from fleetstudy.errors import FleetstudyError
from tests.demand.city import NODES, journeys, position, requests_of

pyogrio = pytest.importorskip("pyogrio")
pyproj = pytest.importorskip("pyproj")
shapely = pytest.importorskip("shapely")

# Zone 2 comes in two parts, 3 is one node and overlaps 1, and 4 is far from every road.
CORNERS = [(1, 100, 107), (2, 104, 105), (2, 134, 135), (3, 100, 100)]
NODES_OF = {1: {100, 101, 106, 107}, 2: {104, 105, 134, 135}, 3: {100}}
FEET = pyproj.Transformer.from_crs(4326, 2263, always_xy=True)


def write_zones(path, crs="EPSG:4326", field="LocationID", **options):
    boxes = [
        shapely.box(*np.subtract(position(low)[::-1], 1e-3), *np.add(position(high)[::-1], 1e-3))
        for _, low, high in CORNERS
    ] + [shapely.box(-73, 41, -72.9, 41.1)]
    if crs == "EPSG:2263":
        boxes = shapely.transform(boxes, lambda xy: np.column_stack(FEET.transform(*xy.T)))
    columns = [np.arange(5) + 50, np.array([1, 2, 2, 3, 4])]
    pyogrio.raw.write(
        str(path), shapely.to_wkb(boxes), columns, ["size", field], geometry_type="Polygon",
        crs=crs, **options,
    )  # fmt: skip
    return str(path)


def zone_trips(*pairs):
    rows = [f"2024-03-04 08:{i // 60:02}:{i % 60:02},{a},{b}\n" for i, (a, b) in enumerate(pairs)]
    return "pickup_datetime,PULocationID,DOLocationID\n" + "".join(rows)


@pytest.mark.parametrize("name", ["z.shp", "z.geojson", "z.gpkg", "zipped"])
@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:2263"])
def test_trips_get_every_node_of_their_zones_and_no_other(prepare, tmp_path, name, crs):
    (tmp_path / "zones").mkdir()
    zones = write_zones(tmp_path / "zones" / name.replace("zipped", "z.shp"), crs)
    if name == "zipped":
        zones = shutil.make_archive(tmp_path / "packed", "zip", tmp_path, "zones")
    trips = prepare(zone_trips(*[(1, "2.0")] * 60, (1, 4), (264, 1), ("", 1), (3, 3)), zones=zones)
    requests = requests_of(trips)
    assert (set(requests["origin"]), set(requests["destination"])) == (NODES_OF[1], NODES_OF[2])
    reasons = ("missing_location", "unknown_zone", "outside_network", "same_node")
    assert trips.left_out == dict.fromkeys(reasons, 1)


def test_ends_in_one_zone_differ_and_follow_the_seed(prepare, tmp_path):
    trips = prepare(zone_trips(*[(1, 1), (3, 1)] * 50), zones=write_zones(tmp_path / "z.gpkg"))
    requests = requests_of(trips)
    assert len(requests) == 100 and (requests["origin"] != requests["destination"]).all()
    assert requests.equals(requests_of(trips)) and not requests.equals(requests_of(trips, seed=1))


def test_chicago_trips_use_the_kind_of_zone_that_was_given(prepare, tmp_path):
    kinds = ("Census Tract", "Community Area", "Centroid Latitude", "Centroid Longitude")
    header = ",".join(f"{end} {kind}" for end in ("Pickup", "Dropoff") for kind in kinds)
    row = "03/24/2024 08:15:00 AM,17031,3,{},{},,2,{},{}".format(*position(120), *position(121))
    text = f"Trip Start Timestamp,{header}\n{row}\n"
    _, origin, end = journeys(
        prepare(text, zones=write_zones(tmp_path / "z.geojson", field="area_numbe"))
    )[0]
    assert origin == 100 and end in NODES_OF[2]
    assert journeys(prepare(text))[0][1:] == (120, 121)
    assert "centroids" in prepare(text).warnings[0]


def test_what_the_zones_leave_open_is_asked_for(prepare, tmp_path):
    text = zone_trips((1, 2))
    with pytest.raises(FleetstudyError, match="Set data.zones"):
        prepare(text)
    zones = write_zones(tmp_path / "z.shp", "EPSG:2263", field="wijk")
    with pytest.raises(FleetstudyError, match="data.zone_id.*wijk"):
        prepare(text, zones=zones)
    assert prepare(text, zones=zones, zone_id="wijk").rows_used == 1
    (tmp_path / "z.prj").unlink()
    with pytest.raises(FleetstudyError, match="data.zone_crs"):
        prepare(text, zones=zones, zone_id="wijk")
    assert prepare(text, zones=zones, zone_id="wijk", zone_crs="EPSG:2263").rows_used == 1
    layered = write_zones(tmp_path / "z.gpkg", layer="old")
    write_zones(layered, layer="new")
    with pytest.raises(FleetstudyError, match="data.zone_layer"):
        prepare(text, zones=layered)
    assert prepare(text, zones=layered, zone_layer="new").rows_used == 1


@pytest.mark.parametrize("text", ["{", json.dumps({"type": "FeatureCollection", "features": []})])
def test_a_file_without_polygons_is_refused(prepare, tmp_path, text):
    (tmp_path / "z.geojson").write_text(text)
    with pytest.raises(FleetstudyError, match="z.geojson"):
        prepare(zone_trips((1, 2)), zones=str(tmp_path / "z.geojson"))


def test_the_missing_extra_is_named(prepare, tmp_path, monkeypatch):
    monkeypatch.setattr("fleetstudy.demand.reading.places.zone_file.find_spec", lambda name: None)
    with pytest.raises(FleetstudyError, match=r"fleetstudy\[geo\]"):
        prepare(zone_trips((1, 2)), zones=write_zones(tmp_path / "z.gpkg"))


def test_projected_trip_coordinates_need_their_system(prepare):
    ends = [FEET.transform(*position(node)[::-1]) for node in (NODES[0], NODES[-1])]
    text = "time,o_x,o_y,d_x,d_y\n2024-03-04 08:00:00,{},{},{},{}\n".format(*ends[0], *ends[1])
    with pytest.raises(FleetstudyError, match="data.crs"):
        prepare(text)
    assert journeys(prepare(text, crs="EPSG:2263"))[0][1:] == (NODES[0], NODES[-1])
