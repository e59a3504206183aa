"""Cleaned trips on disk: one table a day, and an account of every row."""

import json
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Self

import numpy as np
import pyarrow.parquet as pq

from fleetstudy.errors import FleetstudyError
from fleetstudy.files.account import InputAccount

# Of the prepared folder. Entries of another format are passed over and built again.
FORMAT = 2
MANIFEST = "trips.json"
LEFT_OUT = "left_out.parquet"
ZONES = "zones.npz"
NODES = "nodes.npz"


def day_path(folder: Path, day: date) -> Path:
    return folder / "days" / f"{day.isoformat()}.parquet"


@dataclass(frozen=True)
class PreparedTrips:
    """A handle on a folder of prepared trips, where rows read = rows used + rows left out."""

    folder: Path
    key: str
    checksums: dict[str, str]
    label: str
    synthetic: bool
    days: list[date]
    rows_read: int
    rows_used: int
    left_out: dict[str, int]
    warnings: list[str]
    accounts: list[InputAccount]  # one for each schema of trips, then one for the zones
    has_passengers: bool
    has_own_limits: bool
    has_exclusive: bool
    needs: list[str]  # those of rows.NEEDS that any trip has, and so are columns of each day
    is_table: bool  # whether rows have a `count`, and a `step` that may cover many hours
    has_fractions: bool  # among those counts
    is_dated: bool
    hourly_profile: list[float] | None  # shapes the rows of a table within their steps

    @classmethod
    def open(cls, folder: Path) -> Self:
        folder = Path(folder).resolve()
        try:
            facts = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
            if facts.pop("format") != FORMAT:
                raise ValueError("another version wrote them")
            facts["days"] = [date.fromisoformat(day) for day in facts["days"]]
            facts["accounts"] = [InputAccount(**account) for account in facts["accounts"]]
            return cls(folder=folder, **facts)
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise _damaged(folder, error) from error

    @property
    def left_out_path(self) -> Path:
        """A Parquet table with the `file`, `row` and `reason` of each row left out."""
        return self.folder / LEFT_OUT

    def neighbour(self, day: date, later: int) -> date | None:
        """The date before or after, if it has trips. A day without a date follows itself."""
        other = day + timedelta(days=later)
        return other if other in self.days else None if self.is_dated else day

    def trips_of(self, day: date) -> dict[str, np.ndarray]:
        """The columns of a day's trips, sorted by `tick`; `step` is what it was rounded to."""
        try:
            with pq.ParquetFile(
                day_path(self.folder, day), page_checksum_verification=True
            ) as file:
                table = file.read(use_threads=False)
        except (OSError, ValueError) as error:
            raise _damaged(self.folder, error) from error
        return {name: table[name].to_numpy() for name in table.column_names}

    def node_points(self) -> tuple[np.ndarray, np.ndarray]:
        """Every node's position in metres, and the nodes at which riders may get in and out."""
        with np.load(self.folder / NODES) as nodes:
            return nodes["points"], nodes["stops"]

    def zone_nodes(self) -> tuple[np.ndarray, np.ndarray]:
        """`starts` and `nodes`, such that zone z holds `nodes[starts[z]:starts[z + 1]]`."""
        with np.load(self.folder / ZONES) as zones:
            return zones["starts"], zones["nodes"]


def _damaged(folder: Path, error: Exception) -> FleetstudyError:
    return FleetstudyError(
        f"The prepared trips in {folder} cannot be read ({error}). Delete the folder and run again."
    )
