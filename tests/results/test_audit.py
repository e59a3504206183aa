import re
import subprocess
import sys

import pandas as pd
import pytest

from fleetstudy.errors import FleetstudyError
from fleetstudy.results.audit import audit
from fleetstudy.results.metrics.summary import write_summary
from tests.results.splitting import blocks_of_size
from tests.results.worked import Worked, leg, request, window


def checks_fired(folder, split=True):
    """Every fault must be reported in the same words when the run is split into blocks."""
    report = audit(folder)
    with blocks_of_size(4):
        assert not split or audit(folder) == report
    return {re.search(r"\[(\w+)\]", breach)[1] for breach in report.breaches}


def set_limit(case, name, seconds):
    case.settings["service"] |= {"max_delay_s": 600, name: seconds}
    for row in case.requests:
        row[name] = seconds


def limit_rides(case):
    case.data["has_own_limits"] = True
    case.requests[0].update(max_ride_s=119.9, late_s=0.1)


def one_seat(case):
    case.settings["fleet"]["types"] = {"car": {}}
    case.vehicles[0]["capacity"] = 1


def party_in_one_seat(case):
    case.settings["fleet"]["types"] = {"car": {}}
    case.vehicles[1]["capacity"] = 1


def own_limit(**changes):
    def plant(case):
        case.data["has_own_limits"] = True
        case.requests[1].update(changes)

    return plant


def change(table, row, **values):
    return lambda case: getattr(case, table)[row].update(values)


def setting(section, **values):
    return lambda case: case.settings[section].update(values)


FAULTS = [
    ("wait", own_limit(max_wait_s=139.9, late_s=0.1)),
    ("delay", own_limit(max_delay_s=139.9, late_s=0.1)),
    ("ride", limit_rides),
    ("late", change("requests", 0, late_s=5)),
    ("limits", change("requests", 0, max_wait_s=400)),
    ("limits", setting("service", max_detour=0.2)),
    ("relaxation", change("requests", 0, relaxation=1.5)),
    ("order", change("requests", 2, request_s=31)),
    ("seats", one_seat),
    ("seats", party_in_one_seat),
    ("exclusive", change("requests", 0, exclusive=True)),
    ("direct", change("requests", 3, direct_s=300.1)),
    ("direct", change("requests", 3, direct_s=299.9)),
    ("km", change("requests", 3, direct_km=1.0)),
    ("km", change("legs", 1, km=0.4)),
    ("km", change("legs", 1, km=2.0)),
    ("speed", change("legs", 6, end_s=239.9)),
    ("route", change("legs", 6, end_s=300)),
    ("path", change("vehicles", 0, start_node="c")),
    ("path", change("legs", 6, from_node="b")),
    ("path", lambda case: case.legs.append(leg(1, "c", "b", 230, 290, 0.5, 0, "rebalance"))),
    ("position", change("requests", 2, dropoff_s=149.9)),
    ("onboard", change("legs", 2, onboard=1)),
    ("onboard", change("legs", 6, purpose="carry")),
    ("once", lambda case: case.requests.pop()),
    ("once", change("requests", 3, request_id=0)),
    ("outcome", change("requests", 3, outcome="served")),
    ("outcome", change("requests", 0, outcome="vehicles_busy")),
    ("outcome", change("requests", 3, outcome="lost")),
    ("outcome", change("requests", 3, outcome="party_too_large")),
    ("outcome", change("requests", 3, outcome="cancelled")),
    ("outcome", change("requests", 0, cancel_s=50)),
    ("outcome", change("requests", 0, vehicle_id=7)),
    ("dwell", setting("service", dwell_per_stop_s=1)),
    ("dwell", setting("service", dwell_per_rider_s=1)),
    ("shift", change("vehicles", 0, shift_start_s=31)),
    ("shift", change("vehicles", 0, shift_end_s=269)),
    ("shift", change("vehicles", 1, shift_end_s=200)),
    ("walk", change("requests", 0, origin="a", direct_s=180, direct_km=1.5)),
    ("hours", setting("demand", end_hour=0.04)),
    ("hours", change("requests", 3, warm_up=True)),
    ("outcome", change("requests", 3, outcome="cancelled", cancel_s=40)),
    ("outcome", change("requests", 3, outcome="gave_up", cancel_s=40, assigned_s=30)),
    ("fleet", setting("fleet", size=3)),
    ("form", change("legs", 0, to_node="nowhere")),
    ("form", change("legs", 0, end_s=90.03)),
    ("files", change("requests", 0, day="2020-01-01")),
]


