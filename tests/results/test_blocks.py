"""What spans blocks. test_audit.py also audits each of its planted faults in blocks."""

import numpy as np
import pandas as pd
import pytest

from fleetstudy.errors import FleetstudyError
from fleetstudy.results.audit import audit
from fleetstudy.results.metrics.summary import summarise_scenario, write_summary
from fleetstudy.results.store.manifests import read_runs
from fleetstudy.results.store.vehicle_blocks import blocks_of
from tests.results.splitting import batches_of_size, blocks_of_size
from tests.results.worked import Worked, leg, request, window


def breaches_in_blocks(case, folder):
    whole = audit(case.write(folder))
    with blocks_of_size(1):
        assert audit(folder) == whole
    return [breach.partition(": ")[2] for breach in whole.breaches]


def test_each_row_is_in_one_block_and_each_vehicle_too(tmp_path):
    case = Worked()
    case.requests += [request(number, "a", "b", 25) for number in range(4, 9)]
    (run,) = read_runs(case.write(tmp_path))
    assert len(blocks_of(run)) == 1
    with blocks_of_size(6), batches_of_size(2):
        ids = [block.read("requests")["request_id"].to_pylist() for block in blocks_of(run)]
        ends = [block.read("legs")["end_s"].to_pylist() for block in blocks_of(run)]
    assert ids == [[0, 1, 3, 6], [2, 4, 7], [5, 8]]
    assert ends == [[90, 150, 210, 270], [30, 150, 240], []]


def test_empty_blocks_and_lateness_leave_the_summary_as_it_is(tmp_path):
    case = Worked()
    case.requests[0]["late_s"], case.requests[2]["late_s"] = 5, 7
    whole = summarise_scenario(case.write(tmp_path / "whole"), "worked")
    with blocks_of_size(2):
        split = summarise_scenario(case.write(tmp_path / "split"), "worked")
    assert split == pytest.approx(whole, nan_ok=True)
    assert whole["max_late_s"] == 7


def test_a_fault_in_several_blocks_is_one_breach(tmp_path):
    case = Worked()
    case.requests.reverse()
    for row in case.requests:
        row["relaxation"] = 2
    assert breaches_in_blocks(case, tmp_path) == [
        "[relaxation] limits are widened beyond dispatch.max_relaxation (4 in all; request 0, 1, 2)"
    ]


def test_a_request_served_by_two_vehicles_is_caught_but_not_an_id_used_on_two_days(tmp_path):
    case = Worked()
    case.days.append("2024-05-07")
    case.requests.append(request(0, "a", "b", 5) | {"day": case.days[1]})
    case.vehicles += [row | {"day": case.days[1]} for row in case.vehicles]
    case.windows.append(window(30, 1, 1) | {"day": case.days[1]})
    assert breaches_in_blocks(case, tmp_path) == []
    case.requests[2]["request_id"] = 1
    assert breaches_in_blocks(case, tmp_path) == [
        "[once] request is recorded twice (1 in all; request 1)"
    ]


def test_the_km_of_all_blocks_are_judged_together(tmp_path):
    case = Worked()
    for row in case.legs:
        row["km"] *= 2
    assert breaches_in_blocks(case, tmp_path) == [
        "[km] legs add up to 7.0 km, but the roads to 3.5"
    ]


@pytest.mark.parametrize("seed", range(3))
def test_overlapping_legs_give_the_same_findings(tmp_path, seed):
    case, random = Worked(), np.random.default_rng(seed)
    case.legs, case.requests = [], []
    for number in range(40):
        start, length = random.integers(30, 2000), random.choice([10, 10, 10, 900])
        case.legs.append(leg(number % 2, "a", "a", start, start + length, 0, 0, "pickup"))
        case.requests.append(request(number, "a", "b", 0, (number % 2, start, start + 60)))
    whole = audit(case.write(tmp_path))
    with blocks_of_size(40):
        assert audit(tmp_path) == whole
    assert "[position]" in whole.format()


def test_a_malformed_late_block_hides_what_an_earlier_one_found(tmp_path):
    case = Worked()
    case.legs[0]["km"], case.legs[6]["to_node"] = 0.1, "nowhere"
    (breach,) = breaches_in_blocks(case, tmp_path)
    assert breach.startswith("[form]")


def test_a_missing_traffic_period_is_one_breach(tmp_path):
    case = Worked()
    case.periods = ["absent"] * 48
    assert breaches_in_blocks(case, tmp_path) == [
        "[files] network/edge_times.parquet lacks the period 'absent'."
    ]


def test_a_missing_column_is_a_clear_error(tmp_path):
    (path,) = Worked().write(tmp_path).glob("legs/*")
    pd.read_parquet(path).drop(columns="km").to_parquet(path)
    with blocks_of_size(4), pytest.raises(FleetstudyError, match="missing or damaged"):
        write_summary(tmp_path)
