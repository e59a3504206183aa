"""The curve, the queue and the programme, each against a plain version."""

from itertools import product

import numpy as np
import pytest

from fleetstudy.charging.programme import Slots, plan_charging
from fleetstudy.fleet.charge_curve import POWER_WHEN_FULL, Curve
from fleetstudy.fleet.chargers import Chargers
from fleetstudy.simulation.electric.plugs import Plugs


@pytest.mark.parametrize(("kw", "start"), list(product([7, 40, 100], [5, 42, 48])))
def test_the_curve_follows_small_steps(kw, start):
    curve, level, step = Curve(50.0, 0.8, 100.0, kw), float(start), 1e-5
    for _ in range(10_000):
        power = np.interp(level, [40, 50], [100, 100 * POWER_WHEN_FULL])
        level = min(level + step * min(power, kw), 50)
    assert curve.level_after(start, 0.1) == pytest.approx(level, abs=1e-3)
    if level < 50:
        assert curve.hours(start, level) == pytest.approx(0.1, abs=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_each_in_the_queue_starts_as_soon_as_plugs_power_and_its_turn_allow(seed):
    random, site_kw = np.random.default_rng(seed), [np.inf, 70.0][seed % 2]
    plugs = Plugs(Chargers(["a"], *map(np.array, ([0], [3], [50.0], [site_kw]))))
    in_use, power, turn = np.zeros(5000), np.zeros(5000), 0
    for arrival in np.sort(random.integers(0, 500, 40)).tolist():
        wanted, length = random.choice([20.0, 50.0]), int(random.integers(1, 80))
        turn = max(turn, arrival)
        while in_use[turn] == 3 or site_kw - power[turn] < wanted / 2:
            turn += 1
        start, kw = plugs.next_turn(0, arrival, wanted)
        assert (start, kw) == (turn, min(wanted, site_kw - power[turn]))
        plugs.take(0, start, start + length, kw)
        in_use[start : start + length] += 1
        power[start : start + length] += kw
    assert in_use.max() == 3 or power.max() == site_kw


def day(price, work):
    each = np.ones(len(price))
    return Slots(0.1 * each, np.array(price), np.array(work), 0.2 * each, 0 * each, 5 * each)


def test_the_programme_charges_where_power_is_cheap_and_vehicles_are_spare():
    slots = day([1.5, 0.5, 0.5, 1.0], [0.2, 0.2, 1.1, 0.2])
    assert plan_charging(slots, 0.1, 0.9, 0.5, 3, 0.5).on_duty == pytest.approx([0, 0.2, 0, 0.2])


def test_the_programme_keeps_above_the_floor_and_finds_a_start_that_returns():
    slots = day([1.5, 1.4, 0.5, 0.5], [0.2] * 4)
    assert plan_charging(slots, 0.3, 0.9, 0.4, 3, 0.4).on_duty == pytest.approx([0, 0.1, 0.2, 0.1])
    assert plan_charging(slots, 0.3, 0.9, None, 3, None).start == pytest.approx(0.9)
    reversed_prices = day([0.5, 0.5, 1.4, 1.5], [0.2] * 4)
    assert plan_charging(reversed_prices, 0.3, 0.9, None, 3, None).start == pytest.approx(0.7)
