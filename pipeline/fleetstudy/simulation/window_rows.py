"""A day's rows of the `windows` table."""

from itertools import chain
from operator import itemgetter

import numpy as np

from fleetstudy.schema import DISPATCH_BUDGETS, DISPATCH_COUNTS, DISPATCH_VALUES
from fleetstudy.simulation.census import CENSUS_COLUMNS

_COLUMNS = (
    *("new_requests", "unassigned_requests", *DISPATCH_COUNTS, *DISPATCH_BUDGETS, *DISPATCH_VALUES),
    *("seconds_move", "seconds_dispatch", "seconds_rebalance", "seconds_total", "cpu_seconds"),
)
_NOT_REPORTED, _in_order = dict.fromkeys(_COLUMNS, np.nan), itemgetter(*_COLUMNS)


class WindowRows:
    """Quiet windows in a row differ only in their census, so share all other values."""

    def __init__(self) -> None:
        self._census = [np.empty((0, len(CENSUS_COLUMNS)), np.int32)]
        self._values: list[tuple[float, ...]] = []
        self._repeats: list[int] = []

    def add(self, census: np.ndarray, first: dict[str, float], quiet: dict[str, float]) -> None:
        """A window, and the quiet ones after it."""
        self._census.append(census)
        self._values += _in_order(_NOT_REPORTED | first), _in_order(_NOT_REPORTED | quiet)
        self._repeats += 1, len(census) - 1

    def columns(self) -> dict[str, np.ndarray]:
        """NaN stands for a value that was not reported."""
        columns = dict(zip(CENSUS_COLUMNS, np.concatenate(self._census).T.copy(), strict=True))
        values = np.fromiter(chain.from_iterable(self._values), float).reshape(-1, len(_COLUMNS))
        return columns | dict(zip(_COLUMNS, values.T.repeat(self._repeats, axis=1), strict=True))
