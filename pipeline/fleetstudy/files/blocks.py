"""What every kind of table offers: named columns, read one block of rows at a time."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetstudy.files.values import is_text

_SPACE = " \t\n\xa0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"


@dataclass(frozen=True)
class Block:
    rows: np.ndarray  # each row's line in a text file, or its number in a sheet or Parquet file
    cells: dict[str, pa.Array]
    malformed: np.ndarray  # rows with too many or too few cells


class Table(Protocol):
    name: str  # for messages
    part: str  # the member of an archive or the sheet of a workbook, if it is one
    columns: list[str]
    headings: list[str]  # the same, as they are written
    has_header: bool
    decimal: str | None

    def blocks(
        self, columns: list[str], optional: Collection[str] = ()
    ) -> Iterator[Callable[[], Block]]:
        """A function for each block, to call on any thread. Blank rows are passed over.

        A row that ends early is malformed, unless the columns that it lacks are `optional`.
        """


def tidy(cells: pa.Array | pa.ChunkedArray) -> pa.Array:
    """One plain array, with text rid of the spaces and marks that spreadsheets put round it."""
    if isinstance(cells, pa.ChunkedArray):
        cells = cells.combine_chunks()
    if pa.types.is_dictionary(cells.type):
        cells = cells.dictionary_decode()
    if pa.types.is_binary(cells.type) or pa.types.is_string_view(cells.type):
        try:
            cells = cells.cast(pa.string())
        except pa.ArrowInvalid:
            return cells
    if not is_text(cells):
        return cells
    cells = pc.utf8_trim(cells.cast(pa.string()).fill_null(""), _SPACE)
    if any(pc.any(pc.starts_with(cells, mark)).as_py() for mark in "\"'="):
        cells = pc.replace_substring_regex(
            cells, r"""^(?:=?"(.*)"|'(.*)'|'([-+\d].*))$""", r"\1\2\3"
        )
        cells = pc.utf8_trim(cells, _SPACE)
    return cells
