"""From dates with times, in any form, to seconds on the city's own clock."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from fleetstudy.demand.reading.times.clock import DAY_S
from fleetstudy.demand.reading.times.spelling import spell_out
from fleetstudy.errors import FleetstudyError
from fleetstudy.files.values import is_text, parse_numbers
from fleetstudy.settings.data import DataSettings

# From 1971 to 2099. Times outside it are stand-ins for "unknown", such as 1970-01-01.
PLAUSIBLE_S = (365 * DAY_S, 47_482 * DAY_S)
_SPREADSHEET_EPOCH_DAYS = 25_569
SPREADSHEET_DAYS = (32_874, 73_051)  # 1990 to 2099
_UNIX_S = (631_152_000, PLAUSIBLE_S[1])
# Few time zones are further than this from the sun.
_MAX_SOLAR_GAP_H = 3.5


@dataclass(frozen=True)
class TimeReader:
    where: str  # file and column, for messages
    data: DataSettings
    order: str
    decimal: str | None
    longitude: float

    def read(self, cells: pa.Array) -> np.ndarray:
        """Seconds since 1970 by the city's wall clock; NaN where a cell cannot be read."""
        if pa.types.is_timestamp(cells.type):
            return self._from_timestamps(cells)
        if pa.types.is_date(cells.type):
            return self._from_timestamps(cells.cast(pa.timestamp("s")))
        if self.data.time_format:
            return self._from_format(cells.cast(pa.string()), self.data.time_format)
        if not is_text(cells):
            cells = cells.cast(pa.string()).fill_null("")
        try:
            return self._from_timestamps(cells.cast(pa.timestamp("us")))
        except pa.ArrowInvalid:
            distinct = cells.dictionary_encode()
            return self._from_text(distinct.dictionary)[distinct.indices.to_numpy()]

    def days(self, texts: pa.Array) -> np.ndarray:
        """Days since 1970 of dates as they are written, whatever time or zone follows them."""
        days = spell_out(texts).days(self.order)
        serial, offset = _from_numbers(parse_numbers(texts, self.decimal or ".", self.where))
        return np.where(np.isnan(days) & np.isnan(offset), serial // DAY_S, days)

    def _from_timestamps(self, cells: pa.Array) -> np.ndarray:
        written = _seconds(cells)
        if cells.type.tz is None:
            return self.on_city_clock(written, np.full(len(cells), np.nan))
        local = _in_zone(written, cells.type.tz)
        if "/" in cells.type.tz and "UTC" not in cells.type.tz and not self.data.timezone:
            return local
        return self.on_city_clock(local, local - written)

    def _from_format(self, cells: pa.Array, pattern: str) -> np.ndarray:
        zoned = "%z" in pattern.lower()
        try:
            times = pd.to_datetime(cells.to_pandas(), format=pattern, errors="coerce", utc=zoned)
        except ValueError as error:
            raise FleetstudyError(f"data.time_format is no strftime pattern: {error}") from error
        return self._from_timestamps(pa.array(times))

    def _from_text(self, cells: pa.Array) -> np.ndarray:
        spelling = spell_out(cells)
        written = spelling.days(self.order) * DAY_S + np.nan_to_num(spelling.seconds)
        offset = spelling.offset_s.copy()
        unread = np.flatnonzero(np.isnan(written))
        if len(unread):
            numbers = parse_numbers(cells.take(unread), self.decimal or ".", self.where)
            written[unread], offset[unread] = _from_numbers(numbers)
        return self.on_city_clock(written, offset)

    def on_city_clock(self, written: np.ndarray, offset: np.ndarray) -> np.ndarray:
        plausible = (written >= PLAUSIBLE_S[0]) & (written < PLAUSIBLE_S[1])
        zoned = plausible & np.isfinite(offset)
        city, source = self.data.timezone, self.data.source_timezone
        if city is None:
            self._check_offsets_are_local(offset[zoned])
            return written
        local = written.copy()
        local[zoned] = _in_zone(written[zoned] - offset[zoned], city)
        if source:
            plain = plausible & ~zoned
            # Of an hour that occurs twice, take the first; one that is skipped moves forward.
            instants = _index(written[plain]).tz_localize(
                source, ambiguous=np.ones(plain.sum(), bool), nonexistent=pd.Timedelta(hours=1)
            )
            local[plain] = _in_zone(_seconds(pa.array(instants)), city)
        return local

    def _check_offsets_are_local(self, offsets: np.ndarray) -> None:
        hours = np.unique(offsets) / 3600
        foreign = (hours == 0) | (
            np.abs((hours - self.longitude / 15 + 12) % 24 - 12) > _MAX_SOLAR_GAP_H
        )
        if foreign.any():
            zone = f"UTC{hours[foreign][0]:+g}".removesuffix("+0")
            raise FleetstudyError(
                f"{self.where} holds times in {zone}, which may not be the city's clock. Set "
                "data.timezone to the city's time zone, such as America/New_York, or to UTC to "
                "keep times in UTC."
            )


def _from_numbers(numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Times and UTC offsets from spreadsheet days, or Unix seconds down to nanoseconds."""
    serial = (numbers >= SPREADSHEET_DAYS[0]) & (numbers < SPREADSHEET_DAYS[1])
    written = np.where(serial, np.round((numbers - _SPREADSHEET_EPOCH_DAYS) * DAY_S), np.nan)
    for per_second in (1, 1e3, 1e6, 1e9):
        unix = (numbers >= _UNIX_S[0] * per_second) & (numbers < _UNIX_S[1] * per_second)
        written[unix] = numbers[unix] / per_second
    return written, np.where(serial, np.nan, 0)


def _seconds(timestamps: pa.Array) -> np.ndarray:
    per_second = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}[timestamps.type.unit]
    counts = timestamps.cast(pa.int64()).cast(pa.float64(), safe=False)
    return counts.to_numpy(zero_copy_only=False) / per_second


def _index(seconds: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.round(seconds * 1000).astype("int64").astype("M8[ms]"))


def _in_zone(utc: np.ndarray, zone: str) -> np.ndarray:
    local = utc.copy()
    known = (utc >= PLAUSIBLE_S[0]) & (utc < PLAUSIBLE_S[1])
    clock = _index(utc[known]).tz_localize("UTC").tz_convert(zone).tz_localize(None)
    local[known] = _seconds(pa.array(clock))
    return local
