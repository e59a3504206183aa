"""Reading stored tables, whole or in batches."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from fleetstudy.errors import FleetstudyError

_REPEATED_TEXT = ("scenario", "day", "outcome", "purpose")
_BATCH_ROWS = 65_536


def read_table(
    path: Path,
    columns: list[str] | None = None,
    filters: Any = None,
    may_lack: Collection[str] = (),
) -> pa.Table:
    """Columns that the file `may_lack` are left out if it does."""
    with _reading(path):
        if filters:  # on a dictionary column, it would skip no row groups and read every day
            held = pq.read_schema(path).names
            columns = columns and [name for name in columns if name in held or name not in may_lack]
            return pq.read_table(
                path, columns=columns, filters=filters, partitioning=None, use_threads=False
            )
        texts = [name for name in columns or pq.read_schema(path).names if name in _REPEATED_TEXT]
        with pq.ParquetFile(path, read_dictionary=texts, pre_buffer=False) as file:
            rows = file.read(columns, use_threads=False)  # passes over a column that is missing
        if columns is None or columns == (held := rows.column_names):
            return rows
        return rows.select([name for name in columns if name in held or name not in may_lack])


def read_batches(path: Path, columns: list[str] | None = None) -> Iterator[pa.Table]:
    """A table in pieces of bounded size. An empty table gives one empty piece."""
    with _reading(path):
        texts = [name for name in pq.read_schema(path).names if name in _REPEATED_TEXT]
        with pq.ParquetFile(path, read_dictionary=texts, pre_buffer=False) as file:
            empty = file.schema_arrow.empty_table()
            empty = empty.select(columns or empty.column_names)  # fails if a column is missing
            if not file.metadata.num_rows:
                yield empty
            for batch in file.iter_batches(_BATCH_ROWS, columns=columns, use_threads=False):
                yield pa.Table.from_batches([batch])


def read_schema(path: Path) -> pa.Schema:
    with _reading(path):
        return pq.read_schema(path)


def count_rows(path: Path) -> int:
    with _reading(path):
        return pq.read_metadata(path).num_rows


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, KeyError, pa.ArrowException) as error:
        raise FleetstudyError(
            f"{path} is missing or damaged. Run the study again to replace it."
        ) from error
