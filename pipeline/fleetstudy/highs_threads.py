"""Sharing HiGHS with the user's own solves."""

from collections.abc import Iterator
from contextlib import contextmanager

import highspy


@contextmanager
def own_thread_count() -> Iterator[None]:
    """Let a solve choose its thread count, whatever is solved before and after.

    HiGHS fixes the count at a thread's first solve, and refuses any other until it is reset.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)
