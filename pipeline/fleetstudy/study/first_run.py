"""The one run in which kernels are compiled: saying so, and having a second core share the work."""

import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from numba.core.event import Listener, install_listener

from fleetstudy.compiled import is_stored
from fleetstudy.settings.scenario import Settings
from fleetstudy.study.executor import worker_count
from fleetstudy.study.keys import is_built_in
from fleetstudy.study.messages import notify

NOTICE = "Compiling for this machine. That happens once; later runs start in seconds."
_SOLVE_ASSIGNMENTS = ("rtv", "lookahead", "learned")


class _Notice(Listener):
    is_given = False

    def on_start(self, event: Any) -> None:
        if not self.is_given and is_built_in(event.data["dispatcher"].py_func.__module__ or ""):
            self.is_given = True
            notify(("\r\x1b[K" if sys.stderr.isatty() else "") + NOTICE)  # over the progress bar

    def on_end(self, event: Any) -> None:
        pass


@contextmanager
def compiling_as_needed(scenarios: Sequence[Settings], quiet: bool) -> Iterator[None]:
    """For the whole of a command, from before its inputs are read."""
    with ExitStack() as stack:
        if not quiet:
            stack.enter_context(install_listener("numba:compile", _Notice()))
        if _is_first_assignment(scenarios) and worker_count(scenarios[0]) > 1:
            with suppress(OSError):  # this process then compiles all
                stack.enter_context(_second_process())
        yield


def _is_first_assignment(scenarios: Sequence[Settings]) -> bool:
    if not any(settings.dispatch.name in _SOLVE_ASSIGNMENTS for settings in scenarios):
        return False
    from fleetstudy.dispatch.rtv.rtv_graph import list_trips

    return not is_stored(list_trips)


@contextmanager
def _second_process() -> Iterator[None]:
    command = [sys.executable, "-P", "-m", "fleetstudy.study.warm_up"]
    folders = [entry for entry in sys.path if entry and isinstance(entry, str)]  # as `import` does
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(folders)}
    nowhere = subprocess.DEVNULL
    helper = subprocess.Popen(
        command, env=environment, stdin=nowhere, stdout=nowhere, stderr=nowhere
    )
    try:
        yield
    finally:
        helper.kill()  # a kernel is stored whole or not at all
        helper.wait()
