"""Vehicles that return and rest, on the grid, where a block takes about 37 s."""

import pytest

from fleetstudy.errors import FleetstudyError
from tests.cases import grid, run
from tests.simulation.test_bookings import ride, trips
from tests.study.test_days_and_hours import audited, trips_at

HEADER = "name,capacity,start_node,end_node,shift_start,shift_end,break_start,break_end,break_min"
HOURS = ["demand.start_hour=7", "demand.end_hour=11", "window_s=60"]


def fleet_file(tmp_path, *rows):
    (tmp_path / "vans.csv").write_text("\n".join([HEADER, *rows]))
    return f"fleet.file={tmp_path / 'vans.csv'}"


@pytest.mark.parametrize("dispatch", ["rtv", "insertion"])
def test_a_van_rests_and_is_back_in_time_after_each_shift(tmp_path, dispatch):
    vans = fleet_file(tmp_path, "v,4,1,1,7:00,9:00,8:00,8:30,", "v,4,1,1,9:00,10:00,,,")
    city = trips_at(tmp_path, [7.2, 8.1, 8.6, 9.3, 9.97])
    standing = [f"dispatch={dispatch}", "rebalance=none", "service.max_wait_s=600"]
    results = audited(tmp_path / "out", city, vans, HOURS, standing)
    outcomes = results.requests().outcome
    assert (outcomes == "served").tolist() == [True, False, True, True, False]
    assert set(outcomes) == {"served", "outside_shift"}
    assert (results.breaks()[["start_s", "end_s"]] / 3600).values.tolist() == [[8, 8.5]]
    home = results.legs().query("purpose == 'depot'")
    assert set(home.to_node) == {1} and set(home.end_s / 3600) == {9, 10}


def test_a_break_moves_within_its_window_to_let_a_rider_through(tmp_path):
    vans = fleet_file(tmp_path, "v,4,1,,7:00,11:00,8:00,9:00,30")
    results = audited(tmp_path / "out", trips_at(tmp_path, [7.99]), vans, HOURS)
    assert results.breaks().start_s[0] == results.requests().dropoff_s[0] > 8 * 3600


def test_vehicles_go_home_when_the_hours_close_and_those_km_count(tmp_path):
    hours = ["demand.start_hour=8", "demand.end_hour=8.5"]
    results = audited(tmp_path / "out", grid(), hours, "fleet.depot=16", "rebalance=cruise")
    legs = results.legs().sort_values("start_s").groupby("vehicle_id")
    assert set(legs.from_node.first()) == set(legs.to_node.last()) == {16}
    assert results.summary.total_km[0] == pytest.approx(results.legs().km.sum())


def test_a_method_that_cannot_honour_them_refuses_by_name(tmp_path):
    vans = fleet_file(tmp_path, "v,4,1,1,7:00,9:00,8:00,8:30,")
    with pytest.raises(FleetstudyError, match="kinetic_tree cannot honour breaks or depots"):
        run(tmp_path / "out", grid(), vans, "dispatch=kinetic_tree")


@pytest.mark.parametrize(
    ("row", "named"),
    [
        ("v,4,1,99,7:00,9:00,,,", "end_node '99'"),
        ("v,4,1,1,7:00,9:00,9:30,10:00,", "break_start '9:30'"),
        ("v,4,1,1,7:00,9:00,8:00,8:30,45", "break_min '45'"),
        ("v,4,1,1,7:00,9:00,8:00,,", "break_end ''"),
        ("v,4,1,1,7:00,,8:00,8:30,", "as it has a break"),
        ("v,4,1,16,7:00,7:01,,,", "'v' cannot get from its start to its end"),
    ],
)
def test_a_duty_that_cannot_be_is_named(tmp_path, row, named):
    with pytest.raises(FleetstudyError, match=named):
        run(tmp_path / "out", grid(), fleet_file(tmp_path, row), HOURS)


def test_a_long_window_does_not_hold_up_the_next_shift(tmp_path):
    vans = fleet_file(tmp_path, "v,4,1,1,7:00,8:10,,,", "v,4,1,1,8:10,10:00,8:20,8:40,")
    results = audited(tmp_path / "out", grid(), vans, HOURS, "window_s=3600")
    assert results.breaks().start_s.tolist() == [(8 * 60 + 20) * 60]


def test_a_break_that_is_under_way_at_the_opening_is_finished(tmp_path):
    vans = fleet_file(tmp_path, "v,4,1,1,5:00,11:00,6:50,7:20,")
    city = trips_at(tmp_path, [7.05, 7.4])
    results = audited(tmp_path / "out", city, vans, HOURS, "service.max_wait_s=600")
    assert results.requests().outcome.tolist() == ["outside_shift", "served"]


def test_a_van_on_its_break_is_not_chosen_to_rebalance(tmp_path):
    vans = fleet_file(tmp_path, "near,4,15,,7:00,11:00,7:00,9:00,", "far,4,1,,7:00,11:00,,,")
    city = trips(tmp_path, ride(16, 13, time=8))
    results = audited(tmp_path / "out", city, vans, HOURS, "service.max_wait_s=60")
    assert results.legs()[["vehicle_id", "to_node"]].values.tolist() == [[1, 16]]


def test_a_depot_that_is_no_node_is_blamed_on_the_setting(tmp_path):
    with pytest.raises(FleetstudyError, match="^fleet.depot=99 "):
        run(tmp_path / "out", grid(), fleet_file(tmp_path, "v,4,1,,7:00,9:00,,,"), "fleet.depot=99")
