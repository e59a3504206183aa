"""Stream pieces of trip files through Dask, and sort their rows into days on disk."""

import itertools
import os
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import dask
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from fleetstudy.demand.prepared import day_path
from fleetstudy.demand.rows import LIMITS, ROW, Piece, Reason, day_of

# Memory follows the number of pieces in hand, whatever the size of the files.
PIECES_AT_ONCE = min(4, os.cpu_count() or 1)
LEFT_OUT_SCHEMA = pa.schema([("file", pa.string()), ("row", pa.int64()), ("reason", pa.string())])
_STORED = ("tick", "origin", "destination", "passengers", *LIMITS, "exclusive")


@dataclass(frozen=True)
class Spill:
    """A piece in a scratch file: its faulty rows first, then the others by day."""

    file: str
    path: Path
    faulty: int
    spans: dict[int, tuple[int, int]]  # day -> first row, number of rows
    hours: dict[int, tuple[int, int]]  # day -> first and last tick
    timed: int  # rows whose time was read
    common_step: int  # the largest number of ticks that divides all those times
    minutes: frozenset[int]  # of the day, at which they fall
    has_own_limits: bool
    has_exclusive: bool

    def load(self, first: int, count: int) -> np.ndarray:
        return np.fromfile(self.path, ROW, count, offset=first * ROW.itemsize)


def spill_pieces(pieces: Iterable[Piece], scratch: Path) -> list[Spill]:
    return _in_parallel(
        partial(_spill, piece, scratch / str(number)) for number, piece in enumerate(pieces)
    )


def trips_by_day(spills: list[Spill]) -> Counter[int]:
    counts: Counter[int] = Counter()
    for spill in spills:
        counts.update({day: count for day, (_, count) in spill.spans.items()})
    return counts


def write_days(spills: list[Spill], days: list[int], steps: dict[str, int], folder: Path) -> None:
    """Write each day's table. `steps` gives the ticks that each file's times were rounded to."""
    _in_parallel(partial(_write_day, spills, day, steps, folder) for day in days)


def write_left_out(spills: list[Spill], stray_days: set[int], path: Path) -> dict[str, np.ndarray]:
    """Write the table of rows left out. Gives each file's count of them, indexed by reason."""
    names = pa.array(["", *(reason.name for reason in Reason)])
    counts = {spill.file: np.zeros(len(names), np.int64) for spill in spills}
    with pq.ParquetWriter(path, LEFT_OUT_SCHEMA, compression="zstd") as writer:
        for spill in spills:
            strays = [spill.load(*spill.spans[day]) for day in stray_days & spill.spans.keys()]
            rows = np.concatenate([spill.load(0, spill.faulty), *strays])
            rows["reason"][spill.faulty :] = Reason.stray_date
            rows = rows[np.argsort(rows["row"], kind="stable")]
            counts[spill.file] += np.bincount(rows["reason"], minlength=len(names))
            columns = [pa.repeat(spill.file, len(rows)), rows["row"], names.take(rows["reason"])]
            writer.write_table(pa.table(columns, schema=LEFT_OUT_SCHEMA))
    return counts


def _in_parallel(jobs: Iterable[Callable[[], Any]]) -> list[Any]:
    """Run jobs as Dask tasks on local threads, drawing only a few from the stream at a time."""
    results: list[Any] = []
    stream = iter(jobs)
    while wave := list(itertools.islice(stream, PIECES_AT_ONCE)):
        # Naming the tasks spares Dask from hashing their data.
        tasks = [dask.delayed(job, name=f"trips-{index}")() for index, job in enumerate(wave)]
        results += dask.compute(*tasks, scheduler="threads", num_workers=PIECES_AT_ONCE)
        del wave, tasks
    return results


def _spill(piece: Piece, path: Path) -> Spill:
    rows = piece.read()
    good = rows["reason"] == 0
    rows = rows[np.lexsort((np.where(good, rows["day"], 0), good))]
    with path.open("wb") as file:
        file.write(rows.data)
    faulty = int((~good).sum())
    kept = rows[faulty:]
    days, firsts, counts = np.unique(kept["day"], return_index=True, return_counts=True)
    times = rows["tick"][(rows["reason"] == 0) | (rows["reason"] > Reason.stray_date)]
    return Spill(
        file=piece.file,
        path=path,
        faulty=faulty,
        spans={
            int(day): (faulty + int(first), int(count))
            for day, first, count in zip(days, firsts, counts, strict=True)
        },
        hours={
            int(day): (int(ticks.min()), int(ticks.max()))
            for day, ticks in zip(days, np.split(kept["tick"], firsts[1:]), strict=False)
        },
        timed=len(times),
        common_step=int(np.gcd.reduce(times)),
        minutes=frozenset(np.flatnonzero(np.bincount(times // 600)).tolist()),
        has_own_limits=any(np.isfinite(kept[limit]).any() for limit in LIMITS),
        has_exclusive=bool(kept["exclusive"].any()),
    )


def _write_day(spills: list[Spill], day: int, steps: dict[str, int], folder: Path) -> None:
    holding = [spill for spill in spills if day in spill.spans]
    parts = [spill.load(*spill.spans[day]) for spill in holding]
    rows = np.concatenate(parts)
    step = np.repeat([steps[spill.file] for spill in holding], [len(part) for part in parts])
    # A full ordering, so that neither the order of rows nor their split into files matters.
    order = np.lexsort([step, *(rows[name] for name in reversed(_STORED))])
    columns = {name: rows[name][order] for name in _STORED}
    path = day_path(folder, day_of(day))
    path.parent.mkdir(exist_ok=True)
    table = pa.table({**columns, "step": step[order].astype(np.int32)})
    pq.write_table(table, path, write_page_checksum=True)
