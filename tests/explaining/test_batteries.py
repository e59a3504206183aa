import pytest

import fleetstudy
from fleetstudy.explaining.batteries import batteries_at
from fleetstudy.explaining.words import Day
from tests.explaining.test_explain import assert_says, told
from tests.results.electric import NEXT_DAY, Electric
from tests.results.worked import DAY, request


def refused(folder, outcome, origin, destination, asked_s):
    case = Electric()
    case.requests.append(request(9, origin, destination, asked_s) | {"outcome": outcome})
    return told(case.write(folder), request=9)


def test_a_vehicle_at_a_charger_is_not_called_idle(tmp_path):
    assert_says(
        refused(tmp_path, "vehicles_charging", "d", "e", 350),
        "a vehicle that could have served it was charging, or had been told to",
        "Of 3 vehicles: 2 at a charger or on the way to one and 1 not ruled out",
        "It was on the way to a plug until 00:06:00 and charged at hub from 00:06:00 to 00:12:40.",
        "It was on the way to a plug until 00:06:40, queued at hub from 00:06:40 to 00:12:40 and "
        "charged at hub from 00:12:40 to 00:31:00.",
    )


def test_a_low_battery_is_set_against_what_the_ride_takes(tmp_path):
    text = refused(tmp_path, "battery_too_low", "a", "f", 800)
    # From d to a, on to f and back to the plug are 5 km.
    assert_says(
        text,
        "1 at a charger or on the way to one, 1 too low on charge and 1 not ruled out",
        "Too low on charge. Its battery held about 5.5 kWh, with a reserve of 1.0; this ride and "
        "the ways to it and on to a charger take 5.0 or more.",
    )
    assert text.count("do not show why it was not sent") == 1  # of the one with no battery


def test_a_vehicle_with_the_charge_is_not_cleared_of_having_been_held(tmp_path):
    assert_says(
        refused(tmp_path, "vehicles_charging", "d", "e", 800),
        "about 5.5 kWh, with a reserve of 1.0; this ride and the ways to it and on to a charger "
        "take 1.0 or more. It had time between its stops to pick up at 00:13:20; the records do "
        "not show whether its charge, an order to charge or something else kept it.",
    )


def test_the_charge_that_later_work_took_is_told(tmp_path):
    case = Electric()
    case.requests[3] |= {"destination": "e", "direct_s": 240, "direct_km": 2}
    case.requests[3] |= {"max_wait_s": 200}  # ends before the vehicle sets off to charge
    assert_says(
        told(case.write(tmp_path), request=3),
        "take 2.5 or more. Its other work left only 2.5 by its next charge, at 00:06:00.",
    )


@pytest.mark.parametrize(
    ("time_s", "levels"),
    [(0, [5, 5]), (120, [4.25, 4.13]), (2860, [5.5, 6.6]), (86_400 + 1000, [5.5, 4.86])],
)
def test_levels_follow_driving_duty_and_sessions(tmp_path, time_s, levels):
    [run] = fleetstudy.load(Electric().with_a_second_day().write(tmp_path)).runs
    found = batteries_at(Day(run, DAY if time_s < 86_400 else NEXT_DAY), time_s, time_s)
    assert found["level_kwh"].dropna().tolist() == pytest.approx(levels)


def test_a_run_sheet_holds_the_queue_and_the_session(tmp_path):
    assert_says(
        told(Electric().write(tmp_path), vehicle=1),
        "Its battery of 10 kWh starts the day with 5.0, and takes 5.0 in 1 session.",
        "00:05:40 0.5 00:06:40 d 0 queue for a plug at hub until 00:12:40 "
        "00:12:40 d 0 charge at hub until 00:31:00, from 2.6 to 7.6 kWh",
    )
    assert "It has no battery." in told(tmp_path, vehicle=2)


def test_a_vehicle_that_is_yet_to_set_off_to_a_plug_is_given_with_its_charge(tmp_path):
    assert_says(
        refused(tmp_path, "battery_too_low", "d", "e", 260),
        "and was soon to charge. Its battery held about",
    )
