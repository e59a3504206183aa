"""What a worker does: simulate one run into a staging folder."""

import json
import threading
import time
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple
from uuid import uuid4

import pyarrow as pa

from fleetstudy.errors import FleetstudyError
from fleetstudy.results.store.folder import run_files
from fleetstudy.results.store.sink import ParquetSink
from fleetstudy.schema import charging_schemas, record_schemas
from fleetstudy.simulation.days import Progress, simulate_days
from fleetstudy.stopwatch import perf_counter, process_time
from fleetstudy.study.keys import code_version
from fleetstudy.study.memory import release_memory
from fleetstudy.study.messages import is_disk_full
from fleetstudy.study.planned_run import PlannedRun

PROGRESS_INTERVAL_S = 0.5
# Pyomo redirects the process's file descriptors, so runs must not overlap on a threaded worker.
_ONE_AT_A_TIME = threading.Lock()


class Status(NamedTuple):
    """How far a running run has come."""

    day: str
    time_s: float
    fraction: float
    served: int
    refused: int


@dataclass(frozen=True)
class Failure:
    """Why a run has no result."""

    reason: str
    details: str = ""
    disk_full: bool = False


class Finished(NamedTuple):
    folder: Path  # where its tables are staged
    measured: dict[str, Any]  # the part of its manifest that only running gives
    small_tables: dict[str, pa.Table]  # so that they need not be read back


Job = tuple[PlannedRun, Path]  # with its staging folder
TaskResult = Finished | Failure


def simulate_run(run: PlannedRun, staged: Path, report: Callable[[Status], None]) -> TaskResult:
    """Write the run's tables to `staged`. Errors come back as a `Failure`."""
    last_report = 0.0

    def progress(now: Progress) -> None:
        nonlocal last_report
        if time.monotonic() - last_report >= PROGRESS_INTERVAL_S:
            last_report = time.monotonic()
            counts = int(now.served), int(now.refused)
            report(Status(str(now.day), float(now.time_s), float(now.fraction), *counts))

    wall, cpu, with_compiling = perf_counter(), process_time(), time.process_time()
    try:
        staged.mkdir(exist_ok=True)
        node = pa.int64() if run.network.node_ids.dtype.kind in "iu" else pa.string()
        schemas = record_schemas(node) | (charging_schemas(node) if run.chargers else {})
        with ParquetSink(staged, run.scenario, schemas) as sink:
            simulate_days(
                run.settings,
                run.network,
                run.trips,
                list(run.days),
                sink,
                progress,
                run.fleet.roster,
                run.coverage,
                run.values,
                chargers=run.chargers,
            )
        files = run_files(run.name, sink.files)
    except Exception as error:  # one scenario's fault must not stop the others
        if isinstance(error, FleetstudyError):
            return Failure(str(error))
        reason = f"{type(error).__name__}: {error}"
        return Failure(reason, traceback.format_exc(), is_disk_full(error))
    finally:
        cpu, wall = process_time() - cpu, perf_counter() - wall
        release_memory(time.process_time() - with_compiling)
    measured = {"files": files, "cpu_seconds": round(cpu, 3), "wall_seconds": round(wall, 3)}
    return Finished(staged, measured, sink.kept)


def simulate_on_worker(run: PlannedRun, staged: Path) -> TaskResult:
    """`simulate_run` in another process, which leaves its status in `staged`."""
    if not (staged.is_dir() and run.network.folder.is_dir()):
        return Failure(
            f"The worker cannot see {staged} and {run.network.folder}. Put output_dir and "
            "processed_dir on a file system that the workers share, at the same path."
        )
    is_electric = bool(run.chargers)
    if run.settings.scheduler and code_version(run.settings, None, is_electric) != run.code_version:
        return Failure(
            "The worker has other code than this command. Install the same fleetstudy and "
            "plug-ins on both, and restart the workers."
        )

    def report(status: Status) -> None:
        with suppress(OSError):
            (staged / "status.json").write_text(json.dumps(status))

    # A worker that was given up for lost may still be writing its own attempt.
    attempt = staged / uuid4().hex
    with _ONE_AT_A_TIME:
        return simulate_run(run, attempt, report)


def simulate_batch(jobs: Sequence[Job]) -> list[TaskResult]:
    return [simulate_on_worker(*job) for job in jobs]


def read_status(staged: Path) -> Status | None:
    try:
        return Status(*json.loads((staged / "status.json").read_text()))
    except OSError, ValueError:  # not started, or caught in the middle of a write
        return None
