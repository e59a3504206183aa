"""Stream pieces of trip files through Dask, into scratch files that are sorted by day."""

import itertools
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import dask
import numpy as np

from fleetstudy.demand.rows import LIMITS, MAX_REQUESTS_A_DAY, Note, Piece, Reason, day_of, needs_of
from fleetstudy.errors import FleetstudyError
from fleetstudy.units import DAY, HOUR

# Memory follows the number of pieces in hand, whatever the size of the files.
PIECES_AT_ONCE = min(4, os.cpu_count() or 1)
_MINUTE = HOUR // 60


class Day(NamedTuple):
    """The rows of one day in a spill."""

    first_row: int
    rows: int
    trips: float
    first_tick: int
    last_tick: int
    hours: frozenset[int]  # in which trips start


@dataclass(frozen=True)
class Spill:
    """A piece in a scratch file: its faulty rows first, then the others by day."""

    file: str
    path: Path
    dtype: np.dtype
    faulty: int
    days: dict[int, Day]
    lost_rows: np.ndarray  # by reason
    lost_trips: np.ndarray
    notes: Counter[Note]
    timed: int  # rows whose time was read, and may have been rounded
    on_the_minute: np.ndarray  # how many of those fall exactly on each minute of the day
    is_table: bool  # whether a row stands for other than one trip at a time or in an hour
    has_fractions: bool
    has_ids: bool
    has_own_limits: bool
    has_exclusive: bool
    needs: frozenset[str]

    def load(self, day: int | None) -> np.ndarray:
        """The rows of a day, or with None the faulty ones."""
        first, count = (0, self.faulty) if day is None else self.days[day][:2]
        return np.fromfile(self.path, self.dtype, count, offset=first * self.dtype.itemsize)


def spill_pieces(pieces: Iterable[Piece], scratch: Path) -> list[Spill]:
    """Raises FleetstudyError as soon as a day has too many rows, without reading the rest."""
    spills, counts = [], Counter[int]()
    jobs = (partial(_spill, piece, scratch / str(number)) for number, piece in enumerate(pieces))
    for spill in in_parallel(jobs):
        spills.append(spill)
        counts.update(rows_by_day([spill]))
        if crowded := [day for day in spill.days if counts[day] > MAX_REQUESTS_A_DAY]:
            raise FleetstudyError(
                f"{spill.file} takes {day_of(crowded[0])} past the limit of "
                f"{MAX_REQUESTS_A_DAY / 1e6:g} million trips a day. Check the dates; or keep a "
                "part of the rows, or sum them into a table with a column of counts."
            )
    return spills


def rows_by_day(spills: list[Spill]) -> Counter[int]:
    counts: Counter[int] = Counter()
    for spill in spills:
        counts.update({day: part.rows for day, part in spill.days.items()})
    return counts


def needs_in(spills: list[Spill]) -> list[str]:
    return sorted({need for spill in spills for need in spill.needs})


def by_file(spills: list[Spill]) -> dict[str, list[Spill]]:
    return {file: list(own) for file, own in itertools.groupby(spills, lambda spill: spill.file)}


def in_parallel[T](jobs: Iterable[Callable[[], T]]) -> Iterator[T]:
    """Run jobs as Dask tasks on local threads, drawing only a few from the stream at a time."""
    stream = iter(jobs)
    while wave := list(itertools.islice(stream, PIECES_AT_ONCE)):
        # Naming the tasks spares Dask from hashing their data.
        tasks = [dask.delayed(job, name=f"trips-{index}")() for index, job in enumerate(wave)]
        yield from dask.compute(*tasks, scheduler="threads", num_workers=PIECES_AT_ONCE)
        del wave, tasks


def _spill(piece: Piece, path: Path) -> Spill:
    rows = piece.read()
    good = rows["reason"] == 0
    rows = rows.take(np.lexsort((np.where(good, rows["day"], 0), good)))
    with path.open("wb") as file:
        file.write(rows.data)
    faulty = int((~good).sum())
    lost, kept = rows[:faulty], rows[faulty:]
    days, firsts = np.unique(kept["day"], return_index=True)
    has_time = (rows["reason"] == 0) | (rows["reason"] > Reason.stray_date)
    times = rows["tick"][has_time & (rows["step"] < 0)]
    spanned = kept[kept["step"] > 0]
    return Spill(
        file=piece.file,
        path=path,
        dtype=rows.dtype,
        faulty=faulty,
        days={
            int(day): _day(part, faulty + int(first))
            for day, first, part in zip(days, firsts, np.split(kept, firsts[1:]), strict=False)
        },
        lost_rows=np.bincount(lost["reason"], minlength=max(Reason) + 1),
        lost_trips=np.bincount(lost["reason"], lost["count"], max(Reason) + 1),
        notes=Counter({note: np.count_nonzero(kept["notes"] & note.value) for note in Note}),
        timed=len(times),
        on_the_minute=np.bincount(times[times % _MINUTE == 0] // _MINUTE, minlength=24 * 60),
        is_table=bool(
            (kept["count"] != 1).any() or ((spanned["step"] != HOUR) | spanned["tick"] % HOUR).any()
        ),
        has_fractions=bool((kept["count"] % 1).any()),
        has_ids=bool((kept["id"] != b"").any()),
        has_own_limits=any(np.isfinite(kept[limit]).any() for limit in (*LIMITS, "due_s")),
        has_exclusive=bool(kept["exclusive"].any()),
        needs=needs_of(kept),
    )


def _day(rows: np.ndarray, first_row: int) -> Day:
    first, last = int(rows["tick"].min()), int((rows["tick"] + rows["step"].clip(0)).max())
    first, last = (0, DAY) if last > DAY else (first, last)
    hours = frozenset(np.flatnonzero(np.bincount(rows["tick"] // HOUR)).tolist())
    return Day(first_row, len(rows), float(rows["count"].sum(dtype=float)), first, last, hours)
