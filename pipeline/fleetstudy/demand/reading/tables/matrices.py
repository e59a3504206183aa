"""Tables with many counts in a row, shown as long tables with one."""

import re
from collections.abc import Callable, Collection, Iterator
from functools import partial
from pathlib import PurePosixPath

import numpy as np
import pyarrow as pa

from fleetstudy.demand.reading.advice import some
from fleetstudy.demand.reading.columns.matching import Candidates
from fleetstudy.demand.reading.columns.names import ENDS
from fleetstudy.demand.reading.columns.sample import Sample
from fleetstudy.demand.reading.places.ids import plain_ids
from fleetstudy.demand.reading.times.clock import period_hours, unit_question
from fleetstudy.errors import FleetstudyError
from fleetstudy.files.blocks import Block, Table
from fleetstudy.files.layout import normalise
from fleetstudy.files.values import is_missing, matches
from fleetstudy.settings.data import DataSettings

_TOTAL = r"(?i)^((row|col|column|grand)[ _]?)?(totals?|sum|all)$"
_LETTER = r"[^\PLeE]"  # but that of an exponent
_HOUR_HEADING = r"(?:h|hr|hour|trips)?_?([01]?\d|2[0-4])(?:_00|_?h)?"
_USUAL_PERIOD = r"(trips_)?(ea|am|md|pm|ev|nt|ip|op|midday|evening|night)(_peak)?(_trips)?"


class Unpivoted:
    """Each cell of the `counts` becomes a row, in which a new column holds the cell's heading.

    Cells that are empty or zero are no rows, and nor are those of a row of totals.
    """

    has_header = True

    def __init__(self, table: Table, kept: dict[str, str], counts: dict[str, str], by: str) -> None:
        """`kept` gives the table's column for each that stays; `counts` gives their headings."""
        self.name, self.part, self.decimal = table.name, table.part, table.decimal
        kept = {name: own for name, own in kept.items() if name not in (by, "count")}
        self.columns = self.headings = [*kept, by, "count"]
        self.made = {name for name in self.columns if kept.get(name) != name}
        self.fact = f"The cells of the columns {some(counts)}, one a {by}, are read as rows."
        if sums := [c for c in table.columns if c not in counts and c not in kept.values()]:
            self.fact += f" {some(sums)} is passed over, as a sum or a label."
        self._table, self._kept, self._counts, self._by = table, kept, counts, by

    def blocks(
        self, columns: list[str], optional: Collection[str] = ()
    ) -> Iterator[Callable[[], Block]]:
        for read in self._table.blocks([*self._kept.values(), *self._counts]):
            yield partial(self._block, read, columns)

    def _block(self, read: Callable[[], Block], columns: list[str]) -> Block:
        block = read()
        counts = pa.concat_arrays([block.cells[name].cast(pa.string()) for name in self._counts])
        filled = ~is_missing(counts) & ~matches(counts, r"^0*[.,]?0*$")
        labels = block.cells[next(iter(self._kept.values()))].cast(pa.string())
        filled = filled.reshape(len(self._counts), -1) & ~matches(labels, _TOTAL)
        row, column = np.nonzero(filled.T)
        cells = {
            self._by: pa.array(self._counts.values()).take(column),
            "count": counts.take(column * len(block.rows) + row),
            **{name: block.cells[own].take(row) for name, own in self._kept.items()},
        }
        return Block(block.rows[row], {name: cells[name] for name in columns}, block.malformed[row])


class OfOnePeriod:
    """A table whose file or sheet is named after a period, with that as a column."""

    has_header = True

    def __init__(self, table: Table, period: str) -> None:
        self.name, self.part, self.decimal = table.name, table.part, table.decimal
        self.columns = self.headings = [*(c for c in table.columns if c != "period"), "period"]
        self.made = {"period"}
        self.fact = f"By its name, {PurePosixPath(table.name).name} is the period {period}."
        self._table, self._period = table, period

    def blocks(
        self, columns: list[str], optional: Collection[str] = ()
    ) -> Iterator[Callable[[], Block]]:
        own = [column for column in columns if column != "period"] or self._table.columns[:1]
        for read in self._table.blocks(own, optional):
            yield partial(self._block, read)

    def _block(self, read: Callable[[], Block]) -> Block:
        block = read()
        cells = block.cells | {"period": pa.repeat(self._period, len(block.rows))}
        return Block(block.rows, cells, block.malformed)


