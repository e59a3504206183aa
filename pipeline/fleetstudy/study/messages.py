"""Notices to the user, and disk faults in plain words."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from errno import EDQUOT, EFBIG, ENOSPC

from fleetstudy.errors import FleetstudyError


def is_disk_full(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (ENOSPC, EDQUOT, EFBIG)


def notify(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


@contextmanager
def clear_disk_errors() -> Iterator[None]:
    """Turn a full disk or a forbidden path into a message."""
    try:
        yield
    except OSError as error:
        place = f" for {error.filename}" if error.filename else ""
        if is_disk_full(error):
            raise FleetstudyError(
                f"The disk is full: no space is left{place}. Free some, or move output_dir or "
                "processed_dir, and repeat the command. Finished runs are kept."
            ) from None
        if error.filename is None:
            raise
        raise FleetstudyError(f"Cannot use {error.filename}: {error.strerror}.") from None
