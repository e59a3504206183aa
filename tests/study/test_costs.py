import pandas as pd
import pytest

from fleetstudy.cli import main
from fleetstudy.errors import FleetstudyError
from fleetstudy.results.audit import audit
from tests.cases import CASES, HALF, grid, run
from tests.study.commands import stored, study
from tests.study.test_days_and_hours import QUICK, audited, cautions, trips_at

TWO_SHIFTS = f"fleet.file={CASES / 'vehicles/two_shifts.csv'}"


def test_paying_for_hours_without_trips_is_flagged_with_a_setting_that_works(tmp_path, capsys):
    city = trips_at(tmp_path, [6 + minute / 60 for minute in range(0, 960, 8)])
    results = run(tmp_path / "all", city, report=True)
    pasted = "demand.start_hour=6 demand.end_hour=22"
    assert pasted in capsys.readouterr().err
    assert pasted in (tmp_path / "all" / "report.html").read_text()
    mended = audited(tmp_path / "mended", city, pasted.split())
    assert cautions(mended) == ""
    saved = results.summary.cost_per_day[0] - mended.summary.cost_per_day[0]
    assert saved == pytest.approx(3 * 8 * 20, abs=3)  # the day's ownership stays whole


def test_a_split_service_is_closed_between_its_peaks(tmp_path):
    peaks = [7 + minute / 60 for minute in [*range(120), *range(540, 720)]]
    city = [*trips_at(tmp_path, [*peaks, *peaks, 2.5]), "demand.scale=0.1"]
    whole = cautions(run(tmp_path / "whole", city))
    assert "from 07:00 to 09:00 and from 16:00 to 19:00" in whole
    assert "demand.end_hour=19 (which leaves out 1 of" in whole
    between = cautions(run(tmp_path / "day", city, "demand.start_hour=7", "demand.end_hour=19"))
    assert "58% of the paid" in between and "start_hour" not in between
    morning = audited(
        tmp_path / "am", city, "demand.start_hour=7", "demand.end_hour=9", report=True
    )
    assert morning.summary.day_share[0] == 2 / 5
    assert "Only part of the service" in (tmp_path / "am/tables/tradeoffs.md").read_text()


def test_a_part_of_a_day_bears_its_share_of_ownership(tmp_path):
    hour = [*HALF, *QUICK, "demand.end_hour=9", "fleet.size=10"]
    row = audited(tmp_path / "out", hour).summary.iloc[0]
    running = 10 * 20 + 0.2 * row.total_km
    assert row.cost_per_day == pytest.approx(10 * (30 + 4 * 2) / 24 + running)
    assert row.margin_per_day == pytest.approx(row.revenue_per_day - row.cost_per_day)
    assert pd.isna(row.cost_per_year)
    peak_only = ["costs.service_hours=1", "costs.days_per_year=250"]
    row = audited(tmp_path / "out", hour, peak_only).summary.iloc[0]
    assert row.cost_per_year == pytest.approx(250 * (10 * (30 + 4 * 2) + running))


@pytest.mark.parametrize("dispatch", ["rtv", "insertion", "kinetic_tree", "qa_share"])
def test_a_vehicle_with_two_shifts_is_owned_once(tmp_path, dispatch):
    city = trips_at(tmp_path, [7.2, 8.2, 8.7, 9.5, 10.2])
    hours = ["demand.start_hour=7", "demand.end_hour=11", "service.max_wait_s=600"]
    results = audited(tmp_path / "out", city, TWO_SHIFTS, hours, f"dispatch={dispatch}")
    row = results.summary.iloc[0]
    assert (row.fleet_size, row.vehicle_hours, len(results.vehicles())) == (1, 2.5, 1)
    assert row.cost_per_day == pytest.approx(30 + 8 * 2 + 2.5 * 20 + 0.2 * row.total_km)
    assert (results.shifts()[["start_s", "end_s"]] / 3600).values.tolist() == [[7, 8], [8.5, 10]]
    served = results.requests().outcome == "served"
    assert served.tolist() == [True, False, True, True, False]
    assert row.unserved_outside_shift == 2


