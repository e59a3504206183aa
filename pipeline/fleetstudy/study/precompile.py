"""Compiling or loading a method's kernels ahead of its first run."""

from contextlib import suppress

import pyarrow as pa

from fleetstudy.model.dispatcher import Dispatcher
from fleetstudy.simulation.days import Progress, simulate_days
from fleetstudy.simulation.loading import load_method
from fleetstudy.study.keys import is_built_in, method_modules
from fleetstudy.study.planned_run import PlannedRun

WINDOWS = 4
_warm: set[tuple[str, ...]] = set()  # in this process


class _Discard:
    def write(self, table: str, rows: pa.Table) -> None:
        pass

    def clear(self) -> None:
        pass


class _WarmedUp(Exception):
    pass


def precompile(run: PlannedRun) -> None:
    """Simulate a few windows with demand, so that workers find its kernels compiled.

    Plug-ins are passed over: their kernels are not cached, and they may have side effects.
    """
    modules = method_modules(run.settings, bool(run.chargers))
    if modules in _warm or not all(map(is_built_in, modules)):
        return
    _warm.add(modules)
    busy_windows = 0

    def stop_soon(now: Progress) -> None:
        nonlocal busy_windows
        busy_windows += now.requests > 0
        if busy_windows >= WINDOWS:
            raise _WarmedUp

    with suppress(Exception):  # a real fault comes again in the run, and is reported there
        quick = load_method(run.settings, "dispatch", Dispatcher)[0].quick_options
        dispatch = run.settings.dispatch.model_copy(update=quick)
        settings = run.settings.model_copy(update={"dispatch": dispatch})
        simulate_days(settings, run.network, run.trips, list(run.days), _Discard(), stop_soon)
