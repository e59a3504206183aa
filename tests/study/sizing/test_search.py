"""The search against a scan of every size, on made-up service curves."""

import numpy as np
import pytest
from scipy import stats

from fleetstudy.results.metrics.target import cautious_values, margins
from fleetstudy.settings.fleet import FleetSettings
from fleetstudy.study.sizing.fleets import resized
from fleetstudy.study.sizing.search import SizeSearch, candidate_sizes
from tests.study.commands import COMPOSER

SIZES = candidate_sizes(1, 20_000, None)
TARGET = COMPOSER.settings([]).target


def finish(search, margins_at):
    while sizes := search.next_sizes():
        for size in sizes:
            assert size not in search.margins
            search.record(size, margins_at(size))
    return search


def made_up_case(seed, noise=0.0):
    random = np.random.default_rng(seed)
    scale, shape = random.uniform(50, 1500), random.uniform(0.9, 1.8)
    target = TARGET.model_copy(update={"service_rate": random.choice([0.8, 0.9, 0.95, 0.98])})
    errors = dict(zip(SIZES, random.normal(0, noise, len(SIZES)), strict=True))

    def margins_at(size):
        unserved = 0.003 + 0.997 * np.exp(-((size / scale) ** shape))
        return margins(target, [{"service_rate": 1 - unserved * np.exp(errors[size])}])

    scanned = next(size for size in SIZES if min(margins_at(size)) >= 0)
    guess = scanned * random.uniform(0.4, 1.8)
    return finish(SizeSearch(SIZES, [guess, 1.4 * guess], 10), margins_at), scanned


def test_it_finds_what_a_scan_finds_in_few_tries():
    cases = [made_up_case(seed) for seed in range(200)]
    assert all(search.bracket[1] == scanned and search.is_settled for search, scanned in cases)
    assert np.mean([len(search.margins) for search, _ in cases]) < 6.5


def test_under_noise_it_ends_between_a_miss_and_a_pass_near_the_scan():
    for seed in range(200):
        search, scanned = made_up_case(seed, noise=0.05)
        low, high = search.bracket
        assert len(search.margins) <= 10
        assert search.passes(high) and not search.passes(low)
        assert high == pytest.approx(scanned, rel=0.1)


def test_the_strictest_of_several_criteria_decides():
    search = finish(SizeSearch(SIZES, [100], 10), lambda n: [n - 150.5, np.log(n / 299.5)])
    assert search.bracket == (298, 300)


@pytest.mark.parametrize("slope", [0, 1e-6, -1e-6])
def test_a_target_out_of_reach_is_tried_at_the_ceiling(slope):
    search = finish(SizeSearch(SIZES, [20], 10), lambda size: [slope * size - 1])
    assert search.bracket == (20_000, None)
    assert search.is_settled


def test_a_target_that_any_fleet_meets_gives_the_floor():
    assert finish(SizeSearch(SIZES, [90], 10), lambda size: [1.0]).bracket == (None, 1)


def test_a_pass_below_a_miss_counts_as_luck():
    search = SizeSearch(SIZES, [50], 10)
    for size, margin in {50: -1, 51: 0.1, 52: -0.1, 53: 0.2}.items():
        search.record(size, [margin], free=True)
    assert (search.bracket, search.next_sizes()) == ((52, 53), [])


def test_several_seeds_are_judged_by_their_confidence_bound():
    rates, waits = [0.981, 0.985, 0.978], [200, 230, 215]
    target = TARGET.model_copy(update={"p95_wait_s": 220})
    rows = [{"service_rate": r, "p95_wait_s": w} for r, w in zip(rates, waits, strict=True)]
    assert cautious_values(target, rows) == pytest.approx(
        [
            stats.ttest_1samp(rates, 0, alternative="greater").confidence_interval(0.95).low,
            stats.ttest_1samp(waits, 0, alternative="less").confidence_interval(0.95).high,
        ]
    )
    assert max(margins(target, rows)) < 0


def test_a_mixed_fleet_keeps_its_shares_and_grows_one_by_one():
    types = {"car": {"count": 800, "capacity": 4}, "van": {"count": 200, "capacity": 8}}
    fleet = FleetSettings(size=1, capacity=4, types=types, file=None, placement="demand")
    counts = np.array([[t.count for t in resized(fleet, n).types.values()] for n in range(1, 51)])
    assert counts.sum(axis=1).tolist() == list(range(1, 51))
    assert (np.diff(counts, axis=0) >= 0).all()
    assert counts[-1].tolist() == [40, 10]
