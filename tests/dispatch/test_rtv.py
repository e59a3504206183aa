"""The RTV dispatchers over many windows."""

import numpy as np
import pandas as pd
import pytest

from fleetstudy.dispatch.lookahead import remoteness
from fleetstudy.dispatch.rtv.dispatcher import RtvDispatcher
from fleetstudy.routing.route import STOP, schedule
from tests.simulating import MORNING, simulate, without_timings

NO_BUDGETS = [
    *(f"dispatch.{key}=null" for key in ("vehicles_per_request", "trip_budget", "column_budget")),
    *("dispatch.node_budget=null", "dispatch.gap=0", "dispatch.exhaustive_riders=8"),
]


def outcome_of(view, plans):
    """How many open requests the plans serve, and the total delay of all their riders."""
    fleet = view.world.fleet
    stops = [row[:count] for row, count in zip(fleet.stops, fleet.stop_count, strict=True)]
    for index, vehicle in enumerate(plans.vehicles):
        stops[vehicle] = plans.stops[plans.first_stop[index] : plans.first_stop[index + 1]]
    route, delay = np.empty(64, STOP), 0
    for vehicle, plan in enumerate(stops):
        assert schedule(view.world, vehicle, plan, len(plan), route, 0)
        delay += int(route[0]["delay"])
    return sum(np.count_nonzero(plan % 2 == 0) for plan in stops), delay


def test_what_is_carried_between_windows_never_changes_the_optimum(processed, monkeypatch):
    dispatch, fewer_trips = RtvDispatcher.dispatch, []

    def dispatch_both_ways(self, view):
        textbook = RtvDispatcher(self.options.model_copy(update={"carry": False}), self.context)
        carried, afresh = dispatch(self, view), dispatch(textbook, view)
        assert outcome_of(view, carried.plans) == outcome_of(view, afresh.plans)
        fewer_trips.append(carried.statistics["trips"] < afresh.statistics["trips"])
        return carried

    monkeypatch.setattr(RtvDispatcher, "dispatch", dispatch_both_ways)
    simulate(processed, [*MORNING, *NO_BUDGETS, "fleet.capacity=3"])
    assert sum(fewer_trips) > 30


def test_riders_are_rematched_but_never_dropped_or_picked_up_later(processed, monkeypatch):
    dispatch, vehicles = RtvDispatcher.dispatch, set()

    def watch(self, view):
        vehicles.update(zip(view.open, view.world.requests.vehicle[view.open], strict=True))
        return dispatch(self, view)

    monkeypatch.setattr(RtvDispatcher, "dispatch", watch)
    promised = simulate(processed, MORNING)["requests"].dropna(subset="assigned_s")
    assert (promised.outcome == "served").all()
    assert (promised.pickup_s <= promised.planned_pickup_s).all()
    assert pd.Series([request for request, vehicle in vehicles if vehicle >= 0]).duplicated().any()


@pytest.mark.parametrize("method", ["rtv", "greedy", "lookahead"])
def test_threads_do_not_change_the_tables(processed, method):
    one, two = (
        simulate(processed, [*MORNING, f"dispatch={method}", "fleet.capacity=10", f"threads={n}"])
        for n in (1, 2)
    )
    for name in ("requests", "legs", "windows"):
        pd.testing.assert_frame_equal(without_timings(one[name]), without_timings(two[name]))


def test_lookahead_drives_less_for_each_rider_and_keeps_its_slack(processed):
    km_a_rider = {}
    for method in (["dispatch=rtv"], ["dispatch=lookahead", "dispatch.promise_slack_s=20"]):
        tables = simulate(processed, [*MORNING, *method])
        served = tables["requests"].query("outcome == 'served'")
        km_a_rider[method[0]] = tables["legs"].km.sum() / len(served)
    assert km_a_rider["dispatch=lookahead"] < km_a_rider["dispatch=rtv"]
    assert 0 < (served.pickup_s - served.planned_pickup_s).max() <= 20 + 1e-6


def test_remoteness_is_the_mean_drive_to_the_nearest_tenth_of_demand():
    drives = np.array([[0, 10, 30], [10, 0, 20], [30, 20, 0]])
    assert remoteness(drives, drives.argsort(axis=1), np.array([0, 5, 95.0])).tolist() == [
        20,
        10,
        0,
    ]
