"""The features of electric fleets in combination, judged by the audit."""

import pytest

from tests.results.random_fleets import audited

# Quick ones that between them have each dispatcher, both policies and most features.
SEEDS = [102, 109, 113, 131, 132]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_electric_fleet_passes_the_audit(tmp_path, processed, seed):
    results, breaches = audited(seed, tmp_path, processed)
    assert breaches == []
    row = results.summary.iloc[0]
    assert row["served"] and row["charging_sessions"]


@pytest.mark.parametrize("seed", [1, 11, 16, 25])
def test_a_fleet_with_far_too_few_plugs_passes_the_audit(tmp_path, processed, seed):
    assert audited(seed, tmp_path, processed, starved=True)[1] == []
