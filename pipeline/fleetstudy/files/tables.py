"""The one place where users' tables are read."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from fleetstudy.errors import FleetstudyError
from fleetstudy.files.blocks import Block, Table
from fleetstudy.files.delimited import DelimitedTable
from fleetstudy.files.parquet import ParquetTable
from fleetstudy.files.text import marked_encoding
from fleetstudy.files.unpacking import (
    MAX_IN_MEMORY_BYTES,
    MAX_UNPACKED_BYTES,
    ZIP_MAGIC,
    Content,
    contents,
)
from fleetstudy.files.workbooks import sheet_tables

_OLD_OFFICE_MAGIC = b"\xd0\xcf\x11\xe0"


def read_table(
    path: Path | str, header: bool | None = True, numbered: bool = False
) -> pd.DataFrame:
    """Read a whole CSV (compressed or not), xlsx or Parquet table.

    Cells are stripped strings, empty where there is nothing; Parquet columns keep their types.
    Titles above the header and blank rows are passed over. Column names are in lower case with
    underscores between words. They are 0, 1, 2… with `header=False`, and with `header=None` if
    the file has no header. With `numbered`, the index holds each row's line in the file.

    Raises FleetstudyError for a file that is missing, empty, damaged or no table.
    """
    tables = list(open_tables(Path(path), header, limit=MAX_IN_MEMORY_BYTES))
    tables = [table for table in tables if len(table.columns) > 1] or tables
    if not tables:
        raise FleetstudyError(f"{path} is empty.")
    if len(tables) > 1:
        parts = ", ".join(table.part for table in tables)
        raise FleetstudyError(f"{path} holds several tables ({parts}). Save the one to use alone.")
    table = tables[0]
    blocks = [read() for read in table.blocks(table.columns, optional=table.columns)]
    frame = _without_repeats(table, _as_frame(table, blocks))
    if not table.has_header or header is False:
        frame.columns = pd.RangeIndex(frame.shape[1])
    frame.attrs = {"file": table.name, "decimal": table.decimal}
    return frame if numbered else frame.reset_index(drop=True)


def open_tables(
    path: Path,
    header: bool | None = True,
    encoding: str | None = None,
    sheet: str | None = None,
    limit: int = MAX_UNPACKED_BYTES,
) -> Iterator[Table]:
    """The tables in a file, to be streamed: one, or those of an archive or workbook, or none."""
    for content in contents(path):
        yield from (t for t in _tables(content, header, encoding, sheet, limit) if t.columns)


def _tables(
    content: Content, header: bool | None, encoding: str | None, sheet: str | None, limit: int
) -> list[Table]:
    start = content.start()
    if start.startswith(b"PAR1"):
        return [ParquetTable(content)]
    if start.startswith(ZIP_MAGIC) and content.member[-5:].lower() in ("", ".xlsx", ".xlsm"):
        return [*sheet_tables(content, header, sheet)]
    marked = marked_encoding(start)
    if start.startswith(_OLD_OFFICE_MAGIC):
        problem = "is an old xls workbook, or one with a password. Save it as plain xlsx or CSV"
    elif start[257:262] == b"ustar":
        problem = "is a tar archive. Unpack it first"
    elif start.startswith(b"%PDF") or (not marked and _looks_binary(start)):
        problem = "is not a table. Save it as CSV, xlsx or Parquet"
    else:
        chunks = partial(content.chunks, limit)
        return [DelimitedTable(content.name, content.member, chunks, marked or encoding, header)]
    if content.member and content.member[-4:].lower() not in (".xls", ".csv", "xlsx"):
        return []
    raise FleetstudyError(f"{content.name} {problem}.")


def _looks_binary(start: bytes) -> bool:
    sample = start[:4096].rstrip(b"\0")
    return sum(byte < ord("\t") for byte in sample) > 2 + len(sample) / 100


def _as_frame(table: Table, blocks: list[Block]) -> pd.DataFrame:
    for block in blocks:
        if block.malformed.any():
            raise FleetstudyError(
                f"{table.name}, line {block.rows[block.malformed][0]} has more cells than the "
                f"table's {len(table.columns)} columns. Put quotes round a cell with a delimiter."
            )
    if not blocks:
        return pd.DataFrame(columns=table.columns, dtype=str)
    joined = pa.concat_tables([pa.table(block.cells) for block in blocks])
    frame = joined.to_pandas().set_axis(np.concatenate([block.rows for block in blocks]))
    if isinstance(table, ParquetTable) or frame.shape[1] == 1:
        return frame
    comment = frame.iloc[:, 0].str.startswith("#") & (frame.iloc[:, 1:] == "").all(axis="columns")
    frame = frame[~comment]
    while frame.columns[-1] == f"column_{frame.shape[1]}" and (frame.iloc[:, -1] == "").all():
        frame = frame.iloc[:, :-1]
        if frame.shape[1] == 1:
            break
    return frame


def _without_repeats(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    repeats = [name for name in frame.columns if "." in name]
    for name in repeats:
        first = name.partition(".")[0]
        if not frame[name].equals(frame[first]):
            raise FleetstudyError(f"{table.name} has two columns named {first}. Rename one.")
    return frame.drop(columns=repeats)
