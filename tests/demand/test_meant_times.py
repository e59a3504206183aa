"""Which time a ride runs at, and times of day in their many forms."""

import pandas as pd
import pytest

from fleetstudy.errors import FleetstudyError
from tests.demand.asking import case_table

TYPICAL = "2001-01-01"


def starts(planner, source, *overrides):
    return [journey[:2] for journey in planner.journeys(source, *overrides)]


def table(header, *rows):
    return "".join(f"{row}\n" for row in [f"{header},from,to", *(f"{row},1,2" for row in rows)])


def test_rides_booked_days_ahead_run_on_their_own_day(planner):
    assert planner.journeys("trips/booked_days_ahead.csv") == planner.journeys("trips/plain.csv")
    booked = pd.to_datetime(case_table("booked_days_ahead.csv")["booking_time"])
    expected = (booked - pd.Timestamp("2024-03-05")).dt.total_seconds().tolist()
    assert planner.requests("trips/booked_days_ahead.csv")["booked_s"].tolist() == expected


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("booked_at,time", "2024-03-05 07:58,2024-03-05 08:00"),
        ("order_time,departure_time", "2024-03-04 07:58,2024-03-05 08:00"),
        ("request_time,pickup_time", "2024-03-01 17:00,2024-03-05 08:00"),
        ("request_time,scheduled_pickup,pickup_time", "2024-03-01 17:00,2024-03-05 08:00,"),
        ("created_at,start_time", "2024-03-01T17:00:00Z,2024-03-05 08:00"),
        ("booking_date,booking_time,pickup_date,pickup_time", "2024-03-01,07:55,2024-03-05,08:00"),
        ("booking_time,pickup_time", "2024-03-05 08:00,2024-03-05 08:06"),
    ],
)
def test_the_rider_waits_from_the_time_that_was_asked_for(planner, header, row):
    assert starts(planner, table(header, row)) == [["2024-03-05", 8 * 3600]]


def test_a_ride_with_no_wished_time_is_wanted_at_once(planner):
    rows = ("2024-03-01 09:00,2024-03-05 08:00", "2024-03-05 09:00,")
    found = starts(planner, table("booked_at,requested_pickup_time", *rows))
    assert found == [["2024-03-05", 8 * 3600], ["2024-03-05", 9 * 3600]]


def test_tlc_for_hire_requests_keep_their_time(planner):
    header = "hvfhs_license_num,request_datetime,on_scene_datetime,pickup_datetime,dropoff_datetime"
    row = "HV0003,2024-03-05 08:00,2024-03-05 11:55,2024-03-05 12:00,2024-03-05 12:30"
    assert starts(planner, table(header, row)) == [["2024-03-05", 8 * 3600]]
    assert not planner.warnings


@pytest.mark.parametrize("second", ["termin", "promised_for", "window_opens"])
def test_a_second_time_that_may_be_the_ride_is_asked_about(planner, second):
    text = table(f"time,{second}", "2024-03-01 17:00,2024-03-05 08:00")
    use, ignore = planner.advice(text, about=second)
    assert starts(planner, text, *use) == [["2024-03-05", 8 * 3600]]
    assert starts(planner, text, *ignore) == [["2024-03-01", 17 * 3600]]


def test_a_date_of_booking_is_not_taken_for_the_rides(planner):
    text = table("booking_date,pickup_time", "2024-03-01,08:00")
    [same_day] = planner.advice(text, about="booking_date")
    assert starts(planner, text, *same_day) == [["2024-03-01", 8 * 3600]]


def test_windows_and_needs_are_used(planner):
    requests = planner.requests("trips/unread_columns.csv")
    assert requests["request_s"].tolist() == [10 * 3600] * 12
    assert requests["due_s"].tolist() == [3600] * 12
    assert requests[["dwell_s", "wheelchairs"]].to_numpy().tolist() == [[240, 1]] * 12
    assert requests["booked_s"].min() == 8 * 3600 + 3 and not planner.warnings


def test_a_latest_pickup_is_the_waiting_limit(planner):
    rows = ("08:00,08:20", "09:00,", "10:00,09:50", "23:50,00:05")
    requests = planner.requests(table("time,latest_pickup", *rows))
    assert requests["max_wait_s"].fillna(-1).tolist() == [1200, -1, 900]
    assert planner.trips.left_out == {"bad_limit": 1}


def test_times_past_24_are_the_next_morning(planner):
    clocks = pd.to_timedelta(case_table("past_24h.csv")["pickup_time"]).dt.total_seconds()
    assert starts(planner, "trips/past_24h.csv") == [["2024-03-05", s] for s in clocks]
    assert list(map(str, planner.trips.days)) == ["2024-03-05", "2024-03-06"]
    assert list(map(str, planner.prepare(table("time", "2024-03-05 24:10")).days)) == ["2024-03-06"]


