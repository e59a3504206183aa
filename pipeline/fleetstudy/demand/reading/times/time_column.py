"""One column of times, in whichever form, with the column of dates that goes with it."""

import re
from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetstudy.demand.reading.advice import choices, row_filter, some
from fleetstudy.demand.reading.columns.names import BOOKED, PERIODS, squash
from fleetstudy.demand.reading.columns.sample import Sample
from fleetstudy.demand.reading.tables.filters import RowFilter
from fleetstudy.demand.reading.times import clock
from fleetstudy.demand.reading.times.clock import DAY_S
from fleetstudy.demand.reading.times.date_order import OPEN_TO_DOUBT, find_date_order
from fleetstudy.demand.reading.times.dated import SPREADSHEET_DAYS, TimeReader
from fleetstudy.demand.rows import day_number
from fleetstudy.errors import FleetstudyError
from fleetstudy.files.values import is_missing, matches, parse_numbers
from fleetstudy.settings.data import DataSettings

Cells = Mapping[str, pa.Array] | Sample  # by column

DATE_ONLY = r"^(\d{8}|\w{1,9}[-/., ]+\w{1,9}[-/., ]+\d{1,4})$"
_DAY_NAMES = {"mon": 0, "tue": 1, "wed": 2, "thu": 3, "fri": 4, "sat": 5, "sun": 6}
_DAY_NAMES |= {"weekday": 0, "workday": 0, "weekend": 5}
_NO_DATE = rf"(?i)^(\d{{1,4}}(\.0)?|({'|'.join(_DAY_NAMES)})[a-z]*)$"
_WHOLE_DAY = r"(?i)totals?|sum|daily|(all|whole)?[ _]?day|all|24 ?h(ours?)?"
_LONGEST_FILE_DAYS = 1500
_MOST_PERIODS = 24


class Dates:
    """Reads the dates of one table, all of whose columns have day and month in the same order."""

    def __init__(self, sample: Sample, data: DataSettings, longitude: float) -> None:
        self.sample, self.data, self._longitude = sample, data, longitude
        self.order: str = data.date_order or ""

    def reader(self, column: str | None) -> TimeReader:
        table, where = self.sample.table, f"{self.sample.table.name}, column {column}"
        undecided = not self.order and not self.data.time_format
        if column and undecided and matches(self.sample.texts(column), OPEN_TO_DOUBT).any():
            blocks = (read().cells[column] for read in table.blocks([column]))
            chicago = column == "trip_start_timestamp" and self.sample.mostly(column, "[AP]M$")
            self.order = find_date_order(where, blocks, "mdy" if chicago else None)
        return TimeReader(where, self.data, self.order, table.decimal, self._longitude)

    def are_real(self, column: str | None) -> bool:
        """Day numbers and names of days count from `data.typical_day`."""
        return column is not None and not self.sample.mostly(column, _NO_DATE)


