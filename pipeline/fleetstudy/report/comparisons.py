"""Figures that set scenarios side by side. Each takes the means over seeds."""

import re
from collections.abc import Iterator
from textwrap import fill
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, NullFormatter

from fleetstudy.report.headings import heading, show
from fleetstudy.report.questions import conditions
from fleetstudy.report.style import (
    COLOURS,
    Picture,
    finish,
    new_figure,
    scale_for,
    series_style,
    shared_legend,
)
from fleetstudy.report.wording import describe, setting_name
from fleetstudy.results.metrics.seeds import INTERVAL
from fleetstudy.results.metrics.varied_settings import naming_factors, varying_factors

_METRICS = ["service_rate", "mean_wait_s", "mean_in_car_delay_s", "mean_km_per_vehicle_day"]
_METHOD_METRICS = ["service_rate", "mean_delay_s", "mean_km_per_vehicle_day"]
_MONEY_METRICS = ["cost_per_rider", "margin_per_rider", "mean_fare", "co2_g_per_rider"]
_KM = "km_service_rate"
_CPU = "cpu_seconds_per_window"
_MOST_PANELS, _MOST_NAMED_LINES, _MOST_BARS = 4, 21, 60


def split_by(frame: pd.DataFrame, factors: list[str]) -> dict[str, pd.DataFrame]:
    """The rows that agree on the factors, by their description."""
    if not factors:
        return {"": frame}
    parts = (rows for _, rows in frame.groupby(factors, dropna=False))
    return {describe(rows.iloc[0], factors): rows for rows in parts}


def _with_km(metrics: list[str], groups: pd.DataFrame) -> list[str]:
    return [metrics[0], _KM, *metrics[1:]] if _KM in groups else metrics


def _line(axes: Axes, rows: pd.DataFrame, x: str, y: str, **style: Any) -> None:
    rows = rows.sort_values(x)
    axes.plot(rows[x], rows[y], **style)
    if y + INTERVAL in rows:
        axes.errorbar(rows[x], rows[y], rows[y + INTERVAL], fmt="none", color=style["color"], lw=1)
    scale_for(axes.xaxis, x)
    scale_for(axes.yaxis, y)


def _tick_values(axes: Axes, values: pd.Series) -> None:
    """Tick the values that were simulated, if they lie far enough apart to be read."""
    ticks = values.drop_duplicates().sort_values()
    if ticks.diff().min() >= (ticks.max() - ticks.min()) / 5:
        axes.set_xticks(ticks)


def legend_label(name: str, among: int) -> str | None:
    return name if name and among <= _MOST_NAMED_LINES else None


def trade_offs(groups: pd.DataFrame) -> list[Picture]:
    """Curves along the fleet size, or else along each number that varies; or else bars."""
    factors = varying_factors(groups)
    curves = list(_curves(groups, factors))
    named = [name for name in factors if not pd.api.types.is_numeric_dtype(groups[name])]
    has_bars = "dispatch" in factors
    if factors and not has_bars and (not curves or (named and "fleet_size" not in factors)):
        metrics = _with_km(_METRICS, groups)
        curves.append(_bars(groups, metrics, "scenarios", "The scenarios side by side."))
    return curves


def _curves(groups: pd.DataFrame, factors: list[str]) -> Iterator[Picture]:
    in_fleet_figure: tuple[str, ...] = ()
    if "fleet_size" in factors and _lines_along(groups, "fleet_size", factors):
        in_fleet_figure = ("fleet_size", "capacity", "max_wait_s")
        yield _by_fleet_size(groups, factors)
    for name in factors:
        if name not in in_fleet_figure and (lines := _lines_along(groups, name, factors)):
            yield _by_setting(lines, name)


def _lines_along(groups: pd.DataFrame, name: str, factors: list[str]) -> dict[str, pd.DataFrame]:
    """The sets of scenarios that differ in one numeric setting alone."""
    values = groups[name]
    # A setting that only some scenarios have needs three values to be worth a figure.
    if values.dtype.kind not in "iuf" or (values.hasnans and values.nunique() < 3):
        return {}
    sets = split_by(groups.dropna(subset=name), [other for other in factors if other != name])
    return {label: rows for label, rows in sets.items() if len(rows) > 1}


