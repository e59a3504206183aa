"""Columns that are read by their meaning, or asked about with advice that works when pasted."""

import gzip
import shutil

import pytest

from fleetstudy.errors import FleetstudyError
from tests.cases import CASES
from tests.demand.asking import case_table

HEAD = "time,from,to"
CHICAGO = CASES / "trips" / "suppressed_tracts"


def with_column(name, *values):
    rows = [f"2024-03-05 08:00:{10 + i},1,2,{value}\n" for i, value in enumerate(values)]
    return f"{HEAD},{name}\n" + "".join(rows)


@pytest.mark.parametrize("name", ["ends_first.csv", "wkt_points.csv"])
def test_cases_give_the_plain_trips(planner, name):
    assert planner.journeys(f"trips/{name}") == planner.journeys("trips/plain.csv")


@pytest.mark.parametrize(
    "header",
    [
        "finished,metres,alight_gps_lat,alight_gps_lng,began,board_gps_lng,board_gps_lat",
        "Ankunft,Meter,Ziel Breite,Ziel Länge,Abfahrt,Start Länge,Start Breite",
        "t2,m,lat2,lon2,t1,lon1,lat1",
    ],
)
def test_a_proposal_goes_by_the_meaning_of_names(planner, header):
    text = case_table("ends_first.csv").to_csv(index=False, header=header.split(","))
    [mapping] = planner.advice(text, about="found no column")
    assert planner.journeys(text, *mapping) == planner.journeys("trips/plain.csv")


def test_a_proposal_prefers_the_wished_time(planner):
    header = "made_when,wanted_for,from,to\n"
    text = header + "2024-03-01 10:00,2024-03-05 08:00,1,2\n"
    assert planner.advice(text, about="time") == [["data.columns.time=wanted_for"]]


def test_both_swapped_ends_are_mended_at_once(planner):
    text = "time,o_lat,o_lon,d_lat,d_lon\n08:00,4.3,52.0,4.316,52.01\n"
    [mapping] = planner.advice(text, about="swapped")
    assert planner.journeys(text, *mapping)[0][2:] == [1, 16]


@pytest.mark.parametrize(
    "spelling", ["POINT({1} {0})", "SRID=4326;Point Z ({1} {0} 3)", '"({0}, {1})"', "{0} {1}"]
)
def test_points_in_one_cell(planner, spelling):
    text = f"{HEAD}\n08:00,{spelling.format(52.0, 4.3)},{spelling.format(52.01, 4.316)}\n"
    assert planner.journeys(text)[0][2:] == [1, 16]


def test_an_operators_export_runs_its_completed_rides_at_the_requested_time(planner):
    plain = planner.journeys("trips/plain.csv")
    drop, ignore = planner.advice("trips/operator_export.csv", about="Cancel, No Show")
    assert planner.journeys("trips/operator_export.csv", *drop) == plain[::3]
    assert planner.trips.left_out == {"filtered_out": 8}
    assert planner.journeys("trips/operator_export.csv", *ignore) == plain
    keep = "data.keep_rows={request_status:[completed,done]}"
    assert planner.journeys("trips/operator_export.csv", keep) == plain[::3]
    assert "no row has the request_status 'done'" in planner.warnings
    assert "Filtered out by request_status: 'Cancel', 'No Show'." in planner.trips.accounts[0].facts


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("cancelled", ["no", "yes"]),
        ("Ergebnis ä", ["ok", "Cancelled by rider's $aide!"]),
        ("state", ["done", '"rejected, late"']),
    ],
)
def test_trips_that_were_not_made_are_asked_about(planner, name, values):
    text = with_column(name, *values)
    drop, ignore = planner.advice(text, about="were not made")
    assert [len(planner.requests(text, *choice)) for choice in (drop, ignore)] == [1, 2]


def test_a_status_is_found_beyond_the_first_rows(planner, monkeypatch):
    monkeypatch.setattr("fleetstudy.files.text.BLOCK_LINES", 3)
    assert planner.advice(with_column("status", *["done"] * 9, "no-show"), about="no-show")


def test_advice_keeps_earlier_answers(planner):
    text, given = with_column("max_wait,weight", "60,2", "90,3"), []
    for column in ("max_wait", "weight"):
        given += planner.advice(text, *given, about=column)[-1]
    assert len(planner.requests(text, *given)) == 2


def test_kinds_of_service_are_named(planner):
    planner.prepare(with_column("service_type", "ADA", "micro"))
    assert "Rows of every service_type count as demand (ADA, micro)" in planner.warnings


@pytest.mark.parametrize(
    "setting", ["data.ignore_columns=[statos]", "data.drop_rows={statos:x}", "data.hours=[7,9]"]
)
def test_a_setting_with_no_effect_is_refused(planner, setting):
    with pytest.raises(FleetstudyError, match="Did you mean status|has no effect"):
        planner.prepare(with_column("status", "done"), setting)


