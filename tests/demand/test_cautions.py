"""Cautions speak of the days and hours that are simulated."""

from datetime import datetime, timedelta

import pytest
from numpy import linspace

NIGHT = ["demand.start_hour=5", "demand.end_hour=26"]


def warnings(planner, hours, *settings):
    """Of trips at so many hours after the midnight that starts Tuesday, 5 March."""
    times = (datetime(2024, 3, 5) + timedelta(seconds=round(3600 * h) + 7) for h in hours)
    rows = (f"{time},{1 + n % 8},{9 + n % 7}\n" for n, time in enumerate(times))
    planner.prepare("request_time,origin_node,destination_node\n" + "".join(rows), *settings)
    return planner.warnings


def test_a_day_cut_short_is_named_when_days_run_past_midnight(planner):
    late_start = [*linspace(16, 24.5, 60), *linspace(30, 48.5, 130), *linspace(54, 72.5, 130)]
    assert "few on 2024-03-05 (60)." in warnings(planner, late_start)
    early_end = [*linspace(6, 25.5, 130), *linspace(30, 49.5, 130), *linspace(54, 60, 45)]
    assert "few on 2024-03-07 (45)." in warnings(planner, early_end, *NIGHT)
    assert "few on" not in warnings(planner, early_end[:260], *NIGHT)


def test_a_day_cut_short_outside_the_hours_is_whole(planner):
    hours = [*linspace(16, 23.5, 60), *linspace(30, 47.5, 150)]
    assert "few on" in warnings(planner, hours)
    assert "few on" not in warnings(planner, hours, "demand.start_hour=18", "demand.end_hour=20")


@pytest.mark.parametrize(
    ("others", "settings", "is_copied"),
    [
        (linspace(17, 17.9, 150), ["demand.start_hour=8", "demand.end_hour=9"], True),
        (linspace(17, 17.9, 300), [], False),
        ([38, 62, 86], [], True),
        (linspace(104, 104.9, 60), [], False),  # a Saturday lends its trips,
        (linspace(104, 104.9, 60), ["demand.redraw=true"], True),  # but not to a redrawn weekday
    ],
)
def test_copies_of_few_trips_are_counted_by_the_hour(planner, others, settings, is_copied):
    hours = [*linspace(8, 8.9, 20), *others]
    said = warnings(planner, hours, "demand.days=[2024-03-05]", "demand.scale=4", *settings)
    assert ("copies of few trips, at most 20 an hour" in said) == is_copied


def test_a_warm_up_on_an_empty_eve_is_named(planner):
    hours = [*linspace(0.5, 20, 100), *linspace(24.5, 47.9, 100)]
    night = ["demand.days=[2024-03-06]", "demand.end_hour=3", "demand.warm_up_s=7200"]
    assert "no trips in the warm-up" in warnings(planner, hours, *night)
    assert "no trips in the warm-up" not in warnings(planner, hours[100:], *night)
