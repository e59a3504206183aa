"""One table of trips: what its columns mean, and how its cells become rows."""

import contextlib
import itertools
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetstudy.demand.reading.columns.matching import (
    ENDS,
    Unrecognised,
    find_columns,
    seconds_in_unit,
    squash,
)
from fleetstudy.demand.reading.places.ends import Cells, Places
from fleetstudy.demand.reading.sources import day_range
from fleetstudy.demand.reading.times.date_order import OPEN_TO_DOUBT, find_date_order
from fleetstudy.demand.reading.times.dated import PLAUSIBLE_S, TimeReader
from fleetstudy.demand.reading.times.spelling import TIME_OF_DAY
from fleetstudy.demand.rows import Piece, Reason, blank_rows, day_number, leave_out
from fleetstudy.errors import FleetstudyError
from fleetstudy.files.account import InputAccount
from fleetstudy.files.blocks import Block, Table
from fleetstudy.files.values import is_missing, is_text, matches, parse_flags, parse_numbers
from fleetstudy.settings.data import MAX_PARTY, DataSettings
from fleetstudy.settings.service import MAX_LIMIT_S
from fleetstudy.units import DAY, TICKS_PER_S

_LONGEST_S = {"max_wait_s": MAX_LIMIT_S, "max_delay_s": 2 * MAX_LIMIT_S, "max_ride_s": 86_400}
_OPTIONAL = ("passengers", "exclusive", *_LONGEST_S)
_SAMPLE_ROWS = 5000
_LONGEST_FILE_DAYS = 1500
_DATE_ONLY = r"^(\d{8}|\w{1,9}[-/., ]+\w{1,9}[-/., ]+\d{1,4})$"


