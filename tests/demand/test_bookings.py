"""Bookings, windows, dwell times and wheelchairs, from a file or from the settings."""

import pytest

from fleetstudy.demand.features import demand_features
from fleetstudy.demand.operating_days import calendar_of
from fleetstudy.demand.reading.columns.sample import SAMPLE_ROWS
from fleetstudy.errors import FleetstudyError
from fleetstudy.fleet.vehicles import roster_of
from fleetstudy.study.cautions import cautions_for
from tests.demand.test_meant_times import table

H = 3600
EXPORT = table(
    "id,booked_at,time,earliest_dropoff,latest_dropoff,dwell_min,wheelchairs",
    "leave,2024-03-04 17:00,2024-03-05 08:00,,,,",
    "arrive,2024-03-05 06:00,,2024-03-05 08:40,2024-03-05 09:00,4,yes",
    "now,,2024-03-05 10:00,,,0.5,2",
    "late,2024-03-05 11:02,2024-03-05 11:00,,2024-03-05 11:30,,no",
)
COLUMNS = ["request_s", "booked_s", "due_s", "earliest_dropoff_s", "dwell_s", "wheelchairs"]


def features(planner):
    return demand_features(planner.trips, planner.settings)


def test_an_export_is_read_row_by_row(planner):
    requests = planner.requests(EXPORT)
    assert requests[COLUMNS].fillna(-1).to_numpy().tolist() == [
        [8 * H, -7 * H, -1, -1, -1, 0],
        [9 * H, 6 * H, 0, -1200, 240, 1],
        [10 * H, -1, -1, -1, 30, 2],
        [11 * H + 120, -1, 28 * 60, -1, -1, 0],
    ]
    assert requests["arrive_by"].tolist() == [False, True, False, False]
    facts = " ".join(planner.trips.accounts[0].facts)
    assert "2 of 4 rows of trips0.csv were booked ahead" in facts and "booked after" in facts
    assert features(planner) == {"bookings", "wheelchairs", "own dwell times"}
    on_demand = planner.requests(EXPORT, "demand.on_demand=true")
    assert on_demand.equals(requests.drop(columns="booked_s"))


@pytest.mark.parametrize("more", ["demand.scale=5", "demand.redraw=true"])
def test_a_copy_keeps_its_lead_time_and_needs(planner, more):
    def needs(requests):
        kept = requests.assign(booked_s=(requests["request_s"] - requests["booked_s"]).round(1))
        return set(kept[["source_id", "arrive_by", *COLUMNS[1:]]].fillna(-1).itertuples(False))

    assert needs(planner.requests(EXPORT, "demand.scale=20", more)) == needs(
        planner.requests(EXPORT)
    )


@pytest.mark.parametrize(
    ("header", "row", "booked_s", "arrive_by"),
    [
        ("arrive_by", "2024-03-05 09:00", None, True),
        ("booked_at,arrive_by", "2024-03-04 09:00,2024-03-05 09:00", -15 * H, True),
        ("date,booked_at,time", "2024-03-05,17:00,09:00", -7 * H, False),
        ("rq_time,earliest_pickup_time", "30000,32400", 30_000, False),
        ("created_at,start_time", "2024-03-05 08:55,2024-03-05 09:00", None, False),
        ("request_time,pickup_time", "2024-03-01 17:00,2024-03-05 09:00", None, False),
    ],
)
def test_which_rides_are_booked(planner, header, row, booked_s, arrive_by):
    [found] = planner.requests(table(header, row)).to_dict("records")
    assert (found["request_s"], found.get("booked_s")) == (9 * H, booked_s)
    assert found.get("arrive_by", False) == arrive_by


@pytest.mark.parametrize("order", [1, -1])
def test_an_export_may_be_sorted_by_the_kind_of_ride(planner, order):
    first, last = [",2024-03-05 09:00", "2024-03-05 08:00,"][::order]
    requests = planner.requests(table("time,latest_dropoff", *[first] * SAMPLE_ROWS, last))
    assert len(requests) == SAMPLE_ROWS + 1
    assert requests["arrive_by"].equals(requests["request_s"] == 9 * H)


