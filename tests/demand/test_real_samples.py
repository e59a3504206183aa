"""Real files, which are not part of the repository."""

from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fleetstudy
from fleetstudy.config import load_settings
from fleetstudy.demand.reading.prepare import prepare_trips
from fleetstudy.demand.reading.sources import network_source
from fleetstudy.demand.select import select_requests
from fleetstudy.fetch.download import fetch
from fleetstudy.network.prepare import prepare_network
from fleetstudy.results.audit import audit

DATA = Path(__file__).parents[3] / "shared" / "data"
MANHATTAN = [f"data.network={DATA}/manhattan/network", f"data.zones={DATA}/zones/taxi_zones.zip"]
SAMPLES = [
    "yellow_2009.csv",
    "foil_2013.csv",
    "yellow_2014.csv",
    "yellow_2016.csv",
    "yellow_2018_zones.parquet",
    "yellow_2020_zones.csv",
    "green_2020_zones.csv.gz",
]
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="needs the real data")


@pytest.fixture(scope="module")
def processed(tmp_path_factory):
    for module in ("osmium", "pyogrio"):
        pytest.importorskip(module)
    return tmp_path_factory.mktemp("processed")


def prepared(overrides, processed):
    settings = load_settings(overrides)
    network = prepare_network(network_source(settings.data), settings.network, processed)
    return settings, prepare_trips(settings.data, network, processed)


def check_audited_run(overrides, rows, processed, output):
    """Simulate the hour of the first request, and account for every row."""
    settings, trips = prepared(overrides, processed)
    assert rows == trips.rows_read == trips.rows_used + sum(trips.left_out.values())
    assert all("left out" in warning.lower() for warning in trips.warnings)
    day = trips.days[0]
    hours = select_requests(trips, day, settings.demand, 0)["request_s"] // 3600
    hour = int(hours[0])
    results = fleetstudy.run(
        overrides,
        [f"demand.days=[{day}]", f"demand.start_hour={hour}", f"demand.end_hour={hour + 1}"],
        ["fleet.size=10", "dispatch=greedy", "workers=1"],
        output_dir=output,
        processed_dir=processed,
        report=False,
        quiet=True,
    )
    assert audit(output).breaches == []
    assert results.summary["requests"].tolist() == [(hours == hour).sum()]
    assert results.summary["service_rate"].min() > 0
    assert len(pd.read_parquet(output / "left_out.parquet")) == rows - trips.rows_used


@pytest.mark.parametrize("name", SAMPLES)
def test_a_tlc_sample_runs_to_an_audited_result(processed, tmp_path, name):
    path = DATA / "trip-formats" / name
    rows = len(pd.read_parquet(path) if "parquet" in name else pd.read_csv(path, dtype=str))
    check_audited_run(["data=custom", f"data.trips={path}", *MANHATTAN], rows, processed, tmp_path)


@pytest.mark.parametrize("name", ["Nootdorp.graphml", "West-Oakland.osm.bz2"])
def test_a_small_network_runs_synthetic_trips_to_an_audited_result(processed, tmp_path, name):
    source = DATA / "networks" / name
    nodes = prepare_network(source, load_settings().network, processed).nodes_table()
    rng = np.random.default_rng(0)
    origins, ends = (nodes.iloc[rng.integers(len(nodes), size=60)] for _ in range(2))
    trips = {
        "time": [datetime(2024, 3, 4, 8) + timedelta(seconds=17 * i) for i in range(60)],
        "origin_node": origins["node_id"].tolist(),
        "destination_lat": ends["lat"].tolist(),
        "destination_lon": ends["lon"].tolist(),
    }
    pd.DataFrame(trips).to_csv(tmp_path / "synthetic.csv", index=False)
    overrides = ["data=custom", f"data.trips={tmp_path}/synthetic.csv", f"data.network={source}"]
    check_audited_run(overrides, 60, processed, tmp_path / "out")


