"""Simulates runs in this process or on Dask, longest first."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from functools import partial
from typing import Any

from fleetstudy.settings.scenario import Settings
from fleetstudy.study.keys import method_modules
from fleetstudy.study.planned_run import PlannedRun
from fleetstudy.study.precompile import precompile
from fleetstudy.study.progress import ProgressBar
from fleetstudy.study.task import Finished, Job, TaskResult, simulate_run

CLUSTER_PAYS_S = 10.0  # for less work, starting workers takes longer than they save


def worker_count(settings: Settings) -> int:
    """`workers`, or as many as fit the cores that this process may use."""
    return settings.workers or max(1, (os.process_cpu_count() or 1) // settings.threads)


class Executor:
    """Starts a cluster only when there is work for one, and keeps it until `close`."""

    def __init__(self, settings: Settings, quiet: bool) -> None:
        self._settings = settings
        self._quiet = quiet
        self._resources = ExitStack()
        self._client: Any = None
        self._local_workers = 0

    def close(self) -> None:
        self._resources.close()
        self._client, self._local_workers = None, 0

    def run(self, jobs: Sequence[Job]) -> Iterator[tuple[PlannedRun, TaskResult]]:
        """Simulate each run into its staging folder, and yield results as they come."""
        jobs = sorted(jobs, key=lambda job: -job[0].effort)
        with closing(ProgressBar([run for run, _ in jobs], self._quiet)) as bar:
            for run, result in self._results(jobs, bar):
                bar.finish(run)
                yield run, result

    def _results(
        self, jobs: Sequence[Job], bar: ProgressBar
    ) -> Iterator[tuple[PlannedRun, TaskResult]]:
        """Unless workers were asked for, small runs stay here while the rest looks short."""
        runs, settings, spent_s = [run for run, _ in jobs], self._settings, 0.0
        needs_cluster = self._needs_cluster(runs)
        is_asked_for = settings.workers or settings.scheduler or self._client
        tries_here = needs_cluster and not is_asked_for and all(run.is_small for run in runs)
        for done, (run, staged) in enumerate(jobs):
            left = len(jobs) - done
            is_short = left == 1 or spent_s * left <= CLUSTER_PAYS_S * done
            if needs_cluster and not (tries_here and is_short):
                yield from self._on_cluster(jobs[done:], bar)
                return
            result = simulate_run(run, staged, partial(bar.update, run))
            spent_s += result.measured["wall_seconds"] if isinstance(result, Finished) else 0
            yield run, result

    def _needs_cluster(self, runs: Sequence[PlannedRun]) -> bool:
        if self._settings.scheduler:
            return bool(runs)
        if any("__main__" in method_modules(run.settings) for run in runs):
            return False  # workers cannot import a class from a script or notebook
        return min(len(runs), worker_count(self._settings)) > 1

    def _on_cluster(
        self, jobs: Sequence[Job], bar: ProgressBar
    ) -> Iterator[tuple[PlannedRun, TaskResult]]:
        from fleetstudy.study.cluster import local_client, remote_client, run_tasks

        if address := self._settings.scheduler:
            at_once = self._settings.workers or len(jobs)
            self._client = self._client or self._resources.enter_context(remote_client(address))
        else:
            at_once = min(len(jobs), worker_count(self._settings))
            if at_once > self._local_workers:
                self.close()
                self._client = self._resources.enter_context(local_client(at_once))
                self._local_workers = at_once
        for run, _ in jobs:  # or every worker would compile the same kernels
            precompile(run)
        return run_tasks(self._client, jobs, at_once, bar)
