"""The metrics, the audit and the report of a booked and accessible service."""

from math import cos, radians
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from fleetstudy.report.page import write_report
from fleetstudy.report.tables import write_tables
from fleetstudy.report.wording import describe
from fleetstudy.results.audit import audit
from fleetstudy.results.audit.duty import list_duties
from fleetstudy.results.audit.records import Columns
from fleetstudy.results.metrics.summary import write_summary
from fleetstudy.results.reading import load
from fleetstudy.units import HOUR
from tests.results.booked import Booked
from tests.results.splitting import blocks_of_size
from tests.results.test_audit import change, checks_fired, setting
from tests.results.worked import Worked, leg


def both(*plants):
    return lambda case: [plant(case) for plant in plants]


def stated(**values):
    """The manifest says otherwise than the records."""

    def plant(case):
        fleet = case.stated_fleet()
        fleet["vehicles"][0].update(values)
        case.stated_fleet = lambda: fleet

    return plant


def slowing(case):
    """Everything happens as before, but an hour later traffic changes."""
    case.settings["network"]["traffic"] = "hourly"
    case.periods = ["mean"] + ["slow"] * 47


LATE_HOME = change("legs", 5, start_s=2880.1, end_s=3000.1)
FAULTS = [
    ("booking", change("requests", 0, booked_s=30.1)),
    ("booking", change("requests", 3, assigned_s=30)),
    ("booking", setting("demand", on_demand=True)),
    ("order", change("requests", 1, assigned_s=149.9)),
    ("order", change("requests", 0, request_s=200.1)),
    ("early", change("requests", 2, earliest_dropoff_s=1500.1)),
    ("seats", setting("service", wheelchair_seats=2)),
    (
        "seats",
        both(change("requests", 1, wheelchairs=1), lambda c: c.data["needs"].append("dwell_s")),
    ),
    ("dwell", change("requests", 1, dwell_s=9)),
    (
        "dwell",
        both(change("requests", 1, dwell_s=10.1), lambda c: c.data["needs"].append("dwell_s")),
    ),
    ("outcome", change("requests", 3, outcome="party_too_large")),
    ("outcome", change("requests", 3, passengers=2, wheelchairs=2, dwell_s=60)),
    ("form", change("requests", 3, wheelchairs=2)),
    ("form", change("breaks", 0, node="nowhere")),
    ("depot", lambda case: case.legs.pop()),
    ("depot", change("legs", 5, to_node="b", end_s=2940, km=0.5)),
    ("depot shift", LATE_HOME),
    ("depot shift", both(LATE_HOME, slowing)),
    ("break", lambda case: case.breaks.clear()),
    ("break", lambda case: case.breaks.append(case.breaks[0])),
    ("break", change("breaks", 0, start_s=999.9)),
    ("break", change("breaks", 0, end_s=1299.9)),
    ("break", change("breaks", 0, end_s=1300.1)),
    ("break", change("breaks", 0, node="d")),
    ("break", change("vehicles", 0, break_earliest_s=900, break_latest_s=999.9)),
    ("break", both(change("vehicles", 0, break_earliest_s=0), change("breaks", 0, start_s=459.9))),
    (
        "break",
        both(
            change("vehicles", 0, break_latest_s=2900),
            change("breaks", 0, node="c", start_s=2600, end_s=2900),
        ),
    ),
    ("fleet", stated(wheelchair_places=2)),
    ("fleet", stated(end_node="b")),
    ("fleet", stated(breaks_s=[[1000, 1200, 600]])),
    ("fleet", stated(breaks_s=[None])),
]


@pytest.mark.parametrize(("checks", "plant"), FAULTS)
def test_a_planted_fault_fires_its_own_check_and_no_other(tmp_path, checks, plant):
    case = Booked()
    plant(case)
    assert checks_fired(case.write(tmp_path), split=False) == set(checks.split())


