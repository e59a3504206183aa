"""The first rows of a table, and what kind of value each column seems to hold."""

import re
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetstudy.errors import FleetstudyError
from fleetstudy.files.blocks import Table
from fleetstudy.files.layout import normalise
from fleetstudy.files.values import is_missing, matches, parse_flags

SAMPLE_ROWS = 5000
_NUMBER = r"[-+]?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?"
POINT = (
    rf"(?i)^(?:srid=\d+;)?(?:point ?z?m? ?\( ?|[(\[] ?)?(?P<first>{_NUMBER})(?:, ?| +)"
    rf"(?P<second>{_NUMBER})(?: +{_NUMBER})* ?[)\]]?$"
)
_HAS_CLOCK = r"(^|[ T])\d{1,2}:\d\d"


class Sample:
    def __init__(self, table: Table) -> None:
        self.table = table
        self._cells = dict.fromkeys(table.columns, pa.array([], pa.string()))
        for read in table.blocks(table.columns):
            if len((block := read()).rows):
                # Copied, since a slice would keep the whole block in memory.
                first = np.arange(min(len(block.rows), SAMPLE_ROWS))
                self._cells = {name: cells.take(first) for name, cells in block.cells.items()}
                break

    @property
    def row_count(self) -> int:
        return max(map(len, self._cells.values()), default=0)

    @property
    def has_rows(self) -> bool:
        return self.row_count > 0

    def __getitem__(self, column: str) -> pa.Array:
        self.check_plain([column])
        return self._cells[column]

    def check_plain(self, columns: Iterable[str]) -> None:
        for column in (column for column in columns if not self._is_plain(column)):
            raise FleetstudyError(
                f"{self.table.name}: column {column} holds {self._cells[column].type}. Store one "
                "number, time or text in each cell."
            )

    def column_named(self, wish: str) -> str | None:
        """The column that a setting names, by its header or as `column_3`."""
        columns, name = self.table.columns, normalise(wish).replace("_", "")
        found = next((column for column in columns if column.replace("_", "") == name), None)
        position = re.fullmatch(r"column([1-9]\d*)", name)
        if found is None and position and int(position[1]) <= len(columns):
            return columns[int(position[1]) - 1]
        return found

    def texts(self, column: str) -> pa.Array:
        """The cells that are not empty, as text."""
        if not self._is_plain(column):
            return pa.array([], pa.string())
        cells = self._cells[column]
        return cells.filter(~is_missing(cells)).cast(pa.string())

    def as_text(self, column: str) -> pa.Array:
        """Every cell, with null for one that holds a list or the like."""
        plain = self._is_plain(column)
        return (self._cells[column] if plain else pa.nulls(self.row_count)).cast(pa.string())

    def is_empty(self, column: str) -> bool:
        return self._is_plain(column) and not len(self.texts(column))

    def stays_empty(self, column: str) -> bool:
        """An export may be sorted by the kind of ride, so this looks past the first rows."""
        cells = (read().cells[column] for read in self.table.blocks([column], [column]))
        return self.is_empty(column) and all(is_missing(block).all() for block in cells)

    def varies(self, column: str) -> bool:
        return len(pc.unique(self.texts(column))) > 1

    def mostly(self, column: str, pattern: str, share: float = 0.5) -> bool:
        """Whether at least a share of the cells that are not empty match a pattern."""
        texts = self.texts(column)
        return len(texts) > 0 and bool(matches(texts, pattern).mean() >= share)

    def holds_times(self, column: str) -> bool:
        return self.mostly(column, _HAS_CLOCK)

    def holds_flags(self, column: str) -> bool:
        return len(texts := self.texts(column)) > 0 and not parse_flags(texts)[1].any()

    def holds_points(self, column: str) -> bool:
        return self.mostly(column, POINT) and self.mostly(column, r"\(|\..*[, ].*\.")

    def holds_amounts(self, column: str) -> bool:
        return self.mostly(column, r"^(\d[\d.,]*|[.,]\d+)([eE]-?\d+)?$", share=0.9)

    def _is_plain(self, column: str) -> bool:
        kind = self._cells[column].type
        return not (pa.types.is_nested(kind) or "binary" in str(kind))
