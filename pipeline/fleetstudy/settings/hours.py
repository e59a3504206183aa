"""Times of day, as hours after midnight."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator

_CLOCK = re.compile(r"(\d{1,2})(?::([0-5]\d)(?::([0-5]\d))?)?\s*([ap]m)?", re.IGNORECASE)


def clock_hours(text: str) -> float | None:
    """The hours in a time such as 7:30, 25:10:00 or 2 pm; None for any other text."""
    clock = _CLOCK.fullmatch(text.strip())
    if not clock:
        return None
    hours, minutes, seconds = (int(part or 0) for part in clock.groups()[:3])
    if clock[4]:
        hours = hours % 12 + 12 * (clock[4].lower() == "pm")
    return hours + minutes / 60 + seconds / 3600


def on_the_clock(hours: float) -> str:
    """25.5 as 01:30; the midnight that ends a day is 24:00."""
    minutes = round(hours * 60)
    minutes = minutes if minutes == 1440 else minutes % 1440
    return f"{minutes // 60:02}:{minutes % 60:02}"


def _from_clock(value: Any) -> Any:
    if isinstance(value, bool) or (isinstance(value, int) and 60 <= value <= 48 * 60):
        raise ValueError(
            "write hours, as 7.5, or a time, which a YAML file needs in quotes: '7:30'"
        )
    hours = clock_hours(value) if isinstance(value, str) else None
    return value if hours is None else hours


Hour = Annotated[float, BeforeValidator(_from_clock)]
