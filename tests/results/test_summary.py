import json

import numpy as np
import pandas as pd
import pytest

from fleetstudy.errors import FleetstudyError
from fleetstudy.report.console import format_summary
from fleetstudy.results.audit import audit
from fleetstudy.results.metrics import sums
from fleetstudy.results.metrics.service import percentile
from fleetstudy.results.metrics.summary import summarise_scenario, write_summary
from fleetstudy.results.metrics.varied_settings import varying_factors
from fleetstudy.results.reading import load
from tests.results.worked import Worked, request


def test_metrics_equal_those_worked_out_on_paper(tmp_path):
    row = summarise_scenario(Worked().write(tmp_path), "worked")
    expected = {
        "requests": 4,
        "service_rate": 3 / 4,
        "km_service_rate": 3 / 5.5,
        "vehicle_hours": 2,
        "riders_per_vehicle_hour": 4 / 2,
        "drop_rate": 1 / 4,
        "unserved_vehicles_busy": 1,
        "max_delay_s": 600,
        "mean_wait_s": (90 + 140 + 10) / 3,
        "median_wait_s": 90,
        "p95_wait_s": 135,
        "mean_in_car_delay_s": 0,
        "mean_passengers": (120 + 120 + 2 * 120) / (2 * 3600),
        "shared_rate": 2 / 3,
        "cumulative_share": 2 / 4,
        "mean_km_per_vehicle_day": 3.5 / 2,
        "empty_km": 1,
        "rebalance_km": 0.5,
        "km_saved": 3 - 3.5,
        "distance_ratio": 3.5 / 3,
        "mean_speed_kmh": (3600 / 210 + 3600 / 260 + 3600 / 130) / 3,
        "mean_response_s": 20,
        "seconds_per_window": 1,
        "cpu_seconds_per_window": 0.5,
        "seconds_per_request": 0.6 / 4,
    }
    assert {name: row[name] for name in expected} == pytest.approx(expected)


def test_direct_times_show_that_long_trips_are_refused(tmp_path):
    case = Worked()
    case.requests.append(request(4, "a", "e", 25) | {"outcome": "cancelled", "cancel_s": 40})
    row = summarise_scenario(case.write(tmp_path), "worked")
    assert (row["mean_direct_s"], row["mean_unserved_direct_s"]) == (120, (300 + 240) / 2)
    del case.requests[3:]
    assert np.isnan(summarise_scenario(case.write(tmp_path), "worked")["mean_unserved_direct_s"])


def test_costs_follow_each_vehicle_types_rates_and_shift(tmp_path):
    case = Worked()
    case.vehicles[1]["shift_end_s"] = 1800
    case.settings["costs"].update(per_vehicle_day=10, per_seat_day=1, per_vehicle_hour=6, per_km=2)
    case.settings["costs"].update(fare_base=3, fare_per_km=1, co2_g_per_km=100)
    case.settings["costs"]["types"] = {"van": {"per_km": 4, "fare_base": 5, "co2_g_per_km": 0}}
    row = summarise_scenario(case.write(tmp_path), "worked")
    cost = (10 + 2 + 6 + 2 * 2.0) + (10 + 2 + 3 + 4 * 1.5)
    assert row["cost_per_day"] == pytest.approx(cost)
    assert row["cost_per_rider"] == pytest.approx(cost / 4)
    assert row["margin_per_day"] == pytest.approx(2 * (3 + 1) + (5 + 1) - cost)
    assert row["subsidy_per_rider"] == pytest.approx((cost - 14) / 4)
    assert row["cost_per_year"] == pytest.approx(365 * cost)
    assert row["co2_kg_per_day"] == pytest.approx(0.2)


def test_days_are_pooled_by_request_not_averaged(tmp_path):
    second = Worked(day="2024-05-07")
    second.requests, second.legs = second.requests[2:3], second.legs[4:]
    row = summarise_scenario(second.write(Worked().write(tmp_path)), "worked")
    assert (row["days"], row["service_rate"], row["mean_wait_s"]) == (2, 4 / 5, 250 / 4)
    assert row["mean_km_per_vehicle_day"] == 5 / 4


@pytest.mark.parametrize("size", [1, 2, 7, 500])
def test_percentiles_equal_numpys(size):
    values = np.random.default_rng(size).integers(-20, 50, size) / 10
    counted = pd.Series(values, name="seconds").value_counts().reset_index()
    for share in (0.5, 0.95):
        assert percentile(counted, share) == pytest.approx(np.quantile(values, share))


def test_only_new_or_changed_runs_are_read(tmp_path, monkeypatch):
    first = write_summary(Worked().write(tmp_path))
    read, blocks_of = [], sums.blocks_of
    monkeypatch.setattr(sums, "blocks_of", lambda run: read.append(run.scenario) or blocks_of(run))
    other = Worked("other")
    write_summary(other.write(tmp_path))
    other.requests.pop()
    assert write_summary(other.write(tmp_path))["requests"].tolist() == [3, 4]
    assert read == ["other", "other"]

    (cached,) = tmp_path.glob("cache/worked*.sums")
    cached.write_bytes(cached.read_bytes().replace(b'"requests":[4]', b'"requests":[9]'))
    assert write_summary(tmp_path).iloc[1].equals(first.iloc[0])


def test_settings_that_differ_get_columns(tmp_path):
    first, second, third = Worked("a"), Worked("b"), Worked("c")
    second.settings["service"]["dwell_per_stop_s"] = 20.0
    second.settings["output_dir"] = "elsewhere"
    third.settings["dispatch"] = {"name": "other", "target": "x.Y", "own_option": 3}
    for case in (first, second, third):
        case.write(tmp_path)
    summary = write_summary(tmp_path)
    assert varying_factors(summary) == ["dispatch", "service.dwell_per_stop_s"]
    assert summary.set_index("scenario").loc["b", "service.dwell_per_stop_s"] == 20
    header, *lines = format_summary(summary).splitlines()
    assert "service.dwell_per_stop_s" in header
    assert ["75.0%" in line for line in lines] == [True] * 3


def test_load_gives_what_pandas_reads(tmp_path):
    write_summary(Worked("b").write(Worked("a").write(tmp_path)))
    results = load(tmp_path)
    pd.testing.assert_frame_equal(results.summary, pd.read_parquet(tmp_path / "summary.parquet"))
    pd.testing.assert_frame_equal(results.requests(), pd.read_parquet(tmp_path / "requests"))
    assert results.legs("b", ["scenario"])["scenario"].tolist() == ["b"] * 7
    with pytest.raises(FleetstudyError, match="Choose from: a, b"):
        results.windows("c")


def test_a_newer_or_damaged_manifest_is_refused_by_name(tmp_path):
    (path,) = Worked().write(tmp_path).glob("runs/*")
    path.write_text(json.dumps({"format_version": 99}))
    with pytest.raises(FleetstudyError, match="format version 99.*Upgrade"):
        load(tmp_path)
    path.write_text("{")
    with pytest.raises(FleetstudyError, match=f"{path.name} is damaged"):
        load(tmp_path)


def test_the_audit_misses_a_column_of_the_summary(tmp_path):
    summary = write_summary(Worked().write(tmp_path))
    summary.drop(columns="total_km").to_parquet(tmp_path / "summary.parquet")
    (breach,) = audit(tmp_path).breaches
    assert "total_km" in breach