def test_a_tlc_month_is_cut_to_its_own_days(processed, tmp_path):
    (tmp_path / "network").symlink_to(DATA / "manhattan" / "network")
    (tmp_path / "taxi_zones.zip").symlink_to(DATA / "zones" / "taxi_zones.zip")
    sample = DATA / "trip-formats" / "yellow_2018_zones.parquet"
    (tmp_path / "yellow_tripdata_2018-11.parquet").symlink_to(sample)
    _, trips = prepared(["data=tlc", "data.month=2018-11", f"data.root={tmp_path}"], processed)
    earlier = pd.read_parquet(sample)["tpep_pickup_datetime"] < "2018-11-01"
    assert trips.days == [date(2018, 11, 1)] and trips.left_out["outside_dates"] == earlier.sum()


def test_the_manhattan_week_accounts_for_every_trip(processed):
    settings, trips = prepared(["data=manhattan", f"data.root={DATA}/manhattan"], processed)
    assert trips.rows_read == 2_048_119 == trips.rows_used + sum(trips.left_out.values())
    requests = select_requests(trips, date(2016, 3, 22), settings.demand, 0)
    assert (requests["request_s"] // 3600 == 18).sum() == 19_523


def audited_report(overrides, processed, output):
    given = {"output_dir": output, "processed_dir": processed, "workers": 1}
    results = fleetstudy.run("data=custom", overrides, given, quiet=True)
    assert audit(output).breaches == [] and results.summary["service_rate"].min() > 0.5
    return results.requests(), (output / "report.html").read_text(encoding="utf-8")


def test_limas_own_table_runs_to_an_audited_report(processed, tmp_path):
    lima = DATA / "networks" / "lima-gmns"
    given = [f"data.network={lima}", f"data.trips={lima}/demand.csv", "data.hours=[7,9]"]
    given += ["demand.share=0.01", "demand.start_hour=7", "demand.end_hour=9", "fleet.size=60"]
    requests, page = audited_report([*given, "service.max_wait_s=600"], processed, tmp_path)
    table = pd.read_csv(lima / "demand.csv").set_index(["orig_taz", "dest_taz"])["total"]
    zone = pd.read_csv(lima / "node.csv").set_index("node_id")["zone_id"]
    pairs = zip(zone[requests["origin"]], zone[requests["destination"]], strict=True)
    assert set(pairs) <= set(table.index)
    assert len(requests) == pytest.approx(0.01 * table.sum(), rel=0.25)
    assert "total: trips that the row stands for" in page


def test_chattanoogas_day_22_has_the_published_times_and_parties(processed, tmp_path):
    folder = fetch("chattanooga", tmp_path, DATA / "chattanooga")
    settings = load_settings(["study=chattanooga", f"data.root={folder}"])
    network = prepare_network(network_source(settings.data), settings.network, processed)
    trips = prepare_trips(settings.data, network, processed)
    assert (trips.rows_read, len(trips.days), network.node_count) == (25_144, 180, 10_723)
    requests = select_requests(trips, settings.demand.days[0], settings.demand, 0)
    rows = pd.read_csv(folder / "para_transit_trips_2021.csv", index_col="bookingid")
    rows = rows.loc[requests["source_id"].astype(int)].reset_index()
    assert len(rows) == 215 and set(rows["ldate"]) == {22}
    scheduled = pd.to_timedelta(rows["Sch Time in HH:MM:SS"]).dt.total_seconds()
    assert set(scheduled - requests["request_s"]) == {900}
    assert requests["wheelchairs"].tolist() == (rows["AM/WC"] == "WC").tolist()
    assert (requests["passengers"] == 2).equals(rows["Passenger Types"].isin(["AM2", "AM1,WH1"]))


def test_fleetpys_example_runs_to_an_audited_report(processed, tmp_path):
    path = DATA / "trip-formats" / "fleetpy_reservations.csv"
    given = [f"data.network={DATA}/networks/fleetpy", f"data.trips={path}", "fleet.size=10"]
    requests, page = audited_report([*given, "demand.end_hour=2"], processed, tmp_path)
    found = requests.astype({"source_id": int}).sort_values("source_id")
    rows = pd.read_csv(path).sort_values("request_id")
    assert (
        found[["source_id", "request_s", "origin", "destination"]].to_numpy().tolist()
        == rows[["request_id", "earliest_pickup_time", "start", "end"]].to_numpy().tolist()
    )
    assert found["booked_s"].fillna(found["request_s"]).tolist() == rows["rq_time"].tolist()
    assert "rq_time: time of booking" in page
