"""Decorators that compile with Numba, release the GIL and cache the result safely."""

import os
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, cast

import numba
import numpy as np
from filelock import FileLock

from fleetstudy.fingerprint import source_fingerprint
from fleetstudy.stopwatch import untimed

# In a kernel `int(x)` keeps the width and sign of x, and unsigned sums can turn into floats.
int64 = cast(Callable[[Any], int], np.int64)

# `compiler.py` leans on Numba's internals. Later versions compile in Numba's own, slower way.
NEWEST_TRIED_NUMBA = (0, 68)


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


def _compile_in_turn(compiled: Any, signature: Any) -> Any:
    """Let one process compile a kernel while the others wait to load it.

    Unlocked, two that compile it for different types may also store both under one name.
    """
    lock = FileLock(Path(compiled.stats.cache_path) / f"{compiled.__name__}.lock")
    with untimed(), ExitStack() as held:
        with suppress(OSError, NotImplementedError):  # some shared disks have no locks
            held.enter_context(lock)
        return type(compiled).compile(compiled, signature)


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
        if Path(compiled.stats.cache_path).is_relative_to(folder):
            compiled.compile = partial(_compile_in_turn, compiled)
            return compiled
    _warn_of_no_cache()
    return numba.njit(**options)(function)


def is_stored(compiled: Any) -> bool:
    """Whether an earlier process has compiled the kernel, or none could hand it on."""
    folder = compiled.stats.cache_path if hasattr(compiled, "stats") else None
    return not folder or any(Path(folder).glob(f"*.{compiled.__name__}-*.nbi"))


def _widen(kind: Any) -> Any:
    return numba.int64 if getattr(kind, "signed", False) else kind


def _with_wide_integers(resolve: Callable[..., Any]) -> Callable[..., Any]:
    """Pass signed integers as int64, so as to compile once for all widths and literals."""
    return lambda args, keywords: resolve(tuple(map(_widen, args)), keywords)


def _compile[F: Callable[..., Any]](function: F, **options: Any) -> F:
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    # Each decorator states all its options, since Numba takes those left out from the caller.
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    if not function.__module__.startswith("fleetstudy."):  # not split, so it may call itself
        whole: Any = numba.njit(**options)(function)
        whole.get_call_template = _with_wide_integers(whole.get_call_template)
        return cast(F, whole)
    as_part: dict[str, Any] = options | {"no_cpython_wrapper": True}
    if numba.version_info.short > NEWEST_TRIED_NUMBA:
        compiled = _cached(function, options)
    else:
        from fleetstudy.compiler import KernelCompiler, PartCompiler, load_lightly

        compiled = _cached(function, options | {"pipeline_class": KernelCompiler})
        as_part = options | {"pipeline_class": PartCompiler}
        if compiled.stats.cache_path:
            load_lightly(compiled)
    part: Any = cache(lambda: numba.njit(**as_part)(function))
    # Numba asks these two when compiled code calls the function.
    compiled.get_call_template = _with_wide_integers(lambda *call: part().get_call_template(*call))
    compiled.get_overload = lambda args: part().get_overload(args)
    return cast(F, compiled)


def kernel[F: Callable[..., Any]](function: F) -> F:
    """Compile a function that may allocate and return arrays."""
    return _compile(function, _nrt=True, forceinline=False)


def hot[F: Callable[..., Any]](function: F) -> F:
    """Compile a function that neither allocates nor returns arrays.

    It runs without reference counting, whose atomic operations would dominate a small kernel.
    """
    return _compile(function, _nrt=False, forceinline=False)


def inlined[F: Callable[..., Any]](function: F) -> F:
    """Like `hot`, and merged into its callers, so that passing tuples of arrays costs nothing."""
    return _compile(function, _nrt=False, forceinline=True)