def test_rates_for_a_misspelt_type_are_refused_and_those_for_an_absent_one_named(tmp_path):
    with pytest.raises(FleetstudyError, match="rates for 'Van'.*'van'"):
        run(tmp_path / "out", grid(), TWO_SHIFTS, "costs.types={Van:{per_km:9}}")
    run(tmp_path / "out", grid(), QUICK, TWO_SHIFTS, "costs.types={evan:{per_km:9}}", report=True)
    page = (tmp_path / "out" / "report.html").read_text()
    assert "No vehicle is of the type evan" in page and "Own rates apply" not in page


def test_swept_rates_give_a_row_each_from_one_simulation(tmp_path):
    folder, sweep = tmp_path / "out", ["costs.per_vehicle_hour=35,45", "fares.discount=0.1,0.2"]
    assert len(study(folder, *sweep).simulated) == len(stored(folder)) == 1
    summary = pd.read_parquet(folder / "summary.parquet")
    assert summary["costs.per_vehicle_hour"].tolist() == [35, 35, 45, 45]
    assert summary.scenario.is_unique and summary.simulation.nunique() == 1
    assert summary.cost_per_day[2] - summary.cost_per_day[0] == pytest.approx(10 * 10 * 0.2)
    assert summary.mean_fare[0] > summary.mean_fare[1]
    assert audit(folder).breaches == [] and audit(folder).runs == 1
    assert not study(folder, "costs.per_vehicle_hour=45", "fares.discount=0.2").simulated
    alone = pd.read_parquet(folder / "summary.parquet")
    assert alone.cost_per_day.tolist() == [summary.cost_per_day[3]]


def test_swept_rates_reach_stored_runs_the_tables_and_the_report(tmp_path):
    city = [*grid(), *QUICK, "demand.start_hour=8", "demand.end_hour=9"]
    run(tmp_path / "out", city, "fleet.size=2")
    results = audited(tmp_path / "out", city, "costs.per_km=1,2", "seed=0,1", report=True)
    assert len(results.summary) == 6 and len(results.requests()) == 3 * 12
    assert len(results.requests(results.scenarios[0])) == 12
    assert pd.read_parquet(tmp_path / "out/tables/tradeoffs.parquet").seeds.tolist() == [1, 1, 2, 2]


def test_a_run_that_planned_by_other_fares_is_not_billed_at_the_new_ones(tmp_path):
    city = [*grid(), "demand.start_hour=8", "demand.end_hour=8.5"]
    run(tmp_path / "out", city, "dispatch=qa_share")
    assert len(run(tmp_path / "out", city, "costs.per_km=1").summary) == 2
    assert run(tmp_path / "out", city, "costs.fare_base=9").summary.dispatch.tolist() == ["rtv"]


def test_a_search_takes_swept_rates_beside_a_method_that_plans_by_them(tmp_path):
    city = [*grid(), "demand.start_hour=8", "demand.end_hour=8.2", "target.max_sizes_tried=2"]
    folders = [f"output_dir={tmp_path / 'out'}", f"processed_dir={tmp_path / 'in'}", "workers=1"]
    sweep = ["dispatch=rtv,qa_share", "costs.fare_base=3,9"]
    assert main(["size", "-q", "--no-report", *city, *folders, *sweep]) == 0
    summary = pd.read_parquet(tmp_path / "out/summary.parquet")
    assert summary.groupby("dispatch")["costs.fare_base"].nunique().tolist() == [2, 2]
    assert audit(tmp_path / "out").breaches == []
    sizing = pd.read_parquet(tmp_path / "out/sizing.parquet")
    sizing.assign(fleet_size=sizing.fleet_size + 1).to_parquet(tmp_path / "out/sizing.parquet")
    assert "another fleet size" in audit(tmp_path / "out").breaches[0]
