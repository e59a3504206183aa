"""Dates and times as people spell them, taken apart for a whole column at once."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_MONTH_PREFIXES = pa.array(_MONTHS.split())
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
_ORDINAL = r"(?:st|nd|rd|th)?"
_DATE = (
    rf"(?P<a>\d{{1,4}}|[a-z]{{3,9}}){_ORDINAL}(?P<gap>[-/., ]+|年)"
    rf"(?P<b>\d{{1,2}}|[a-z]{{3,9}}){_ORDINAL}(?:[-/., ]+|月)(?P<c>\d{{4}}|\d{{1,2}})[.日]?"
)
_CLOCK = (
    r"(?P<hour>\d{1,2})(?:[:.h](?P<minute>\d{2})(?:[:.](?P<second>\d{2}(?:[.,]\d+)?))?)?"
    r" *(?:(?P<half>[ap])\.? ?m\.?)?"
)
_ZONE = (
    r" *(?P<utc>z|utc|gmt)? *(?:(?P<sign>[-+])(?P<hours>\d{1,2}):?(?P<minutes>\d{2})?)?"
    r" *(?:[a-z]{1,3}t|\[[a-z_/]+\])?"
)
_MOMENT = rf"^{_WEEKDAY}{_DATE}(?:(?:t|[ ,_:-]+|,? at ){_CLOCK})?{_ZONE}$"
_REWRITES = (
    (r"\s+", " "),
    (r"^(\d{4})(\d{2})(\d{2})[t _]?(\d{2})(\d{2})(\d{2})", r"\1-\2-\3 \4:\5:\6"),
    (r"^(\d{4})(\d{2})(\d{2})[t _]?(\d{2}):?(\d{2})", r"\1-\2-\3 \4:\5"),
    (r"^(\d{4})(\d{2})(\d{2})($| )", r"\1-\2-\3\4"),
    (r"^(\d{1,2})([a-z]{3})(\d{2,4})", r"\1 \2 \3"),
    (r"^([a-z]{3} [a-z]{3} \d{1,2}) ([\d:]+(?: [a-z]+)?) (\d{4})$", r"\1 \3 \2"),
)


@dataclass(frozen=True)
class Spelling:
    """The parts of each cell, NaN where it has none or cannot be read."""

    fields: np.ndarray  # the three numbers of the date, as written
    orders: np.ndarray  # "ymd", "dmy" or "mdy" where the spelling leaves no doubt, else ""
    dashed: np.ndarray
    seconds: np.ndarray  # since midnight
    offset_s: np.ndarray  # ahead of UTC

    def days(self, order: str) -> np.ndarray:
        """Days since 1970, reading in `order` the dates that could be read in several."""
        days = np.full(len(self.orders), np.nan)
        for written in ("ymd", "dmy", "mdy"):
            chosen = (self.orders == written) | ((self.orders == "") & (written == order))
            year, month, day = (self.fields[written.index(part), chosen] for part in "ymd")
            days[chosen] = _days(year, month, day)
        return days


def spell_out(cells: pa.Array) -> Spelling:
    cells = pc.utf8_lower(pc.utf8_normalize(cells, "NFKC"))
    for pattern, replacement in _REWRITES:
        cells = pc.replace_substring_regex(cells, pattern, replacement)
    found = pc.extract_regex(cells, _MOMENT)
    part = {field.name: pc.struct_field(found, field.name).fill_null("") for field in found.type}

    def has(name: str, pattern: str = ".") -> np.ndarray:
        return pc.match_substring_regex(part[name], pattern).to_numpy(zero_copy_only=False)

    hour, minute, second = (_numbers(part[name]) for name in ("hour", "minute", "second"))
    twelve = has("half")
    wrong = (minute > 59) | (second >= 61) | (twelve & (hour > 12))
    wrong |= has("hour") & ~has("minute") & ~twelve
    hour = np.where(twelve, hour % 12 + 12 * has("half", "p"), hour)
    seconds = 3600 * hour + 60 * np.nan_to_num(minute) + np.nan_to_num(second)
    fields = np.array([_numbers(part[name]) for name in "abc"])
    fields[:, wrong | (seconds >= 48 * 3600)] = np.nan
    offset = 3600 * _numbers(part["hours"]) + 60 * np.nan_to_num(_numbers(part["minutes"]))
    offset = np.where(has("sign"), np.where(has("sign", "-"), -offset, offset), np.nan)
    return Spelling(
        fields=fields,
        orders=np.select(
            [has("a", r"\d{4}"), has("a", "[a-z]"), has("b", "[a-z]")],
            ["ymd", "mdy", "dmy"],
            "",
        ),
        dashed=has("gap", "-"),
        seconds=seconds,
        offset_s=np.where(has("utc") & ~has("sign"), 0, offset),
    )


def _numbers(parts: pa.Array) -> np.ndarray:
    """Digits as their number, and a month's name as the month's."""
    months = pc.add(pc.index_in(pc.utf8_slice_codeunits(parts, 0, 3), _MONTH_PREFIXES), 1)
    digits = pc.if_else(pc.match_substring_regex(parts, r"^\d"), parts, None)
    numbers = pc.replace_substring(digits, ",", ".").cast(pa.float64())
    return pc.coalesce(numbers, months.cast(pa.float64())).to_numpy(zero_copy_only=False)


def _days(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    year = np.where(year < 69, year + 2000, np.where(year < 100, year + 1900, year))
    valid = (month >= 1) & (month <= 12) & (day >= 1) & np.isfinite(year)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype("int64").astype("M8[M]")
    starts = months, months + np.timedelta64(1, "M")
    first, following = (start.astype("M8[D]").astype("int64") for start in starts)
    return np.where(valid & (day <= following - first), first + day - 1, np.nan)
