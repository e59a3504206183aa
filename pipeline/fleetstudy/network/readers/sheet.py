"""A table of nodes or edges, whose faults are reported by file, column, row and value."""

import re
from pathlib import Path
from typing import NoReturn, Self

import numpy as np
import pandas as pd
import pyarrow as pa

from fleetstudy.errors import FleetstudyError
from fleetstudy.files.tables import read_table
from fleetstudy.files.values import is_missing, parse_flags, to_numbers

_WHOLE_NUMBER = r"0|-?[1-9]\d{0,17}"
_THOUSANDS = "[,' \xa0\u202f]"
# (what every id looks like, what to take out of it): 12.0, and 1,234.
_NUMBER_FORMATS = (
    (r"-?\d+([.,]0+)?", r"[.,]0+$"),
    (rf"-?\d{{1,3}}({_THOUSANDS}\d{{3}})*", _THOUSANDS),
)
_WITH_EXPONENT = r"-?\d+([.,]\d+)?([eE]\+\d+)?"


class Sheet:
    """Columns are found whatever their case, spaces and punctuation: `Length (m)` is length_m.

    Errors name a row by its label in the index of `frame`.
    """

    def __init__(self, frame: pd.DataFrame, name: str) -> None:
        if frame.empty:
            raise FleetstudyError(f"{name} has no rows.")
        self.frame, self.name = frame, name
        self._columns = {_letters(str(column)): column for column in reversed(frame.columns)}

    @classmethod
    def read(cls, path: Path) -> Self:
        return cls(read_table(path, numbered=True), str(path))

    def __len__(self) -> int:
        return len(self.frame)

    def find(self, *names: str) -> str | None:
        """The first of `names` that is a column."""
        return next((name for name in names if _letters(name) in self._columns), None)

    def require(self, *names: str) -> str:
        column = self.find(*names)
        if column is None:
            raise FleetstudyError(
                f"{self.name} has no column named {names[0]} (or {', '.join(names[1:])}). Its "
                f"columns are {', '.join(map(str, self.frame.columns[:30]))}. Rename one of them."
            )
        return column

    def text(self, column: str) -> pd.Series:
        return self._cells(column).astype("string").fillna("").str.strip()

    def flags(self, column: str) -> tuple[np.ndarray, np.ndarray]:
        """Which cells say yes, and which say neither yes, no nor nothing."""
        return parse_flags(self._arrow_text(column))

    def ids(self, column: str) -> pd.Series:
        """Ids as text. A column of whole numbers loses the number format of a spreadsheet."""
        ids = self.text(column)
        self.refuse((ids == "").to_numpy(bool), column, "an id")
        for pattern, ornament in _NUMBER_FORMATS:
            if ids.str.fullmatch(pattern).all():
                return ids.str.replace(ornament, "", regex=True)
        if ids.str.fullmatch(_WITH_EXPONENT).all() and ids.str.contains("+", regex=False).any():
            numbers = self.numbers(column, -1e15, 1e15, "an id written in full")
            return pd.Series(numbers.round().astype(np.int64), ids.index).astype("string")
        return ids

    def numbers(self, column: str, low: float, high: float, expected: str) -> np.ndarray:
        """The column's numbers, with NaN for blank cells."""
        values = np.array(to_numbers(self._cells(column)), dtype=float)
        wrong = ~((values >= low) & (values <= high))
        if wrong.any():
            self.refuse(wrong & ~is_missing(self._arrow_text(column)), column, expected)
        return values

    def refuse(self, wrong: np.ndarray, column: str, expected: str) -> None:
        """Raise an error that shows the first wrong cell, if there is one."""
        if wrong.any():
            row = int(wrong.argmax())
            others = f", and {wrong.sum() - 1:,} more rows are alike" if wrong.sum() > 1 else ""
            value = self.text(column).iloc[row][:60]
            place = f"row {self.frame.index[row]}"
            self.fail(column, f"{place} holds {value!r}{others}. It must be {expected}.")

    def fail(self, column: str, problem: str) -> NoReturn:
        raise FleetstudyError(f"{self.name}, column {self._columns[_letters(column)]}: {problem}")

    def _arrow_text(self, column: str) -> pa.Array:
        return pa.array(self.text(column).to_numpy(), pa.string())

    def _cells(self, column: str) -> pd.Series:
        return self.frame[self._columns[_letters(column)]]


def typed_ids(ids: pd.Series) -> np.ndarray:
    """Integers if every id is written as one, so that 007 stays as it is."""
    if ids.str.fullmatch(_WHOLE_NUMBER).all():
        return ids.astype("int64").to_numpy()
    return np.array(ids.tolist(), dtype=str)


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())