def test_a_copied_file_is_named_and_counts_once(planner):
    assert planner.requests("trips/twice")["source_id"].tolist() == [f"R{i}" for i in range(12)]
    assert "export (1).csv is a copy of export.csv" in planner.warnings
    assert planner.trips.left_out == {"repeated_file": 12}
    assert len(planner.requests("trips/twice", "data.keep_repeats=true")) == 24


def test_exports_that_overlap_are_named(planner, tmp_path):
    rows = case_table("twice/export.csv")
    for name, columns in {"ids": rows.columns, "plain": rows.columns[1:]}.items():
        (tmp_path / name).mkdir()
        rows[:8][columns].to_csv(tmp_path / name / "a.csv", index=False)
        rows[4:][columns].to_csv(tmp_path / name / "b.csv", index=False)
    assert planner.journeys("trips/plain.csv") == planner.journeys(tmp_path / "ids")
    assert planner.trips.left_out == {"repeated_id": 4} and "R4, R5, R6" in planner.warnings
    assert planner.trips.accounts[0].rows_used == 12
    planner.prepare(tmp_path / "plain")
    assert "a.csv and b.csv have 4 trips in common" in planner.warnings
    assert len(planner.requests(with_column("id", "A", "A"))) == 2
    assert "share an id, such as A" in planner.warnings


def test_a_default_for_most_rows_is_a_warning(planner):
    planner.prepare(with_column("passengers", "", "", 2))
    assert "2 of 3 rows of trips0.csv have no passenger count" in planner.warnings
    assert not planner.prepare(with_column("passengers", "", 1, 2)).warnings


def test_suppressed_tracts_fall_back_on_areas_or_centroids(planner, tmp_path):
    def prepare(zones):
        places = [f"data.network={CHICAGO / 'net'}", f"data.zones={zones}", "data.snap_m=300"]
        return planner.prepare(CHICAGO / "trips.csv", *places)

    assert prepare(CHICAGO / "tracts.geojson").rows_used == 40
    assert "16 of 40 rows" in planner.warnings and "wider area" in planner.warnings
    assert "commarea" in planner.trips.accounts[1].read
    bare = tmp_path / "tracts.geojson"
    bare.write_text((CHICAGO / "tracts.geojson").read_text().replace('"commarea": "', '"x": "9'))
    assert prepare(bare).rows_used == 40 and "centroids" in planner.warnings
    assert prepare(CHICAGO / "areas.geojson").rows_used == 40 and not planner.warnings


def test_a_hidden_file_among_zones_is_passed_over(planner, tmp_path):
    (zones := tmp_path / "zones").mkdir()
    shutil.copy(CHICAGO / "areas.geojson", zones)
    (zones / "._areas.geojson").write_bytes(b"\0\5\26\7")
    for source in (zones, shutil.make_archive(str(zones), "zip", zones)):
        places = [f"data.network={CHICAGO / 'net'}", f"data.zones={source}"]
        assert planner.prepare(CHICAGO / "trips.csv", *places).rows_used == 40


def test_no_rider_is_snapped_into_a_tunnel(planner):
    pytest.importorskip("osmium")
    roads = f"data.network={CASES / 'networks' / 'tunnel.osm'}"
    [[_, _, origin, _]] = planner.journeys("trips/above_a_tunnel.csv", roads)
    network = planner.network
    assert network.can_stop[network.node_ids == origin].all() and not network.can_stop.all()


def test_a_day_past_the_limit_is_refused_before_the_file_ends(planner, tmp_path, monkeypatch):
    monkeypatch.setattr("fleetstudy.files.text.BLOCK_LINES", 1000)
    monkeypatch.setattr("fleetstudy.demand.reading.spills.MAX_REQUESTS_A_DAY", 2000)
    rows = f"{HEAD}\n" + "2024-03-05 08:00:01,1,2\n" * 500_000
    # Reading on to the damaged end would give another error.
    (tmp_path / "big.csv.gz").write_bytes(gzip.compress(rows.encode())[:-50])
    with pytest.raises(
        FleetstudyError, match="2024-03-05 past the limit of .* million trips a day"
    ):
        planner.prepare(tmp_path / "big.csv.gz")


@pytest.mark.parametrize(
    "extras",
    [
        "Taxi ID,Trip Miles,Fare,Tips,Tolls,Extras,Trip Total",
        "Percent Time Chicago,Percent Distance Chicago,Trip Miles,Fare,Tip,Additional Charges,"
        "Trip Total,Trips Pooled",
    ],
)
def test_chicago_files_raise_no_question(planner, extras):
    rows = case_table("suppressed_tracts/trips.csv").drop_duplicates("Trip Start Timestamp")
    rows = rows.assign(**dict.fromkeys(extras.split(","), range(2, len(rows) + 2)))
    rows["Pickup Centroid Location"] = "POINT (-87.64 41.882)"
    places = [f"data.network={CHICAGO / 'net'}", f"data.zones={CHICAGO / 'areas.geojson'}"]
    assert planner.prepare(rows.to_csv(index=False), *places).warnings == []
