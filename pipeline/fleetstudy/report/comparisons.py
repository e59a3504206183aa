"""Figures that set scenarios side by side. Each takes the means over seeds."""

import re
from collections.abc import Iterator
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, NullFormatter

from fleetstudy.report.answer import Answer, compares_fleets, like_for_like
from fleetstudy.report.headings import heading, show
from fleetstudy.report.style import (
    COLOURS,
    INK,
    Picture,
    finish,
    new_figure,
    scale_for,
    series_style,
    shared_legend,
)
from fleetstudy.report.wording import Row, describe, percent, setting_name
from fleetstudy.results.metrics.seeds import INTERVAL
from fleetstudy.results.metrics.varied_settings import naming_factors, varying_factors

_METRICS = ["service_rate", "mean_wait_s", "mean_in_car_delay_s", "mean_km_per_vehicle_day"]
_METHOD_METRICS = ["service_rate", "mean_delay_s", "mean_km_per_vehicle_day"]
_CPU = "cpu_seconds_per_window"
_MOST_PANELS, _MOST_NAMED_LINES, _MOST_BARS = 4, 21, 60


def _split(frame: pd.DataFrame, factors: list[str]) -> dict[str, pd.DataFrame]:
    """The rows that agree on the factors, by their description."""
    if not factors:
        return {"": frame}
    parts = (rows for _, rows in frame.groupby(factors, dropna=False))
    return {describe(rows.iloc[0], factors): rows for rows in parts}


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


def _label(name: str, among: int) -> str | None:
    return name if name and among <= _MOST_NAMED_LINES else None


def frontier(groups: pd.DataFrame, answer: Answer) -> Picture | None:
    peers = like_for_like(groups, answer.focus).dropna(subset="service_rate")
    if not compares_fleets(peers):
        return None
    figure = new_figure(4.2)
    axes = figure.subplots()
    ordered = peers.sort_values(["cost_per_day", "service_rate"], ascending=[True, False])
    best = ordered[ordered["service_rate"] > ordered["service_rate"].cummax().shift(fill_value=-1)]
    axes.step(best["cost_per_day"], best["service_rate"], where="post", color="#9aa5ae", lw=1.2)
    kinds = _split(peers, [n for n in varying_factors(peers) if n in ("capacity", "dispatch")])
    for number, (name, rows) in enumerate(kinds.items()):
        style = series_style(number) | {"ls": "none", "ms": 6, "label": _label(name, len(kinds))}
        _line(axes, rows, "cost_per_day", "service_rate", **style)
    _name_sizes(axes, [answer.focus, *best[::-1].to_dict("records")])
    if answer.target:
        label = f"Target, {percent(answer.target)}"
        axes.axhline(answer.target, color=INK, ls="--", lw=0.8, label=label)
    focus = answer.focus
    ring: Any = {"ms": 13, "mfc": "none", "label": "The answer"}
    axes.plot(focus["cost_per_day"], focus["service_rate"], "o", color=INK, **ring)
    examples = ", at example rates" if focus["costs_are_examples"] else ""
    axes.set(xlabel=f"Cost per day ({focus['currency']}{examples})", ylabel="Requests served")
    shared_legend(figure)
    caption = (
        "Each point is a scenario. The grey line is the best simulated service that a budget "
        "buys, and the numbers on it are fleet sizes."
    )
    return finish(figure, "frontier", caption)


def _name_sizes(axes: Axes, points: list[Row]) -> None:
    """Write the fleet size at each point in turn, if there is still room."""
    axes.margins(0.07)
    left, right = axes.get_xlim()
    taken: list[float] = []
    for row in points:
        place, text = (row["cost_per_day"], row["service_rate"]), f"{row['fleet_size']:,}"
        if all(abs(place[0] - other) > (right - left) / 18 for other in taken):
            axes.annotate(text, place, (-7, 6), textcoords="offset points", ha="right", size=8.5)
            taken.append(place[0])


def trade_offs(groups: pd.DataFrame) -> list[Picture]:
    """Curves along the fleet size, or else along each number that varies; or else bars."""
    factors = varying_factors(groups)
    curves = list(_curves(groups, factors))
    named = [name for name in factors if not pd.api.types.is_numeric_dtype(groups[name])]
    has_bars = "dispatch" in factors
    if factors and not has_bars and (not curves or (named and "fleet_size" not in factors)):
        curves.append(_bars(groups, _METRICS, "scenarios", "The scenarios side by side."))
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
    sets = _split(groups.dropna(subset=name), [other for other in factors if other != name])
    return {label: rows for label, rows in sets.items() if len(rows) > 1}


