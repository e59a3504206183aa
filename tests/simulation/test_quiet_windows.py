"""Methods that rest, and windows that pass in bulk, leave the records as they would be."""

import numpy as np
import pandas as pd
import pytest

from fleetstudy.dispatch.rtv.dispatcher import RtvDispatcher
from fleetstudy.model.dispatcher import Dispatcher
from fleetstudy.model.rebalancer import Rebalancer
from fleetstudy.rebalance.reactive import ReactiveRebalancer
from fleetstudy.schema import DISPATCH_BUDGETS, DISPATCH_COUNTS, DISPATCH_VALUES
from fleetstudy.simulation import operation
from tests.simulating import simulate, without_timings

SPARSE = ["demand.start_hour=7", "demand.end_hour=9.5", "demand.scale=0.004", "fleet.size=5"]
VANS = """name,capacity,start_node,end_node,shift_start,shift_end,break_start,break_end,break_min
a,4,17,17,7:00,8:30,7:30,8:10,10
a,4,17,17,8:30,10:00,,,
b,4,400,400,6:00,9:15,8:00,8:20,
c,2,300,,7:40,12:00,,,
"""
FEATURES = [
    ["network.traffic=hourly"],
    ["service.cancel_share=0.3"],
    ["demand.booked_share=0.5", "demand.booking_lead_s=2400"],
    ["decision_lag_s=40", "window_s=47"],
    ["demand.warm_up_s=900"],
    ["service.dwell_per_stop_s=45", "service.area_hours=[7.5,9]"],
    ["fleet.file={vans}"],
    ["carry_over=true", "demand.days=[2024-03-05,2024-03-06]"],
]
METHODS = [
    ["dispatch=rtv", "rebalance=reactive"],
    ["dispatch=insertion", "rebalance=forecast", "rebalance.requests_per_vehicle=0.1"],
    ["dispatch=greedy", "rebalance=reactive"],
    ["dispatch=schedule", "dispatch.most_iterations=100", "rebalance=none"],
]


def never_rest(monkeypatch, method):
    monkeypatch.setattr(method, "may_rest", False)
    for subclass in method.__subclasses__():
        never_rest(monkeypatch, subclass)


@pytest.mark.parametrize("seed", range(12))
def test_resting_changes_no_record(processed, tmp_path, monkeypatch, seed):
    (tmp_path / "vans.csv").write_text(VANS)
    chosen = np.random.default_rng(seed).random(len(FEATURES)) < 0.5
    settings = [*SPARSE, *METHODS[seed % len(METHODS)], "service.max_wait_s=600", f"seed={seed}"]
    for index in np.flatnonzero(chosen):
        settings += [line.format(vans=tmp_path / "vans.csv") for line in FEATURES[index]]
    if "dispatch=rtv" in settings:  # vehicles often tie for a booking, and each solve may differ
        settings = [line for line in settings if "demand.book" not in line]
    rested = simulate(processed, settings)
    for method in (Dispatcher, Rebalancer):
        never_rest(monkeypatch, method)
    asked = simulate(processed, settings)
    assert (asked["windows"].seconds_dispatch > 0).all()
    assert (rested["windows"].seconds_dispatch == 0).mean() > 0.3
    assert (rested["requests"].outcome == "served").sum() > 3
    of_methods = [*DISPATCH_COUNTS, *DISPATCH_BUDGETS, *DISPATCH_VALUES]
    for name in asked:
        one, other = (t[name].drop(columns=of_methods, errors="ignore") for t in (rested, asked))
        pd.testing.assert_frame_equal(without_timings(one), without_timings(other))


def test_a_quiet_window_counts_the_riders_that_the_requests_table_shows(processed):
    tables = simulate(processed, [*SPARSE, "service.max_wait_s=900"])
    windows, rides = tables["windows"], tables["requests"].query("outcome == 'served'")
    now = windows.time_s.to_numpy()[:, None]
    asked, on, off = (
        rides[f"{step}_s"].to_numpy() <= now for step in ("request", "pickup", "dropoff")
    )
    riders = sum(count * windows[f"occupancy_{count}"] for count in range(11))
    assert riders.tolist() == (on & ~off).sum(axis=1).tolist()
    waiting = windows.open_requests - windows.unassigned_requests
    assert waiting.tolist() == (asked & ~on).sum(axis=1).tolist()
    assert (np.diff(windows.time_s) == 30).all()
    assert windows.trips.notna().all()


def test_a_full_log_of_legs_only_pauses_a_quiet_stretch(processed, monkeypatch):
    whole = simulate(processed, SPARSE)
    monkeypatch.setattr(operation, "LEGS_AT_ONCE", 1)
    split = simulate(processed, SPARSE)
    for name in ("legs", "windows"):
        pd.testing.assert_frame_equal(without_timings(whole[name]), without_timings(split[name]))


def test_graphs_are_exported_from_a_quiet_window(processed):
    quiet = simulate(processed, SPARSE)["windows"].query("open_requests > 0 and trips == 0")
    time_s = quiet.time_s.iloc[0]
    windows = simulate(processed, [*SPARSE, f"export_graphs_s=[{time_s - 1}]"])["windows"]
    assert windows.set_index("time_s").seconds_dispatch[time_s] > 0


class OwnDispatcher(RtvDispatcher):
    pass


class RestingDispatcher(OwnDispatcher):
    may_rest = True


class OwnRebalancer(ReactiveRebalancer):
    pass


@pytest.mark.parametrize(
    ("group", "name", "always"),
    [
        ("dispatch", "OwnDispatcher", True),
        ("dispatch", "RestingDispatcher", False),
        ("rebalance", "OwnRebalancer", True),
    ],
)
def test_a_plug_in_is_called_in_every_window_unless_it_says_otherwise(
    processed, group, name, always
):
    windows = simulate(processed, [*SPARSE, f"{group}.target={__name__}.{name}"])["windows"]
    assert (windows[f"seconds_{group}"] > 0).all() == always


class TimedRebalancer(ReactiveRebalancer):
    may_rest = True
    pause = 0.0

    def rebalance(self, view, free, unassigned):
        self.called = view.now
        return super().rebalance(view, free, unassigned)

    def next_call(self):
        return self.called + self.pause


@pytest.mark.parametrize("pause", [5999.5, np.float64(6000), np.int32(6000), np.inf])
def test_a_plug_in_may_name_its_next_call_in_any_kind_of_number(processed, monkeypatch, pause):
    monkeypatch.setattr(TimedRebalancer, "pause", pause)
    own = ["dispatch=insertion", f"rebalance.target={__name__}.TimedRebalancer"]
    windows = simulate(processed, [*SPARSE, *own])["windows"]
    due, expected = 0, []
    for time_s, unassigned in zip(windows.time_s, windows.unassigned_requests, strict=True):
        expected.append(time_s >= due or unassigned > 0)
        due = time_s + pause / 10 if expected[-1] else due
    assert (windows.seconds_rebalance > 0).tolist() == expected
