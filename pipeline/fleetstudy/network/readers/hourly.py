"""Travel times by clock hour and day type."""

import numpy as np
import pandas as pd

from fleetstudy.network.graph import DAY_TYPES, MEAN, hour_period
from fleetstudy.network.limits import MAX_EDGE_S
from fleetstudy.network.readers.sheet import Sheet

_PERIODS = [hour_period(day_type, hour) for day_type in DAY_TYPES for hour in range(24)]
_Ends = tuple[np.ndarray, np.ndarray]


def read_seconds(sheet: Sheet, column: str) -> np.ndarray:
    return sheet.numbers(column, 0, MAX_EDGE_S, f"a time in seconds, from 0 to {MAX_EDGE_S:,}")


def hourly_columns(edges: Sheet) -> dict[str, np.ndarray]:
    """The columns named like weekday_08 (or weekday_8), by period."""
    columns = {period: edges.find(period, period.replace("_0", "_")) for period in _PERIODS}
    return {period: read_seconds(edges, column) for period, column in columns.items() if column}


def hourly_rows(sheet: Sheet, ends: _Ends, edge_ends: _Ends) -> dict[str, np.ndarray]:
    """The times of each edge, from a table with one row for each period and pair of nodes."""
    column = sheet.require("period", "traffic_period")
    periods = sheet.text(column).str.lower()
    sheet.refuse(~periods.isin([MEAN, *_PERIODS]).to_numpy(), column, "a name like weekday_08")
    seconds = read_seconds(sheet, sheet.require("travel_time_s", "travel_time"))
    fastest = pd.Series(seconds).groupby([periods.to_numpy(), *ends]).min()
    edges = pd.MultiIndex.from_arrays(edge_ends)
    return {period: fastest[period].reindex(edges).to_numpy() for period in set(periods) - {MEAN}}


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
