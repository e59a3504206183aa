"""Charge and power through the day."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fleetstudy.report.colours import CHARGING, INK, OTHER_MEASURE, QUEUEING
from fleetstudy.report.drawing.chart import (
    Axis,
    Bars,
    Chart,
    Dash,
    Line,
    Mark,
    Panel,
    Rule,
    Tips,
    axis_from_zero,
    clock_axis,
)
from fleetstudy.report.wording import Row, amount, share
from fleetstudy.settings.hours import on_the_clock

_QUARTER = 0.25
_FEWEST_FOR_A_BAND = 10  # vehicles
_LEVELS: dict[str, tuple[str, str, Dash, float]] = {
    "p90_charge_share": ("80% of vehicles lie between", CHARGING[1], "dash", 1),
    "mean_charge_share": ("Average charge", CHARGING[1], "solid", 2.5),
    "p10_charge_share": ("80% of vehicles lie between", CHARGING[1], "dash", 1),
    "lowest_charge_share": ("The emptiest battery", INK, "dot", 1.3),
}


def charge_and_power(quarters: pd.DataFrame, row: Row, closes: float) -> Chart:
    """`quarters` is as `by_quarter_hour` gives it, and `closes` the last simulated hour."""
    day = quarters.drop(columns="day").groupby("hour").mean()
    day["lowest_charge_share"] = quarters.groupby("hour")["lowest_charge_share"].min()
    is_busy = (day.index < closes) | (day["vehicles_plugged"] > 0)
    day = day.loc[: day.index[is_busy].max() + _QUARTER]
    clock = clock_axis(day.index[0], day.index[-1] + _QUARTER)
    has_band = bool(row["electric_vehicles"] >= _FEWEST_FOR_A_BAND)
    panels = [_charge(day, clock, has_band), _power(day, clock), _plugs(day, clock, row["plugs"])]
    if day["price_per_kwh"].round(9).nunique() > 1:
        panels.append(_price(day, clock, row["currency"]))
    caption = "Power and vehicles are averages over each quarter of an hour"
    caption += " and over the days" * (quarters["day"].nunique() > 1)
    caption += ", so brief peaks are higher."
    if day.index[-1] > closes:
        caption += f" The simulated hours end at {on_the_clock(closes)}, and charging goes on."
    across = 3 if len(panels) == 3 else 2
    return Chart("energy", "Charge and power through the day", caption, panels, across, 220)


def _charge(day: pd.DataFrame, clock: Axis, has_band: bool) -> Panel:
    marks = [
        Line(day.index, day[column], colour, label, dash, width=width)
        for column, (label, colour, dash, width) in _LEVELS.items()
        if has_band or dash != "dash"
    ]
    lines = [
        [
            f"At {on_the_clock(hour)}",
            f"Average charge: {share(mean)}",
            *[f"80% lie between {share(low)} and {share(high)}"] * has_band,
            f"The emptiest: {share(least)}",
        ]
        for hour, high, mean, low, least in day[list(_LEVELS)].itertuples()
    ]
    up, tips = (
        Axis(limits=(0, 1.02), is_share=True),
        Tips(day.index, day["mean_charge_share"], lines),
    )
    return Panel("Charge in the batteries", clock, up, marks, tips)


def _power(day: pd.DataFrame, clock: Axis) -> Panel:
    tips = _tips(day, day["kw"], [[f"{amount(kw)} kW"] for kw in day["kw"]])
    bars = Bars(tips.x, day["kw"], CHARGING[1], width=_QUARTER)
    return Panel("Power drawn (kW)", clock, axis_from_zero(day["kw"]), [bars], tips)


def _plugs(day: pd.DataFrame, clock: Axis, plugs: float) -> Panel:
    plugged, queueing = day["vehicles_plugged"], day["vehicles_queueing"]
    lines = [
        [f"{CHARGING[0]}: {amount(one)}", f"{QUEUEING[0]}: {amount(other)}"]
        for one, other in zip(plugged, queueing, strict=True)
    ]
    tips = _tips(day, plugged + queueing, lines)
    marks: list[Mark] = [Bars(tips.x, plugged, CHARGING[1], CHARGING[0], _QUARTER)]
    if queueing.any():
        marks.append(Bars(tips.x, queueing, QUEUEING[1], QUEUEING[0], _QUARTER, plugged))
    marks.append(Rule("y", plugs, "All plugs"))
    up = axis_from_zero(tips.y, plugs, is_whole=True)
    return Panel("Vehicles at the chargers", clock, up, marks, tips)


def _price(day: pd.DataFrame, clock: Axis, currency: str) -> Panel:
    prices = day["price_per_kwh"]
    tips = _tips(day, prices, [[f"{price:.4g} {currency} a kWh"] for price in prices])
    hours = np.append(day.index, day.index[-1] + _QUARTER)
    line = Line(hours, np.append(prices, prices.iloc[-1]), OTHER_MEASURE, is_stepped=True)
    return Panel(f"Price of a kWh ({currency})", clock, axis_from_zero(prices), [line], tips)


def _tips(day: pd.DataFrame, heights: pd.Series, lines: Sequence[list[str]]) -> Tips:
    quarters = (f"{on_the_clock(hour)} to {on_the_clock(hour + _QUARTER)}" for hour in day.index)
    headed = [[quarter, *own] for quarter, own in zip(quarters, lines, strict=True)]
    return Tips(day.index + _QUARTER / 2, heights, headed)