def test_the_worked_example_passes(tmp_path):
    write_summary(Worked().write(tmp_path))
    report = audit(tmp_path)
    assert report.ok, report.format()
    assert report.format() == "Audit passed (runs: 1, requests: 4, legs: 7)."


@pytest.mark.parametrize(("check", "plant"), FAULTS)
def test_a_planted_fault_fires_its_own_check_and_no_other(tmp_path, check, plant):
    case = Worked()
    plant(case)
    assert checks_fired(case.write(tmp_path)) == {check}


def test_a_limit_met_exactly_passes(tmp_path):
    case = Worked()
    set_limit(case, "max_wait_s", 140)
    assert audit(case.write(tmp_path)).ok


def test_widened_limits_pass_up_to_the_dispatchers_option(tmp_path):
    case = Worked()
    set_limit(case, "max_wait_s", 100)
    case.requests[1]["relaxation"] = 1.5
    case.settings["dispatch"]["max_relaxation"] = 1.5
    assert audit(case.write(tmp_path)).ok


@pytest.mark.parametrize(
    ("limit_m", "walk", "fired"),
    [
        (500, {"walk_to_s": 90}, set()),
        (499, {"walk_to_s": 90}, {"walk"}),
        (500, {"walk_to_s": 90.1}, {"order"}),
        (500, {"walk_to_s": 90, "walk_from_s": 571}, {"delay", "late"}),
    ],
)
def test_walking(tmp_path, limit_m, walk, fired):
    case = Worked()
    case.settings["dispatch"]["max_walk_m"] = limit_m
    case.requests[0].update(origin="a", direct_s=180, direct_km=1.5, walk_m=500, **walk)
    assert checks_fired(case.write(tmp_path)) == fired


@pytest.mark.parametrize(("second_s", "fired"), [(10, set()), (9.9, {"dwell"})])
def test_parties_at_one_stop_get_in_one_after_the_other(tmp_path, second_s, fired):
    case = Worked()
    case.settings["service"].update(dwell_per_rider_s=10, dwell_per_stop_s=5)
    case.requests = [
        request(0, "a", "b", 0, (0, 30, 115)),
        request(1, "a", "b", 0, (0, 30 + second_s, 125)),
    ]
    case.legs, case.windows = [leg(0, "a", "b", 55, 115, 0.5, 2, "carry")], [window(30, 2, 1)]
    assert checks_fired(case.write(tmp_path)) == fired


def held_up_by_traffic():
    """Planned to arrive at 3,660 s, but the second edge is slow by the time it is reached."""
    case = Worked()
    case.settings["network"]["traffic"] = "hourly"
    case.periods = ["mean"] + ["slow"] * 47
    case.requests = [request(0, "a", "c", 3530, (0, 3540, 3720)) | {"assigned_s": 3540}]
    set_limit(case, "max_delay_s", 30)
    case.requests[0]["late_s"] = 40
    case.legs = [
        leg(0, "a", "b", 3540, 3600, 0.5, 1, "carry"),
        leg(0, "b", "c", 3600, 3720, 0.5, 1, "carry"),
    ]
    case.windows = [window(3540, 1, 1)]
    case.vehicles[0]["shift_end_s"] = 3670
    return case


def test_slowing_traffic_excuses_lateness_that_is_reported(tmp_path):
    summary = write_summary(held_up_by_traffic().write(tmp_path))
    assert audit(tmp_path).breaches == []
    assert summary[["late_requests", "max_late_s"]].to_numpy().tolist() == [[1, 40]]


