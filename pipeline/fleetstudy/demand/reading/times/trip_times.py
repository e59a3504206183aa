"""Which of a table's times is the one from which a rider waits, and the window after it."""

import contextlib
import re
from itertools import takewhile
from operator import eq

import numpy as np

from fleetstudy.demand.reading.advice import choices, mapping, setting
from fleetstudy.demand.reading.columns import names
from fleetstudy.demand.reading.columns.matching import Candidates
from fleetstudy.demand.reading.columns.names import squash
from fleetstudy.demand.reading.columns.sample import Sample
from fleetstudy.demand.reading.sources import day_range
from fleetstudy.demand.reading.times.bookings import read_bookings
from fleetstudy.demand.reading.times.clock import DAY_S, describe_unit
from fleetstudy.demand.reading.times.dated import PLAUSIBLE_S
from fleetstudy.demand.reading.times.time_column import Cells, Dates, TimeColumn
from fleetstudy.demand.rows import Note, Reason, add_note, day_number, leave_out
from fleetstudy.errors import FleetstudyError
from fleetstudy.settings.data import DataSettings
from fleetstudy.settings.service import MAX_LIMIT_S
from fleetstudy.units import DAY, TICKS_PER_S

# A pick-up so long after its booking, or after its request, was asked for ahead.
_BOOKED_AHEAD_S, _REQUESTED_AHEAD_S = 1800, 3600
_TLC_FOR_HIRE = {"hvfhs_license_num", "dispatching_base_num", "pulocationid"}
# The field of a row that each fills, and its least and greatest value.
_WINDOWS = {
    "latest_pickup": ("max_wait_s", 0, DAY_S),
    "latest_dropoff": ("due_s", 0, DAY_S),
    "earliest_dropoff": ("earliest_dropoff_s", -DAY_S, DAY_S),
}
_MEANINGS = {
    "time": "time from which the rider waits",
    "pickup": "pick-up time, where the request has none",
    "booked_at": "time of booking",
    "until": "end of the interval",
    "latest_pickup": "latest pick-up",
    "latest_dropoff": "latest drop-off",
    "earliest_dropoff": "earliest drop-off",
}
_ORDERS = {"dmy": ", day first", "mdy": ", month first", "ymd": ", year first", "": ""}