def within_bounds():
    """Request 0 walks 499.7 m from a to the stop at b, and request 3 ends outside the area."""
    case = Booked()
    case.service = {"area_nodes": list("abcde"), "stop_nodes": list("bcde")}
    case.settings["service"].update(area="area.geojson", stops="stops.txt", area_hours=[0, 0.6])
    case.settings["service"].update(max_walk_m=500, walk_speed_kmh=18, wheelchairs_walk=True)
    case.requests[0].update(origin="a", direct_s=180, direct_km=1.5, request_s=100)
    case.requests[3]["outcome"] = "outside_area"
    for row in case.requests:
        row.update(walk_m=0, walk_to_s=0, walk_from_s=0)
    case.requests[0].update(walk_m=0.0073 * 111_195.08 * cos(radians(52)), walk_to_s=100)
    return case


def listed(**nodes):
    return lambda case: case.service.update({name: list(ids) for name, ids in nodes.items()})


WHOLE_STREET = listed(area_nodes="abcdefg")
NO_STOP = change("requests", 3, outcome="no_stop_in_reach")
ONE_STOP = change("requests", 3, destination="b", direct_s=60, direct_km=0.5)


@pytest.mark.parametrize(
    ("checks", "plant"),
    [
        ("", both()),
        ("area", change("requests", 3, outcome="vehicles_busy")),
        ("area", listed(area_nodes="abcd")),
        ("area", WHOLE_STREET),
        ("area", both(WHOLE_STREET, NO_STOP)),
        ("area", both(WHOLE_STREET, change("requests", 3, outcome="outside_hours"))),
        ("area", setting("service", area=None)),
        ("", setting("service", area_hours=[23, 1920 / 3600])),
        ("area", setting("service", area_hours=[23, 1919 / 3600])),
        ("area", setting("service", area_hours=[101 / 3600, 1])),
        ("", both(ONE_STOP, NO_STOP)),
        ("area", both(ONE_STOP, change("requests", 3, outcome="vehicles_busy"))),
        ("area walk", setting("service", max_walk_m=499)),
        ("walk", listed(stop_nodes="abcde")),
        ("walk", setting("service", wheelchairs_walk=False)),
        ("walk", setting("service", walk_speed_kmh=17.9)),
        ("walk", change("requests", 0, walk_m=400)),
    ],
)
def test_the_area_its_hours_and_the_stops(tmp_path, checks, plant):
    case = within_bounds()
    plant(case)
    assert checks_fired(case.write(tmp_path), split=False) == set(checks.split())


def test_only_a_vehicle_with_a_depot_or_break_drives_to_one(tmp_path):
    case = Worked()
    case.legs[6]["purpose"] = "depot"
    assert checks_fired(case.write(tmp_path)) == {"depot"}


@pytest.mark.parametrize(("traffic", "fired"), [("hourly", set()), ("mean", {"depot", "shift"})])
def test_traffic_that_slows_during_the_shift_excuses_a_late_return(tmp_path, traffic, fired):
    case = Booked()
    slowing(case)
    case.settings["network"]["traffic"], case.vehicles[0]["shift_end_s"] = traffic, 3660
    case.legs[5:] = [
        leg(0, "c", "b", 3540, 3600, 0.5, 0, "depot"),
        leg(0, "b", "a", 3600, 3720, 0.5, 0, "depot"),
    ]
    assert checks_fired(case.write(tmp_path)) == fired


@pytest.mark.parametrize(("latest_s", "fired"), [(3600, set()), (3599.9, {"break"})])
def test_a_break_that_is_not_due_when_the_hours_close_is_not_owed(tmp_path, latest_s, fired):
    case = Booked()
    case.vehicles[0].update(shift_end_s=7200, break_latest_s=latest_s)
    case.breaks = []
    assert checks_fired(case.write(tmp_path)) == fired