def test_a_few_trips_after_midnight_are_no_stray_date(planner):
    day = [f"2024-03-05 {6 + i % 18:02}:{i % 60:02}:07" for i in range(400)]
    assert planner.prepare(table("time", *day, "2024-03-06 00:20:01")).left_out == {}
    assert planner.prepare(table("time", *day, "2024-03-06 14:20:01")).left_out == {"stray_date": 1}


def test_a_date_and_an_hour_are_spread_over_that_hour(planner):
    requests, rows = planner.requests("trips/date_and_hour.csv"), case_table("date_and_hour.csv")
    found = zip(requests["request_s"] // 3600, requests["origin"], strict=True)
    assert sorted(found) == sorted(rows[["hour", "origin"]].astype(int).itertuples(False, None))
    assert requests["request_s"].is_unique and set(requests["day"]) == {"2024-03-05"}


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("time", ["27000", "45000"]),
        ("time", ["2.7E+04", "45 000"]),
        ("time_min", ["450", "750"]),
        ("hour", ["7.5", "12.5"]),
        ("time", ["7:30", "12:30:00"]),
        ("departure_time", ["7:30 am", "12:30 PM"]),
        ("time", ["1899-12-30 07:30:00", "1899-12-30 12:30:00"]),
        ("time", ["0 days 07:30:00", "0 days 12:30:00"]),
    ],
)
def test_a_typical_day_needs_no_date(planner, header, cells):
    assert starts(planner, table(header, *cells)) == [[TYPICAL, 27_000], [TYPICAL, 45_000]]


def test_times_of_day_in_parquet(planner, tmp_path):
    spans = pd.to_timedelta(["07:30:00", "12:30:00"])
    for index, times in enumerate([spans, (pd.Timestamp(0) + spans).time]):
        pd.DataFrame({"time": times, "from": 1, "to": 2}).to_parquet(tmp_path / f"{index}.parquet")
        found = starts(planner, tmp_path / f"{index}.parquet")
        assert found == [[TYPICAL, 27_000], [TYPICAL, 45_000]]


def test_numbers_of_an_unclear_unit_are_asked_about(planner):
    text = table("time", "730", "815")
    found = [starts(planner, text, *unit)[0][1] for unit in planner.advice(text, about="730")]
    assert found == [27_000, 730 * 60, 730]
    hours = table("hour", "1", "24")
    ending, _ = planner.advice(hours, about="1 to 24")
    assert [second // 3600 for _, second in starts(planner, hours, *ending)] == [0, 23]


def test_the_first_day_of_1970_is_a_day_with_no_date(planner):
    for extra in ([], ["data.keep_stray_dates=true"]):
        found = starts(planner, "trips/year_1970.csv", *extra)
        assert found == [[TYPICAL, second] for second in (28_930, 29_120, 29_370)]
    with pytest.raises(FleetstudyError, match="before 1971") as refusal:
        planner.prepare(table("time", "1965-03-05 08:00"), "data.keep_stray_dates=true")
    assert "keep_stray_dates" not in str(refusal.value)


def test_days_without_dates_are_not_piled_on_one(planner):
    text = table("ldate,time", "0,08:00", "2,08:00")
    as_days, one_day, _ = planner.advice(text, about="ldate")
    assert [day for day, _ in starts(planner, text, *as_days)] == [TYPICAL, "2001-01-03"]
    assert len(starts(planner, text, *one_day)) == 1
    named = table("day,time", "Monday,08:00", "Sat,08:00")
    assert [day for day, _ in starts(planner, named)] == [TYPICAL, "2001-01-06"]


def test_one_exact_time_does_not_stop_the_spreading(planner):
    seconds = planner.requests("trips/mostly_rounded.csv")["request_s"]
    assert seconds.is_unique and 8 * 3600 + 22 * 60 + 41 in seconds.tolist()
    assert (seconds // 900).value_counts().sort_index().tolist() == [7, 8, 7, 7]


def test_wished_times_are_not_spread(planner):
    rows = [f"2024-03-05 08:{15 * (i % 4):02}" for i in range(24)]
    assert not (planner.requests(table("requested_pickup_time", *rows))["request_s"] % 900).any()


def test_partly_rounded_times_are_named(planner):
    rows = [f"2024-03-05 08:{15 * (i % 4):02}:{i % 2 * i:02}" for i in range(24)]
    planner.prepare(table("time", *rows))
    assert "50% of the times" in planner.warnings and "data.time_step_s=900" in planner.warnings
