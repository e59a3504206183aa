"""A day's rows of the `windows` table."""

import numpy as np

from fleetstudy.schema import DISPATCH_BUDGETS, DISPATCH_COUNTS, DISPATCH_VALUES
from fleetstudy.simulation.census import CENSUS_COLUMNS

_COLUMNS = (
    *("new_requests", "unassigned_requests", *DISPATCH_COUNTS, *DISPATCH_BUDGETS, *DISPATCH_VALUES),
    *("seconds_move", "seconds_dispatch", "seconds_rebalance", "seconds_total", "cpu_seconds"),
)


class WindowRows:
    """Quiet windows in a row differ only in their census, so share all other values."""

    def __init__(self) -> None:
        self._census = [np.empty((0, len(CENSUS_COLUMNS)), np.int32)]
        self._values: list[dict[str, float]] = []
        self._repeats: list[int] = []

    def add(self, census: np.ndarray, first: dict[str, float], quiet: dict[str, float]) -> None:
        """A window, and the quiet ones after it."""
        self._census.append(census)
        self._values += first, quiet
        self._repeats += 1, len(census) - 1

    def columns(self) -> dict[str, np.ndarray]:
        """NaN stands for a value that was not reported."""
        columns = dict(zip(CENSUS_COLUMNS, np.concatenate(self._census).T.copy(), strict=True))
        repeats = np.array(self._repeats, int)
        for name in _COLUMNS:
            values = np.array([row.get(name, np.nan) for row in self._values], float)
            columns[name] = values.repeat(repeats)
        return columns
