"""Calling a kernel many times without having the types of its arguments looked up each time."""

from collections.abc import Callable
from typing import Any, cast

import numba
from numba._dispatcher import compute_fingerprint

CHECKS_EACH_CALL = False  # as the tests do
_entry_points: dict[tuple[Any, bytes], Callable[..., Any]] = {}


def typed_once[F: Callable[..., Any]](compiled: F) -> F:
    """The kernel, for calls whose arguments all have the types of the first call's.

    Numba takes about 10 microseconds to find the type of a `World`, ten times as long as the rest
    of a call. An array of another type, shape or layout would go unnoticed here, so pass only
    arrays of your own making, and start anew when the travel times change.
    """
    if not hasattr(compiled, "overloads"):  # NUMBA_DISABLE_JIT is set
        return compiled
    known: list[Callable[..., Any]] = []

    def call(*arguments: Any) -> Any:
        if not known:
            known.append(_entry_point(compiled, arguments))
        elif CHECKS_EACH_CALL and _entry_point(compiled, arguments) is not known[0]:
            raise TypeError(f"{compiled.__name__} got other types than at first.")
        return known[0](*arguments)

    return cast(F, call)


def _entry_point(compiled: Any, arguments: tuple[Any, ...]) -> Callable[..., Any]:
    key = compiled, compute_fingerprint(arguments)
    if key not in _entry_points:
        _entry_points[key] = compiled.compile(tuple(map(numba.typeof, arguments)))
    return _entry_points[key]
