"""Scenarios and numbers in plain words."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from fleetstudy.report.headings import heading, show

Row = Mapping[str, Any]

_PHRASES = {
    "dispatch": "{}",
    "rebalance": "{} rebalancing",
    "max_wait_s": "{} s wait limit",
    "max_delay_s": "{} s delay limit",
    "window_s": "{} s window",
    "demand_scale": "demand ×{}",
}
_COUNTED = {"fleet_size": "vehicle", "capacity": "seat"}
_LONGEST_VALUE = 40


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def describe(row: Row, factors: Sequence[str]) -> str:
    """Such as "2,000 vehicles, 4 seats, 300 s wait limit". Null settings yield to the others."""
    phrases = [_phrase(name, row[name]) for name in factors if not pd.isna(row[name])]
    return ", ".join(phrases or [f"{setting_name(name)} not set" for name in factors])


def setting_name(name: str) -> str:
    return heading(name).lower().partition(" (")[0]


def _phrase(name: str, value: Any) -> str:
    if name in _COUNTED:
        return counted(value, _COUNTED[name])
    text = "no" if (name, value) == ("rebalance", "none") else show(name, value)
    if len(text) > _LONGEST_VALUE:
        text = f"{text[: _LONGEST_VALUE // 2]}…{text[-_LONGEST_VALUE // 2 :]}"
    if name in _PHRASES:
        return _PHRASES[name].format(text)
    unit = f" {name[-1]}" if name.endswith(("_s", "_m")) else ""
    return f"{setting_name(name)} {text}{unit}"


def fleet_in_words(row: Row, mixed: bool = False) -> str:
    seats = counted(row["capacity"], "seat")
    return f"{counted(row['fleet_size'], 'vehicle')} of {'up to ' if mixed else ''}{seats}"


def duration(seconds: float) -> str:
    if pd.isna(seconds):
        return "-"
    if seconds < 59.5:
        return f"{seconds:.0f} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if rest else f"{minutes} min"


def percent(share: float) -> str:
    """A target as it was typed: 98%, or 99.5%."""
    return f"{100 * share:.6g}%"