class TripTable:
    """Settles from the first rows how a table is read. Raises FleetstudyError if in doubt."""

    def __init__(self, table: Table, data: DataSettings, places: Places, longitude: float) -> None:
        self._table, self._places, self._days = table, places, day_range(data)
        self._crs = data.crs
        found, first = self._find_filled_columns(data)
        self.roles = {role: columns[0] for role, columns in found.items()}
        for role in (f"{end}_zone" for end in ENDS if f"{end}_zone" in found):
            self.roles[role] = places.best_zone_column(table, {c: first[c] for c in found[role]})
        self._settle_time_columns(found["time"], first)
        sample = self._by_role(first)
        for end in ENDS:
            places.check(table, self.roles, sample, end)
        where = f"{table.name}, column {self.roles['time']}"
        order = data.date_order or ("" if data.time_format else self._date_order(where, sample))
        self._times = TimeReader(where, data, order, table.decimal, longitude)
        self._check_times(where, sample["time"], data)

    def understood(self) -> InputAccount:
        read = {column: self._meaning(role) for role, column in self.roles.items()}
        passed_over = [column for column in self._table.columns if column not in read]
        return InputAccount("trips", self._table.name, read, passed_over)

    def _meaning(self, role: str) -> str:
        end, _, kind = role.partition("_")
        if role in _LONGEST_S:
            unit = "minutes" if seconds_in_unit(self.roles[role]) == 60 else "seconds"
            return f"longest {role.split('_')[1]}, in {unit}"
        if kind in ("lat", "lon"):
            axis, name = ("y", "latitude") if kind == "lat" else ("x", "longitude")
            return f"{end} {axis}, in {self._crs}" if self._crs else f"{end} {name}, in degrees"
        if kind in ("node", "zone"):
            return f"{end}, a {kind} id"
        return {
            "time": "time of the request",
            "pickup_time": "time of the request, where that is empty",
            "exclusive": "whether the ride may not be shared",
        }.get(role, role)

    def pieces(self, file: str) -> Iterator[Piece]:
        optional = [self.roles[role] for role in _OPTIONAL if role in self.roles]
        for read in self._table.blocks(list(dict.fromkeys(self.roles.values())), optional):
            yield Piece(file, partial(self._rows, read))

    def _find_filled_columns(self, data: DataSettings) -> tuple[dict[str, list[str]], Cells]:
        """Some exports keep empty columns of coordinates beside the ids that replaced them."""
        table = self._table
        found = find_columns(table.name, table.columns, data)
        first = self._first_rows(found)
        places = [c for role, columns in found.items() if role.startswith(ENDS) for c in columns]
        if empty := {column for column in places if is_missing(first[column]).all()}:
            with contextlib.suppress(Unrecognised):
                found = find_columns(table.name, [c for c in table.columns if c not in empty], data)
                first = self._first_rows(found)
        return found, first

    def _first_rows(self, found: dict[str, list[str]]) -> dict[str, pa.Array]:
        columns = list(dict.fromkeys(itertools.chain(*found.values())))
        for read in self._table.blocks(columns):
            if len((block := read()).rows):
                for name, cells in block.cells.items():
                    if pa.types.is_nested(cells.type) or "binary" in str(cells.type):
                        raise FleetstudyError(
                            f"{self._table.name}: column {name} holds {cells.type}. Store one "
                            "number, time or text in each cell."
                        )
                return {name: cells[:_SAMPLE_ROWS] for name, cells in block.cells.items()}
        return dict.fromkeys(columns, pa.array([], pa.string()))

    def _settle_time_columns(self, times: list[str], first: dict[str, pa.Array]) -> None:
        clock_only = _mostly(first[times[0]], TIME_OF_DAY)
        if clock_only and "date" not in self.roles:
            raise FleetstudyError(
                f"{self._table.name}: column {times[0]} holds times of day without dates. "
                "Add a column of dates, and name it with data.columns.date."
            )
        if not clock_only:
            self.roles.pop("date", None)
            pickups = [column for column in times[1:] if "pickup" in squash(column)]
            if pickups and "request" in times[0]:
                self.roles["pickup_time"] = pickups[0]

    def _by_role(self, by_column: dict[str, pa.Array]) -> Cells:
        cells = {
            role: by_column[column] for role, column in self.roles.items() if column in by_column
        }
        if "date" in cells:
            dates, clocks = (
                cells[role].cast(pa.string()).fill_null("") for role in ("date", "time")
            )
            dates = pc.replace_substring_regex(dates, r"[T ]0?0:00(:00)?(\.0+)?$", "")
            joined = pc.binary_join_element_wise(dates, clocks, " ")
            cells["time"] = pc.if_else(is_missing(dates) | is_missing(clocks), "", joined)
        return cells

    def _date_order(self, where: str, sample: Cells) -> str:
        column = self.roles.get("date", self.roles["time"])
        if not is_text(sample["time"]) or not matches(sample["time"], OPEN_TO_DOUBT).any():
            return ""
        blocks = (read().cells[column] for read in self._table.blocks([column]))
        chicago = column == "trip_start_timestamp" and _mostly(sample["time"], "[AP]M$")
        return find_date_order(where, blocks, "mdy" if chicago else None)

    def _check_times(self, where: str, cells: pa.Array, data: DataSettings) -> None:
        given = cells.filter(~is_missing(cells))
        if not data.time_format and _counts_seconds(given):
            raise FleetstudyError(
                f"{where} holds numbers such as {given[0]}, which give no date and time of day. "
                "Write times as 2024-03-05 08:00:00."
            )
        if len(given) and np.isnan(self._times.read(given)).all():
            raise FleetstudyError(
                f"{where}: '{str(given[0])[:60]}' is not a date and time that can be read. Name "
                "another column with data.columns.time, or give the spelling, as in "
                "\"data.time_format='%d.%m.%Y %Hh%M'\"."
            )
        if _mostly(given, _DATE_ONLY, share=1) and data.time_format is None:
            raise FleetstudyError(
                f"{where} holds dates without times of day. Name the column with the times in "
                "data.columns.time, and this one in data.columns.date."
            )

    def _rows(self, read: Callable[[], Block]) -> np.ndarray:
        block = read()
        cells = self._by_role(block.cells)
        rows = blank_rows(block.rows)
        leave_out(rows, block.malformed, Reason.malformed_row)
        self._read_times(cells, rows)
        for end in ENDS:
            self._places.locate(self._table, cells, end, rows)
        # Two ends in one zone of several nodes are a real trip.
        same = (rows["origin"] == rows["destination"]) & (rows["origin"] >= 0)
        leave_out(rows, same, Reason.same_node)
        self._read_wishes(cells, rows)
        return rows

    def _read_times(self, cells: Cells, rows: np.ndarray) -> None:
        seconds = self._times.read(cells["time"])
        if np.isnan(seconds).any():
            missing = is_missing(cells["time"])
            if "pickup_time" in cells:
                seconds = np.where(missing, self._times.read(cells["pickup_time"]), seconds)
                missing = missing & is_missing(cells["pickup_time"])
            leave_out(rows, missing, Reason.missing_time)
            leave_out(rows, np.isnan(seconds), Reason.unreadable_time)
        plausible = (seconds >= PLAUSIBLE_S[0]) & (seconds < PLAUSIBLE_S[1])
        leave_out(rows, ~plausible, Reason.stray_date)
        # Down to a whole tick, but not by the last bit of a float.
        ticks = np.floor(np.where(plausible, seconds, 0) * TICKS_PER_S + 0.005).astype(np.int64)
        rows["day"], rows["tick"] = np.divmod(ticks, DAY)
        first, last = self._days
        if first:
            leave_out(rows, rows["day"] < day_number(first), Reason.outside_dates)
        if last:
            leave_out(rows, rows["day"] > day_number(last), Reason.outside_dates)

    def _read_wishes(self, cells: Cells, rows: np.ndarray) -> None:
        if "passengers" in cells:
            counts = self._numbers(cells, "passengers", MAX_PARTY, Reason.bad_passengers, rows)
            leave_out(rows, counts % 1 > 0, Reason.bad_passengers)
            rows["passengers"] = np.fmax(counts, 1)
        for limit, longest in _LONGEST_S.items():
            if limit in cells:
                unit = seconds_in_unit(self.roles[limit])
                rows[limit] = unit * self._numbers(
                    cells, limit, longest / unit, Reason.bad_limit, rows
                )
        if "exclusive" in cells:
            rows["exclusive"], unclear = parse_flags(cells["exclusive"])
            leave_out(rows, unclear, Reason.bad_exclusive_flag)

    def _numbers(
        self, cells: Cells, role: str, most: float, reason: Reason, rows: np.ndarray
    ) -> np.ndarray:
        """Numbers from 0 to `most`, or NaN. A row with anything else in its cell is left out."""
        where = f"{self._table.name}, column {self.roles[role]}"
        numbers = parse_numbers(cells[role], self._table.decimal, where)
        valid = (numbers >= 0) & (numbers <= most)
        if not valid.all():
            leave_out(rows, ~valid & ~is_missing(cells[role]), reason)
        return np.where(valid, numbers, np.nan)


def _counts_seconds(cells: pa.Array) -> bool:
    """Seconds since midnight pass for a spreadsheet's day numbers, but for their wide range."""
    if not _mostly(cells, r"^\d{1,6}([.,]\d+)?$", share=1):
        return False
    numbers = parse_numbers(cells, ".", "times")
    low, high = np.quantile(numbers, [0.1, 0.9])
    return bool((numbers % 1 == 0).all() or high - low > _LONGEST_FILE_DAYS)


def _mostly(cells: pa.Array, pattern: str, share: float = 0.5) -> bool:
    """Whether at least a share of the cells that are not empty match a pattern."""
    texts = cells.filter(~is_missing(cells)).cast(pa.string())
    return len(texts) > 0 and bool(matches(texts, pattern).mean() >= share)
