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
