"""Charts that set scenarios side by side. Each takes the means over seeds."""

import re
from collections.abc import Iterator
from textwrap import fill

import numpy as np
import pandas as pd

from fleetstudy.report.colours import Looks
from fleetstudy.report.drawing.chart import Axis, Bars, Chart, Line, Note, Panel, Tips
from fleetstudy.report.headings import heading, show
from fleetstudy.report.measures import (
    axis_for,
    colour_of,
    is_share,
    name_of,
    plotted,
    title_of,
    with_km,
    with_margin,
    written,
)
from fleetstudy.report.questions import FLEET, conditions
from fleetstudy.report.wording import OF_BATTERIES, describe, setting_name
from fleetstudy.results.metrics.seeds import INTERVAL
from fleetstudy.results.metrics.varied_settings import varying_factors

_METRICS = ["service_rate", "mean_wait_s", "mean_in_car_delay_s", "mean_km_per_vehicle_day"]
_METHOD_METRICS = [
    *("service_rate", "mean_wait_s", "mean_delay_s", "mean_km_per_vehicle_day"),
    "cpu_seconds_per_window",
]
_MONEY_METRICS = ["cost_per_rider", "margin_per_rider", "mean_fare", "co2_g_per_rider"]
_ELECTRIC_METRICS = [
    *("service_rate", "lost_to_charging_rate", "mean_queue_s", "peak_kw", "cost_per_rider"),
]
_MOST_PANELS, _MOST_NAMED_LINES, _MOST_BARS = 4, 21, 60
_LETTERS_A_LINE, _LINE_HEIGHT, _BAR_HEIGHT = 36, 15, 14  # three panels across on paper


def split_by(frame: pd.DataFrame, factors: list[str]) -> dict[str, pd.DataFrame]:
    """The rows that agree on the factors, by their description."""
    if not factors:
        return {"": frame}
    parts = (rows for _, rows in frame.groupby(factors, dropna=False))
    fleet_first = sorted(factors, key=lambda name: name not in FLEET)
    return {describe(rows.iloc[0], fleet_first): rows for rows in parts}


def legend_label(name: str, among: int) -> str:
    return name if among <= _MOST_NAMED_LINES else ""


def trade_offs(groups: pd.DataFrame, names: dict[str, str], looks: Looks) -> list[Chart]:
    """Curves along the fleet size, or else along each number that varies; or else bars."""
    factors = varying_factors(groups)
    charts = list(_curves(groups, factors, looks))
    named = [name for name in factors if not pd.api.types.is_numeric_dtype(groups[name])]
    has_bars = "dispatch" in factors
    if factors and not has_bars and (not charts or (named and "fleet_size" not in factors)):
        metrics = with_km([*_METRICS, "cost_per_rider"], groups)
        charts.append(_bars(groups, names, metrics, "scenarios", "The scenarios side by side"))
    return charts


def methods(groups: pd.DataFrame, names: dict[str, str]) -> Chart | None:
    if groups["dispatch"].nunique() == 1:
        return None
    title = "Ways of matching riders to vehicles"
    return _bars(groups, names, with_km(_METHOD_METRICS, groups), "methods", title)


def _curves(groups: pd.DataFrame, factors: list[str], looks: Looks) -> Iterator[Chart]:
    in_fleet_chart: tuple[str, ...] = ()
    if "fleet_size" in factors and _lines_along(groups, "fleet_size", factors):
        in_fleet_chart = ("fleet_size", "capacity", "max_wait_s")
        yield _by_fleet_size(groups, factors, looks)
    for name in factors:
        if name not in in_fleet_chart and (lines := _lines_along(groups, name, factors)):
            yield _by_setting(lines, name, looks)


def _lines_along(groups: pd.DataFrame, name: str, factors: list[str]) -> dict[str, pd.DataFrame]:
    """The sets of scenarios that differ in one numeric setting alone."""
    values = groups[name]
    # A setting that only some scenarios have needs three values to be worth a chart.
    if values.dtype.kind not in "iuf" or (values.hasnans and values.nunique() < 3):
        return {}
    sets = split_by(groups.dropna(subset=name), [other for other in factors if other != name])
    return {label: rows for label, rows in sets.items() if len(rows) > 1}


def _by_fleet_size(groups: pd.DataFrame, factors: list[str], looks: Looks) -> Chart:
    by_wait = ["max_wait_s"] if 1 < groups["max_wait_s"].nunique() <= _MOST_PANELS else []
    others = [name for name in factors if name not in ("fleet_size", *by_wait)]
    columns = {limit: split_by(rows, others) for limit, rows in split_by(groups, by_wait).items()}
    panels = [
        _curve_panel(lines, "fleet_size", metric, groups, looks, limit)
        for metric in with_km([*_METRICS, "cost_per_rider"], groups)
        for limit, lines in columns.items()
    ]
    title, across = "What more vehicles bring", len(columns) if by_wait else 3
    return Chart("fleet_size", title, "Only the points were simulated.", panels, across, 210)


