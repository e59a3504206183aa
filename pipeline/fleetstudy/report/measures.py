"""Columns of the summary for a lay reader: in plain words, and with times in minutes."""

from collections.abc import Sequence

import pandas as pd

from fleetstudy.report.colours import DELAY, OTHER_MEASURE, SERVED, WAIT
from fleetstudy.report.drawing.chart import Axis
from fleetstudy.report.headings import LABELS, heading, show
from fleetstudy.report.lay_text import unbroken
from fleetstudy.report.phrases import money_of
from fleetstudy.report.text_tables import Shown
from fleetstudy.report.wording import Row, duration, share
from fleetstudy.results.metrics.seeds import INTERVAL

_NAMES = {
    "service_rate": "Requests served",
    "mean_wait_s": "Average wait",
    "mean_delay_s": "Average wait and detour",
    "mean_in_car_delay_s": "Average extra time on board",
    "mean_km_per_vehicle_day": "km a vehicle drives a day",
    "mean_ride_s": "Average ride",
    "ride_time_ratio": "Times as long as a direct ride",
    "mean_queue_s": "Average queue for a plug",
    "lost_to_charging_rate": "Requests lost to charging",
    "mean_fare": "Average shared fare",
    "cpu_seconds_per_window": "Computer seconds a decision",
}
_COLOURS = {
    **{"service_rate": SERVED, "km_service_rate": SERVED},
    **{"mean_wait_s": WAIT, "mean_delay_s": DELAY, "mean_in_car_delay_s": DELAY},
}
_MONEY = ("cost_per_rider", "margin_per_rider", "mean_fare")


def name_of(column: str) -> str:
    return _NAMES.get(column) or heading(column)


def title_of(column: str, rows: pd.DataFrame) -> str:
    unit = money_of(rows) if column in _MONEY else "minutes" if _is_time(column) else ""
    return f"{name_of(column)} ({unit})" if unit else name_of(column)


def colour_of(column: str) -> str:
    return _COLOURS.get(column, OTHER_MEASURE)


def is_share(column: str) -> bool:
    return column in LABELS and LABELS[column].pattern.endswith("%")


def plotted(rows: pd.DataFrame, column: str) -> tuple[pd.Series, pd.Series | None]:
    """The values, and half their confidence intervals if there are any."""
    unit, interval = 60 if _is_time(column) else 1, column + INTERVAL
    return rows[column] / unit, rows[interval] / unit if interval in rows else None


def axis_for(rows: pd.DataFrame, column: str) -> Axis:
    """Wide enough for all these rows, so that panels of parts of them compare."""
    values, spread = plotted(rows, column)
    reach = 0 if spread is None else spread.fillna(0)
    low, high = (values - reach).min(), (values + reach).max()
    if is_share(column):  # whiskers may reach further than a share can
        low, high = max(low, 0), min(high, 1)
    margin = 0.08 * (high - low) or 0.02 * abs(high)
    if low == high == 0 or pd.isna(high):  # as when nobody is served
        low, high, margin = 0, 1, 0.04
    limits = low - margin, high + margin
    return Axis(limits=limits, is_share=is_share(column))


def written(column: str, value: float, beside: float | None = None) -> str:
    if _is_time(column):
        return duration(value)
    return share(value, beside) if is_share(column) else show(column, value)


def with_margin(row: Row, column: str, beside: float | None = None) -> str:
    """A share keeps the digits that leave it on its side of the target `beside`."""
    text, half_width = written(column, row[column], beside), row.get(column + INTERVAL)
    if pd.isna(half_width) or not half_width:
        return text
    return f"{text} ± {written(column, half_width)}"


def plain_table(rows: pd.DataFrame, columns: Sequence[str]) -> Shown:
    """The first column names each row."""
    cells = [
        [str(name), *map(unbroken, map(written, columns[1:], values, strict=True))]
        for name, *values in rows[list(columns)].itertuples(index=False)
    ]
    return Shown(list(map(name_of, columns)), cells, [name == columns[0] for name in columns])


def with_km(columns: Sequence[str], groups: pd.DataFrame) -> list[str]:
    """The share of km served always stands beside that of requests."""
    return [columns[0], *["km_service_rate"] * ("km_service_rate" in groups), *columns[1:]]


def _is_time(column: str) -> bool:
    return column.endswith("_s")
