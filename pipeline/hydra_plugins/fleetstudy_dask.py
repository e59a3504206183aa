"""The Hydra launcher behind `fleetstudy run -m`."""

from collections.abc import Sequence

from hydra.core.utils import JobReturn, JobStatus
from hydra.plugins.launcher import Launcher
from hydra.types import HydraContext, TaskFunction
from omegaconf import DictConfig


class DaskLauncher(Launcher):
    """Runs the jobs of a sweep as one study on Dask.

    A job is too coarse a task: its days run side by side, jobs share finished days, and all must
    be valid before any starts. So the task function takes the overrides of all the jobs at once.
    """

    def setup(
        self, *, hydra_context: HydraContext, task_function: TaskFunction, config: DictConfig
    ) -> None:
        self._run_study = task_function

    def launch(
        self, job_overrides: Sequence[Sequence[str]], initial_job_idx: int
    ) -> Sequence[JobReturn]:
        outcome = self._run_study(job_overrides)
        return [
            JobReturn(overrides=list(job), status=JobStatus.COMPLETED, _return_value=outcome)
            for job in job_overrides
        ]
