"""The simulation on cases small enough to reckon by hand, and its guards."""

import numpy as np
import pytest

from fleetstudy.dispatch.rtv.dispatcher import RtvDispatcher
from fleetstudy.errors import FleetstudyError
from fleetstudy.model.dispatcher import Decision, Plans
from tests.simulating import MORNING, made_requests, simulate

ONE_CAR = ["fleet.size=1", "fleet.placement=first_requests", "demand.end_hour=0.25"]


def test_one_rider_is_picked_up_at_the_next_window_and_driven_directly(processed):
    tables = simulate(processed, ONE_CAR, made_requests([10], [5], [300]))
    (rider,), (leg,) = tables["requests"].itertuples(), tables["legs"].itertuples()
    assert (rider.pickup_s, rider.dropoff_s) == (30, pytest.approx(30 + rider.direct_s))
    assert (leg.from_node, leg.to_node, leg.onboard) == (rider.origin, rider.destination, 1)
    assert leg.km == pytest.approx(rider.direct_km)


def test_dwell_counts_once_a_stop_and_once_a_rider(processed):
    dwell = ["service.dwell_per_stop_s=20", "service.dwell_per_rider_s=5"]
    requests = made_requests([10, 10], [5, 5], [300, 300], passengers=[1, 2])
    tables = simulate(processed, ONE_CAR + dwell, requests)
    (leg,) = tables["legs"].itertuples()
    assert (leg.start_s, leg.onboard) == (30 + 3 * 5 + 20, 3)
    assert tables["requests"].dropoff_s.tolist() == pytest.approx([leg.end_s, leg.end_s + 5])


def test_parties_are_never_split_and_exclusive_riders_never_share(processed):
    requests = made_requests([1, 2, 3], [5] * 3, [600] * 3, passengers=[5, 3, 2])
    outcomes = simulate(processed, ONE_CAR, requests)["requests"].outcome
    assert outcomes[0] == "party_too_large" and sorted(outcomes[1:]) == ["served", "vehicles_busy"]
    requests = made_requests([1, 2], [5] * 2, [600] * 2, exclusive=[True, False])
    assert sorted(simulate(processed, ONE_CAR, requests)["requests"].outcome) == sorted(
        outcomes[1:]
    )


def test_a_vehicle_takes_no_rider_that_it_cannot_deliver_within_its_shift(processed):
    fleet = ["fleet.types={car: {count: 1, capacity: 4, shift_end_hour: 0.05}}"]
    tables = simulate(processed, ONE_CAR + fleet, made_requests([1, 2], [5, 5], [600, 6]))
    assert tables["requests"].direct_s[0] > 180
    assert tables["requests"].outcome.tolist() == ["outside_shift", "served"]


def test_without_vehicles_everybody_is_refused(processed):
    tables = simulate(processed, [*MORNING, "fleet.size=0"])
    assert set(tables["requests"].outcome) == {"no_vehicle_in_reach"} and tables["legs"].empty


def test_without_requests_the_windows_are_empty(processed):
    tables = simulate(processed, ONE_CAR, made_requests([], [], []))
    assert tables["requests"].empty and tables["legs"].empty
    assert tables["windows"].open_requests.tolist() == [0] * 30


def test_a_decision_lag_delays_the_first_assignment(processed):
    tables = simulate(processed, [*ONE_CAR, "decision_lag_s=25"], made_requests([10], [5], [300]))
    assert tables["requests"].assigned_s.tolist() == [60]


def test_each_window_counts_every_vehicle_once(processed):
    windows = simulate(processed, MORNING)["windows"]
    for prefix in ("vehicles_", "occupancy_"):
        assert set(windows.filter(like=prefix).sum(axis=1)) == {60}


@pytest.mark.parametrize(
    ("plans_by_window", "fault"),
    [
        ([{0: [1, 0]}], "after one pick-up"),
        ([{0: [0]}], "after one pick-up"),
        ([{7: [0, 1]}], "after one pick-up"),
        ([{0: [0, 1]}, {0: []}], "each rider on board"),
        ([{0: [0, 1], 1: [0, 1]}], "another vehicle"),
        ([{0: [4, 5]}], "not open"),
        ([{0: [0, 2, 1, 3]}], "breaks the seats"),
        ([{0: [2, 3]}, {0: []}], "drops a rider"),
    ],
)
def test_a_dispatcher_that_breaks_a_rule_is_stopped(processed, monkeypatch, plans_by_window, fault):
    script = iter(plans_by_window)
    monkeypatch.setattr(RtvDispatcher, "dispatch", lambda *_: Decision(Plans.of(next(script))))
    monkeypatch.setattr("fleetstudy.simulation.placement.node_indices", lambda *_: np.array([5, 5]))
    requests = made_requests([1, 2, 800], [5, 40, 5], [300] * 3)
    settings = [*ONE_CAR, "fleet.size=2", "fleet.capacity=1", "service.max_wait_s=900"]
    with pytest.raises(FleetstudyError, match=fault):
        simulate(processed, settings, requests)


@pytest.mark.parametrize(
    ("override", "named"),
    [
        ("dispatch.gap=-1", "dispatch.gap"),
        ("+dispatch.gapp=1", "dispatch.gapp"),
        ("dispatch.target=nowhere.Nothing", "dispatch.target"),
        ("rebalance.target=pathlib.Path", "subclass of Rebalancer"),
        ("export_graphs_s=[5]", "export_graphs_s"),
        ("fleet.file=absent.csv", "absent.csv"),
    ],
)
def test_bad_settings_are_refused_by_name(processed, override, named):
    with pytest.raises(FleetstudyError, match=named):
        simulate(processed, [*MORNING, override])