@pytest.mark.parametrize(
    ("plant", "fired"),
    [
        (change("requests", 0, late_s=0), {"late"}),
        (setting("network", traffic="mean"), {"delay", "shift"}),
        (lambda case: case.legs.append(leg(0, "c", "d", 3720, 3840, 0.5, 0, "pickup")), {"shift"}),
        (change("legs", 1, end_s=3660), {"speed"}),
    ],
)
def test_slowing_traffic_excuses_nothing_else(tmp_path, plant, fired):
    case = held_up_by_traffic()
    plant(case)
    assert checks_fired(case.write(tmp_path)) == fired


def test_a_ride_may_be_held_up_until_the_next_shift_or_until_its_rider_cancels(tmp_path):
    case = held_up_by_traffic()
    case.settings["service"]["cancel_share"] = 0.1
    case.legs.append(leg(0, "c", "d", 3720, 3840, 0.5, 0, "pickup"))
    assert checks_fired(case.write(tmp_path)) == set()

    class TwoShifts(Worked):
        shifts = [{"vehicle_id": 0, "start_s": s, "end_s": e} for s, e in [(0, 3590), (3700, 4000)]]

    case = held_up_by_traffic()
    case.__class__, case.stated_fleet = TwoShifts, Worked().stated_fleet
    case.requests[0].update(origin="c", pickup_node="c", destination="a", dropoff_node="a")
    case.requests[0].update(pickup_s=3720, dropoff_s=3960, late_s=280)
    for row in case.legs:
        row.update(onboard=0, purpose="pickup")
    case.legs.append(leg(0, "c", "a", 3720, 3960, 1, 1, "carry"))
    assert checks_fired(case.write(tmp_path)) == {"fleet"}  # whose manifest has other shifts


def test_every_column_of_the_summary_is_checked(tmp_path):
    summary = write_summary(Worked().write(tmp_path))
    for column, (value,) in summary.drop(columns="scenario").to_dict("list").items():
        doctored = not value if isinstance(value, bool) else f"{value}x"
        if pd.api.types.is_numeric_dtype(summary[column]) and not isinstance(value, bool):
            doctored = value * 1.001 if value > 0 else 1.0
        summary.assign(**{column: doctored}).to_parquet(tmp_path / "summary.parquet")
        # Tips are not billed a second time, so they show in the sums that rest on them.
        named = "driver_income_per_day" if column == "mean_tip" else column
        assert any(f"[summary] {named} is" in line for line in audit(tmp_path).breaches), column


def test_a_summary_that_lacks_a_scenario_is_caught(tmp_path):
    write_summary(Worked().write(tmp_path))
    assert checks_fired(Worked("second").write(tmp_path)) == {"summary"}


def test_changed_damaged_and_stray_files_are_caught(tmp_path):
    (path,) = Worked().write(tmp_path).glob("windows/*")
    pd.read_parquet(path).assign(seconds_move=1.0).to_parquet(path)
    assert checks_fired(tmp_path) == {"checksum"}
    path.write_bytes(b"PAR1")
    assert checks_fired(tmp_path) == {"checksum", "files"}
    (Worked().write(tmp_path) / "legs" / "old.parquet").touch()
    assert checks_fired(tmp_path) == {"files"}


def test_no_requests_and_no_vehicles_pass(tmp_path):
    case = Worked()
    case.requests = case.legs = case.vehicles = case.windows = []
    case.settings["fleet"]["size"] = 0
    write_summary(case.write(tmp_path))
    assert audit(tmp_path).breaches == []


def test_a_folder_without_results_is_an_error(tmp_path):
    with pytest.raises(FleetstudyError, match="holds no results"):
        audit(tmp_path)


def test_the_audit_imports_none_of_the_code_that_it_checks():
    script = "import sys, fleetstudy.results.audit; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True)
    checked = r"fleetstudy\.(network|dispatch|routing|simulation|results\.metrics)\b"
    assert "fleetstudy.results.audit" in loaded
    assert not re.search(checked, loaded)
