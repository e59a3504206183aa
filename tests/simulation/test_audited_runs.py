"""Whole runs under every rule, judged by the audit."""

from itertools import combinations
from unittest.mock import patch

import numpy as np
import pytest

import fleetstudy
from fleetstudy.results.audit import audit
from tests.simulating import made_requests

RUSH = ["demand.days=[2024-03-05]", "demand.start_hour=7.5", "demand.end_hour=8.5", "fleet.size=60"]
REAL_FLEET = [
    "fleet.types={car: {count: 40, capacity: 3, shift_end_hour: 8.2}, "
    "van: {count: 15, capacity: 12, shift_start_hour: 7.75}}",
    *("demand.parties=drawn", "service.dwell_per_stop_s=15", "service.dwell_per_rider_s=4"),
    *("network.traffic=hourly", "service.max_detour=0.8", "service.cancel_share=0.05"),
]


@pytest.fixture
def run(tmp_path, processed):
    def audited(*overrides):
        places = {"output_dir": str(tmp_path), "processed_dir": str(processed)}
        results = fleetstudy.run(RUSH, overrides, workers=1, report=False, quiet=True, **places)
        assert audit(tmp_path).breaches == []
        return results

    return audited


def test_every_capacity_keeps_its_promises_and_more_seats_serve_more(run):
    summary = run("fleet.capacity=1,2,4,40").summary.sort_values("capacity")
    assert summary.service_rate.is_monotonic_increasing
    assert (summary.shared_rate > 0).tolist() == [False, True, True, True]


@pytest.mark.parametrize(
    "method",
    [["dispatch=rtv"], ["dispatch=lookahead", "rebalance=forecast", "dispatch.promise_slack_s=20"]],
    ids=["rtv", "lookahead"],
)
def test_a_fleet_as_it_really_runs(run, method):
    requests = run(*REAL_FLEET, *method).requests()
    assert {"served", "cancelled", "vehicles_busy"} <= set(requests.outcome)
    assert requests.query("outcome == 'served'").passengers.max() > 3
    assert requests.late_s.max() > 0  # the rush hour slows riders already on their way


def test_vehicles_start_where_the_file_says(run, tmp_path_factory):
    path = tmp_path_factory.mktemp("fleet") / "vehicles.csv"
    path.write_text("name,seats,start_node,shift_start\n=A,4,17,\nB,8,400,8:00\n")
    results = run(f"fleet.file={path}")
    assert results.vehicles()[["name", "start_node"]].values.tolist() == [["=A", 17], ["B", 400]]
    assert results.legs().query("vehicle_id == 1").start_s.min() >= 8 * 3600


def test_a_crowd_at_one_node_fills_the_vans_within_the_budgets(run):
    crowd = made_requests(27_001 + np.arange(500) // 20, [400] * 500, 401 + np.arange(500) % 200)
    with patch("fleetstudy.simulation.days.select_requests", return_value=crowd):
        results = run("fleet.capacity=10", "fleet.size=40", "demand.end_hour=7.6")
    assert results.legs().onboard.max() == 10
    assert results.windows().trips.max() <= 40 * (2 * 200 + 3 * 500)


def test_exported_graphs_hold_the_cliques_and_the_chosen_trips(run):
    results = run("export_graphs_s=[28800]")
    rv, rtv = results.rv_graph(), results.rtv_graph(time_s=28800)
    chosen = []
    for one, other, edge in rtv.edges(data=True):
        if edge:
            trip, vehicle = sorted((one, other))
            nodes = [vehicle, *(("request", request) for request in trip[1])]
            assert all(rv.has_edge(*pair) for pair in combinations(nodes, 2))
            chosen += trip[1] * edge["chosen"]
    assert len(chosen) == len(set(chosen)) > 3
    assert set(results.requests().set_index("request_id").outcome[chosen]) == {"served"}
    with pytest.raises(fleetstudy.FleetstudyError, match="28800"):
        results.rv_graph(time_s=1)