def _by_fleet_size(groups: pd.DataFrame, factors: list[str]) -> Picture:
    by_wait = ["max_wait_s"] if 1 < groups["max_wait_s"].nunique() <= _MOST_PANELS else []
    others = [name for name in factors if name not in ("fleet_size", *by_wait)]
    series, panels = _split(groups, others), _split(groups, by_wait)
    # The full series come first, so that side cases do not shift their colours.
    names = sorted(series, key=lambda name: -len(series[name]))
    if by_wait:
        figure = new_figure(8.5)
        columns = figure.subplots(len(_METRICS), len(panels), sharex=True, sharey="row").T
    else:
        figure = new_figure(5.8)
        columns = figure.subplots(2, 2, sharex=True).reshape(1, -1)
    for column, (title, panel) in zip(columns, panels.items(), strict=True):
        column[0].set_title(title)
        for name, rows in _split(panel, others).items():
            style = series_style(names.index(name)) | {"label": _label(name, len(names))}
            for axes, metric in zip(column, _METRICS, strict=True):
                _line(axes, rows, "fleet_size", metric, **style)
    for axes, metric in zip(columns[0], _METRICS, strict=True):
        axes.set_ylabel(heading(metric))
    _tick_values(columns[0][0], groups["fleet_size"])
    figure.supxlabel("Vehicles", fontsize=9.5)
    shared_legend(figure)
    return finish(figure, "fleet_size", "Service, wait, delay and distance against fleet size.")


def _by_setting(lines: dict[str, pd.DataFrame], setting: str) -> Picture:
    figure = new_figure(2.9)
    for axes, metric in zip(figure.subplots(1, len(_METRICS)), _METRICS, strict=True):
        for number, (name, rows) in enumerate(lines.items()):
            label = _label(name, len(lines))
            _line(axes, rows, setting, metric, label=label, **series_style(number))
        axes.set_title(heading(metric))
        _tick_values(axes, pd.concat(lines.values())[setting])
    figure.supxlabel(heading(setting), fontsize=9.5)
    shared_legend(figure)
    caption = f"The effect of {setting_name(setting)}, with all other settings held."
    return finish(figure, "effect_of_" + re.sub(r"\W", "_", setting), caption)


def methods(groups: pd.DataFrame) -> Picture | None:
    if groups["dispatch"].nunique() == 1:
        return None
    caption = "Service, delay, distance and computing time of each dispatcher."
    return _bars(groups, [*_METHOD_METRICS, _CPU], "methods", caption)


def _bars(groups: pd.DataFrame, metrics: list[str], name: str, caption: str) -> Picture:
    factors = naming_factors(groups)
    if len(groups) > _MOST_BARS:
        caption += f" The first {_MOST_BARS} of {len(groups)}; the tables hold all."
    # Bars of one fleet stand together, so that neighbours compare.
    groups = groups.sort_values(["fleet_size", "capacity"], kind="stable").head(_MOST_BARS)
    figure = new_figure(0.9 + 0.28 * len(groups))
    panels, places = figure.subplots(1, len(metrics), sharey=True), range(len(groups))
    for axes, metric in zip(panels, metrics, strict=True):
        values = groups[metric].fillna(0)
        bars = axes.barh(places, values, 0.65, xerr=groups.get(metric + INTERVAL), color=COLOURS[0])
        axes.bar_label(bars, [show(metric, v) for v in groups[metric]], padding=3, fontsize=8.5)
        axes.set_title(heading(metric))
        axes.grid(False)
        if metric == _CPU and values.min() > 0:
            axes.set(xscale="log", xlim=(values.min() / 3, values.max() * 20), xlabel="log scale")
            axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axes.xaxis.set_minor_formatter(NullFormatter())
            axes.locator_params(axis="x", numticks=3)
        else:
            axes.set(xticks=[], xmargin=0.4)
    panels[0].set_yticks(places, [describe(row, factors)[:80] for row in groups.to_dict("records")])
    panels[0].set_ylim(len(groups) - 0.5, -0.5)
    return finish(figure, name, caption)