def test_bad_cells_are_left_out_by_reason(planner):
    text = table(
        "booked_at,time,earliest_dropoff,latest_dropoff,dwell_s,wheelchairs",
        "2024-03-04 17:00,2024-03-05 08:00,2024-03-05 08:10,2024-03-05 09:00,60,1",
        "soon,2024-03-05 08:00,,,,",
        "2024-03-06 08:00,2024-03-05 08:00,,,,",
        ",2024-03-05 08:00,2024-03-05 09:10,2024-03-05 09:00,,",
        ",2024-03-05 08:00,,,-5,",
        ",2024-03-05 08:00,,,,1.5",
        ",2024-03-05 08:00,,,,scooter",
    )
    expected = {"bad_limit": 1, "bad_booking": 2, "bad_dwell": 1, "bad_wheelchairs": 2}
    assert planner.prepare(text).left_out == expected


@pytest.mark.parametrize(
    ("header", "row", "seconds"),
    [
        ("time_min,latest_pickup", "0,1440", 24 * H),
        ("time,latest_pickup", "00:30,23:30", 23 * H),
        ("time,latest_pickup", "2024-03-05 00:00,2024-03-06 00:00", 24 * H),
        ("time,latest_pickup", "2024-03-05 23:50,00:10", 1200),
        ("time,latest_pickup", "2024-03-05 08:00,08:20", 1200),
        ("time,latest_pickup", "24:50,01:10", 1200),
        ("date,time,latest_pickup", "2024-03-05,24:50,25:10", 1200),
        ("time,latest_pickup", "12:50,1:10", None),
        ("time,latest_dropoff", "09:10,00:00", None),
        ("time,earliest_dropoff", "08:00,00:00", -8 * H),
        ("time,earliest_dropoff", "23:00,00:10", 4200),
        ("arrive_by,earliest_dropoff", "00:10,23:50", -1200),
    ],
)
def test_a_window_without_a_date_passes_midnight_only_if_short(planner, header, row, seconds):
    if seconds is None:
        with pytest.raises(FleetstudyError, match="1 bad_limit"):
            planner.prepare(table(header, row))
        return
    limit = "max_wait_s" if "pickup" in header else "earliest_dropoff_s"
    assert planner.requests(table(header, row))[limit].tolist() == [seconds]


def test_a_time_to_arrive_by_needs_a_date_if_the_other_times_have_one(planner):
    trips = planner.prepare(table("time,latest_dropoff", ",08:00", "2024-03-05 09:10,"))
    assert trips.left_out == {"unreadable_time": 1}


@pytest.mark.parametrize(
    ("column", "cells"),
    [("wheelchair_user", ["Y", ""]), ("rider_kind", ["Power wheelchair", "AMB"])],
)
def test_a_column_that_marks_wheelchairs_is_named_and_can_be_read(planner, column, cells):
    text = table(f"time,{column}", f"08:00,{cells[0]}", f"09:10,{cells[1]}")
    mend = f"data.columns.wheelchairs={column}"
    assert planner.prepare(text).warnings[0].endswith(mend)
    assert planner.requests(text, mend)["wheelchairs"].tolist() == [1, 0]


def test_passengers_that_leave_out_the_wheelchairs_are_named(planner):
    trips = planner.prepare(table("time,passengers,wc", "08:00,0,1", "09:10,1,1", "09:20,,1"))
    assert any("1 of 3 rows" in line and "more wheelchairs" in line for line in trips.warnings)


def test_bookings_that_are_not_read_are_named(planner):
    text = table("date_booked,booking_id,time", "2024-03-04 17:00,7,2024-03-05 08:00")
    [warning] = planner.prepare(text).warnings
    assert planner.requests(text, warning.split()[-1])["booked_s"].tolist() == [-7 * H]
    with pytest.raises(FleetstudyError, match="without times of day. Add a time"):
        planner.prepare(table("booked_at,time", "2024-03-04,2024-03-05 08:00"))


