"""Decorators that compile with Numba, release the GIL and cache the result safely."""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from fleetstudy.fingerprint import source_fingerprint

F = TypeVar("F", bound=Callable[..., Any])

# In a kernel `int(x)` keeps the width and sign of x, and unsigned sums can turn into floats.
int64 = cast(Callable[[Any], int], np.int64)


def _cache_roots() -> list[Path]:
    in_package = Path(__file__).parent / "__pycache__" / "kernels"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen), in_package]
    with suppress(RuntimeError):  # the user has no home
        user_cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        return [user_cache / "fleetstudy", in_package]
    return [in_package]


@cache
def _cache_folders(module: str) -> list[Path]:
    # Numba checks only the kernel's own file, and would miss an edit to a callee elsewhere.
    fingerprint = source_fingerprint(module, skip=("fleetstudy.settings",))
    return [root / fingerprint for root in _cache_roots()]


@cache
def _warn_of_no_cache() -> None:
    print(
        f"WARNING: cannot write to {_cache_roots()[0]}, so every command compiles anew. "
        "Set NUMBA_CACHE_DIR to a folder that you can write to.",
        file=sys.stderr,
    )


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """Compile into the first of our folders that can be written, or else keep nothing."""
    config: Any = numba.config
    for folder in _cache_folders(function.__module__):
        previous, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            compiled: Any = numba.njit(cache=True, **options)(function)
        except RuntimeError:  # Numba can write nowhere
            continue
        finally:
            config.CACHE_DIR = previous
        # Where it cannot write, Numba turns to folders of its own, which no fingerprint guards.
        if config.DISABLE_JIT or Path(compiled.stats.cache_path).is_relative_to(folder):
            return compiled
    _warn_of_no_cache()
    return numba.njit(**options)(function)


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
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    ours = function.__module__.startswith("fleetstudy.")
    compiled = _cached(function, options) if ours else numba.njit(**options)(function)
    return cast(F, _with_wide_integers(compiled))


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
