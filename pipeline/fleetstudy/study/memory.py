"""Handing freed memory back between runs."""

import ctypes
import gc
import sys

import pyarrow as pa

# Work that took less CPU time cannot have left much behind, and cleaning up would rival it.
_TRIM_AFTER_S, _COLLECT_AFTER_S = 0.2, 3.0


def release_memory(cpu_s: float) -> None:
    """After work that took so long. Arrow and glibc each keep what they freed, so without this
    their peaks would add up."""
    if cpu_s < _TRIM_AFTER_S:
        return
    if cpu_s >= _COLLECT_AFTER_S:
        gc.collect()
    pa.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
