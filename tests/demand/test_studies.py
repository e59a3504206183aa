"""Drawn demand and a trip file's own ids and windows, through whole audited studies."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fleetstudy
from fleetstudy.demand.operating_days import calendar_of
from fleetstudy.demand.select import days_to_learn_from, select_requests
from fleetstudy.results.audit import audit
from fleetstudy.study.run import RunOptions
from fleetstudy.study.sizing.run import size_fleets
from tests.cases import grid, run
from tests.demand.asking import COMPOSER

QUICK = ["dispatch=insertion", "window_s=120"]
TOWN = Path(__file__).parents[2] / "examples" / "demand_table"
NIGHT = "period,from,to,trips\n20:00-02:00,1,16,30.5\n20:00-02:00,13,4,30.5\n"


def audited(folder, *overrides, **options):
    results = run(folder, *overrides, **options)
    assert audit(folder).breaches == []
    return results


def city(tmp_path, text):
    (tmp_path / "trips.csv").write_text(text)
    return [*grid(tmp_path / "trips.csv"), *QUICK]


def test_a_night_service_is_drawn_warmed_up_and_forecast(tmp_path):
    hours = ["demand.start_hour=22", "demand.end_hour=2", "demand.warm_up_s=3600"]
    given = [*city(tmp_path, NIGHT), *hours, "rebalance=forecast", "demand.spread_m=400"]
    results = audited(tmp_path / "out", given, "seed=0,1,2", report=True)
    requests = results.requests()
    assert set(requests.request_s // 3600) == {21, 22, 23, 24, 25}
    assert (requests.warm_up == (requests.request_s < 22 * 3600)).all()
    assert results.summary.requests.nunique() > 1 and requests.source_id.isna().all()
    assert results.runs[0].manifest["cautions"] == []
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "each seed draws a new day" in page and "trips that the row stands for" in page


def test_a_table_without_a_warm_up_is_cautioned_by_its_counts(planner):
    planner.prepare(NIGHT, "demand.start_hour=0", "demand.end_hour=1")
    assert "There is no warm-up" in planner.warnings
    calendar = calendar_of(planner.trips)
    assert calendar.count(planner.trips.days[0], 23, 25) == pytest.approx(61 / 3)
    assert calendar.service_hours() == [(20, 26)]


def test_each_setting_of_the_draw_gives_its_own_run(tmp_path):
    given = [*grid("trips/od_counts.csv"), *QUICK, "demand.start_hour=7", "demand.end_hour=9"]
    changes = ["redraw=false", "daily_variation=0.3", "spread_m=400", "share=0.2"]
    for change in ["scale=1", *changes]:
        results = run(tmp_path / "out", given, "demand.share=0.1", f"demand.{change}")
    days = results.requests().groupby("scenario")[["request_s", "origin"]].sum()
    assert len(days.drop_duplicates()) == 5 and audit(tmp_path / "out").breaches == []


def test_a_day_on_which_nobody_rides_is_a_day(tmp_path):
    given = [*grid("trips/od_counts.csv"), *QUICK, "demand.start_hour=7", "demand.end_hour=8"]
    results = audited(
        tmp_path / "out", given, "demand.share=1e-9", "rebalance=forecast", report=True
    )
    assert results.summary.requests.tolist() == [0]


@pytest.mark.parametrize("source", ["trips/od_counts.csv", "trips/date_and_hour.csv"])
def test_forecasts_learn_the_means_and_not_the_day(planner, source):
    trips = planner.prepare(source, "demand.redraw=true", "demand.scale=4")
    given = trips, trips.days[0], planner.settings.demand, 0
    today, others = select_requests(*given), list(days_to_learn_from(*given))
    assert len({len(day) for day in [today, *others]}) > 3
    assert np.mean([len(day) for day in others]) == pytest.approx(
        4 * calendar_of(trips).count(trips.days[0], 0, 24), rel=0.2
    )
    assert all(today.request_s.isin(day.request_s).mean() < 0.1 for day in others)


def test_counts_that_are_not_redrawn_teach_only_other_dates(planner):
    text = "date,hour,from,to,trips\n2024-03-05,7,1,2,9\n2024-03-06,7,3,4,5\n"
    trips = planner.prepare(text, "demand.scale=3")
    others = days_to_learn_from(trips, trips.days[0], planner.settings.demand, 0)
    assert [len(day) for day in others] == [5]


def test_ids_follow_their_trips_over_midnight_and_into_copies(tmp_path):
    rows = {"007": "05 23:59:30,1,16", "é=1": "06 00:00:40,2,15", "": "06 12:00:01,3,14"}
    text = "id,time,from,to\n" + "".join(f"{name},2024-03-{row}\n" for name, row in rows.items())
    given = [*city(tmp_path, text), "demand.calendar_days=true"]
    requests = audited(tmp_path / "joined", given, "carry_over=true").requests()
    assert requests.set_index("origin").source_id.fillna("").to_dict() == {
        1: "007",
        2: "é=1",
        3: "",
    }
    assert requests.dropoff_s.max() > 86_400
    copies = run(tmp_path / "scaled", given, "demand.scale=3", "demand.days=[2024-03-05]")
    assert copies.requests().source_id.tolist() == ["007"] * 3


def test_tables_of_several_dates_carry_over(tmp_path):
    rows = [f"2024-03-0{day},{hour},1,16,{day}.5\n" for day in (5, 6) for hour in (0, 23)]
    given = city(tmp_path, "date,hour,from,to,trips\n" + "".join(rows))
    requests = audited(tmp_path / "out", given, "carry_over=true", "demand.scale=3").requests()
    assert len(requests.groupby(["day", requests.request_s // 3600])) == 4


@pytest.mark.parametrize("dispatch", ["insertion", "rtv"])
def test_a_latest_dropoff_is_kept_or_the_ride_is_refused(tmp_path, dispatch):
    due = ["08:00:30", "08:40", ""]
    text = "id,time,from,to,latest_dropoff\n" + "".join(
        f"{n},08:00,1,16,{time}\n" for n, time in enumerate(due)
    )
    hours = ["demand.start_hour=8", "demand.end_hour=9", f"dispatch={dispatch}"]
    requests = audited(tmp_path / "out", city(tmp_path, text), hours, report=True).requests()
    hasty, easy, plain = requests.sort_values("source_id").itertuples()
    assert [hasty.outcome, easy.outcome] == ["limits_too_tight", "served"]
    assert easy.direct_s + easy.max_delay_s == pytest.approx(2400) and plain.max_delay_s == 600


def test_the_example_town_is_sized_over_days_that_differ(tmp_path, processed):
    given = [*grid(TOWN / "demand.csv", TOWN / "roads"), *QUICK, "demand.share=0.05"]
    given += ["data.periods={am:[7,9],midday:[9,16],pm:[16,19]}", "target.service_rate=0.7"]
    given += ["demand.start_hour=7", "demand.end_hour=9", "target.seeds=3", "workers=1"]
    given += [f"output_dir={tmp_path / 'out'}", f"processed_dir={processed}"]
    options = RunOptions(report=False, quiet=True)
    size_fleets([COMPOSER.settings(given)], COMPOSER.defaults_for, options)
    summary = fleetstudy.load(tmp_path / "out").summary
    days = summary.pivot(index="fleet_size", columns="seed", values="requests")
    assert len(days) > 1 and (days.nunique() == 1).all() and days.iloc[0].nunique() > 1
    mean = 0.05 * pd.read_csv(TOWN / "demand.csv")["am"].sum()
    assert (abs(days - mean) < 4 * mean**0.5).all(axis=None)
    assert audit(tmp_path / "out").breaches == []


def test_spreading_rounded_times_stops_them_from_pooling(tmp_path):
    given = [*grid("trips/mostly_rounded.csv"), "demand.start_hour=8", "demand.end_hour=9"]
    spread = run(tmp_path / "spread", given).summary.shared_rate[0]
    exact = run(tmp_path / "exact", given, "data.time_step_s=0").summary.shared_rate[0]
    assert spread < 0.4 and exact > 0.8


def test_a_rider_above_a_tunnel_starts_on_the_street(tmp_path):
    pytest.importorskip("osmium")
    given = [*grid("trips/above_a_tunnel.csv", "networks/tunnel.osm"), *QUICK]
    assert run(tmp_path / "out", given).requests().direct_km[0] == pytest.approx(0.2, abs=0.05)