class TimeColumn:
    """Settles from the first rows how a column is read. Raises FleetstudyError if in doubt.

    With no `column`, each row covers `data.hours`, or else the whole day.
    """

    def __init__(
        self, dates: Dates, column: str | None, date: str | None, unit: str | None = None
    ) -> None:
        self._sample, self._data, self.column = dates.sample, dates.data, column
        self._where = f"{dates.sample.table.name}, column {column}"
        self.unit = self._data.time_unit or unit
        self.form = self._find_form(column) if column else "hours"
        self.date = None if self.form == "dated" else date
        self.is_dated = self.form == "dated" or dates.are_real(self.date)
        self._reader = dates.reader(column if self.form == "dated" else self.date)
        self.periods: list[str] = []  # as they are written
        self._check()

    @property
    def columns(self) -> list[str]:
        return [column for column in (self.column, self.date) if column]

    def read(self, cells: Cells, count: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Seconds since 1970 by the city's clock, and the seconds that each stands for, or NaN.

        `count` is the number of rows, for a table that has no column of times.
        """
        if self.column is None:
            start, end = self._data.hours or (0, 24)
            seconds, spans = np.full(count, 3600.0 * start), np.full(count, _span_s(start, end))
        elif self.form == "dated":
            seconds = self._reader.read(cells[self.column])
            return seconds, np.full(len(seconds), np.nan)
        elif self.date and self._data.time_format and self.form == "clock":
            seconds = self._reader.read(_joined(cells[self.date], cells[self.column]))
            return seconds, np.full(len(seconds), np.nan)
        else:
            seconds, spans = self._of_day(cells[self.column])
        written = self._days(cells) * DAY_S + seconds
        return self._reader.on_city_clock(written, np.full(len(written), np.nan)), spans

    def is_missing(self, cells: Cells) -> np.ndarray:
        return np.any([is_missing(cells[column]) for column in self.columns], axis=0)

    def _of_day(self, cells: pa.Array) -> tuple[np.ndarray, np.ndarray]:
        spans = np.full(len(cells), np.nan)
        if self.form == "clock":
            return clock.clock_seconds(cells), spans
        if self.form == "number":
            numbers = parse_numbers(cells, self._sample.table.decimal or ".", self._where)
            if self._whole_hours:
                spans[numbers % 1 == 0] = 3600
            return clock.number_seconds(numbers, str(self.unit)), spans
        names = cells.cast(pa.string()).fill_null("").dictionary_encode()
        hours = [clock.period_hours(n, self._data.periods) for n in names.dictionary.to_pylist()]
        known = [(3600 * h[0], _span_s(*h)) if h else (np.nan, np.nan) for h in hours]
        seconds, spans = np.array(known).reshape(-1, 2)[names.indices.to_numpy()].T
        return np.round(seconds), spans

    def _days(self, cells: Cells) -> np.ndarray | int:
        typical = self._data.typical_day
        if self.date is None:
            return day_number(typical)
        distinct = cells[self.date].cast(pa.string()).fill_null("").dictionary_encode()
        texts = distinct.dictionary
        if self.is_dated:
            return self._reader.days(texts)[distinct.indices.to_numpy()]
        later = parse_numbers(texts, ".", self._where)
        for name, weekday in _DAY_NAMES.items():
            later[matches(texts, f"(?i)^{name}")] = (weekday - typical.weekday()) % 7
        return day_number(typical) + np.floor(later)[distinct.indices.to_numpy()]

    def _find_form(self, column: str) -> str:
        sample, data = self._sample, self._data
        names = pc.unique(sample.texts(column)).to_pylist()
        if pa.types.is_duration(sample[column].type):
            return "clock"
        if sample.mostly(column, clock.CLOCK) and not self._is_unknown_time(column):
            return "clock"
        if data.time_format or not names:
            return "dated"
        by_name = squash(column) in PERIODS and not data.time_unit
        if any(clock.period_hours(name, data.periods) for name in names[:_MOST_PERIODS]) or (
            by_name and not sample.holds_times(column)
        ):
            return "period"
        numbers = parse_numbers(sample.texts(column), sample.table.decimal or ".", self._where)
        is_small = (numbers >= 0) & (numbers < 1e7)  # unlike 20240305, or Unix time
        if is_small.mean() < 0.5:
            return "dated"
        numbers = numbers[is_small]
        if not self.unit and not clock.named_unit(column) and _are_spreadsheet_days(numbers):
            return "dated"
        self.unit = self.unit or clock.find_unit(self._where, column, numbers)
        self._whole_hours = self.unit in ("h", "hour_ending") and not (numbers % 1).any()
        return "number"

    def _is_unknown_time(self, column: str) -> bool:
        """Midnight of 1970 stands for a time that nobody recorded."""
        return self._sample.mostly(column, r"^\d{4}-\d\d-\d\d.00:00")

    def _check(self) -> None:
        sample = self._sample
        own_format = self._data.time_format
        dates = sample.texts(self.date) if self.date and not own_format else []
        if len(dates) and np.isnan(self._days(sample)).all():
            raise FleetstudyError(
                f"{self._reader.where}: '{dates[0]}' is not a date that can be read. Write it as "
                "2024-03-05, or name another column with data.columns.date."
            )
        if self.column is None or sample.is_empty(self.column):
            return
        if self.form == "period":
            self._check_periods(self.column)
        elif np.isnan(self.read(sample)[0]).all():
            raise FleetstudyError(
                f"{self._where}: '{str(sample.texts(self.column)[0])[:60]}' is not a date and time "
                "that can be read. Name another column with data.columns.time, give the hours of "
                "named periods in data.periods, or give the spelling, as in "
                "\"data.time_format='%d.%m.%Y %Hh%M'\"."
            )
        elif not own_format and sample.mostly(self.column, DATE_ONLY, share=1):
            mend = "Name the column with the times in data.columns.time, and this one in "
            mend += "data.columns.date."
            if squash(self.column) in BOOKED or self.column == self._data.columns.booked_at:
                mend = "Add a time to each, or ignore the column and set demand.booked_share."
            raise FleetstudyError(f"{self._where} holds dates without times of day. {mend}")

    def _check_periods(self, column: str) -> None:
        """Looks at the whole column, since a table is often sorted by period."""
        names: dict[str, None] = {}
        for read in self._sample.table.blocks([column]):
            cells = read().cells[column]
            filled = cells.filter(~is_missing(cells)).cast(pa.string())
            names |= dict.fromkeys(pc.unique(filled).to_pylist())
        self.periods = list(names)
        used = RowFilter(self._sample, self._data).passing(column, self.periods)
        unknown = [name for name in used if not clock.period_hours(name, self._data.periods)]
        if not unknown:
            return
        sums = [name for name in unknown if re.fullmatch(_WHOLE_DAY, name) and len(names) > 1]
        hours = clock.periods_to_check(unknown[:_MOST_PERIODS], self._data.periods)
        options = [("After checking these hours", hours)]
        if sums:
            drop = row_filter("drop_rows", self._sample.table.columns, column, sums)
            options.insert(0, (f"If {some(sums)} is the sum of the others", drop))
        if all(name.isdigit() for name in names):
            options.append(("If they are hours of the day", "data.time_unit=h"))
        problem = f"{self._where} names periods whose hours are not known: {some(unknown)}."
        raise FleetstudyError(choices(problem, *options))


def _span_s(start_hour: float, end_hour: float) -> float:
    return float(round(3600 * ((end_hour - start_hour) % 24 or 24)))


def _joined(dates: pa.Array, clocks: pa.Array) -> pa.Array:
    dates, clocks = (cells.cast(pa.string()).fill_null("") for cells in (dates, clocks))
    dates = pc.replace_substring_regex(dates, r"[T ]0?0:00(:00)?(\.0+)?$", "")
    return pc.binary_join_element_wise(dates, clocks, " ")


def _are_spreadsheet_days(numbers: np.ndarray) -> bool:
    """Seconds since midnight pass for a spreadsheet's day numbers, but for their wide range."""
    low, high = np.quantile(numbers, [0.1, 0.9])
    plausible = SPREADSHEET_DAYS[0] <= low <= high < SPREADSHEET_DAYS[1]
    return bool(plausible and (numbers % 1).any() and high - low <= _LONGEST_FILE_DAYS)