@pytest.mark.parametrize(
    ("column", "cells"), [("anchor", ["Arrive by", "Leave at"]), ("arrive_by", ["1", "0"])]
)
def test_a_time_to_arrive_by_is_not_taken_for_a_pickup(planner, column, cells):
    text = table(f"time,{column}", f"08:00,{cells[0]}", f"09:10,{cells[1]}")
    [ignoring] = planner.advice(text, about="marks rides to arrive by")
    assert len(planner.requests(text, *ignoring)) == 2


def test_a_fleet_with_no_room_for_wheelchairs_is_named(planner):
    for more, is_named in (([], True), (["service.wheelchair_seats=2"], False)):
        trips = planner.prepare(EXPORT, *more)
        cautions = cautions_for(planner.settings, trips, roster_of(planner.settings.fleet))
        assert any("No vehicle has a wheelchair place" in line for line in cautions) == is_named


def test_the_service_opens_before_the_first_arrival(planner):
    trips = planner.prepare(table("arrive_by", "08:00", "09:30"))
    assert calendar_of(trips).service_hours() == [(7, 10)]


def test_a_dwell_time_needs_a_unit(planner):
    text = table("time,dwell", "08:00,5")
    seconds, _ = planner.advice(text, about="dwell names no unit")
    assert planner.requests(text, *seconds)["dwell_s"].tolist() == [5]


def test_shares_are_drawn_without_changing_the_trips(planner):
    text = table("time,count", "07:00-09:00,2000")
    plain = planner.requests(text)
    assert not features(planner)
    fewer = planner.requests(text, "demand.booked_share=0.1")
    shares = ("demand.booked_share=30%", "demand.wheelchair_share=0.2", "demand.booking_lead_s=600")
    drawn = planner.requests(text, *shares)
    assert features(planner) == {"bookings", "wheelchairs"}
    assert drawn[plain.columns].equals(plain)
    booked = drawn["booked_s"].notna()
    assert booked[fewer["booked_s"].notna()].all()
    assert set((drawn["request_s"] - drawn["booked_s"])[booked].round(1)) == {600}
    assert booked.mean() == pytest.approx(0.3, abs=0.04)
    assert drawn["wheelchairs"][booked].mean() == pytest.approx(0.2, abs=0.06)
    with pytest.raises(FleetstudyError, match="booked_share is for trips that do not say"):
        planner.requests(EXPORT, *shares)


VANS = "fleet.types={van: {count: 2, capacity: 8, shift_start_hour: %d, shift_end_hour: %d}}"
HOURS = ["demand.start_hour=7", "demand.end_hour=12"]


@pytest.mark.parametrize(
    ("words", "warned", "mended"),
    [
        ("6.0 of the shifts' 16.0 hours", [*HOURS, VANS % (6, 14)], [VANS % (6, 14)]),
        ("8.0 of the shifts' 18.0 hours", [*HOURS, VANS % (3, 12)], [*HOURS, VANS % (7, 12)]),
        ("or set demand.start_hour", [], [VANS % (6, 20)]),
        (
            "no ride is booked",
            ["demand.on_demand=true", "data.ignore_columns=[booked_at]"],
            ["demand.on_demand=true"],
        ),
        ("counts as on time", [], ["service.max_wait_s=1200"]),
        (
            "places are not used",
            ["fleet.wheelchair_places=1", "service.wheelchair_seats=2"],
            ["fleet.wheelchair_places=1"],
        ),
    ],
)
def test_settings_that_flatter_a_booked_service_are_named(planner, words, warned, mended):
    for more, is_named in ((warned, True), (mended, False)):
        trips = planner.prepare(EXPORT, *more)
        cautions = cautions_for(planner.settings, trips, roster_of(planner.settings.fleet))
        assert any(words in line for line in cautions) == is_named
