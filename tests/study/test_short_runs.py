"""Where short runs are simulated, and how they share tasks."""

from types import SimpleNamespace

import pandas as pd
import pytest

from fleetstudy.results.metrics.summary import write_summary
from fleetstudy.study import executor
from fleetstudy.study.cluster import Batches
from fleetstudy.study.task import Failure, Finished, simulate_batch
from tests.study.commands import study


def jobs_of(scenario, count):
    return [(SimpleNamespace(scenario=scenario, day=day), None) for day in range(count)]


def took(seconds):
    return Finished(None, {"wall_seconds": seconds}, {})


def test_only_runs_of_a_scenario_that_proved_quick_share_a_task():
    jobs = jobs_of("slow", 3) + jobs_of("quick", 13) + jobs_of("last", 20)
    batches, sizes, done = Batches(jobs, 2), [], []
    while batches.waiting:
        batch = batches.take()
        seconds = {"slow": 0.6, "quick": 0.2, "last": 0.0}[batch[0][0].scenario]
        done += [run for run, _ in batches.settle(batch, [took(seconds)] * len(batch))]
        sizes.append(len(batch))
    assert sizes == [1, 1, 1, 1, 5, 5, 2, 1, 10, 5, 2, 1, 1]
    assert done == [run for run, _ in jobs]


def test_a_run_that_kills_its_task_takes_no_other_with_it():
    batches, failed, stored = Batches(jobs_of("quick", 9), 1), [], []
    while batches.waiting:
        batch = batches.take()
        kills = any(run.day == 4 for run, _ in batch)
        answer = Failure("killed") if kills else [took(0.1)] * len(batch)
        for run, result in batches.settle(batch, answer):
            (failed if isinstance(result, Failure) else stored).append(run.day)
    assert (failed, stored) == ([4], [0, 1, 2, 3, 5, 6, 7, 8])


@pytest.mark.parametrize(
    ("workers", "pays_s", "on_cluster"), [("null", 1e9, 0), ("null", 0, 2), (2, 1e9, 3)]
)
def test_a_cluster_starts_if_asked_for_or_if_enough_is_left(
    tmp_path, monkeypatch, workers, pays_s, on_cluster
):
    handed_over = []

    def in_place_of_a_cluster(_, jobs, bar):
        handed_over.extend(jobs)
        return zip((run for run, _ in jobs), simulate_batch(jobs), strict=True)

    monkeypatch.setattr(executor.Executor, "_on_cluster", in_place_of_a_cluster)
    monkeypatch.setattr(executor, "worker_count", lambda _: 2)
    monkeypatch.setattr(executor, "CLUSTER_PAYS_S", pays_s)
    assert len(study(tmp_path / "out", "seed=0,1,2", f"workers={workers}").simulated) == 3
    assert len(handed_over) == on_cluster


def test_sums_from_memory_are_those_of_the_files(tmp_path):
    study(tmp_path / "out", "fares.scheme=benefit_sharing", "demand.warm_up_s=300")
    from_memory = pd.read_parquet(tmp_path / "out" / "summary.parquet")
    for cached in (tmp_path / "out" / "cache").iterdir():
        cached.unlink()
    write_summary(tmp_path / "out")
    from_files = pd.read_parquet(tmp_path / "out" / "summary.parquet")
    pd.testing.assert_frame_equal(from_memory, from_files, check_exact=True)