def test_metrics_equal_those_worked_out_on_paper_and_pass_the_audit(tmp_path):
    with blocks_of_size(4):
        summary = write_summary(Booked().write(tmp_path))
    expected = {
        "on_time_rate": 2 / 3,
        "mean_wait_s": (0 + 140) / 2,
        "median_wait_s": 70,
        "mean_delay_s": (40 + 180) / 2,
        "mean_early_s": 1200 + 120 + 600 - 1500,
        "mean_in_car_delay_s": (40 + 40 + 80) / 3,
        "mean_response_s": 30,
        "mean_ride_s": (160 + 160 + 200) / 3,
        "ride_time_ratio": 520 / 360,
        "booked_requests": 3,
        "booking_refusal_rate": 1 / 3,
        "arrive_by_requests": 1,
        "wheelchair_requests": 2,
        "wheelchair_service_rate": 1 / 2,
        "depot_km": 1,
        "empty_km": 1.5,
        "total_km": 4,
    }
    assert summary.loc[0, list(expected)].to_dict() == pytest.approx(expected)
    assert checks_fired(tmp_path) == set()
    assert load(tmp_path).breaks()["node"].tolist() == ["e"]

    summary.assign(**{name: summary[name] + 1 for name in expected}).to_parquet(
        tmp_path / "summary.parquet"
    )
    assert {breach.split()[2] for breach in audit(tmp_path).breaches} == set(expected)


def test_riders_are_told_apart_by_booking_and_by_wheelchair(tmp_path):
    table = pd.read_parquet(write_tables(Booked().write(tmp_path)) / "by_rider.parquet")
    expected = {
        "rider": ["all", "booked", "on demand", "wheelchair", "no wheelchair"],
        "requests": [4, 3, 1, 2, 2],
        "on_time_rate": [2 / 3, 1, 0, 1, 1 / 2],
        "mean_wait_s": [70.0, 0, 140, 0, 140],
        "ride_time_ratio": [520 / 360, 360 / 240, 160 / 120, 160 / 120, 360 / 240],
        "booking_refusal_rate": [1 / 3, 1 / 3, None, 1 / 2, 0],
        "riders_per_vehicle_hour": [riders * 3600 / 3000 for riders in (3, 2, 1, 1, 2)],
    }
    pd.testing.assert_frame_equal(table[list(expected)], pd.DataFrame(expected))


def test_the_report_describes_the_service_and_claims_no_wait_for_arrive_by_rides(tmp_path):
    case = Booked()
    for row in case.requests:
        row["arrive_by"] = True
    case.requests[3]["outcome"] = "limits_too_tight"
    slowing(case)
    page = write_report(case.write(tmp_path)).read_text(encoding="utf-8")
    assert "average wait" not in page.partition("</header>")[0]
    assert "need no breaks" not in page
    for words in ("Kind of ride", "of bookings refused", "a depot", "a wheelchair place"):
        assert words in page
    assert "within its window, unless traffic slows" in page
    for words in ("may refuse it then", "could serve up to 1 request", "counts as idle"):
        assert words in page


def test_booking_ahead_is_put_in_words():
    names = ["demand.on_demand"]
    phrases = [describe({names[0]: value}, names) for value in (False, True)]
    assert phrases == ["bookings allowed", "all rides on demand"]


@pytest.mark.parametrize(("gap", "inherits"), [(0, True), (HOUR, False)])
def test_a_shift_may_be_held_up_by_one_that_ends_just_before_it(gap, inherits):
    starts = np.array([HOUR, 3 * HOUR + gap, 9 * HOUR], float)
    vehicles = np.array([0, 0, 1])
    shifts = Columns(day=0 * vehicles, vehicle_id=vehicles, start=starts, end=starts + 2 * HOUR)
    no_rides = Columns(vehicle_id=vehicles[:0], pickup=starts[:0], assigned=starts[:0])
    duties = list_duties(SimpleNamespace(shifts=shifts, opens=[0]), no_rides)
    assert (duties.planned + 1).tolist() == [HOUR, HOUR if inherits else starts[1], 9 * HOUR]
