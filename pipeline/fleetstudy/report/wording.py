"""Scenarios and numbers in plain words."""

import json
from collections.abc import Mapping, Sequence
from math import ceil
from typing import Any

import pandas as pd

from fleetstudy.caching import content_key
from fleetstudy.report.headings import heading, show
from fleetstudy.results.metrics.target import criteria_of
from fleetstudy.schema import BATTERY
from fleetstudy.settings.hours import on_the_clock
from fleetstudy.settings.study import ServiceTarget

Row = Mapping[str, Any]

_PHRASES = {
    "dispatch": "dispatch by {}",
    "rebalance": "idle vehicles moved by {}",
    "demand_scale": "demand ×{}",
    "dispatch.max_relaxation": "limits widened up to ×{}",
    "costs.currency": "in {}",
    "fleet.battery_kwh": "batteries of {} kWh",
    "fleet.kwh_per_km": "{} kWh a km",
    "fleet.kwh_per_hour": "{} kWh an hour on duty",
    "fleet.max_charge_kw": "charging at up to {} kW",
    "charging.file": "chargers of {}",
    "charging.depot_kw": "depot plugs of {} kW",
    "charging.depot_site_kw": "at most {} kW a depot",
}
_TIMED = {
    "max_wait_s": "{} wait limit",
    "max_delay_s": "{} delay limit",
    "window_s": "matched every {}",
    "demand.warm_up_s": "{} warm-up",
    "charging.plug_in_s": "{} to plug in",
}
_ON_THE_CLOCK = {"demand.start_hour": "from {}", "demand.end_hour": "until {}"}
_SHARES = {
    "service.cancel_share": "{} of riders may give up",
    "demand.booked_share": "{} booked ahead",
    "demand.wheelchair_share": "{} with a wheelchair",
    "demand.share": "{} of the trips",
    "fleet.reserve_share": "a reserve of {}",
    "fleet.taper_from": "slower charging above {}",
    "charging.below": "charging below {}",
    "charging.up_to": "charging up to {}",
    "charging.start_share": "batteries start at {}",
}
METHOD_NAMES = {
    "dispatch": {
        "rtv": "batch matching",
        "lookahead": "look-ahead matching",
        "learned": "matching by learnt values",
        "schedule": "advance scheduling",
        "greedy": "simple batch matching",
        "insertion": "instant matching",
        "kinetic_tree": "instant matching with reordered stops",
        "maxsat": "exact instant matching",
        "qa_share": "matching for drivers' income",
        "t_share": "matching for least distance",
        "distri_share": "matching at random",
        "meeting_points": "meeting points",
    },
    "rebalance": {
        "reactive": "idle vehicles follow demand",
        "learned": "idle vehicles anticipate peaks",
        "forecast": "idle vehicles anticipate demand",
        "cruise": "idle vehicles cruise",
        "none": "idle vehicles stay put",
    },
}
_CONDITIONS: dict[tuple[str, Any], str] = {
    ("demand.on_demand", True): "all rides on demand",
    ("demand.on_demand", False): "bookings allowed",
    ("carry_over", True): "days run on",
    ("carry_over", False): "each day afresh",
    ("demand.parties", "one"): "one rider a request",
    ("demand.parties", "recorded"): "parties as recorded",
    ("demand.parties", "drawn"): "parties drawn at random",
    ("network.traffic", "mean"): "average traffic",
    ("network.traffic", "hourly"): "traffic by the hour",
    ("network.traffic", "fixed_hour"): "one hour's traffic all day",
    ("charging.policy", "planned"): "planned charging",
    ("charging.policy", "threshold"): "charging when low",
}
_COUNTED = {"fleet_size": "vehicle", "capacity": "seat", "charging.total_plugs": "plug"}
_PLUGS_AT = {"charging.plugs": "a site", "charging.depot_plugs": "a depot"}
_BATTERY_SIZE = "fleet.battery_kwh"
OF_BATTERIES = ("charging.", *(f"fleet.{name}" for name in BATTERY))
_LONGEST_VALUE = 40


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def amount(count: float) -> str:
    """A count that may be a mean over days."""
    return f"{count:,.0f}" if count >= 10 else f"{count:.2g}"


def hour_in_words(hour: int) -> str:
    return f"{on_the_clock(hour % 24)} to {on_the_clock(hour % 24 + 1)}"


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def describe(row: Row, factors: Sequence[str]) -> str:
    """Such as "2,000 vehicles, 4 seats, 5 min wait limit". Null settings yield to the others."""
    phrases = [
        _battery_size(row) if name == _BATTERY_SIZE else _phrase(name, row[name])
        for name in factors
        if name == _BATTERY_SIZE or not pd.isna(row[name])
    ]
    return ", ".join(phrases or [f"{setting_name(name)} not set" for name in factors])


