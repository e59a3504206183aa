"""The reason that a record gives for a refusal is the true one."""

import pytest

from fleetstudy.dispatch.rtv.dispatcher import RtvDispatcher
from fleetstudy.model.dispatcher import Decision
from fleetstudy.results.audit import audit
from tests.cases import CASES, HALF, grid, run
from tests.simulating import made_requests, simulate

AT_THE_DOOR = ["fleet.size=1", "fleet.placement=first_requests", "demand.end_hour=0.25"]


def outcomes(processed, overrides, *request, **columns):
    requests = made_requests(*request, **columns)
    return simulate(processed, [*AT_THE_DOOR, *overrides], requests)["requests"].outcome.tolist()


@pytest.mark.parametrize("dispatch", ["rtv", "insertion"])
def test_requests_before_a_shift_and_at_its_end_name_the_shift(tmp_path, dispatch):
    fleet = [f"fleet.file={CASES / 'vehicles/short_shift.csv'}", f"dispatch={dispatch}"]
    hours = ["demand.start_hour=7", "demand.end_hour=10"]
    results = run(tmp_path / "out", grid("trips/around_a_shift.csv"), fleet, hours)
    assert results.requests().outcome.tolist() == ["outside_shift"] * 2


def test_a_limit_shorter_than_the_window_is_named(processed):
    short = ["service.max_wait_s=20"]
    assert outcomes(processed, short, [5], [5], [300]) == ["limit_below_window"]
    assert outcomes(processed, short, [15], [5], [300]) == ["served"]
    assert outcomes(processed, [*short, "dispatch=insertion"], [5], [5], [300]) == ["served"]
    far_away = outcomes(processed, short, [15, 45], [5, 600], [6, 300])
    assert far_away == ["served", "no_vehicle_in_reach"]


def test_limits_that_no_vehicle_could_keep_are_named(processed):
    assert outcomes(processed, [], [5], [5], [300], max_ride_s=10.0) == ["limits_too_tight"]
    dwell = ["service.max_detour=0", "service.dwell_per_stop_s=30"]
    assert outcomes(processed, dwell, [5], [5], [300]) == ["limits_too_tight"]


def test_an_idle_vehicle_is_not_called_busy(processed, monkeypatch):
    monkeypatch.setattr(RtvDispatcher, "dispatch", lambda *_: Decision())
    assert outcomes(processed, [], [5], [5], [300]) == ["declined"]


def test_a_vehicle_that_is_too_small_is_not_in_reach(tmp_path):
    (tmp_path / "fleet.csv").write_text("name,seats,start_node\ncar,2,1\nvan,8,16\n")
    trips = "request_time,origin_node,destination_node,passengers\n2024-03-05 08:00:10,1,4,5\n"
    (tmp_path / "trips.csv").write_text(trips)
    settings = ["demand.parties=recorded", "service.max_wait_s=60", "demand.start_hour=8"]
    settings += ["demand.end_hour=8.2", f"fleet.file={tmp_path / 'fleet.csv'}"]
    results = run(tmp_path / "out", grid(tmp_path / "trips.csv"), settings)
    assert results.requests().outcome.tolist() == ["no_vehicle_in_reach"]


def test_a_rider_who_never_got_a_vehicle_is_told_from_one_who_cancelled_one(tmp_path):
    settings = ["fleet.size=10", "service.cancel_share=0.2", "dispatch=rtv,insertion"]
    results = run(tmp_path / "out", HALF, settings)
    assert audit(results.folder).breaches == []
    for row in results.summary.itertuples():
        requests = results.requests(row.scenario)
        assert row.drop_rate == pytest.approx(requests.assigned_s.isna().mean())
        assert requests.query("outcome == 'cancelled'").assigned_s.notna().all()
    assert results.summary.set_index("dispatch").unserved_gave_up["rtv"] > 0
    assert abs(results.summary.drop_rate.diff()[1]) < 0.05


def test_refusing_long_trips_shows_in_the_share_of_km_served(tmp_path):
    settings = ["fleet.size=15", "dispatch=lookahead", "dispatch.unserved_penalty_s=500"]
    results = run(tmp_path / "out", HALF, settings, report=True)
    requests, row = results.requests(), results.summary.iloc[0]
    served_km = requests.direct_km[requests.outcome == "served"].sum()
    assert row.km_service_rate == pytest.approx(served_km / requests.direct_km.sum())
    assert row.km_service_rate < row.service_rate - 0.02
    page = (results.folder / "report.html").read_text()
    assert "Long trips are refused more often" in page and f"{row.km_service_rate:.1%}" in page
