"""Clocks for recorded timings. They stand still during work that a process does only once."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.Lock()
_waiting = 0  # blocks under `untimed`, in all threads
_wall_left_out = _cpu_left_out = 0.0
_stopped_at = (0.0, 0.0)


def perf_counter() -> float:
    return time.perf_counter() - _wall_left_out


def process_time() -> float:
    return time.process_time() - _cpu_left_out


@contextmanager
def untimed() -> Iterator[None]:
    """Leave the block, such as a compilation or a slow import, out of any timing around it."""
    global _waiting, _stopped_at, _wall_left_out, _cpu_left_out
    with _lock:
        if not _waiting:
            _stopped_at = time.perf_counter(), time.process_time()
        _waiting += 1
    try:
        yield
    finally:
        with _lock:
            _waiting -= 1
            if not _waiting:
                _wall_left_out += time.perf_counter() - _stopped_at[0]
                _cpu_left_out += time.process_time() - _stopped_at[1]
