"""The first roster of a booked service, on a synthetic village."""

import pandas as pd
import pytest

from tests.study.rostering import village
from tests.study.rostering.test_plan import named

BOOKED = [
    *("dispatch=schedule", "demand.booked_share=1", "dispatch.iterations_per_ride=20"),
    *("fleet.depot=1", "service.max_wait_s=60", "target.service_rate=1", "window_s=60"),
    *("plan.grid_min=15", "plan.min_shift_hours=1", "plan.max_rosters_tried=1"),
    *("plan.check_seeds=0", "target.start_size=1"),
]
# Corner to corner, to and fro, with no time for a break.
SHUTTLE = [(0, 482 + 10 * n, *((1, 16), (16, 1))[n % 2]) for n in range(22)]


@pytest.mark.parametrize(
    ("rides", "rules"),
    [
        pytest.param([(0, 485, 1, 2), (0, 520, 1, 2), (0, 579, 1, 16)], [], id="drive back"),
        pytest.param([(0, 481, 16, 1), (0, 530, 1, 2), (0, 575, 2, 1)], [], id="drive out"),
        pytest.param(SHUTTLE, ["plan.break_min=30", "plan.break_after_hours=2"], id="break"),
        pytest.param(SHUTTLE, ["plan.max_shift_hours=2"], id="longer than a shift"),
        pytest.param(
            [(0, 485, 1, 2), (0, 534, 1, 16), (1, 500, 1, 2), (1, 549, 1, 16)],
            ["demand.days=null"],
            id="two days",
        ),
    ],
)
def test_the_first_roster_serves_all_that_the_schedule_did(tmp_path, rides, rules):
    base = village.settings(tmp_path)
    rows = [
        (pd.Timestamp(village.DAYS[day]) + pd.Timedelta(minutes=minute), *ends)
        for day, minute, *ends in rides
    ]
    trips = pd.DataFrame(rows, columns=["time", "origin", "destination"])
    trips.to_csv(tmp_path / "trips.csv", index=False)
    results = village.plan(base, *BOOKED, *rules)
    assert named(results, "constant")["service_rate"] == named(results)["service_rate"] == 1
    minutes = [minute for _, minute, *_ in rides]
    assert named(results)["vehicle_hours"] <= (max(minutes) - min(minutes)) / 60 + 1
