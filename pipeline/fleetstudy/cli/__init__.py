"""The `fleetstudy` command. Each subcommand imports only what it needs."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence

from fleetstudy.cli.parser import build_parser
from fleetstudy.cli.status import FAILED, INTERRUPTED, REFUSED
from fleetstudy.errors import FleetstudyError
from fleetstudy.study.interrupts import safe_interrupts


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 done, 1 a failed run or a breach, 2 bad settings or input, 130 interrupted."""
    parser = build_parser()
    arguments, rest = parser.parse_known_args(argv)
    # argparse takes no more positional arguments once it has met an option.
    if rest and ("overrides" not in arguments or any(word.startswith("-") for word in rest)):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    arguments.overrides = [*getattr(arguments, "overrides", []), *rest]
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle BLAS threads only spin
    if argv is None:  # the process is ours
        _collect_garbage_seldom()
        if isinstance(sys.stdout, io.TextIOWrapper):  # its encoding may lack a user's letters
            sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with safe_interrupts():
            return int(arguments.command(arguments))
    except FleetstudyError as error:
        print(f"Error: {error}", file=sys.stderr)
        return REFUSED
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except KeyboardInterrupt:
        print("\nInterrupted. Repeat the command to resume.", file=sys.stderr)
        return INTERRUPTED


def _collect_garbage_seldom() -> None:
    """The libraries hold a million objects for good, and each search among them is time lost."""
    gc.set_threshold(30_000)
    atexit.register(gc.freeze)
