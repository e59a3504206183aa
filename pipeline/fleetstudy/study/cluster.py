"""Runs as Dask tasks, on a local cluster or on a scheduler that the user names."""

import logging
import pickle
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from threading import Event
from types import ModuleType
from uuid import uuid4

import dask
from distributed import Client, Future, KilledWorker, LocalCluster
from distributed.comm import get_address_host_port

from fleetstudy.errors import FleetstudyError
from fleetstudy.study.messages import notify
from fleetstudy.study.planned_run import PlannedRun
from fleetstudy.study.progress import ProgressBar
from fleetstudy.study.task import (
    PROGRESS_INTERVAL_S,
    Failure,
    TaskResult,
    read_status,
    simulate_on_worker,
)

CONNECT_TIMEOUT_S = 20
_THREAD_LIMITS = ("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS")


@contextmanager
def local_client(workers: int) -> Iterator[Client]:
    """Spawned one-thread workers that listen on loopback only. They start in the background."""
    options: dict[str, object] = {
        "distributed.worker.multiprocessing-method": "spawn",
        "distributed.worker.profile.enabled": False,
        "distributed.scheduler.worker-ttl": None,  # a solver may hold the GIL for minutes
        "distributed.scheduler.http.routes": [],
        "distributed.worker.http.routes": [],
        "distributed.admin.system-monitor.gil.enabled": False,
        # Housekeeping for many small tasks would only take time from these few long ones.
        "distributed.admin.tick.interval": "1s",
        "distributed.admin.system-monitor.interval": "10s",
        "distributed.scheduler.work-stealing-interval": "1s",
        "distributed.scheduler.active-memory-manager.start": False,
        **{f"distributed.nanny.pre-spawn-environ.{name}": 1 for name in _THREAD_LIMITS},
    }
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(options))
        stack.enter_context(_without_main_module())
        cluster = LocalCluster(
            n_workers=0,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # Dask serves HTTP regardless
            worker_dashboard_address=None,
            memory_limit=0,  # Dask would count the shared, mapped network against every worker
            silence_logs=logging.CRITICAL,
        )
        stack.enter_context(cluster)
        cluster.scale(workers)
        yield stack.enter_context(Client(cluster, set_as_default=False))


def remote_client(address: str) -> Client:
    try:
        get_address_host_port(address)  # a Client would hang on a malformed address
        client = Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise FleetstudyError(
            f"Cannot reach the Dask scheduler at {address} ({error}). Give a running one as "
            "tcp://HOST:PORT, or set scheduler=null to run on this machine."
        ) from None
    if not client.nthreads():
        notify(f"Waiting for workers to join {address}")
    return client


def run_tasks(
    client: Client, jobs: Sequence[tuple[PlannedRun, Path]], at_once: int, bar: ProgressBar
) -> Iterator[tuple[PlannedRun, TaskResult]]:
    """Start the jobs in order, `at_once` at a time, and yield each result as it comes.

    Dask runs the task of a lost worker again, and gives up on one that keeps killing workers.
    """
    waiting = list(reversed(jobs))
    running: dict[Future, tuple[PlannedRun, Path]] = {}
    some_ended = Event()

    def top_up() -> None:
        while waiting and len(running) < at_once and client.status == "running":
            run, staged = waiting.pop()
            key = f"{run.name}-{uuid4().hex}"
            task = client.submit(_sealed(run, staged), key=key, priority=len(waiting))
            task.add_done_callback(lambda _: some_ended.set())
            running[task] = run, staged

    try:
        top_up()
        while running or waiting:
            some_ended.wait(PROGRESS_INTERVAL_S)
            some_ended.clear()
            if client.status != "running":
                raise FleetstudyError(
                    "The Dask scheduler has gone. Start it again and repeat the command; "
                    "finished runs are kept."
                )
            for task in [task for task in running if task.done()]:
                run, _ = running.pop(task)
                top_up()
                yield run, _result(task)
            for run, staged in reversed(running.values()):
                if status := read_status(staged):
                    bar.update(run, status)
    finally:
        with suppress(Exception):  # the scheduler may be gone
            client.cancel(list(running))


def _sealed(run: PlannedRun, staged: Path) -> Callable[[], bytes | str]:
    """A task that a scheduler without fleetstudy can unpickle, as Dask has it do.

    A nested function travels by value, and this one holds only bytes. It returns the pickled
    result, or why the worker cannot open them.
    """
    call = pickle.dumps((simulate_on_worker, run, staged))

    def simulate() -> bytes | str:
        try:
            function, *arguments = pickle.loads(call)
        except Exception as error:
            return f"{type(error).__name__}: {error}"
        return pickle.dumps(function(*arguments))

    return simulate


def _result(task: Future) -> TaskResult:
    try:
        answer = task.result()
        if isinstance(answer, bytes):
            return pickle.loads(answer)
        return Failure(
            f"The worker cannot load the run ({answer}). Install the same fleetstudy on every "
            "worker, and restart them."
        )
    except KilledWorker:
        return Failure("It killed every worker that ran it, perhaps by running out of memory.")
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}")


@contextmanager
def _without_main_module() -> Iterator[None]:
    """Keep spawned workers from running the user's script again, with or without a main guard."""
    main = sys.modules["__main__"]
    sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main
