"""Travel times by clock hour and day type."""

import numpy as np
import pandas as pd

from fleetstudy.errors import FleetstudyError
from fleetstudy.files.account import InputAccount
from fleetstudy.network.accounting import leave_out
from fleetstudy.network.graph import DAY_TYPES, MEAN, hour_period
from fleetstudy.network.limits import MAX_EDGE_S
from fleetstudy.network.readers.sheet import Sheet, listed

_PERIODS = [hour_period(day_type, hour) for day_type in DAY_TYPES for hour in range(24)]
_HOURLY = "travel time by clock hour, in seconds"
_Ends = tuple[np.ndarray, np.ndarray]


def read_seconds(sheet: Sheet, column: str) -> np.ndarray:
    return sheet.numbers(column, 0, MAX_EDGE_S, f"a time in seconds, from 0 to {MAX_EDGE_S:,}")


def hourly_columns(edges: Sheet) -> dict[str, np.ndarray]:
    """The columns named like weekday_08 (or weekday_8), by period."""
    found = {period: edges.find(period, period.replace("_0", "_")) for period in _PERIODS}
    columns = {period: column for period, column in found.items() if column}
    for column in columns.values():
        edges.note(column, _HOURLY)
    return {period: read_seconds(edges, column) for period, column in columns.items()}


def fold_hourly_columns(account: InputAccount) -> None:
    """List the hourly columns as one entry for each type of day."""
    for day_type in DAY_TYPES:
        names = sorted(
            name
            for name, meaning in account.read.items()
            if meaning == _HOURLY and name.lower().startswith(day_type)
        )
        if len(names) > 2:
            for name in names:
                del account.read[name]
            account.read[f"{names[0]} to {names[-1]}"] = _HOURLY


def hourly_rows(sheet: Sheet, ends: _Ends, edge_ends: _Ends) -> dict[str, np.ndarray]:
    """The times of each edge, from a table with one row for each period and pair of nodes."""
    column = _required(sheet, "period", "traffic_period")
    sheet.note(column, "type of day and clock hour")
    periods = sheet.text(column).str.lower()
    sheet.refuse(~periods.isin([MEAN, *_PERIODS]).to_numpy(), column, "a name like weekday_08")
    column = _required(sheet, "travel_time_s", "travel_time")
    sheet.note(column, "travel time, in seconds")
    seconds = read_seconds(sheet, column)
    fastest = pd.Series(seconds).groupby([periods.to_numpy(), *ends]).min()
    edges = pd.MultiIndex.from_arrays(edge_ends)
    leave_out(sheet.account, "no_such_edge", (~pd.MultiIndex.from_arrays(ends).isin(edges)).sum())
    sheet.account.passed_over = sheet.unread()
    return {period: fastest[period].reindex(edges).to_numpy() for period in set(periods) - {MEAN}}


def _required(sheet: Sheet, *names: str) -> str:
    if column := sheet.find(*names):
        return column
    raise FleetstudyError(
        f"{sheet.name} has no column named {' or '.join(names)}. "
        f"Its columns are {listed(sheet.frame.columns)}. Rename one of them."
    )


def weekday_mean(hours: dict[str, np.ndarray], edge_count: int) -> np.ndarray:
    """The plain mean of the weekday hours that each edge has, or NaN."""
    total, known = np.zeros((2, edge_count))
    for period in sorted(hours):
        if period.startswith("weekday"):
            total += np.nan_to_num(hours[period])
            known += ~np.isnan(hours[period])
    return total / np.where(known > 0, known, np.nan)


def complete_periods(
    hours: dict[str, np.ndarray], mean_s: np.ndarray
) -> tuple[dict[str, np.ndarray], dict[str, int]]:
    """Put the edge's daily mean where an hour is 0 or blank, and count those hours."""
    gaps = sum(np.count_nonzero(~(seconds > 0)) for seconds in hours.values())
    filled = {period: np.where(seconds > 0, seconds, mean_s) for period, seconds in hours.items()}
    return filled, {"hourly_times_replaced_by_the_mean": int(gaps)}
