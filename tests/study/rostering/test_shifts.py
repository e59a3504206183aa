"""The rules for shifts, and giving shifts to vehicles."""

from itertools import combinations

import numpy as np
import pytest

from fleetstudy.errors import FleetstudyError
from fleetstudy.study.rostering.offer import dealt
from fleetstudy.study.rostering.shifts import Shift, ShiftRules
from fleetstudy.study.rostering.vehicles import chained
from tests.study.commands import COMPOSER

MORNING = ["demand.start_hour=6", "demand.end_hour=14.25", "demand.warm_up_s=600"]


def rules_of(*overrides):
    return ShiftRules(COMPOSER.settings(["plan.grid_min=30", *overrides]))


def spans(rules):
    return {rules.minutes(shift) for shift in rules.all_of("car")}


def test_a_whole_day_has_every_shift_on_the_grid():
    every = {
        (start, start + length) for start in range(0, 1440, 30) for length in range(240, 601, 30)
    }
    assert spans(rules_of()) == every
    assert spans(rules_of("plan.over_midnight=false")) == {s for s in every if s[1] <= 1440}


def test_shifts_at_the_edges_of_a_part_day_cover_its_warm_up_and_last_rides():
    rules = rules_of(*MORNING)
    starts, ends = np.array(list(spans(rules))).T
    assert (starts.min(), ends.max()) == (5.5 * 60, 15.5 * 60)
    assert ((ends - starts >= 240) & (ends - starts <= 600)).all()
    assert min(map(rules.paid_hours, rules.all_of("car"))) == 3.75


def test_nobody_works_too_long_without_a_break():
    rules = rules_of("plan.break_min=45", "plan.break_after_hours=4.7")
    for shift in rules.all_of("car"):
        (start, end), window = rules.minutes(shift), rules.break_window(shift)
        assert bool(window) == (end - start > 4.7 * 60)
        if window:
            assert start < window[0] <= window[1] - 45 < end - 45
            assert max(window[1] - 45 - start, end - window[0] - 45) <= 4.7 * 60


def test_hours_that_no_shift_fits_are_refused():
    with pytest.raises(FleetstudyError, match="plan.min_shift_hours"):
        rules_of("demand.start_hour=7", "demand.end_hour=8")


@pytest.mark.parametrize("hours", [[], MORNING])
def test_a_vehicles_shifts_never_overlap(hours):
    rules, random = rules_of(*hours), np.random.default_rng(0)
    allowed = [*rules.all_of("car"), *rules.all_of("van")]
    for count in (1, 3, 10, 60):
        shifts = tuple(sorted(allowed[n] for n in random.integers(len(allowed), size=count)))
        vehicles = chained(shifts, rules)
        assert sorted(shift for own in vehicles for shift in own) == list(shifts)
        for one, other in (pair for own in vehicles for pair in combinations(own, 2)):
            minutes = [{m % 1440 for m in range(*rules.minutes(s))} for s in (one, other)]
            assert one.type == other.type and not minutes[0] & minutes[1]
        peaks = [rules.on_duty(s for s in shifts if s.type == k).max() for k in ("car", "van")]
        assert rules.is_ring or len(vehicles) == sum(peaks)


def test_a_shift_goes_to_the_vehicle_whose_last_one_it_touches():
    night, early, late = Shift("car", 44, 12), Shift("car", 6, 14), Shift("car", 20, 10)
    vehicles = chained((early, late, night, Shift("car", 28, 20)), rules_of())
    assert any({early, late} <= set(own) for own in vehicles)


def test_a_depot_that_is_full_still_has_vehicles_at_all_hours():
    assert "".join(dealt({"a": 2, "b": 1}, 9, {"a": 3})) == "bab" * 3
