"""The progress bar of a set of runs."""

import shutil
import sys
from collections.abc import Sequence

from tqdm import tqdm

from fleetstudy.stopwatch import perf_counter
from fleetstudy.study.planned_run import PlannedRun
from fleetstudy.study.task import Status

_FORMAT = "{percentage:3.0f}%|{bar:16}| {remaining} left | {desc}"
_LOG_INTERVAL_S, _REDRAW_INTERVAL_S = 30, 0.1


class ProgressBar:
    """Shows simulated time, service rate and time left; in a log file, a line now and then."""

    def __init__(self, runs: Sequence[PlannedRun], quiet: bool) -> None:
        self._efforts = {run.name: run.effort for run in runs}
        self._fractions: dict[str, float] = {}
        self._finished = 0
        self._latest = "starting; a first run compiles"
        self._quiet = quiet
        self._origin: tuple[float, float] | None = None  # the time and share of the first news
        self._next_show = 0.0
        if runs and sys.stderr.isatty():
            self._show()

    def update(self, run: PlannedRun, status: Status) -> None:
        hours, minutes = divmod(int(status.time_s) // 60, 60)
        self._latest = f"{status.day} " + (f"{hours:02}:{minutes:02}" if hours >= 0 else "warm-up")
        if decided := status.served + status.refused:
            self._latest += f", {status.served / decided:.1%} served"
        self._fractions[run.name] = min(status.fraction, 1)
        self._show()

    def finish(self, run: PlannedRun) -> None:
        self._fractions[run.name] = 1
        self._finished += 1
        self._latest = str(run.days[-1])
        self._show()

    def close(self) -> None:
        if sys.stderr.isatty() and not self._quiet:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    def _show(self) -> None:
        if self._quiet:
            return
        now = perf_counter()
        if self._origin and now < self._next_show:
            return
        done = sum(self._efforts[name] * part for name, part in self._fractions.items())
        share = min(done / sum(self._efforts.values()), 1)
        # Compiling and starting workers say nothing of the pace, so the clock starts after them.
        started, initial = self._origin or (now, share)
        if self._fractions:
            self._origin = started, initial
        line = tqdm.format_meter(
            n=share,
            total=1,
            elapsed=now - started,
            initial=initial,
            prefix=f"{self._finished}/{len(self._efforts)} done | {self._latest}",
            bar_format=_FORMAT,
            ascii=not str(sys.stderr.encoding).lower().startswith("utf"),
        )
        if sys.stderr.isatty():
            self._next_show = now + _REDRAW_INTERVAL_S
            width = shutil.get_terminal_size().columns - 1
            print(f"\r{line[:width]}\x1b[K", end="", file=sys.stderr, flush=True)
        else:
            self._next_show = now + _LOG_INTERVAL_S
            print(line, file=sys.stderr, flush=True)
