import pandas as pd
import pytest

from tests.dispatch.one_by_one import audited_run

CRUISING = ["dispatch=insertion", "rebalance=cruise", "demand.scale=0.01"]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return audited_run(tmp_path_factory.mktemp("cruise"), *CRUISING)


def test_idle_vehicles_keep_driving_and_get_about(results):
    legs, (start, end) = results.legs(), results.runs[0].hours
    driven = (legs["end_s"] - legs["start_s"]).groupby(legs["vehicle_id"]).sum()
    assert len(driven) == 12
    assert driven.min() > 0.9 * 3600 * (end - start)
    cruising = legs[legs["purpose"] == "rebalance"]
    assert cruising["km"].sum() > legs["km"].sum() / 2
    assert cruising["to_node"].nunique() > 100


def test_the_seed_fixes_the_turns(results, tmp_path):
    pd.testing.assert_frame_equal(audited_run(tmp_path, *CRUISING).legs(), results.legs())