def _by_setting(lines: dict[str, pd.DataFrame], setting: str, looks: Looks) -> Chart:
    drawn = pd.concat(lines.values())
    is_rate = setting.startswith(("costs.", "fares."))
    metrics = _MONEY_METRICS if is_rate else with_km([*_METRICS, "cost_per_rider"], drawn)
    if setting.startswith(OF_BATTERIES) and drawn["electric_vehicles"].all():
        metrics = with_km(_ELECTRIC_METRICS, drawn)
    panels = [_curve_panel(lines, setting, metric, drawn, looks) for metric in metrics]
    caption = "Only the points were simulated. Along a line, all other settings are held"
    delay_follows = any(rows["max_delay_s"].nunique() > 1 for rows in lines.values())
    if setting == "max_wait_s" and delay_follows:
        caption += " but the delay limit, which is twice the wait limit"
    name, title = (
        "effect_of_" + re.sub(r"\W", "_", setting),
        f"The effect of {setting_name(setting)}",
    )
    return Chart(name, title, caption + ".", panels, 2 if is_rate else 3, 210)


def _curve_panel(
    lines: dict[str, pd.DataFrame],
    setting: str,
    metric: str,
    everything: pd.DataFrame,
    looks: Looks,
    subtitle: str = "",
) -> Panel:
    marks, x, y, tips = [], [], [], []
    for name, unsorted in lines.items():
        rows, look = unsorted.sort_values(setting), looks.of(name)
        values, spread = plotted(rows, metric)
        label = legend_label(name, len(lines))
        marks.append(
            Line(rows[setting], values, look.colour, label, symbol=look.symbol, spread=spread)
        )
        x += rows[setting].tolist()
        y += values.tolist()
        tips += [
            [
                describe(row, [setting]),
                *filter(None, [fill(name, _LETTERS_A_LINE)]),
                f"{name_of(metric)}: {with_margin(row, metric)}",
            ]
            for row in _records(rows, setting, metric)
        ]
    title = ", ".join(filter(None, [title_of(metric, everything), subtitle]))
    axes = _setting_axis(everything[setting], setting), axis_for(everything, metric)
    return Panel(title, *axes, marks, Tips(x, y, tips, "closest"))


def _records(rows: pd.DataFrame, *columns: str) -> list[dict[str, float]]:
    """As `to_dict`, which is slow on the summary's many columns."""
    own = {name: rows[name].tolist() for c in columns for name in (c, c + INTERVAL) if name in rows}
    return [dict(zip(own, values, strict=True)) for values in zip(*own.values(), strict=True)]


def _setting_axis(values: pd.Series, setting: str) -> Axis:
    """Ticks the values that were simulated, if they lie far enough apart to be read."""
    tried = np.unique(values.dropna())
    span = tried[-1] - tried[0]
    ticks = {x: show(setting, x) for x in tried} if np.diff(tried).min() >= span / 5 else None
    limits = tried[0] - 0.07 * span, tried[-1] + 0.07 * span
    return Axis(heading(setting), limits, ticks, is_whole=values.dtype.kind != "f")


def _bars(
    groups: pd.DataFrame, names: dict[str, str], metrics: list[str], name: str, title: str
) -> Chart:
    caption = []
    if len(groups) > _MOST_BARS:
        caption.append(f"The first {_MOST_BARS} of {len(groups)}; the tables hold all.")
    if "service_rate" + INTERVAL in groups:
        caption.append("Averages over repeats; whiskers are margins of error at 95% confidence.")
    # Bars of one question and fleet stand together, so that neighbours compare.
    order = [*conditions(groups), "fleet_size", "capacity"]
    groups = groups.sort_values(order, kind="stable").head(_MOST_BARS)
    labels = [fill(names[group], _LETTERS_A_LINE) for group in groups["group"]]
    # In pixels from the top: each label stands over its bar.
    text = np.array([_LINE_HEIGHT * (label.count("\n") + 1) for label in labels])
    places = np.cumsum(text + _BAR_HEIGHT + 12) - _BAR_HEIGHT / 2
    height = places[-1] + _BAR_HEIGHT
    middles = places - (_BAR_HEIGHT + text) / 2 - 2
    notes = [Note(0, y, label, "left") for y, label in zip(middles, labels, strict=True)]
    down = Axis(limits=(height, 0), is_shown=False)
    panels = [_bar_panel(groups, metric, places, notes, down) for metric in metrics]
    return Chart(name, title, " ".join(caption), panels, 3, height)


def _bar_panel(
    groups: pd.DataFrame, metric: str, places: np.ndarray, names: list[Note], down: Axis
) -> Panel:
    values, spread = plotted(groups, metric)
    ends = (values.fillna(0) + (0 if spread is None else spread.fillna(0))).clip(lower=0)
    bars = Bars(places, values, colour_of(metric), "", _BAR_HEIGHT, is_sideways=True, spread=spread)
    rows = _records(groups, metric)
    figures = [
        Note(end, y, written(metric, row[metric]), "left", (4, 0))
        for end, y, row in zip(ends, places, rows, strict=True)
    ]
    lines = [[name.text, with_margin(row, metric)] for name, row in zip(names, rows, strict=True)]
    limits = min(values.fillna(0).min(), 0), 1.55 * ends.max() or 1
    along = Axis(limits=limits, is_share=is_share(metric), is_shown=False)
    title = title_of(metric, groups).removesuffix(" (minutes)")
    return Panel(title, along, down, [bars, *names, *figures], Tips(ends / 2, places, lines, "y"))
