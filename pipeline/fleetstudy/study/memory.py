"""Handing freed memory back between runs."""

import ctypes
import gc
import sys

import pyarrow as pa


def release_memory() -> None:
    """Arrow and glibc each keep what they freed, so without this their peaks would add up."""
    gc.collect()
    pa.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
