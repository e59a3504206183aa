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
