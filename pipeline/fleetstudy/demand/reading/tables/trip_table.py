"""One table of trips: what its columns mean, and how its cells become rows."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetstudy.demand.reading.columns.doubts import Doubts
from fleetstudy.demand.reading.columns.matching import Candidates, Unrecognised
from fleetstudy.demand.reading.columns.names import ENDS
from fleetstudy.demand.reading.columns.proposals import proposal
from fleetstudy.demand.reading.columns.sample import Sample
from fleetstudy.demand.reading.places.ends import Places, locate
from fleetstudy.demand.reading.tables.details import Details
from fleetstudy.demand.reading.tables.filters import RowFilter
from fleetstudy.demand.reading.tables.matrices import reshaped
from fleetstudy.demand.reading.times.trip_times import TripTimes
from fleetstudy.demand.rows import Piece, Reason, blank_rows, leave_out
from fleetstudy.errors import FleetstudyError
from fleetstudy.files.account import InputAccount
from fleetstudy.files.blocks import Block, Table
from fleetstudy.files.values import is_text
from fleetstudy.settings.data import DataSettings
from fleetstudy.settings.hours import on_the_clock

_TOTALS = pa.array(["Total", "total", "TOTAL", "Totals", "Grand Total", "Sum", "sum", "SUM"])


class TripTable:
    """Settles from the first rows how a table is read. Raises FleetstudyError if in doubt."""

    def __init__(self, table: Table, data: DataSettings, places: Places, longitude: float) -> None:
        self.account = InputAccount("trips", table.name)
        self.sample, found = self._recognise(table, data)
        self._ends = places.locators(self.sample, found)
        self.times = TripTimes(self.sample, found, data, longitude)
        self.details = Details(self.sample, found)
        self.filter = RowFilter(self.sample, data)
        self._give_account(found, data)

    def pieces(self, file: str) -> Iterator[Piece]:
        optional = [c for role, c in self.details.roles.items() if role != "count"]
        optional += self.times.optional
        for read in self.sample.table.blocks(list(self.account.read), optional):
            yield Piece(file, partial(self._rows, read))

    def _recognise(self, table: Table, data: DataSettings) -> tuple[Sample, Candidates]:
        has_zones = bool(data.zones) or data.name != "custom"
        sample = Sample(table)
        found = Candidates(sample, data, has_zones)
        if longer := reshaped(sample, found, data):
            self.account.facts.append(longer.fact)
            # What is ignored is the file's column, not a new one that takes its name or place.
            ignored = [sample.column_named(wish) for wish in data.ignore_columns]
            ignored = [column for column in ignored if column and column not in longer.made]
            return self._recognise(longer, data.model_copy(update={"ignore_columns": ignored}))
        timeless = found["count"] or data.hours or data.hourly_profile
        missing = [] if found["time"] or found["latest_dropoff"] or timeless else ["time"]
        missing += [end for end in ENDS if not found.ways(end)]
        if missing:
            raise Unrecognised(proposal(sample, found, missing, has_zones))
        return sample, found

    def _give_account(self, found: Candidates, data: DataSettings) -> None:
        account, table = self.account, self.sample.table
        account.read = self.filter.meanings() | self.times.meanings()
        for first, *others in self._ends.values():
            account.read |= first.meanings
            for other in others:
                account.read |= {c: f"{m}, if there is no other" for c, m in other.meanings.items()}
        account.read |= self.details.meanings()
        account.passed_over = [column for column in table.columns if column not in account.read]
        self.sample.check_plain(account.read)
        for column in account.read:
            if f"{column}.2" in table.columns:
                raise FleetstudyError(f"{table.name} has two columns named {column}. Rename one.")
        account.warnings = Doubts(self.sample, found, self.times, set(account.read), data).settle()
        account.warnings += self.times.warnings
        firsts = [ways[0] for ways in self._ends.values()]
        if any("centroid" in column for way in firsts for column in way.meanings):
            account.warnings.append(
                "Trips are located by the centroids of their zones, so many share a node and "
                "pooling looks easier than it is. Set data.zones to spread them over the zones."
            )
        if data.periods and self.times.has_spans:
            spans = [
                f"{n} {on_the_clock(a)} to {on_the_clock(b)}" for n, (a, b) in data.periods.items()
            ]
            account.facts.append(f"The periods are {', '.join(spans)}.")
        if not self.times.is_dated:
            account.facts.append(f"There are no dates, so {data.typical_day} stands in for one.")

    def _rows(self, read: Callable[[], Block]) -> np.ndarray:
        block = read()
        rows = blank_rows(block.rows)
        leave_out(rows, block.malformed, Reason.malformed_row)
        if is_text(labels := block.cells.get(self.sample.table.columns[0], pa.nulls(0))):
            leave_out(rows, pc.is_in(labels, _TOTALS).to_numpy(False), Reason.total_row)
        self.filter.apply(block.cells, rows)
        rows = self.details.read(block.cells, rows)
        self.times.read(block.cells, rows)
        for end, locators in self._ends.items():
            locate(locators, block.cells, end, rows)
        # Two ends in one zone of several nodes are a real trip.
        same = (rows["origin"] == rows["destination"]) & (rows["origin"] >= 0)
        leave_out(rows, same, Reason.same_node)
        return rows