def _by_fleet_size(groups: pd.DataFrame, factors: list[str]) -> Picture:
    by_wait = ["max_wait_s"] if 1 < groups["max_wait_s"].nunique() <= _MOST_PANELS else []
    others = [name for name in factors if name not in ("fleet_size", *by_wait)]
    series, panels = split_by(groups, others), split_by(groups, by_wait)
    # The full series come first, so that side cases do not shift their colours.
    names = sorted(series, key=lambda name: -len(series[name]))
    metrics = _with_km([*_METRICS, "cost_per_rider"] if _KM in groups else _METRICS, groups)
    if by_wait:
        figure = new_figure(1.9 * len(metrics))
        columns = figure.subplots(len(metrics), len(panels), sharex=True, sharey="row").T
    else:
        figure = new_figure(5.8)
        columns = figure.subplots(2, len(metrics) // 2, sharex=True).reshape(1, -1)
    for column, (title, panel) in zip(columns, panels.items(), strict=True):
        column[0].set_title(title)
        for name, rows in split_by(panel, others).items():
            style = series_style(names.index(name)) | {"label": legend_label(name, len(names))}
            for axes, metric in zip(column, metrics, strict=True):
                _line(axes, rows, "fleet_size", metric, **style)
    for axes, metric in zip(columns[0], metrics, strict=True):
        axes.set_ylabel(heading(metric))
    _tick_values(columns[0][0], groups["fleet_size"])
    figure.supxlabel("Vehicles", fontsize=9.5)
    shared_legend(figure)
    caption = "Service, wait, delay, distance and cost against fleet size. Only the points were "
    return finish(figure, "fleet_size", caption + "simulated.")


def _by_setting(lines: dict[str, pd.DataFrame], setting: str) -> Picture:
    figure, drawn = new_figure(2.9), pd.concat(lines.values())
    is_rate = setting.startswith(("costs.", "fares."))
    metrics = _MONEY_METRICS if is_rate else _with_km(_METRICS, drawn)
    for axes, metric in zip(figure.subplots(1, len(metrics)), metrics, strict=True):
        for number, (name, rows) in enumerate(lines.items()):
            label = legend_label(name, len(lines))
            _line(axes, rows, setting, metric, label=label, **series_style(number))
        axes.set_title(fill(heading(metric), 16))
        _tick_values(axes, drawn[setting])
    figure.supxlabel(heading(setting), fontsize=9.5)
    shared_legend(figure)
    caption = f"The effect of {setting_name(setting)}. Along a line, all other settings are held"
    delay_follows = any(rows["max_delay_s"].nunique() > 1 for rows in lines.values())
    if setting == "max_wait_s" and delay_follows:
        caption += " but the delay limit, which is twice the wait limit"
    caption += "."
    return finish(figure, "effect_of_" + re.sub(r"\W", "_", setting), caption)


def methods(groups: pd.DataFrame) -> Picture | None:
    if groups["dispatch"].nunique() == 1:
        return None
    caption = "Service, delay, distance and computing time of each dispatcher."
    return _bars(groups, _with_km([*_METHOD_METRICS, _CPU], groups), "methods", caption)


def _bars(groups: pd.DataFrame, metrics: list[str], name: str, caption: str) -> Picture:
    factors = naming_factors(groups)
    if len(groups) > _MOST_BARS:
        caption += f" The first {_MOST_BARS} of {len(groups)}; the tables hold all."
    if "service_rate" + INTERVAL in groups:
        caption += " Means over seeds; whiskers are 95% confidence intervals."
    # Bars of one question and fleet stand together, so that neighbours compare.
    order = [*conditions(groups), "fleet_size", "capacity"]
    groups = groups.sort_values(order, kind="stable").head(_MOST_BARS)
    labels = [fill(describe(row, factors), 48) for row in groups.to_dict("records")]
    lines = max(label.count("\n") for label in labels)
    figure = new_figure(0.9 + (0.28 + 0.15 * lines) * len(groups))
    panels, places = figure.subplots(1, len(metrics), sharey=True), range(len(groups))
    for axes, metric in zip(panels, metrics, strict=True):
        values = groups[metric].fillna(0)
        bars = axes.barh(places, values, 0.65, xerr=groups.get(metric + INTERVAL), color=COLOURS[0])
        axes.bar_label(bars, [show(metric, v) for v in groups[metric]], padding=3, fontsize=8.5)
        axes.set_title(fill(heading(metric), 16))
        axes.grid(False)
        if metric == _CPU and values.min() > 0:
            axes.set(xscale="log", xlim=(values.min() / 3, values.max() * 20), xlabel="log scale")
            axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axes.xaxis.set_minor_formatter(NullFormatter())
            axes.locator_params(axis="x", numticks=3)
        else:
            axes.set(xticks=[], xmargin=0.4)
    panels[0].set_yticks(places, labels)
    panels[0].set_ylim(len(groups) - 0.5, -0.5)
    return finish(figure, name, caption)
