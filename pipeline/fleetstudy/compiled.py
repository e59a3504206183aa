"""Decorators that compile with Numba, release the GIL and cache the result safely."""

import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from fleetstudy.fingerprint import source_fingerprint

F = TypeVar("F", bound=Callable[..., Any])

# In a kernel `int(x)` keeps the width and sign of x, and unsigned sums can turn into floats.
int64 = cast(Callable[[Any], int], np.int64)


@cache
def _cache_folder(module: str) -> str:
    # Numba checks only the kernel's own file, and would miss an edit to a callee elsewhere.
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache / "fleetstudy")
    return str(root / source_fingerprint(module, skip=("fleetstudy.settings",)))


def _with_wide_integers(compiled: Any) -> Any:
    """Have kernels pass signed integers to `compiled` as int64, so that it is compiled once and
    not for every mix of widths and literals."""
    if not hasattr(compiled, "get_call_template"):  # NUMBA_DISABLE_JIT is set
        return compiled
    resolve = compiled.get_call_template

    def widen(kind: Any) -> Any:
        return numba.int64 if getattr(kind, "signed", False) else kind

    compiled.get_call_template = lambda args, keywords: resolve(tuple(map(widen, args)), keywords)
    return compiled


def _compile(function: F, **options: Any) -> F:
    # Each decorator states all its options, since Numba takes those left out from the caller.
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, _cache_folder(function.__module__)
    try:
        ours = function.__module__.startswith("fleetstudy.")
        options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        return cast(F, _with_wide_integers(numba.njit(cache=ours, **options)(function)))
    finally:
        config.CACHE_DIR = previous


def kernel(function: F) -> F:
    """Compile a function that may allocate and return arrays."""
    return _compile(function, _nrt=True, forceinline=False)


def hot(function: F) -> F:
    """Compile a function that neither allocates nor returns arrays.

    It runs without reference counting, whose atomic operations would dominate a small kernel.
    """
    return _compile(function, _nrt=False, forceinline=False)


def inlined(function: F) -> F:
    """Like `hot`, and merged into its callers, so that passing tuples of arrays costs nothing."""
    return _compile(function, _nrt=False, forceinline=True)