def _battery_size(row: Row) -> str:
    if pd.notna(size := row[_BATTERY_SIZE]) and size:
        return _phrase(_BATTERY_SIZE, size)
    return "batteries by type or vehicle" if row["electric_vehicles"] else "no batteries"


def applies(name: str, row: Row) -> bool:
    """Whether a setting is worth naming: of a fleet without batteries, only that it has none."""
    is_idle = name.startswith(OF_BATTERIES) and not row["electric_vehicles"]
    return name == _BATTERY_SIZE or not is_idle


def setting_name(name: str) -> str:
    if name == "demand.on_demand":
        return "booking ahead"
    return heading(name).lower().partition(" (")[0].replace("kwh", "kWh")


def _phrase(name: str, value: Any) -> str:
    if name in _COUNTED:
        return counted(value, _COUNTED[name])
    if name == "demand.days":
        return f"on {value}"
    if name in _PLUGS_AT:
        return f"{counted(value, 'plug')} {_PLUGS_AT[name]}"
    if name == "charging.price_per_kwh":
        return f"a kWh at {tariff(json.loads(str(value)))}"
    if (name, value) in _CONDITIONS:
        return _CONDITIONS[name, value]
    if name in _TIMED:
        return _TIMED[name].format(duration(value) if value % 1 == 0 else f"{value:g} s")
    if name in _ON_THE_CLOCK:
        return _ON_THE_CLOCK[name].format(on_the_clock(value))
    if name in _SHARES:
        return _SHARES[name].format(percent(value))
    if value in METHOD_NAMES.get(name, {}):
        return METHOD_NAMES[name][value]
    text = show(name, value)
    if len(text) > _LONGEST_VALUE:
        # The checksum keeps apart values that differ only in the part that is cut.
        ends = text[: _LONGEST_VALUE // 2], text[-_LONGEST_VALUE // 2 :]
        text = f"{'…'.join(ends)} #{content_key(text)[:4]}"
    if name in _PHRASES:
        return _PHRASES[name].format(text)
    unit = f" {name[-1]}" if name.endswith(("_s", "_m")) else ""
    return f"{setting_name(name)} {text}{unit}"


def tariff(prices: float | Mapping[Any, float]) -> str:
    """Such as "0.3 from 07:00 and 0.1 from 22:30"."""
    if not isinstance(prices, Mapping):
        return f"{prices:g}"
    return listed([f"{price:g} from {on_the_clock(float(at))}" for at, price in prices.items()])


def duration(seconds: float) -> str:
    if pd.isna(seconds):
        return "-"
    if seconds < 59.5:
        return f"{seconds:z.0f} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if rest else f"{minutes} min"


def within(seconds: float) -> str:
    """A duration that is given as an upper bound, and so is never rounded down."""
    return duration(seconds if pd.isna(seconds) else ceil(round(seconds, 6)))


def percent(share: float) -> str:
    """A target as it was typed: 98%, or 99.5%."""
    return f"{100 * share:.6g}%"


def share(value: float, beside: float | None = None) -> str:
    """A measured share, with the digits that keep it on its side of a target, 0% and 100%."""
    if pd.isna(value):
        return "-"
    return f"{_beside(100 * value, [0, 100, 100 * (beside or 0)], digits=1)}%"


def seconds_beside(value: float, limit: float) -> str:
    """Seconds, with the digits that keep them on their side of a limit."""
    return f"{_beside(value, [limit], digits=0)} s"


def _beside(value: float, marks: Sequence[float], digits: int) -> str:
    def sides(number: float) -> list[int]:
        gaps = [round(number - mark, 9) for mark in marks]
        return [(gap > 0) - (gap < 0) for gap in gaps]

    value = float(value)
    while sides(round(value, digits)) != sides(value) and digits < 9:
        digits += 1
    return f"{value:,.{digits}f}"


def goal_in_words(target: ServiceTarget) -> str:
    """Such as "98% of requests, with 95% of waits within 4 min"."""
    limits = []
    if target.p95_wait_s is not None:
        limits.append(f"95% of waits within {within(target.p95_wait_s)}")
    if target.worst_hour_rate is not None:
        limits.append(f"{percent(target.worst_hour_rate)} served in the worst hour")
    goal = f"{percent(target.service_rate)} of requests"
    return f"{goal}, with {listed(limits)}" if limits else goal


def rule_in_words(target: ServiceTarget, seeds: int) -> str:
    if seeds == 1:
        return "simulated once"
    return f"at {percent(target.confidence)} confidence over {seeds} repeats"


def supported_in_words(target: ServiceTarget, values: Sequence[float], seeds: int) -> str:
    """What seeds support of each of the target's criteria, in a form that shows any miss."""
    parts = []
    for criterion, value in zip(criteria_of(target), values, strict=True):
        written = share if criterion.is_rate else seconds_beside
        parts.append(f"{criterion.label} {written(value, criterion.limit)}")
    return ", ".join(parts) + (f" as a bound {rule_in_words(target, seeds)}" if seeds > 1 else "")
