"""The automatic hourly floor under a budget, on a synthetic village."""

from math import comb
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from fleetstudy.study.rostering.hours import Hours
from tests.study.rostering import village
from tests.study.rostering.test_plan import hour, named, rates_by


@pytest.fixture
def base(tmp_path):
    """All rides are beside the depot, but for a lone one at 10:00 that no vehicle can reach."""
    base = village.settings(tmp_path, (24, 24, 1, 0, 0, 0, 0, 1))
    trips = pd.read_csv(tmp_path / "trips.csv").assign(origin=1, destination=2)
    trips.loc[trips["time"].str.contains(" 10:"), "origin"] = 16
    trips.to_csv(tmp_path / "trips.csv", index=False)
    return [*base, "fleet.depot=1", "service.max_wait_s=180", "plan.max_rosters_tried=6"]


def test_a_budget_gets_a_roster_though_a_lone_request_is_out_of_reach(base, tmp_path):
    with (tmp_path / "trips.csv").open("a") as trips:
        trips.write(f"{village.DAYS[1]} 21:10:00,1,2\n")
    results = village.plan(base, "plan.budget=250", f"plan.check_days=[{village.DAYS[1]}]")
    best = named(results)
    rates = rates_by(results, best, hour)
    assert results.roster and best["cost_per_day"] <= 250
    assert rates[[8, 9]].min() >= best["service_rate"] - 0.08 and rates[15] == 1
    assert rates[10] == best["worst_hour_rate"] == 0
    shifts = results.shifts(best["scenario"])
    assert ((shifts["start_s"] <= 10 * 3600) & (shifts["end_s"] >= 11 * 3600)).any()
    assert (
        "In the 2 quiet hours, with fewer than 20 requests an hour, it serves 1 of 2"
        in best["note"]
    )
    assert "the hour from 21:00, which lacks a vehicle on duty" in named(results, "check")["note"]


def test_a_budget_that_cannot_staff_the_quiet_hours_gets_no_roster(base):
    results = village.plan(base, "plan.budget=80")
    assert results.roster is None
    assert "which lacks a vehicle on duty" in named(results)["note"]


def test_a_floor_that_was_asked_for_holds_in_every_hour(base):
    results = village.plan(base, "plan.budget=250", "plan.hour_floor=0.5")
    assert results.roster is None
    assert "the requests in the hour from 10:00" in named(results)["note"]


def test_quiet_hours_together_may_lose_what_chance_explains():
    seen = SimpleNamespace(requests_by_hour=np.array([5, 100, 18, 7]))
    busy, quiet = Hours(seen, seen.requests_by_hour < 20).allowed(0.8)
    at_most = np.cumsum([comb(30, lost) * 0.2**lost * 0.8 ** (30 - lost) for lost in range(31)])
    assert (busy, quiet) == (20, (at_most >= 0.95).argmax())