class TripTimes:
    def __init__(self, sample: Sample, found: Candidates, data: DataSettings, longitude: float):
        self._sample, self._found, self._data = sample, found, data
        self._dates = Dates(sample, data, longitude)
        self._roles: dict[str, TimeColumn] = {}
        self._ahead_s = np.inf
        self.warnings: list[str] = []
        self._choose_time()
        for role in _WINDOWS:
            if (column := found.first(role)) and not sample.stays_empty(column):
                self._roles[role] = self._beside(column)
        self._choose_booking()
        # In a log, an `end_time` is when the ride ended.
        summed = "until" in found.mapped or (found["count"] and self.is_rounded_to(300))
        if summed and not self.has_spans and (until := found.first("until")):
            self._roles["until"] = self._beside(until)
        self._check_date()

    @property
    def column(self) -> str | None:
        return self._roles["time"].column

    @property
    def is_dated(self) -> bool:
        return self._roles["time"].is_dated

    @property
    def knows_pickup(self) -> bool:
        """Whether a column that is read says by its name that it holds the time of the ride."""
        return (
            "pickup" in self._roles or squash(self.column or "") in names.WISHED + names.PICKED_UP
        )

    @property
    def has_bookings(self) -> bool:
        return "booked_at" in self._roles

    @property
    def has_spans(self) -> bool:
        return self._roles["time"].form in ("hours", "period") or "until" in self._roles

    @property
    def periods(self) -> list[str]:
        return self._roles["time"].periods

    @property
    def optional(self) -> list[str]:
        """Columns that a row may leave empty."""
        roles = [role for role in (*_WINDOWS, "booked_at") if role in self._roles]
        return [str(self._roles[role].column) for role in roles]

    def meanings(self) -> dict[str, str]:
        read = {}
        for role, times in self._roles.items():
            order = _ORDERS[self._dates.order]
            form = {"dated": f"date and time{order}", "clock": "time of day", "period": "periods"}
            if times.column:
                unit = form.get(times.form) or describe_unit(str(times.unit))
                read[times.column] = f"{_MEANINGS[role]} ({unit})"
            if times.date:
                read[times.date] = f"date{order}" if times.is_dated else "day, without a date"
        if self._ahead_s < np.inf:
            late = "pick-up time, where the request has none or came over an hour before"
            read[str(self._roles["pickup"].column)] = late
        return read

    def is_rounded_to(self, step_s: int) -> bool:
        if self.has_spans:
            return True
        seconds = self._roles["time"].read(self._sample)[0]
        return not (seconds[np.isfinite(seconds)] % step_s).any()

    def usual_lag_s(self, column: str) -> float:
        """How long after the time that was chosen a tenth of another column's times lie."""
        with contextlib.suppress(FleetstudyError):
            lags = self._lags(self._roles["time"], self._beside(column))
            return float(np.quantile(lags, 0.9)) if len(lags) else 0
        return 0

    def read(self, cells: Cells, rows: np.ndarray) -> None:
        """Fill in the days, times and windows of `rows`, and mark those for which that fails."""
        seconds, spans = self._start(cells, rows)
        if booked := self._roles.get("booked_at"):
            seconds = read_bookings(booked, self._roles["time"], cells, seconds, rows)
        plausible = (seconds >= PLAUSIBLE_S[0]) & (seconds < PLAUSIBLE_S[1])
        leave_out(rows, ~plausible, Reason.stray_date)
        # Down to a whole tick, but not by the last bit of a float.
        ticks = np.floor(np.where(plausible, seconds, 0) * TICKS_PER_S + 0.005).astype(np.int64)
        rows["day"], rows["tick"] = np.divmod(ticks, DAY)
        first, last = day_range(self._data)
        if first:
            leave_out(rows, rows["day"] < day_number(first), Reason.outside_dates)
        if last:
            leave_out(rows, rows["day"] > day_number(last), Reason.outside_dates)
        if "until" in self._roles:
            spans = self._time_to("until", cells, seconds)
            spans += spans % 60 == 59  # until 07:59:59
            leave_out(rows, ~((spans > 0) & (spans <= DAY_S)), Reason.unreadable_time)
        elif self._data.time_step_s is None:
            is_exact = self._is_meant_exactly | np.isfinite(rows["lead_s"])
            spans = np.where(is_exact, np.nan_to_num(spans), spans)
        rows["step"] = np.where(spans <= DAY_S, np.round(spans * TICKS_PER_S), -1)
        self._read_windows(cells, seconds, rows)

    def _read_windows(self, cells: Cells, seconds: np.ndarray, rows: np.ndarray) -> None:
        for role, (limit, least, longest) in _WINDOWS.items():
            if role in self._roles:
                allowed = self._time_to(role, cells, seconds)
                if least < 0:  # 23:50 is before a time to arrive by of 00:10
                    allowed -= DAY_S * (rows["arrive_by"] & (allowed >= DAY_S - MAX_LIMIT_S))
                valid = (allowed >= least) & (allowed <= longest)
                leave_out(rows, ~valid & ~self._roles[role].is_missing(cells), Reason.bad_limit)
                rows[limit] = np.fmin(rows[limit], np.where(valid, allowed, np.nan))
        leave_out(rows, rows["earliest_dropoff_s"] > rows["due_s"], Reason.bad_limit)

    @property
    def _is_meant_exactly(self) -> bool:
        """A ride that is wanted at 08:15 is not one whose time was rounded."""
        return squash(self.column or "") in names.WISHED or bool(self._roles.keys() & _WINDOWS)

    def _start(self, cells: Cells, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        time = self._roles["time"]
        seconds, spans = time.read(cells, len(rows))
        other = self._roles.get("pickup") or self._roles.get("booked_at")
        if other and self._ahead_s < np.inf:
            pickups = other.read(cells)[0]
            ahead = (pickups - seconds > self._ahead_s) & (pickups < PLAUSIBLE_S[1])
            seconds = np.where(ahead, pickups, seconds)
            add_note(rows, ahead, Note.requested_ahead)
        due = self._roles.get("latest_dropoff")
        rows["arrive_by"] = bool(due and due.column == time.column)
        if np.isnan(seconds).any():
            missing = time.is_missing(cells)
            # With no time of its own, a ride is wanted at once, unless it has a time to arrive.
            if other and ("pickup" in self._roles or squash(str(self.column)) in names.WISHED):
                filled = missing & ~other.is_missing(cells)
                if due and "pickup" not in self._roles:
                    filled &= due.is_missing(cells)
                seconds, missing = (
                    np.where(filled, other.read(cells)[0], seconds),
                    missing & ~filled,
                )
                add_note(rows, filled, Note.other_time)
            if due:
                filled = missing & ~due.is_missing(cells)
                due_s = due.read(cells)[0] if due.is_dated == time.is_dated else np.nan
                seconds, missing = np.where(filled, due_s, seconds), missing & ~filled
                rows["arrive_by"] |= filled
            leave_out(rows, missing, Reason.missing_time)
            leave_out(rows, np.isnan(seconds), Reason.unreadable_time)
        add_note(rows, rows["arrive_by"], Note.arrive_by)
        return seconds, spans

    def _time_to(self, role: str, cells: Cells, seconds: np.ndarray) -> np.ndarray:
        later = self._roles[role]
        gap = later.read(cells)[0] - seconds
        if later.form == "dated":
            return gap
        if role == "until":
            return np.where(gap % DAY_S == 0, DAY_S, gap % DAY_S)
        if self._roles["time"].form == "dated":
            gap = (seconds + gap) % DAY_S - seconds % DAY_S
        # Only a short window passes midnight. In a longer one, 1:30 is 13:30, or 00:00 is none.
        return gap + DAY_S * (gap <= MAX_LIMIT_S - DAY_S)

    def _choose_time(self) -> None:
        found, roles = self._found, self._roles
        first, due = found.first("time"), found.first("latest_dropoff")
        if not first and not (self._data.hours or self._data.hourly_profile):
            first = due
        roles["time"] = TimeColumn(self._dates, first, self._date_for(first))
        name = squash(first or "")
        later = [c for c in found["time"][1:] if squash(c) in (*names.PICKED_UP, "time")]
        if name in names.BOOKED and (column := later[0] if later else due):
            ride, ahead_s = self._beside(column), _BOOKED_AHEAD_S if later else MAX_LIMIT_S
            if name == "bookedat" or (abs(self._lags(roles["time"], ride)) > ahead_s).any():
                roles["time"], roles["booked_at"] = ride, roles["time"]
                return
        later = [column for column in later if column != "time"]
        if later and name in names.BOOKED + names.REQUESTED:
            roles["pickup"] = self._beside(later[0])
            if not self._is_tlc_request(first):
                self._ahead_s = _REQUESTED_AHEAD_S

    def _choose_booking(self) -> None:
        """A column that only may hold bookings must show that rides were asked for ahead."""
        found, roles = self._found, self._roles
        column = next((other for other in found["booked_at"] if other != self.column), None)
        if "booked_at" in roles or not (column and self.column):
            return
        if "booked_at" in found.mapped or squash(column) == "bookedat":
            roles["booked_at"] = self._beside(column)
            return
        if self._is_tlc_request(column) or squash(self.column) in names.BOOKED:
            return
        try:
            booked = self._beside(column)
        except FleetstudyError:
            self.warnings.append(
                f"Rides run on demand, as {column} cannot be read as times of booking. To see "
                f"why, add {mapping({'booked_at': column})}"
            )
            return
        # In a log of rides on demand, the record is made a few minutes before the pick-up.
        is_wished = squash(self.column) in names.WISHED
        if is_wished or (self._lags(booked, roles["time"]) > _BOOKED_AHEAD_S).any():
            roles["booked_at"] = booked

    def _is_tlc_request(self, column: str | None) -> bool:
        return column == "request_datetime" and bool(_TLC_FOR_HIRE & {*self._sample.table.columns})

    def _beside(self, column: str) -> TimeColumn:
        try:
            return TimeColumn(self._dates, column, self._date_for(column), self._roles["time"].unit)
        except FleetstudyError as error:
            ignoring = setting("data.ignore_columns", [*self._data.ignore_columns, column])
            message = choices(str(error), ("To pass over this column", ignoring))
            raise FleetstudyError(message) from error

    def _date_for(self, column: str | None) -> str | None:
        """`pickup_date` for `pickup_time`; failing that, the best column of dates."""

        def shared(date: str) -> int:
            length = sum(takewhile(bool, map(eq, date, column or "", strict=False)))
            return length if length > 3 else 0

        return max(self._found["date"], key=shared, default=None)

    def _lags(self, first: TimeColumn, second: TimeColumn) -> np.ndarray:
        lags = second.read(self._sample)[0] - first.read(self._sample)[0]
        return lags[np.isfinite(lags)]

    def _check_date(self) -> None:
        time, name = self._roles["time"], self._sample.table.name
        booking = re.match("book|order", time.date or "")
        if booking and "date" not in self._found.mapped and booking[0] not in (time.column or ""):
            raise FleetstudyError(
                choices(
                    f"{name}: column {time.date} may hold the day of the booking, not of the ride. "
                    "Name the column with the rides' dates in data.columns.date.",
                    ("If rides are on the day of booking", mapping({"date": str(time.date)})),
                )
            )
