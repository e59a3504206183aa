"""Times of day that come without a date: clocks, plain numbers and periods."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetstudy.demand.reading.advice import choices, setting
from fleetstudy.demand.reading.columns.matching import is_hours
from fleetstudy.demand.reading.columns.names import MINUTES, SECONDS
from fleetstudy.demand.reading.times.spelling import spell_out
from fleetstudy.errors import FleetstudyError
from fleetstudy.files.layout import normalise

DAY_S = 86_400
# Spreadsheets and programs put a time of day on the first day of their calendar.
_DAY_ZERO = r"(?:1899-12-3[01]|1900-01-01|1970-01-01|0001-01-01)[T ]"
CLOCK = (
    rf"(?i)^(?:{_DAY_ZERO}|\d days?,? )?"
    r"(?:\d{1,2}[:h]\d{2}([:.]\d{2}([.,]\d+)?)? *([ap]\.? ?m\.?)?|\d{1,2} ?[ap]m)$"
)
_HOUR = r"(\d{1,2})(?:[:.h_]?(\d\d))?(?::00)? ?h? ?([ap]m)?"
RANGE = rf"(?i)^{_HOUR} ?(?:-|–|_|to) ?{_HOUR}$"
_MONTH = r"(19|20)\d\d[-_]\d\d?"
_UNITS = {
    "s": "seconds since midnight",
    "min": "minutes since midnight",
    "h": "hours, where 7 starts at 07:00",
    "hour_ending": "hours, where 7 ends at 07:00",
    "hhmm": "clock times, as 730 or 7.30 for 07:30",
    "hhmmss": "clock times, as 73000 for 07:30:00",
    "day": "parts of a day, as in a spreadsheet",
}
_LONGEST_DAYS = 366
# Only ever proposed, for the user to check.
_USUAL_PERIODS = {
    "ea|early": (3, 6),
    "am|morn": (6, 9),
    "md|mid|ip|inter|noon": (9, 15),
    "pm|after": (15, 19),
    "ev": (19, 22),
    "nt|night|op|off": (22, 3),
}


def clock_seconds(cells: pa.Array) -> np.ndarray:
    """Seconds since midnight, which may pass a day; NaN where a cell is no time of day."""
    if pa.types.is_duration(cells.type):
        return cells.to_numpy(zero_copy_only=False) / np.timedelta64(1, "s")
    distinct = cells.cast(pa.string()).fill_null("").dictionary_encode()
    texts = pc.replace_substring_regex(distinct.dictionary, r"^1970-01-02[T ]", "1 day ")
    days = pc.struct_field(pc.extract_regex(texts, r"^(?P<days>\d) days?"), "days")
    clocks = pc.replace_substring_regex(texts, rf"^(?:{_DAY_ZERO}|\d days?,? )", "")
    spelling = spell_out(pc.binary_join_element_wise("2000-01-01", clocks, " "))
    seconds = np.where(np.isnan(spelling.fields[0]), np.nan, spelling.seconds)
    seconds += DAY_S * days.cast(pa.int32()).fill_null(0).to_numpy()
    return seconds[distinct.indices.to_numpy()]


def number_seconds(numbers: np.ndarray, unit: str) -> np.ndarray:
    if unit == "hhmm":
        numbers = 100 * np.round(np.where(numbers % 1 > 0, numbers * 100, numbers))
    if unit in ("hhmm", "hhmmss"):
        hours, minutes, seconds = numbers // 10_000, numbers // 100 % 100, numbers % 100
        seconds = np.where(np.fmax(minutes, seconds) < 60, seconds, np.nan)
        seconds += 3600 * hours + 60 * minutes
    elif unit == "day":
        seconds = np.round(numbers * DAY_S)
    else:
        seconds = (numbers - (unit == "hour_ending")) * {"s": 1, "min": 60}.get(unit, 3600)
    return np.where((seconds >= 0) & (seconds < _LONGEST_DAYS * DAY_S), seconds, np.nan)


def describe_unit(unit: str) -> str:
    return _UNITS[unit]


def named_unit(column: str) -> str | None:
    words = column.split("_")
    if words[-1] in SECONDS or "seconds" in words:
        return "s"
    if words[-1] in MINUTES or "minutes" in words:
        return "min"
    return "h" if is_hours(column) else None


def find_unit(where: str, column: str, numbers: np.ndarray) -> str:
    """The unit that a column's name or values leave no doubt of. Raises FleetstudyError else."""
    low, high, named = numbers.min(), numbers.max(), named_unit(column)
    whole = bool((numbers % 1 == 0).all())

    def fits(unit: str) -> bool:
        return bool((number_seconds(numbers, unit) < 2 * DAY_S).mean() > 0.95)

    if named == "h" and whole and low >= 1 and high == 24:
        units = ["hour_ending", "h"]
    elif named and (named != "h" or fits("h")):
        return named
    elif high <= 48:
        units = ["day"] * bool(high <= 2 and not whole) + ["h", "hhmm", "min", "s"]
    elif high <= 48 * 60:
        units = ["hhmm", "min", "s"]
    else:
        # A third of all numbers of seconds could be clock times, so a few rows prove nothing.
        units = ["s"] + ["hhmmss"] * bool(whole and (len(numbers) >= 20 or high > DAY_S))
    units = [unit for unit in units if unit == "s" or fits(unit)]
    if len(units) == 1:
        return units[0]
    raise FleetstudyError(unit_question(f"{where} holds numbers from {low:g} to {high:g}", units))


def unit_question(problem: str, units: list[str]) -> str:
    options = [(f"If they are {_UNITS[unit]}", f"data.time_unit={unit}") for unit in units]
    return choices(f"{problem}.", *options)


def period_hours(name: str, periods: dict[str, tuple[float, float]]) -> tuple[float, float] | None:
    """The hours of a period that the settings name, or that is written as 07:00-09:00."""
    for key, hours in periods.items():
        if _period_key(key) == _period_key(name):
            return hours
    if not (found := re.match(RANGE, name)) or re.fullmatch(_MONTH, name):
        return None
    start, end = (_hours(*found.groups()[first : first + 3]) for first in (0, 3))
    if found[6] and not found[3] and start + 12 < end:  # 4-6pm
        start += 12
    if found[5] == "59":
        end += 1 / 60
    return (start, end) if max(start, end) <= 48 and start != end else None


def periods_to_check(names: list[str], known: dict[str, tuple[float, float]]) -> str:
    """A setting that gives each period its usual hours, or else an equal part of the day."""
    hours: dict[str, object] = {_period_key(name): span for name, span in known.items()}
    for index, name in enumerate(names):
        usual = (span for words, span in _USUAL_PERIODS.items() if re.match(words, name.lower()))
        part = [round(24 * edge / len(names), 2) for edge in (index, index + 1)]
        hours[_period_key(name)] = next(usual, part)
    return setting("data.periods", hours)


def _period_key(name: str) -> str:
    """As Hydra can spell it."""
    key = normalise(name).encode("ascii", "backslashreplace").decode().replace("\\", "")
    return str(int(key)) if key.isdigit() else key


def _hours(hour: str, minute: str | None, half: str | None) -> float:
    hours = int(hour) % 12 + 12 * (half.lower() == "pm") if half else int(hour)
    return hours + int(minute or 0) / 60
