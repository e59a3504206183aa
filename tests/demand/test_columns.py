import re

import pandas as pd
import pytest

from fleetstudy.errors import FleetstudyError
from tests.demand.city import BY_NODE, journeys, position, requests_of

WHEN = "2016-03-22 08:00:05"
POINTS = "{},{},{},{}".format(*position(100), *position(107))
EXPECTED = [(WHEN, 100, 107)]


@pytest.mark.parametrize(
    "header",
    [
        "Trip_Pickup_DateTime,Start_Lat,Start_Lon,End_Lat,End_Lon",
        " pickup_datetime, pickup_latitude, pickup_longitude, dropoff_latitude, dropoff_longitude",
        "tpep_pickup_datetime,pickup_latitude,pickup_longitude,dropoff_latitude,dropoff_longitude",
        "lpep_pickup_datetime,Pickup_latitude,Pickup_longitude,Dropoff_latitude,Dropoff_longitude",
        "Trip Start Timestamp,Pickup Centroid Latitude,Pickup Centroid Longitude,"
        "Dropoff Centroid Latitude,Dropoff Centroid Longitude",
        "Request Time,Origin Lat,Origin Lng,Dest Lat,Dest Lng",
        "timestamp,lat_from,lon_from,lat_to,lon_to",
    ],
)
def test_known_schemas_need_no_settings(prepare, header):
    assert journeys(prepare(f"{header}\n{WHEN},{POINTS}\n")) == EXPECTED


def test_request_time_is_preferred_and_pickup_time_fills_its_gaps(prepare):
    trips = prepare(
        "pickup_datetime,request_datetime,origin,destination\n"
        f"2016-03-22 08:07:00,{WHEN},100,107\n2016-03-22 09:00:00,,101,102\n"
    )
    assert journeys(trips) == [*EXPECTED, ("2016-03-22 09:00:00", 101, 102)]


def test_the_mapping_that_the_error_proposes_works(prepare):
    text = f"Rit,Tijdstip,Breedte A,Lengte A,Breedte B,Lengte B\n1,{WHEN},{POINTS}\n"
    with pytest.raises(FleetstudyError) as refusal:
        prepare(text)
    mapping = dict(re.findall(r"data\.columns\.(\w+)=(\w+)", str(refusal.value)))
    assert journeys(prepare(text, columns=mapping)) == EXPECTED


def test_a_misspelt_mapping_is_refused_with_the_near_name(prepare):
    with pytest.raises(FleetstudyError, match="passengers.*Did you mean heads"):
        prepare(f"time,origin,destination,heads\n{WHEN},100,107,2", columns={"passengers": "head"})


def test_swapped_coordinates_are_refused_until_mapped(prepare):
    text = f"time,o_lon,o_lat,d_lat,d_lon\n{WHEN},{POINTS}\n"
    with pytest.raises(FleetstudyError, match="(?s)swapped.*data.columns.origin_lat=o_lon"):
        prepare(text)
    mapping = {"origin_lat": "o_lon", "origin_lon": "o_lat"}
    assert journeys(prepare(text, columns=mapping)) == EXPECTED


def test_empty_coordinates_give_way_to_ids(prepare):
    text = f"time,o_lat,o_lon,d_lat,d_lon,o_node,d_node\n{WHEN},,,,,100,107\n"
    assert journeys(prepare(text)) == EXPECTED


def test_a_column_of_lists_is_refused(prepare, tmp_path):
    pd.DataFrame({"time": [WHEN], "from": [[1, 2]], "to": [3]}).to_parquet(tmp_path / "a.parquet")
    with pytest.raises(FleetstudyError, match="column from holds list"):
        prepare(tmp_path / "a.parquet")


def test_a_repeated_column_is_refused(prepare):
    with pytest.raises(FleetstudyError, match="two columns named time"):
        prepare(f"time,Time,origin,destination\n{WHEN},{WHEN},100,107\n")


def test_a_folder_or_glob_may_mix_schemas_and_formats(prepare, tmp_path):
    folder = tmp_path / "trips"
    folder.mkdir()
    (folder / "a.csv").write_text(f"{BY_NODE}{WHEN},100,107\n")
    (folder / "README.txt").write_text("Our trips\n")
    other = pd.DataFrame({"moment": [pd.Timestamp("2016-03-22 09:00")], "from": 101.0, "to": 102})
    other.to_parquet(folder / "b.parquet")
    with pd.ExcelWriter(folder / "c.xlsx") as book:
        pd.DataFrame({"about": ["notes"]}).to_excel(book, sheet_name="About")
        other.assign(to=103).to_excel(book, sheet_name="Trips", startrow=2, index=False)
    later = [("2016-03-22 09:00:00", 101, 102), ("2016-03-22 09:00:00", 101, 103)]
    for source in (folder, folder / "?.*"):
        trips = prepare(source, columns={"time": "moment"})
        assert sorted(journeys(trips)) == EXPECTED + later
        assert trips.warnings == ["c.xlsx: no trips were found in About."]


def test_parties_limits_and_exclusive_rides_come_from_the_file(prepare):
    trips = prepare(
        "time,origin,destination,passengers,max_wait_min,max_delay_s,exclusive,max_ride\n"
        "2016-03-22 08:00:01,100,107,3,2.5,90.5,yes,9\n"
        "2016-03-22 08:00:02,100,107,0,,,,9\n"
        "2016-03-22 08:00:03,100,107,,NA,0,false,9\n",
        ignore_columns="max_ride",
    )
    requests = requests_of(trips, parties="recorded").fillna(-1)
    assert requests["passengers"].tolist() == [3, 1, 1]
    assert requests["max_wait_s"].tolist() == [150, -1, -1]
    assert requests["max_delay_s"].tolist() == [90.5, -1, 0]
    assert requests["exclusive"].tolist() == [True, False, False]
    assert trips.has_own_limits and trips.has_exclusive
    assert trips.accounts[0].passed_over == ["max_ride"]
