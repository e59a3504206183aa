"""Runs as Dask tasks, on a local cluster or on a scheduler that the user names."""

import logging
import pickle
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from math import inf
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
    Finished,
    Job,
    TaskResult,
    read_status,
    simulate_batch,
)

CONNECT_TIMEOUT_S = 20
BATCH_S = 1.0  # of work in a task of short runs, which is all that an interruption can lose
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


class Batches:
    """Hands out jobs in order: one at a time, or several of a scenario that has proved quick."""

    def __init__(self, jobs: Sequence[Job], workers: int) -> None:
        self.waiting, self._workers = deque(jobs), workers
        self._slowest_s: dict[str, float] = {}  # by scenario

    def take(self) -> list[Job]:
        batch = [self.waiting.popleft()]
        scenario = batch[0][0].scenario
        fair_share = 1 + len(self.waiting) // self._workers
        size = min(BATCH_S / self._slowest_s.get(scenario, inf), fair_share)
        while len(batch) + 1 <= size and self.waiting[0][0].scenario == scenario:
            batch.append(self.waiting.popleft())
        return batch

    def settle(
        self, batch: list[Job], answer: list[TaskResult] | Failure
    ) -> list[tuple[PlannedRun, TaskResult]]:
        """The results of a task. If it failed as a whole, its runs are tried again one by one."""
        scenario = batch[0][0].scenario
        if isinstance(answer, Failure) and len(batch) > 1:
            self._slowest_s[scenario] = inf
            self.waiting.extendleft(reversed(batch))
            return []
        results = [answer] if isinstance(answer, Failure) else answer
        for result in results:
            if isinstance(result, Finished):
                seconds = result.measured["wall_seconds"]
                self._slowest_s[scenario] = max(self._slowest_s.get(scenario, 0.001), seconds)
        return [(run, result) for (run, _), result in zip(batch, results, strict=True)]


def run_tasks(
    client: Client, jobs: Sequence[Job], at_once: int, bar: ProgressBar
) -> Iterator[tuple[PlannedRun, TaskResult]]:
    """Start the jobs in order, `at_once` tasks at a time, and yield each result as it comes.

    Dask runs the task of a lost worker again, and gives up on one that keeps killing workers.
    """
    batches = Batches(jobs, at_once)
    waiting = batches.waiting
    running: dict[Future, list[Job]] = {}
    some_ended = Event()

    def top_up() -> None:
        while waiting and len(running) < at_once and client.status == "running":
            batch = batches.take()
            key = f"{batch[0][0].name}-{uuid4().hex}"
            task = client.submit(_sealed(batch), key=key, priority=len(waiting))
            task.add_done_callback(lambda _: some_ended.set())
            running[task] = batch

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
                results = batches.settle(running.pop(task), _result(task))
                top_up()
                yield from results
            for (run, staged), *_ in reversed(running.values()):
                if status := read_status(staged):
                    bar.update(run, status)
    finally:
        with suppress(Exception):  # the scheduler may be gone
            client.cancel(list(running))


def _sealed(batch: list[Job]) -> Callable[[], bytes | str]:
    """A task that a scheduler without fleetstudy can unpickle, as Dask has it do.

    A nested function travels by value, and this one holds only bytes. It returns the pickled
    results, or why the worker cannot open them.
    """
    call = pickle.dumps((simulate_batch, batch))

    def simulate() -> bytes | str:
        try:
            function, *arguments = pickle.loads(call)
        except Exception as error:
            return f"{type(error).__name__}: {error}"
        return pickle.dumps(function(*arguments))

    return simulate


def _result(task: Future) -> list[TaskResult] | Failure:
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
