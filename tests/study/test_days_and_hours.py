"""Operating days, warm-ups, night shifts and closed hours, through whole audited runs."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from fleetstudy.errors import FleetstudyError
from fleetstudy.results.audit import audit
from tests.cases import CASES, HALF, grid, run

QUICK = ["dispatch=insertion", "window_s=120"]
ONE_DAY = "demand.days=[2024-03-05]"


def audited(folder, *overrides, **options):
    results = run(folder, *overrides, **options)
    assert audit(folder).breaches == []
    return results


def trips_at(tmp_path, hours, name="trips.csv"):
    """On the grid, at so many hours after the midnight that starts 5 March."""
    rng = np.random.default_rng(0)
    ends = np.array([rng.choice(np.arange(1, 17), 2, replace=False) for _ in hours])
    times = [datetime(2024, 3, 5) + timedelta(seconds=round(3600 * h) + 7) for h in hours]
    table = {"request_time": times, "origin_node": ends[:, 0], "destination_node": ends[:, 1]}
    pd.DataFrame(table).to_csv(tmp_path / name, index=False)
    return [*grid(tmp_path / name), *QUICK]


def cautions(results):
    return " ".join(results.runs[0].manifest["cautions"])


def test_trips_just_after_midnight_belong_to_the_day_before(tmp_path):
    hours = np.linspace(6, 24.35, 150)
    whole = audited(tmp_path / "whole", trips_at(tmp_path, hours))
    early = run(tmp_path / "early", trips_at(tmp_path, hours[hours < 24], "early.csv"))
    assert whole.summary[["days", "requests", "vehicle_hours"]].values.tolist() == [[1, 150, 72]]
    assert whole.summary.cost_per_day[0] == pytest.approx(early.summary.cost_per_day[0], rel=0.01)
    assert whole.requests().request_s.max() > 86_400 and "01:00 to 01:00" in cautions(whole)
    by_date = run(tmp_path / "dates", trips_at(tmp_path, hours), "demand.calendar_days=true")
    assert by_date.summary.days[0] == 2


def test_hours_that_stop_at_midnight_say_what_they_leave_out(tmp_path):
    city = trips_at(tmp_path, np.linspace(6, 24.35, 150))
    results = audited(tmp_path / "out", city, "demand.start_hour=6")
    assert results.summary[["days", "requests"]].values.tolist() == [[1, 147]]
    assert "3 trips after 24:00" in cautions(results) and "demand.end_hour=25" in cautions(results)


@pytest.mark.parametrize("end", ["02:00", "26"])
@pytest.mark.parametrize("carry_over", ["false", "true"])
def test_a_service_from_ten_at_night_to_two(tmp_path, end, carry_over):
    city = trips_at(tmp_path, [*np.linspace(22, 25.9, 40), *np.linspace(46, 49.9, 30)])
    hours = ["demand.start_hour=22:00", f"demand.end_hour={end}", f"carry_over={carry_over}"]
    results = audited(tmp_path / "out", city, hours, "costs.service_hours=4")
    assert results.requests().groupby("day").size().to_dict() == {
        "2024-03-05": 40,
        "2024-03-06": 30,
    }
    row = results.summary.iloc[0]
    assert (row.vehicle_hours, row.day_share, cautions(results)) == (12, 1, "")
    assert row.service_rate > 0.9


def test_data_cut_at_midnight_is_named(tmp_path):
    city = trips_at(tmp_path, np.linspace(0, 47.9, 200))
    results = audited(tmp_path / "out", city, "demand.start_hour=4", "demand.end_hour=28")
    assert "17 trips before 04:00" in cautions(results)
    assert "ends at midnight after 2024-03-06" in cautions(results)


def test_a_start_may_be_a_time_but_a_day_has_at_most_24_hours(tmp_path):
    assert run(tmp_path / "out", grid(), QUICK, "demand.start_hour=7:30").runs[0].hours == (7.5, 24)
    with pytest.raises(FleetstudyError, match="demand.end_hour.*ends at 28"):
        run(tmp_path / "out", grid(), "demand.start_hour=4", "demand.end_hour=29")


def test_the_night_shift_covers_the_morning(tmp_path):
    fleet = f"fleet.file={CASES / 'vehicles/round_the_clock.csv'}"
    results = audited(tmp_path / "out", ONE_DAY, "demand.scale=0.02", QUICK, fleet)
    assert results.summary.vehicle_hours[0] == 288
    assert set(results.windows().query("time_s < 21600").vehicles_off_shift) == {24}
    assert (results.requests().pickup_s < 6 * 3600).any()


@pytest.mark.parametrize("rebalance", ["cruise", "forecast"])
def test_nothing_drives_while_the_service_is_closed(tmp_path, rebalance):
    days = ["demand.days=[2024-03-05,2024-03-06]", "demand.end_hour=9", "fleet.size=20"]
    results = audited(
        tmp_path / "out", HALF, days, QUICK, f"rebalance={rebalance}", "carry_over=true,false"
    )
    empty = results.legs().query("purpose == 'rebalance'")
    assert empty.start_s.min() >= 8 * 3600 and empty.end_s.max() < 9 * 3600 + 120
    assert results.summary.total_km.max() < 1.1 * results.summary.total_km.min()


def test_a_warm_up_is_simulated_and_left_out_of_the_metrics(tmp_path):
    fleet = [*HALF, "fleet.size=15"]
    cold = audited(tmp_path / "cold", fleet, report=True)
    warm = audited(tmp_path / "warm", fleet, "demand.warm_up_s=1800", report=True)
    longer = run(tmp_path / "longer", fleet, "demand.start_hour=7.5")
    same = warm.requests().columns.drop(["scenario", "warm_up"])
    pd.testing.assert_frame_equal(warm.requests()[same], longer.requests()[same])
    counted, row = longer.requests().query("request_s >= 8 * 3600"), warm.summary.iloc[0]
    assert row.requests == len(counted) == cold.summary.requests[0]
    assert row.service_rate == (counted.outcome == "served").mean() < cold.summary.service_rate[0]
    assert row.vehicle_hours == 7.5
    legs = longer.legs()
    assert 0.6 < row.total_km / legs.km[legs.start_s >= 8 * 3600].sum() < 1
    pages = [(results.folder / "report.html").read_text() for results in (cold, warm)]
    assert ["There is no warm-up" in page for page in pages] == [True, False]


def test_a_service_that_opens_at_the_start_needs_no_warm_up(tmp_path):
    hours = ["demand.start_hour=8", "demand.end_hour=9"]
    assert cautions(run(tmp_path / "out", grid(), QUICK, hours, "costs.service_hours=1")) == ""


def test_a_file_of_one_peak_is_not_taken_for_a_day_in_silence(tmp_path):
    hours = ["demand.start_hour=8", "demand.end_hour=9", "demand.warm_up_s=7200"]
    said = cautions(run(tmp_path / "out", grid(), QUICK, hours))
    assert "no trips in the warm-up" in said and "only from 08:00 to 09:00" in said


def test_a_warm_up_typed_in_hours_is_no_warm_up(tmp_path):
    results = run(tmp_path / "out", HALF, QUICK, "fleet.size=2", "demand.warm_up_s=2")
    assert "lasts only 2 seconds" in cautions(results)


@pytest.mark.parametrize(
    "extra",
    [[24.5, 24.6], [30, 30.1], [24.1, 24.2, 33], np.linspace(30, 35, 30)],
    ids=["after a lull", "a few", "a tail and a stray", "cut at eleven"],
)
def test_a_fragment_of_a_day_is_named_with_a_setting_that_works(tmp_path, extra):
    city = [*trips_at(tmp_path, [*np.linspace(6, 19, 75), *extra]), "window_s=600"]
    said = cautions(run(tmp_path / "both", city))
    assert f"few on 2024-03-06 ({len(extra)})" in said and f"'{ONE_DAY}'" in said
    assert "few on" not in cautions(run(tmp_path / "one", city, ONE_DAY))


def test_shifts_that_touch_at_the_end_of_the_hours_serve_as_one(tmp_path):
    hours = [*HALF, *QUICK, "demand.start_hour=13.5", "demand.end_hour=14"]
    rows = {"one": ["06:00,22:00"], "two": ["06:00,14:00", "14:00,22:00"]}
    for name, shifts in rows.items():
        lines = ["name,count,start,end", *(f"V,50,{shift}" for shift in shifts)]
        (tmp_path / f"{name}.csv").write_text("\n".join(lines))
    one, two = (audited(tmp_path / n, hours, f"fleet.file={tmp_path / n}.csv") for n in rows)
    columns = ["served", "total_km", "vehicle_hours"]
    assert one.summary[columns].equals(two.summary[columns])
    assert two.summary.unserved_outside_shift[0] == 0


def test_days_that_would_count_twice_are_refused(tmp_path):
    days = "demand.days=[2024-03-05,2024-03-06],[2024-03-06]"
    with pytest.raises(FleetstudyError, match="hold 2024-03-06"):
        run(tmp_path / "out", HALF, days, "carry_over=true")


@pytest.mark.parametrize("setting", ["demand.start_hour=true", "demand.end_hour=8.000001"])
def test_what_is_no_span_of_hours_is_refused(tmp_path, setting):
    with pytest.raises(FleetstudyError, match=setting.partition("=")[0]):
        run(tmp_path / "out", HALF, setting)


@pytest.mark.parametrize(
    "hours", [(0.25, 1), (23, 24.5), (0, 24), (7, 31)], ids=["eve", "midnight", "whole", "shifted"]
)
@pytest.mark.parametrize("carry_over", ["false", "true"])
def test_warm_ups_midnights_shifts_and_traffic_work_together(tmp_path, hours, carry_over):
    night = "night:{count:3,capacity:4,shift_start_hour:22,shift_end_hour:5}"
    settings = [
        *(f"demand.start_hour={hours[0]}", f"demand.end_hour={hours[1]}", "demand.warm_up_s=2700"),
        *("demand.days=[2024-03-05,2024-03-06]", "demand.scale=0.03", f"carry_over={carry_over}"),
        *(f"fleet.types={{car:{{count:3,capacity:3}},{night}}}", "demand.parties=drawn"),
        *("network.traffic=hourly", "service.cancel_share=0.2", "rebalance=forecast"),
        *("dispatch=greedy", "window_s=240", "service.max_wait_s=600"),
    ]
    results = audited(tmp_path / "out", settings)
    requests = results.requests()
    assert (requests.warm_up == (requests.request_s < hours[0] * 3600)).all()
    assert requests.warm_up.any() and results.summary.requests[0] == (~requests.warm_up).sum()
    warmed = requests[requests.warm_up].day.nunique()
    assert warmed == (1 if carry_over == "true" and hours[1] - hours[0] == 24 else 2)


def test_copies_of_few_trips_come_with_a_caution(tmp_path):
    hour = [*grid(), *QUICK, "demand.start_hour=8", "demand.end_hour=9"]
    assert "copies of few trips, at most 12" in cautions(
        run(tmp_path / "out", hour, "demand.scale=3")
    )


@pytest.mark.parametrize(
    ("start", "last", "warned"),
    [("08:30", 8.49, True), ("08:30", 8.2, False), ("08:20", 8.49, False), ("08:40", 8.49, False)],
)
def test_shifts_that_start_as_the_hours_end_are_not_free_in_silence(tmp_path, start, last, warned):
    (tmp_path / "vans.csv").write_text(f"name,count,start,end\nA,1,6:00,9:00\nB,5,{start},23:00\n")
    hours = ["demand.start_hour=8", "demand.end_hour=8.5", f"fleet.file={tmp_path / 'vans.csv'}"]
    results = run(tmp_path / "out", trips_at(tmp_path, [8.1, last]), hours)
    assert ("start just as the simulated hours end" in cautions(results)) == warned
