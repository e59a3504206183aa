"""Every table of trips in a set of files, whose schemas may differ."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fleetstudy.demand.reading.columns.matching import (
    Unrecognised,
    absent_column,
    limits_without_unit,
    squash,
)
from fleetstudy.demand.reading.places.ends import Places
from fleetstudy.demand.reading.tables.trip_table import TripTable
from fleetstudy.demand.rows import Piece
from fleetstudy.errors import FleetstudyError
from fleetstudy.files.account import InputAccount
from fleetstudy.files.layout import normalise
from fleetstudy.files.tables import open_tables
from fleetstudy.network.prepared import Network
from fleetstudy.settings.data import DataSettings


class TripFiles:
    """Looks at the start of every file first, so that a fault shows before the long work."""

    def __init__(
        self, files: dict[str, Path], data: DataSettings, network: Network, folder: Path
    ) -> None:
        self.warnings: list[str] = []
        self._tables: dict[str, TripTable] = {}
        self._columns: set[str] = set()
        places = Places(data, network, folder)
        self.zone_accounts = places.accounts
        for name, path in files.items():
            self._add_file(name, path, data, places, float(np.median(network.lon)))
        if not self._tables:
            raise FleetstudyError(f"There are no trips: {', '.join(list(files)[:5])} is empty.")
        for role, wish in data.columns.model_dump(exclude_none=True).items():
            if squash(normalise(wish)) not in map(squash, self._columns):
                raise FleetstudyError(absent_column(role, wish, sorted(self._columns)))
        if any("centroid" in c for table in self._tables.values() for c in table.roles.values()):
            self.warnings.append(
                "Trips are located by the centroids of their zones, so many share a node and "
                "pooling looks easier than it is. Set data.zones to spread them over the zones."
            )
        self.warnings = list(dict.fromkeys(self.warnings))

    @property
    def has_passengers(self) -> bool:
        return any("passengers" in table.roles for table in self._tables.values())

    @property
    def understood(self) -> dict[str, InputAccount]:
        return {name: table.understood() for name, table in self._tables.items()}

    def pieces(self) -> Iterator[Piece]:
        for name, table in self._tables.items():
            yield from table.pieces(name)

    def _add_file(
        self, name: str, path: Path, data: DataSettings, places: Places, longitude: float
    ) -> None:
        read: list[str] = []
        passed_over: dict[str, Unrecognised] = {}
        for table in open_tables(path, encoding=data.encoding, sheet=data.sheet):
            label = f"{name}:{table.part}" if table.part else name
            try:
                self._tables[label] = TripTable(table, data, places, longitude)
            except Unrecognised as error:
                passed_over[table.part] = error
                continue
            read.append(table.part)
            self._columns.update(table.columns)
            self.warnings += [
                f"The column {column} was not read, as its unit is unknown. If it holds seconds, "
                f"set data.columns.{role}={column}; if minutes, rename it {column}_min."
                for role, column in limits_without_unit(
                    table.columns, self._tables[label].roles
                ).items()
            ]
        if passed_over and not read:
            # The longest message lists the most columns, and so is about the likeliest table.
            raise max(passed_over.values(), key=lambda error: len(str(error)))
        if not read:
            self.warnings.append(f"{name} is empty.")
        if len(read) > 1:
            self.warnings.append(
                f"{name} holds several tables of trips, all used: {', '.join(read)}."
            )
        if passed_over:
            self.warnings.append(f"{name}: no trips were found in {', '.join(passed_over)}.")
