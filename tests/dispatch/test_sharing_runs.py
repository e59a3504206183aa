"""QA-Share, its baselines and meeting points, run on the synthetic city and audited."""

import numpy as np
import pandas as pd
import pytest

from fleetstudy.config import load_settings
from fleetstudy.errors import FleetstudyError
from fleetstudy.simulation.checks import check_scenario
from tests.dispatch.sharing import audited_run

METHODS = {
    "qa_share": ["dispatch=qa_share"],
    "t_share": ["dispatch=t_share"],
    "distri_share": ["dispatch=distri_share"],
    "flow": ["dispatch=meeting_points"],
    "branch_and_bound": ["dispatch=meeting_points", "dispatch.algorithm=branch_and_bound"],
}
REAL_FLEET = [
    *("service.max_detour=0.6", "service.dwell_per_stop_s=10", "service.dwell_per_rider_s=3"),
    *("demand.parties=drawn", "network.traffic=hourly", "service.cancel_share=0.1"),
    "fleet.types={car:{count:40,capacity:3},van:{count:20,capacity:6}}",
]


@pytest.mark.parametrize("method", METHODS)
def test_detour_dwell_parties_traffic_cancelling_and_a_mixed_fleet(tmp_path, method):
    results = audited_run(tmp_path, METHODS[method], REAL_FLEET)
    row, requests = results.summary.iloc[0], results.requests()
    assert row["shared_rate"] > 0 and row["unserved_cancelled"] > 0
    assert row["riders_served"] > row["served"] > 50
    assert (row["walking_rate"] > 0) == (row["dispatch"] == "meeting_points")
    assert requests["max_ride_s"].notna().all() and row["mean_tip"] > 0


@pytest.fixture(scope="module")
def own_files(tmp_path_factory):
    """A small grid, and synthetic trips of which a third are exclusive, around a midnight."""
    folder, random = tmp_path_factory.mktemp("files"), np.random.default_rng(0)
    (folder / "network").mkdir()
    row, column = np.divmod(np.arange(60), 5)
    nodes = {"node_id": np.arange(60), "lat": 52 + row / 700, "lon": 5 + column / 450}
    pd.DataFrame(nodes).to_csv(folder / "network" / "nodes.csv", index=False)
    source, target = np.nonzero(abs(row[:, None] - row) + abs(column[:, None] - column) == 1)
    edges = {
        "source": source,
        "target": target,
        "travel_time_s": random.integers(15, 30, len(source)),
    }
    pd.DataFrame(edges).to_csv(folder / "network" / "edges.csv", index=False)
    trips = {
        "time": pd.Timestamp("2024-03-06 23:55")
        + pd.to_timedelta(random.integers(0, 600, 90), "s"),
        "origin_node": random.integers(0, 20, 90),
        "destination_node": random.integers(40, 60, 90),
        "exclusive": random.random(90) < 1 / 3,
    }
    pd.DataFrame(trips).to_csv(folder / "trips.csv", index=False)
    return ["data=custom", f"data.trips={folder}/trips.csv", f"data.network={folder}/network"]


@pytest.mark.parametrize("method", METHODS)
def test_exclusive_rides_across_midnight(tmp_path, own_files, method):
    period = ["demand.days=null", "demand.start_hour=0", "demand.end_hour=24", "carry_over=true"]
    period.append("demand.calendar_days=true")
    small = ["fleet.size=25", "window_s=120", "fares.scheme=benefit_sharing"]
    results = audited_run(tmp_path, METHODS[method], own_files, period, small)
    served = results.requests().query("outcome == 'served'")
    assert served["exclusive"].any() and served["day"].nunique() == 2
    assert results.summary["shared_rate"][0] > 0 and results.summary["rider_saving_rate"][0] > 0


def test_small_batches_go_to_the_ilp_and_tips_are_billed_as_planned(tmp_path):
    quiet = ["demand.scale=0.04", "fleet.size=8", "fares.tips.decay=exponential"]
    results = audited_run(tmp_path, "dispatch=qa_share", "dispatch.exact_stops=12", quiet)
    windows = results.windows()
    assert (windows["ilp_columns"] > 1).any()
    income = results.summary["driver_income_per_day"][0]
    assert windows["objective"].sum() == pytest.approx(income, abs=0.02)


@pytest.mark.parametrize("method", METHODS)
def test_no_vehicles(tmp_path, method):
    results = audited_run(tmp_path, METHODS[method], "fleet.size=0", "demand.scale=0.05")
    assert results.summary["served"][0] == 0


def test_only_methods_that_plan_by_fares_get_them_as_options():
    def options(method, *overrides):
        return load_settings([f"dispatch={method}", *overrides]).dispatch.options

    assert options("qa_share", "fares.tips.decay=polynomial")["tips"]["decay"] == "polynomial"
    assert options("meeting_points", "fares.discount=0.1")["discount"] == 0.1
    assert options("qa_share", "fares.scheme=benefit_sharing") == options("qa_share")


@pytest.mark.parametrize(
    ("overrides", "named"),
    [
        (["dispatch=qa_share", "costs.fare_base=0", "costs.fare_per_km=0"], "costs.fare_base"),
        (["dispatch=qa_share", "dispatch.solver=none"], "dispatch.solver"),
        (["dispatch=qa_share", "fares.tips.least=20"], "fares.tips"),
        (["dispatch=meeting_points", "dispatch.algorithm=fast"], "dispatch.algorithm"),
        (["dispatch=distri_share", "dispatch.near_s=-1"], "dispatch.near_s"),
        (["dispatch=plugin"], "dispatch.target"),
    ],
)
def test_bad_options_are_refused_by_name(overrides, named):
    with pytest.raises(FleetstudyError, match=named):
        check_scenario(load_settings(overrides))
