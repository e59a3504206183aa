"""Service areas, opening hours and stops, on a grid of 4 by 4 nodes some 370 m apart."""

import json
import zipfile

import pytest

from fleetstudy.demand.access import with_access
from fleetstudy.demand.coverage import read_coverage
from fleetstudy.demand.select import select_requests
from fleetstudy.errors import FleetstudyError
from fleetstudy.study.planner import Planner
from tests.cases import grid
from tests.demand.asking import COMPOSER

GTFS = """stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station
S,Station,52.003333,4.305333,1,
S1,Its platform,52.0001,4.3001,0,S
S2,Its entrance,52.003333,4.300000,2,S
T,Station with no platform,52.0100,4.3160,1,
U,Stop,52.0000,4.3160,,
V,Out of town,53.0,4.3,,
W,Nowhere,,,,
"""
TRIPS = """id,time,latest_dropoff,from,to,wheelchair
walks,08:00,,2,12,
at_stops,08:01,,1,4,
far,08:02,,10,4,
one_stop,08:03,,2,5,
door,08:04,,10,2,yes
at_opening,07:00,,1,4,
at_closing,09:00,,1,4,
by_opening,,07:00,1,4,
by_closing,,09:00,1,4,
"""


def write(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def box(path, west, south, east, north):
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    return write(path, json.dumps({"type": "Polygon", "coordinates": [ring]}))


def access(planner, *overrides):
    trips = planner.prepare(TRIPS, *overrides)
    settings, network = planner.settings, planner.network
    coverage = read_coverage(settings.service, network, settings.data.snap_m)
    requests = select_requests(trips, trips.days[0], settings.demand, 0)
    found = with_access(requests, settings.service, network, coverage).set_index("source_id")
    stops = {end: network.node_ids[found[end]] for end in ("pickup_node", "dropoff_node")}
    return found.assign(**stops), coverage


def barred(requests):
    return requests["barred"][requests["barred"] != ""].to_dict()


def test_riders_walk_to_the_nearest_stop_of_a_feed(planner, tmp_path):
    with zipfile.ZipFile(tmp_path / "feed.zip", "w") as feed:
        feed.writestr("agency.txt", "agency_id,agency_name\n1,Town\n")
        feed.writestr("stops.txt", GTFS)
    requests, coverage = access(planner, f"service.stops={tmp_path / 'feed.zip'}")
    assert sorted(planner.network.node_ids[coverage.stop_nodes]) == [1, 4, 16]
    [account] = coverage.accounts
    reasons = ["entrance_or_path", "station_with_stops", "missing_location", "outside_network"]
    assert account.left_out == dict.fromkeys(reasons, 1) and "rows 7, 8" in account.warnings[0]
    assert barred(requests) == {"far": "no_stop_in_reach", "one_stop": "no_stop_in_reach"}
    # 0.005333 degrees east at 52 degrees north are 365.1 m, and 0.003333 north are 370.6 m.
    columns = ["pickup_node", "dropoff_node", "walk_m", "walk_to_s", "walk_from_s"]
    assert requests.loc["walks", columns].tolist() == pytest.approx(
        [1, 16, 735.7, 365.1 * 0.75, 370.6 * 0.75], abs=0.2
    )
    assert requests.loc["door", columns].tolist() == [10, 2, 0, 0, 0]
    nodes = write(tmp_path / "stops.csv", "Name;Node\na;1\nb;4.0\nc;16\n")
    again, same = access(planner, f"service.stops={nodes}", "service.wheelchairs_walk=true")
    assert same.key == coverage.key and barred(again).keys() == {"far", "one_stop", "door"}


def test_an_area_and_its_hours(planner, tmp_path):
    area = box(tmp_path / "south.geojson", 4.3, 52.0, 4.32, 52.005)
    requests, _ = access(planner, f"service.area={area}", "service.area_hours=[7,9]")
    outside = dict.fromkeys(["walks", "far", "door"], "outside_area")
    assert barred(requests) == outside | dict.fromkeys(
        ["at_closing", "by_opening"], "outside_hours"
    )
    at_night, _ = access(planner, "service.area_hours=[9,7]")
    assert set(at_night.index[at_night["barred"] == ""]) == {"at_closing", "by_opening"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lon,lat\n52.0,4.3\n52.0,4.316\n", "look swapped"),
        ("name,street\na,b\n", "needs the columns lat and lon"),
        ("name,node\na,1\nb,99\n", "fewer than two stops .2 rows, 1 unknown_node"),
    ],
)
def test_stops_that_cannot_be_used_are_refused(planner, tmp_path, text, message):
    with pytest.raises(FleetstudyError, match=message):
        access(planner, f"service.stops={write(tmp_path / 'stops.csv', text)}")


def test_an_area_elsewhere_is_refused(planner, tmp_path):
    with pytest.raises(FleetstudyError, match="service.area: .* holds no node"):
        access(planner, f"service.area={box(tmp_path / 'a.geojson', 52, 4.3, 52.01, 4.32)}")


def test_a_run_depends_on_what_the_files_hold(tmp_path, processed):
    def planned(name, text):
        stops = f"service.stops={write(tmp_path / name, text)}"
        settings = COMPOSER.settings([*grid(), stops, f"processed_dir={processed}"])
        return Planner([settings], COMPOSER.defaults_for).runs([settings])[0]

    first, edited = planned("a.csv", "node\n1\n4\n"), planned("a.csv", "node\n1\n16\n")
    assert first.key != edited.key and first.name == edited.name
    assert planned("b.csv", "node\n4\n1\n").key == first.key
    assert first.scenario[:-4] == "rtv_3x4_wait300_stops-a-"
    assert first.describe()["service"] == {"area_nodes": None, "stop_nodes": ["1", "4"]}