def reshaped(
    sample: Sample, found: Candidates, data: DataSettings
) -> Unpivoted | OfOnePeriod | None:
    """The table one step nearer to one count a row with its time, or None if it is there."""
    if not all(found.ways(end) for end in ENDS):
        return _square(sample, found.ignored)
    if found["time"]:
        return None
    return _by_periods(sample, found, data) or _named_period(sample.table, data)


def _square(sample: Sample, ignored: set[str]) -> Unpivoted | None:
    """Origins down the first column, or the next after their names; destinations in the header."""
    first, *others = sample.table.columns
    square = None if first in ignored else _square_by(sample, first, ignored)
    if not square and others and (first in ignored or sample.mostly(first, _LETTER)):
        return _square_by(sample, others[0], ignored | {first})
    return square


def _square_by(sample: Sample, label: str, ignored: set[str]) -> Unpivoted | None:
    table = sample.table
    origins = plain_ids(sample.texts(label), ".", table.name)
    others = {c: h for c, h in zip(table.columns, table.headings, strict=True) if c != label}
    known = set(origins)
    # Such as the zones' names. Words under a zone's id are counts that cannot be read.
    notes = [
        column
        for column, heading in others.items()
        if column in ignored or (heading not in known and sample.mostly(column, _LETTER))
    ]
    counts = {
        column: heading
        for column, heading in others.items()
        if heading and not re.match(_TOTAL, heading) and column not in notes
    }
    destinations = set(plain_ids(pa.array(counts.values(), pa.string()), ".", table.name))
    # A long table with no header has few columns, and repeats its origins.
    shared = len(destinations & known)
    numbered = len(counts) > 3 and all(name.isdigit() for name in destinations)
    numbered &= label == table.columns[0]  # else it may be a wide table's ends and hours
    if len(known) < len(origins) or len(destinations) < max(2, len(counts)):
        return None
    if not (numbered or shared > min(len(origins), len(counts)) / 2) or sample.holds_times(label):
        return None
    kept = {c: c for c in notes if c != "origin"}
    return Unpivoted(table, {"origin": label, **kept}, counts, "destination")


def _by_periods(sample: Sample, found: Candidates, data: DataSettings) -> Unpivoted | None:
    """A column of counts for each hour or period."""
    table, counts, hours = sample.table, {}, {}
    for column, heading in zip(table.columns, table.headings, strict=True):
        if column in found.ignored or column in found.mapped.values():
            continue
        if period_hours(heading, data.periods) or re.fullmatch(_USUAL_PERIOD, column):
            counts[column] = heading
        elif hour := re.fullmatch(_HOUR_HEADING, column):
            hours[column] = int(hour[1])
    # One column is a table of one period only if the settings name it.
    named = any(period_hours(heading, data.periods) for heading in counts.values())
    if len(counts) + len(hours) < 2 - named or "count" in found.mapped:
        return None
    if 24 in hours.values() and 0 not in hours.values() and not data.time_unit:
        raise FleetstudyError(
            unit_question(f"{table.name} has hours up to 24", ["hour_ending", "h"])
        )
    for column, number in hours.items():
        start = number - (data.time_unit == "hour_ending")
        counts[column] = f"{start % 24}-{start % 24 + 1}"
    # A count beside them is their sum.
    kept = [c for c in table.columns if c not in counts and c not in found["count"]]
    return Unpivoted(table, dict(zip(kept, kept, strict=True)), counts, "period")


def _named_period(table: Table, data: DataSettings) -> OfOnePeriod | None:
    for name in (table.part, PurePosixPath(table.name).name):
        named = [key for key in data.periods if f"_{normalise(key)}_" in f"_{normalise(name)}_"]
        if named:
            return OfOnePeriod(table, max(named, key=len))
    return None
