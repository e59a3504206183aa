"""Ctrl-C that waits a moment where Numba would crash on it or lose it."""

import _thread
import signal
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

# Machine code calls these, to return a result or while compiling, and expects no exception.
_CALLED_BACK = ("numba.core.serialize", "namedtuple_", "llvmlite.binding")
_RETRY_S = 0.005


def _interrupt(number: int, frame: FrameType | None) -> None:
    modules = (caller.f_globals.get("__name__") or "" for caller, _ in traceback.walk_stack(frame))
    if not any(module.startswith(_CALLED_BACK) for module in modules):
        raise KeyboardInterrupt
    threading.Timer(_RETRY_S, _thread.interrupt_main).start()


@contextmanager
def safe_interrupts() -> Iterator[None]:
    """Does nothing where the program has a handler of its own, or in a thread."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, _interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
