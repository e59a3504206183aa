"""Every table of trips in a set of files, whose schemas may differ."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np

from fleetstudy.demand.prepared import ZONES
from fleetstudy.demand.reading.advice import some
from fleetstudy.demand.reading.columns.matching import Unrecognised
from fleetstudy.demand.reading.columns.proposals import absent_column
from fleetstudy.demand.reading.places.ends import Places
from fleetstudy.demand.reading.tables.trip_table import TripTable
from fleetstudy.demand.reading.times.clock import period_hours
from fleetstudy.demand.rows import Piece, Reason, leave_out
from fleetstudy.errors import FleetstudyError
from fleetstudy.files.account import InputAccount
from fleetstudy.files.tables import open_tables
from fleetstudy.network.prepared import Network
from fleetstudy.settings.data import DataSettings, Period


class TripFiles:
    """Looks at the start of every file first, so that a fault shows before the long work."""

    def __init__(
        self,
        files: dict[str, Path],
        checksums: dict[str, str],
        data: DataSettings,
        network: Network,
        folder: Path,
    ) -> None:
        self.warnings: list[str] = []
        self._data, self._places = data, Places(data, network)
        self._tables: dict[str, TripTable] = {}
        self._copies: set[str] = set()
        originals: dict[str, str] = {}
        for name in sorted(files, key=len):
            originals.setdefault(checksums[name], name)
        for name, path in files.items():
            labels = self._add_file(name, path, float(np.median(network.lon)))
            original = originals[checksums[name]]
            # Two periods may have the same matrix.
            if original != name and labels and not (data.keep_repeats or data.periods):
                self._copies.update(labels)
                self.warnings.append(
                    f"{name} is a copy of {original}, and was left out. To count both, add "
                    "data.keep_repeats=true"
                )
        if not self._tables:
            raise FleetstudyError(f"There are no trips: {some(files)} is empty.")
        self._check_named_columns()
        self._check_hours_apply()
        self.warnings += _overlapping(data.periods) + self._idle_periods()
        self._places.zones.save(folder / ZONES)
        self.zone_accounts = self._places.zones.accounts

    @property
    def has_passengers(self) -> bool:
        return any("passengers" in table.details.roles for table in self._tables.values())

    @property
    def is_dated(self) -> bool:
        return any(table.times.is_dated for table in self._tables.values())

    @property
    def understood(self) -> dict[str, InputAccount]:
        """Call it once all pieces are read."""
        return {
            name: replace(table.account, facts=table.account.facts + table.filter.facts())
            for name, table in self._tables.items()
        }

    def pieces(self) -> Iterator[Piece]:
        for name, table in self._tables.items():
            yield from map(_as_copy if name in self._copies else _as_is, table.pieces(name))

    def idle_filters(self) -> list[str]:
        """Warnings of filter values that no row has. Call it once all pieces are read."""
        matched = set().union(*(table.filter.matched for table in self._tables.values()))
        return [
            f"data.{key}: no row has the {column} {value!r}."
            for key in ("keep_rows", "drop_rows")
            for column, values in getattr(self._data, key).items()
            for value in values
            if (key, value) not in matched
        ]

    def _add_file(self, name: str, path: Path, longitude: float) -> list[str]:
        data = self._data
        read: dict[str, str] = {}
        passed_over: dict[str, Unrecognised] = {}
        for table in open_tables(path, encoding=data.encoding, sheet=data.sheet):
            label = f"{name}:{table.part}" if table.part else name
            try:
                self._tables[label] = TripTable(table, data, self._places, longitude)
                read[label] = table.part
            except Unrecognised as error:
                passed_over[table.part] = error
        if passed_over and not read:
            # The longest message lists the most columns, and so is about the likeliest table.
            raise max(passed_over.values(), key=lambda error: len(str(error)))
        if not read:
            self.warnings.append(f"{name} is empty.")
        if len(read) > 1:
            parts = ", ".join(read.values())
            self.warnings.append(f"{name} holds several tables of trips, all used: {parts}.")
        if passed_over:
            self.warnings.append(f"{name}: no trips were found in {', '.join(passed_over)}.")
        return list(read)

    def _check_named_columns(self) -> None:
        data, samples = self._data, {n: table.sample for n, table in self._tables.items()}
        columns = sorted({column for s in samples.values() for column in s.table.columns})
        roles = data.columns.model_dump(exclude_none=True)
        wishes = [(f"data.columns.{role}", wish) for role, wish in roles.items()]
        for key in ("ignore_columns", "keep_rows", "drop_rows"):
            wishes += [(f"data.{key}", wish) for wish in getattr(data, key)]
        for key, wish in wishes:
            lacking = [name for name, sample in samples.items() if not sample.column_named(wish)]
            if len(lacking) == len(samples):
                raise FleetstudyError(absent_column(key, wish, columns))
            if lacking and key.endswith("_rows"):
                self.warnings.append(f"{key} does not filter {some(lacking)}, with no {wish}.")

    def _idle_periods(self) -> list[str]:
        names = {name for table in self._tables.values() for name in table.times.periods}
        return [
            f"data.periods: no row is of the period {key}."
            for key, hours in self._data.periods.items()
            if not any(period_hours(name, {key: hours}) == hours for name in names)
        ]

    def _check_hours_apply(self) -> None:
        times = [table.times for table in self._tables.values()]
        if not any(table.sample.has_rows for table in self._tables.values()):
            return
        applies = {
            "hours": any(one.column is None for one in times),
            "periods": any(one.column and one.has_spans for one in times),
            "hourly_profile": any(one.has_spans for one in times),
        }
        for key, used in applies.items():
            if getattr(self._data, key) and not used:
                columns = some({one.column or "no column" for one in times})
                raise FleetstudyError(
                    f"data.{key} has no effect, as the times of {some(self._tables)} come from "
                    f"{columns}. Remove it, or name another column with data.columns.time. "
                    "To simulate part of a day, set demand.start_hour and demand.end_hour."
                )


def _overlapping(periods: dict[str, Period]) -> list[str]:
    minutes = {
        name: {m % 1440 for m in range(round(60 * start), round(60 * (end + 24 * (end < start))))}
        for name, (start, end) in periods.items()
    }
    return [
        f"The periods {first} and {second} overlap, and the trips of both are added up."
        for first, second in combinations(periods, 2)
        if minutes[first] & minutes[second]
    ]


def _as_is(piece: Piece) -> Piece:
    return piece


def _as_copy(piece: Piece) -> Piece:
    def read() -> np.ndarray:
        rows = piece.read()
        leave_out(rows, np.ones(len(rows), bool), Reason.repeated_file)
        return rows

    return Piece(piece.file, read)
