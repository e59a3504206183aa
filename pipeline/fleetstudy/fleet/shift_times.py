"""The times in a vehicle file, where 6.30 may be half past six or 6.3 hours."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from fleetstudy.errors import FleetstudyError
from fleetstudy.settings.hours import clock_hours, on_the_clock

_DOTTED = re.compile(r"(\d{1,2})[.,](\d+)")


def dotted_style(path: Path, cells: pd.Series) -> str | None:
    """`clock` or `hours`, as all the file's times show; None if none has a fraction."""
    dotted = [m for text in cells.unique() if (m := _DOTTED.fullmatch(text))]
    parts = [m for m in dotted if int(m[2])]
    if not parts:
        return None
    if not any(to_hours(text, "hours") > 1 for text in cells.unique()):
        raise FleetstudyError(
            f"{path}: times such as '{parts[0][0]}' look like a spreadsheet's fractions of a day. "
            "Format the cells as times, or if they are hours, add fleet.dotted_times=hours"
        )
    if any(len(m[2]) > 2 or int(m[2].ljust(2, "0")) > 59 for m in parts):
        return "hours"
    # Nobody pads a decimal number with a zero in front, and shifts start on round minutes.
    padded = any(len(m[1]) == 2 and m[1].startswith("0") for m in dotted)
    round_as_hours = all(m[2].ljust(2, "0") in ("25", "33", "50") for m in parts)
    if round_as_hours and not padded:
        return "hours"
    if not round_as_hours and padded and all(len(m[2]) == 2 for m in parts):
        return "clock"
    text = parts[0][0]
    clock, hours = (on_the_clock(to_hours(text, style)) for style in ("clock", "hours"))
    raise FleetstudyError(
        f"{path}: the time '{text}' could be {clock} or {hours}. For {clock} add "
        f"fleet.dotted_times=clock and for {hours} add fleet.dotted_times=hours"
    )


def to_hours(text: str, style: str | None) -> float:
    """NaN for what is no time."""
    if style == "clock" and (dotted := _DOTTED.fullmatch(text)):
        text = f"{dotted[1]}:{dotted[2].ljust(2, '0')}"
    hours = clock_hours(text)
    return to_number(text) if hours is None else hours


def to_number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return np.nan
