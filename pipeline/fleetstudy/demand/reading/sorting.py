"""Write the rows of the scratch files as a table for each day, and a table of those left out."""

from collections import Counter
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from fleetstudy.demand.prepared import day_path
from fleetstudy.demand.reading.spills import Spill, in_parallel, needs_in
from fleetstudy.demand.rows import LIMITS, Reason, day_of
from fleetstudy.units import HOUR, TICKS_PER_S

LEFT_OUT_SCHEMA = pa.schema([("file", pa.string()), ("row", pa.int64()), ("reason", pa.string())])
_ALWAYS = ("tick", "origin", "destination", "passengers", *LIMITS, "exclusive", "step")
_MINUTE = HOUR // 60


@dataclass
class Repeats:
    """What shows that one day's trips were exported twice."""

    rows: dict[Path, np.ndarray] = field(default_factory=dict)  # left out, by spill
    ids: list[str] = field(default_factory=list)  # of some of those rows
    shared_ids: list[str] = field(default_factory=list)  # some that different trips have
    overlaps: Counter[tuple[str, str]] = field(default_factory=Counter)  # equal rows of two files


class DayWriter:
    """`steps_s` gives the seconds that each file's times were rounded to.

    Unless that is `certain`, a time that is no multiple of it was not rounded so.
    """

    def __init__(
        self, spills: list[Spill], steps_s: dict[str, int], certain: bool, keep_repeats: bool
    ) -> None:
        self._spills, self._steps_s, self._certain = spills, steps_s, certain
        self._is_table = any(spill.is_table for spill in spills)
        self._keep_repeats = keep_repeats or self._is_table
        self._names = [*_ALWAYS, *["count"] * self._is_table]
        self._names += ["due_s"] * any(spill.has_own_limits for spill in spills)
        self._names += needs_in(spills)
        self._names += ["id"] * any(spill.has_ids for spill in spills)

    def write(self, days: list[int], folder: Path) -> list[Repeats]:
        return list(in_parallel(partial(self._write_day, day, folder) for day in days))

    def _write_day(self, day: int, folder: Path) -> Repeats:
        holding = [spill for spill in self._spills if day in spill.days]
        rows = np.concatenate([self._with_steps(spill, day) for spill in holding])
        source = np.repeat(np.arange(len(holding)), [spill.days[day].rows for spill in holding])
        # A full ordering, so that neither the order of rows nor their split into files matters.
        order = np.lexsort([rows[name] for name in reversed(self._names)])
        rows, source = rows.take(order), source[order]
        repeats = Repeats()
        if not self._keep_repeats:
            rows = self._without_repeats(rows, source, holding, repeats)
        columns = {name: rows[name] for name in self._names if name != "id"}
        if "id" in self._names:
            columns["source_id"] = pa.array(rows["id"], mask=rows["id"] == b"").cast(pa.string())
        path = day_path(folder, day_of(day))
        path.parent.mkdir(exist_ok=True)
        pq.write_table(pa.table(columns), path, write_page_checksum=True)
        return repeats

    def _with_steps(self, spill: Spill, day: int) -> np.ndarray:
        rows, step = spill.load(day), self._steps_s[spill.file] * TICKS_PER_S
        ticks, unknown = rows["tick"], rows["step"] < 0
        steps = np.full(len(rows), step)
        if step and not self._certain:
            steps = np.select([ticks % step == 0, ticks % _MINUTE == 0], [step, _MINUTE], 0)
        rows["step"] = np.where(unknown, steps, rows["step"])
        if self._is_table and step and self._certain:
            rows["tick"] -= unknown * (ticks % step)
        return rows

    def _without_repeats(
        self, rows: np.ndarray, source: np.ndarray, holding: list[Spill], repeats: Repeats
    ) -> np.ndarray:
        """Less each row that has the id, time, ends and details of the one before."""
        same = np.arange(len(rows)) > 0
        for values in (rows[name] for name in self._names):
            after, before = values[1:], values[:-1]
            same[1:] &= (after == before) | ((after != after) & (before != before))
        named = rows["id"] != b""
        repeated = same & named
        for index in np.unique(source[repeated]):
            repeats.rows[holding[index].path] = rows["row"][repeated & (source == index)]
        repeats.ids = [name.decode() for name in rows["id"][repeated][:3]]
        ids, uses = np.unique(rows["id"][named & ~repeated], return_counts=True)
        repeats.shared_ids = [name.decode() for name in ids[uses > 1][:3]]
        # Rounded times make different trips look the same.
        twins = np.flatnonzero(same & ~named & (rows["step"] == 0))
        if len(twins) > max(2, len(rows) / 100):
            files = ((holding[source[i - 1]].file, holding[source[i]].file) for i in twins)
            repeats.overlaps.update(pair for pair in files if pair[0] != pair[1])
        return rows[~repeated] if repeated.any() else rows


def write_left_out(
    spills: list[Spill], stray_days: set[int], repeats: list[Repeats], path: Path
) -> dict[str, np.ndarray]:
    """Write the table of rows left out. Gives each file's count of them, indexed by reason."""
    names = pa.array(["", *(reason.name for reason in Reason)])
    counts = {spill.file: np.zeros(len(names), np.int64) for spill in spills}
    with pq.ParquetWriter(path, LEFT_OUT_SCHEMA, compression="zstd") as writer:
        for spill in spills:
            faulty = spill.load(None)
            late = [(spill.load(d)["row"], Reason.stray_date) for d in stray_days & set(spill.days)]
            late += [
                (r.rows[spill.path], Reason.repeated_id) for r in repeats if spill.path in r.rows
            ]
            rows = np.concatenate([faulty["row"], *(part for part, _ in late)])
            reasons = np.concatenate([faulty["reason"], *(np.full(len(p), why) for p, why in late)])
            order = np.argsort(rows, kind="stable")
            counts[spill.file] += np.bincount(reasons, minlength=len(names))
            columns = [pa.repeat(spill.file, len(rows)), rows[order], names.take(reasons[order])]
            writer.write_table(pa.table(columns, schema=LEFT_OUT_SCHEMA))
    return counts
