"""`fleetstudy learn`, and runs that use its values."""

import shutil
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

import fleetstudy
from fleetstudy.demand.select import select_requests
from fleetstudy.errors import FleetstudyError
from fleetstudy.model.values import read_values
from fleetstudy.network.snapping import Snapper
from tests.cases import grid
from tests.simulating import made_requests, simulate

RUSH = ["demand.start_hour=7.5", "demand.end_hour=8.5", "fleet.size=150", "workers=1"]
TAUGHT, JUDGED = "demand.days=[2024-03-05]", "demand.days=[2024-03-07]"
# With a larger battery, so short a run would need no charging policy.
ELECTRIC = ["fleet.battery_kwh=3", "fleet.kwh_per_km=0.2", "fleet.depot=800"]
ELECTRIC += ["charging.depot_plugs=20", "charging.depot_kw=50"]


@pytest.fixture(scope="module")
def learn(processed):
    def learnt(folder, *overrides):
        places = {"output_dir": str(folder), "processed_dir": str(processed)}
        return fleetstudy.learn(RUSH, TAUGHT, overrides, quiet=True, **places)

    return learnt


@pytest.fixture(scope="module")
def values(learn, tmp_path_factory):
    return learn(tmp_path_factory.mktemp("learnt"))


@pytest.fixture
def run(tmp_path, processed, values):
    def results(*overrides):
        places = {"output_dir": str(tmp_path / "out"), "processed_dir": str(processed)}
        settings = [*RUSH, JUDGED, "dispatch=learned", f"learned_values={values}", *overrides]
        last_of_each = list({each.partition("=")[0]: each for each in settings}.values())
        return fleetstudy.run(last_of_each, report=False, quiet=True, **places)

    return results


def test_a_short_fleet_favours_rides_to_where_the_values_are_high(run, values, tmp_path):
    file, learnt, leads = tmp_path / "values.parquet", read_values(values), []
    middle = np.median(learnt.lat)
    for valued in (learnt.lat > middle, learnt.lat <= middle):  # one name: the run must go stale
        file.write_bytes(replace(learnt, rates=np.tile(1.0 * valued, (24, 1))).as_file())
        results = run(f"learned_values={file}", "dispatch.request_worth=1.5")
        rides, lat = results.requests(), nodes_of(results).lat
        served = rides.outcome.eq("served").groupby(rides.destination.map(lat) > middle).mean()
        leads.append(served[True] - served[False])
    assert leads[0] > leads[1] + 0.015
    assert fleetstudy.audit(results.folder).breaches == []


def nodes_of(results):
    return pd.read_parquet(results.folder / "network/nodes.parquet").set_index("node_id")


def test_values_are_high_where_requests_start(run, values):
    learnt, results = read_values(values), run()
    starts = nodes_of(results).loc[results.requests().origin, ["lat", "lon"]]
    zones = Snapper(learnt.lat, learnt.lon, np.inf).snap(*starts.to_numpy().T)
    assert np.corrcoef(learnt.rates[8], np.bincount(zones, minlength=len(learnt.lat)))[0, 1] > 0.3


def test_in_a_sweep_only_the_methods_that_use_the_values_are_named_for_them(run):
    summary = run("dispatch=lookahead,learned", "demand.end_hour=7.6").summary
    named = summary.set_index("dispatch").scenario.str.contains("_values-")
    assert named.to_dict() == {"lookahead": False, "learned": True}


def test_it_works_with_a_fleet_as_it_really_runs_and_on_any_threads(run, tmp_path):
    real = [
        "fleet.types={car: {count: 12, capacity: 3, shift_end_hour: 7.7}, "
        "van: {count: 6, capacity: 8, wheelchair_places: 1, shift_start_hour: 7.6}}",
        *("demand.end_hour=7.75", "demand.scale=0.2", "demand.parties=drawn", "rebalance=learned"),
        *("demand.booked_share=0.2", "demand.wheelchair_share=0.1", "service.dwell_per_rider_s=30"),
    ]
    one, two = (run(*real, f"threads={n}", f"output_dir={tmp_path / str(n)}") for n in (1, 2))
    assert fleetstudy.audit(one.folder).breaches == []
    assert one.requests().query("outcome == 'served'").booked_s.notna().any()
    pd.testing.assert_frame_equal(one.legs(), two.legs())


def test_learning_is_kept_until_its_settings_change(learn, values, tmp_path, monkeypatch):
    copy = shutil.copytree(values.parent, tmp_path / "copy")
    with monkeypatch.context() as patched:
        patched.delattr("fleetstudy.study.learning.simulate_days")
        assert learn(copy).read_bytes() == values.read_bytes()
    assert learn(copy, "demand.end_hour=7.7").read_bytes() != values.read_bytes()


