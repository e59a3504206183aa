"""The summary, the audit and the simulation agree on a run that uses every rule at once."""

import shutil

import pandas as pd
import pytest

import fleetstudy
from fleetstudy.report.tables import write_tables
from fleetstudy.results.audit import audit
from fleetstudy.results.store.vehicle_blocks import blocks_of
from tests.results.splitting import blocks_of_size

FLEET = "{car:{count:6,capacity:3,shift_start_hour:6,shift_end_hour:16.1},van:{count:3,capacity:8}}"
OVERRIDES = [
    *("dispatch=greedy", "carry_over=true", "demand.scale=0.04", "demand.parties=drawn"),
    *("network.traffic=hourly", "service.dwell_per_stop_s=10", "service.dwell_per_rider_s=3"),
    *("service.cancel_share=0.1", "window_s=120", f"fleet.types={FLEET}"),
    "demand.days=[2024-03-05,2024-03-06]",
    "fares.scheme=benefit_sharing",
]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    places = {"output_dir": str(folder / "out"), "processed_dir": str(folder / "processed")}
    return fleetstudy.run(OVERRIDES, workers=1, report=False, quiet=True, **places)


def test_it_passes_the_audit(results):
    assert results.summary["served"][0] > 200
    assert audit(results.folder).breaches == []


def test_small_blocks_give_the_same_summary_tables_and_audit(results, tmp_path):
    shutil.copytree(results.folder, tmp_path / "split", ignore=shutil.ignore_patterns("cache"))
    whole, report = write_tables(results.folder), audit(results.folder)
    with blocks_of_size(1000):
        assert len(blocks_of(results.runs[0])) > 1
        summary, split = (
            fleetstudy.load(tmp_path / "split").summary,
            write_tables(tmp_path / "split"),
        )
        assert audit(tmp_path / "split") == report
    pd.testing.assert_frame_equal(summary, results.summary, rtol=1e-10)
    for name in ("tradeoffs", "by_day", "by_hour", "by_area", "costs_by_type"):
        tables = (pd.read_parquet(folder / f"{name}.parquet") for folder in (split, whole))
        pd.testing.assert_frame_equal(*tables, rtol=1e-10)


def test_sharing_and_speed_equal_a_ride_by_ride_count(results):
    requests, legs = results.requests(), results.legs()
    for records, columns in [
        (requests, ["request_s", "pickup_s", "dropoff_s"]),
        (legs, ["start_s", "end_s"]),
    ]:
        offset = 86_400 * (records["day"] == "2024-03-06")
        records[columns] = records[columns].add(offset, axis=0).round(1)
    rides = list(requests.dropna(subset="vehicle_id").itertuples())
    driven = list(legs.itertuples())
    companions, speeds = [], []
    for ride in rides:
        overlaps = (
            min(ride.dropoff_s, other.dropoff_s) > max(ride.pickup_s, other.pickup_s)
            for other in rides
            if other is not ride and other.vehicle_id == ride.vehicle_id
        )
        companions.append(sum(overlaps))
        own = (leg for leg in driven if leg.vehicle_id == ride.vehicle_id)
        km = sum(leg.km for leg in own if ride.pickup_s <= leg.start_s < ride.dropoff_s)
        speeds.append(3600 * km / (ride.dropoff_s - ride.request_s))
    row = results.summary.iloc[0]
    assert row["shared_rate"] == pytest.approx((pd.Series(companions) > 0).mean())
    assert row["cumulative_share"] == pytest.approx(sum(companions) / len(requests))
    assert row["mean_speed_kmh"] == pytest.approx(sum(speeds) / len(speeds))
    assert row["shared_rate"] > 0
