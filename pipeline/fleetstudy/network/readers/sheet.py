"""A table of nodes or edges, whose faults are reported by file, column, row and value."""

from collections.abc import Iterable
from pathlib import Path
from typing import NoReturn, Self

import numpy as np
import pandas as pd
import pyarrow as pa

from fleetstudy.errors import FleetstudyError
from fleetstudy.files.account import InputAccount
from fleetstudy.files.tables import read_table
from fleetstudy.files.values import is_missing, parse_flags, to_numbers
from fleetstudy.network.accounting import leave_out
from fleetstudy.network.readers.advice import listing, naming
from fleetstudy.network.readers.names import EDGE_NAMES, NAMES, NODE_NAMES, letters
from fleetstudy.settings.network import NetworkSettings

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

    A role is a key of `network.columns`. Errors name a row by its label in the index of `frame`.
    """

    def __init__(
        self, frame: pd.DataFrame, path: Path, settings: NetworkSettings, part: str = ""
    ) -> None:
        suffix = f" ({part})" if part else ""
        self.frame, self.settings, self.name = frame, settings, f"{path}{suffix}"
        if frame.empty:
            raise FleetstudyError(f"{self.name} has no rows.")
        self.account = InputAccount("roads", path.name + suffix, rows_used=len(frame))
        self.has_header = True
        self.usual_names = dict(NAMES)  # by role
        self.for_reference: set[str] = set()  # columns that raise no question if they stay unread
        self._columns = {letters(column): column for column in reversed(frame.columns)}

    @classmethod
    def read(cls, path: Path, settings: NetworkSettings) -> Self:
        """Read a file. Without a header, its columns are column_1, column_2 and so on."""
        frame = read_table(path, header=None, numbered=True)
        if isinstance(frame.columns, pd.RangeIndex) and len(frame):
            known = {letters(name) for names in NAMES.values() for name in names}
            if known.isdisjoint(letters(str(cell)) for cell in frame.iloc[0]):
                frame.columns = pd.Index([f"column_{place + 1}" for place in frame.columns])
                sheet = cls(frame, path, settings)
                sheet.has_header = False
                return sheet
            frame = read_table(path, numbered=True)
        return cls(frame, path, settings)

    def __len__(self) -> int:
        return len(self.frame)

    def find(self, *names: str) -> str | None:
        """The column with the first of `names`, unless the user has it passed over."""
        unwanted = set(map(letters, self.settings.pass_over))
        keys = (key for key in map(letters, names) if key not in unwanted)
        return next((self._columns[key] for key in keys if key in self._columns), None)

    def named(self, role: str) -> str | None:
        """The column that the settings give a role."""
        name = getattr(self.settings.columns, role)
        if name is not None and letters(name) not in self._columns:
            raise FleetstudyError(
                f"network.columns.{role} names {name}, and {self.name} has no such column. "
                f"Its columns are {listed(self.frame.columns)}."
            )
        return None if name is None else self._columns[letters(name)]

    def column(self, role: str) -> str | None:
        """The column of a role: by the settings, or else the first with a usual name and values."""
        if column := self.named(role):
            return column
        roles = NODE_NAMES if role in NODE_NAMES else EDGE_NAMES
        taken = {letters(getattr(self.settings.columns, other) or "") for other in roles}
        names = [name for name in self.usual_names[role] if letters(name) not in taken]
        found = list(filter(None, map(self.find, names)))
        found = list(dict.fromkeys(found))
        filled = (column for column in found if len(found) > 1 and not self.blank(column).all())
        return next(filled, found[0] if found else None)

    def filled_column(self, role: str) -> str | None:
        column = self.column(role)
        return None if column is None or self.blank(column).all() else column

    def require(self, role: str, guesses: dict[str, str] | None = None) -> str:
        """The column of a role. `guesses`, by role, are offered if there is none."""
        if column := self.column(role):
            return column
        advice = f"Give its name as network.columns.{role}, or rename it."
        if guesses:
            meanings = ", ".join(f"{column} is {key}" for key, column in guesses.items())
            advice = f"If {meanings}, set {naming(guesses)}"
        if not self.has_header:
            raise FleetstudyError(
                f"{self.name} has no header. Add one, or name its columns by their places, "
                f"column_1 to column_{self.frame.shape[1]}. {advice}"
            )
        raise FleetstudyError(
            f"{self.name} has no column named {NAMES[role][0]} (or {', '.join(NAMES[role][1:])}). "
            f"Its columns are {listed(self.frame.columns)}. {advice}"
        )

    def note(self, column: str, meaning: str) -> None:
        """Record in the account what a column was read as."""
        self.account.read[column] = meaning

    def unread(self) -> list[str]:
        return [column for column in self.frame.columns if column not in self.account.read]

    def drop(self, rows: np.ndarray, reason: str) -> None:
        leave_out(self.account, reason, rows.sum())
        if rows.any():
            self.frame = self.frame[~rows]

    def blank(self, column: str) -> np.ndarray:
        return is_missing(self._arrow_text(column))

    def words(self, column: str) -> tuple[np.ndarray, list[str]]:
        """Each row's place among the column's different values, and those, in lower case."""
        places, values = pd.factorize(self.text(column).str.lower())
        return places, list(values)

    def text(self, column: str) -> pd.Series:
        cells = self.frame[column]
        if cells.dtype == object:
            # Parquet may hold shapes as bytes, and lists.
            cells = cells.map(_as_text, na_action="ignore")
        return cells.astype("string").fillna("").str.strip()

    def flags(self, column: str) -> tuple[np.ndarray, np.ndarray]:
        """Which cells say yes, and which say neither yes, no nor nothing."""
        return parse_flags(self._arrow_text(column))

    def yes_or_no(self, column: str) -> np.ndarray:
        yes, unclear = self.flags(column)
        self.refuse(unclear, column, f"yes or no. {self.how_to_pass_over(column)}")
        return yes

    def how_to_pass_over(self, column: str) -> str:
        names = [*self.settings.pass_over, column]
        return f"To leave the column unread, set {listing('pass_over', names)} instead"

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
        values = np.array(to_numbers(self.frame[column]), dtype=float)
        wrong = ~((values >= low) & (values <= high))
        if wrong.any():
            self.refuse(wrong & ~self.blank(column), column, expected)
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
        raise FleetstudyError(f"{self.name}, column {column}: {problem}")

    def _arrow_text(self, column: str) -> pa.Array:
        cells = pa.array(self.text(column), pa.string())
        return cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells


def typed_ids(ids: pd.Series) -> np.ndarray:
    """Integers if every id is written as one, so that 007 stays as it is."""
    if ids.str.fullmatch(_WHOLE_NUMBER).all():
        return ids.astype("int64").to_numpy()
    return np.array(ids.tolist(), dtype=str)


def _as_text(cell: object) -> str:
    if isinstance(cell, np.ndarray):
        return str(cell.tolist())
    return "(binary)" if isinstance(cell, bytes) else str(cell)


def listed(columns: Iterable[str]) -> str:
    return ", ".join(list(columns)[:30])