@pytest.mark.parametrize("fleet", [[], ELECTRIC], ids=["fuel", "electric"])
def test_learning_reads_no_day_but_those_that_it_names(learn, tmp_path, monkeypatch, fleet):
    read = set()

    def select(trips, day, *rest):
        read.add(day)
        return select_requests(trips, day, *rest)

    for module in ("simulation.days", "demand.select"):
        monkeypatch.setattr(f"fleetstudy.{module}.select_requests", select)
    named = read_values(learn(tmp_path, "demand.end_hour=7.7", *fleet)).days
    assert read == set(named) == {date(2024, 3, 5)}


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ([TAUGHT], "has seen the trips of 2024-03-05. Choose other"),
        (["demand.days=[2024-03-06]", "demand.scale=1.5"], "05, which gives trips to 2024-03-06"),
        (["demand.redraw=true"], "has seen the trips of 2024-03-05"),
        (["learned_values=null"], "dispatch=learned needs values"),
        (["learned_values=nowhere.parquet"], "Cannot read learned_values=nowhere.parquet"),
        ([f"learned_values={__file__}"], "is damaged, or was not written"),
        ([*grid(), "demand.days=null"], "learnt on other roads"),
    ],
)
def test_values_that_do_not_fit_are_refused(run, overrides, message):
    with pytest.raises(FleetstudyError, match=message):
        run(*overrides)


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("fleet.size=10,20", "one scenario"),
        ("dispatch=rtv", "Leave out dispatch="),
        ("rebalance=learned", "Leave out dispatch=, rebalance=learned"),
        ("dispatch.reduce=false", "needs the prices"),
        ("dispatch.learn_from=other_days", "Leave out learn_from"),
        ("charging.policy=planned", "reads other days"),
        ("demand.days=null", "Name the days"),
        ("fleet.size=0", "nothing to learn"),
    ],
)
def test_what_cannot_be_learnt_from_is_refused(learn, tmp_path, override, message):
    with pytest.raises(FleetstudyError, match=message):
        learn(tmp_path, override)


def test_a_plan_refuses_a_seen_check_seed_before_its_search(values, processed, tmp_path):
    file, out = tmp_path / "values.parquet", tmp_path / "out"
    file.write_bytes(replace(read_values(values), redrawn_by=1).as_file())
    settings = [JUDGED, "demand.redraw=true", "dispatch=learned", f"learned_values={file}"]
    with pytest.raises(FleetstudyError, match="a seed other than 1"):
        fleetstudy.plan(settings, output_dir=str(out), processed_dir=str(processed))
    assert not out.exists()


def test_a_costly_ride_is_refused_only_while_no_vehicle_stands(processed, values):
    settings = ["demand.end_hour=2", "fleet.size=1", "fleet.placement=first_requests"]
    settings += ["dispatch=learned", f"learned_values={values}", "rebalance=none"]

    def rides(worth, *demand, seats="null", party=1):
        overrides = [f"dispatch.request_worth={worth}", f"service.wheelchair_seats={seats}"]
        requests = made_requests(*demand, max_wait_s=120, passengers=party)
        return simulate(processed, [*settings, *overrides], requests)["requests"]

    [arrival] = rides("null", [0], [0], [800]).dropoff_s
    back = [0, arrival - 100, arrival + 2400], [0, 800, 800], [800, 0, 0]
    assert rides("null", *back).outcome.eq("served").tolist()[:2] == [True, True]
    assert rides(0.01, *back).outcome.eq("served").tolist() == [True, False, True]
    assert rides(0.01, *back, seats=3, party=3).outcome[1] == "served"  # as a wheelchair would be


def test_spare_vehicles_go_to_where_a_peak_will_make_them_worth_most(processed, values, tmp_path):
    old, file = read_values(values), tmp_path / "values.parquet"
    is_north = old.lat > np.median(old.lat)
    rates = np.zeros_like(old.rates)
    rates[7, is_north] = 5
    file.write_bytes(replace(old, rates=rates).as_file())
    settings = ["demand.start_hour=5", "demand.end_hour=7.1", "fleet.size=200", "dispatch=greedy"]
    sent = {}
    for method in ("forecast", "learned"):
        legs = simulate(processed, [*settings, f"rebalance={method}", f"learned_values={file}"])
        sent[method] = legs["legs"].query("purpose == 'rebalance' and start_s < 5.5 * 3600")
    assert len(sent["learned"]) > len(sent["forecast"]) + 30
