"""Tables in Parquet files."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from fleetstudy.errors import FleetstudyError
from fleetstudy.files.blocks import Block, tidy
from fleetstudy.files.layout import unique_names
from fleetstudy.files.text import BLOCK_LINES
from fleetstudy.files.unpacking import Content


class ParquetTable:
    has_header = True
    decimal: str | None = None

    def __init__(self, content: Content) -> None:
        self.name, self.part = content.name, content.member
        self._source = pa.py_buffer(content.whole()) if content.packed else content.path
        with self._opened() as file:
            stored = file.schema_arrow.names
        self.columns, self.headings = unique_names(stored), stored
        self._stored_name = dict(zip(self.columns, stored, strict=True))

    def blocks(
        self, columns: list[str], optional: Collection[str] = ()
    ) -> Iterator[Callable[[], Block]]:
        stored = [self._stored_name[name] for name in columns]
        first_row = 1
        with self._opened() as file:
            for batch in file.iter_batches(BLOCK_LINES, columns=stored, use_threads=False):
                arrays = [batch[batch.schema.names.index(name)] for name in stored]
                yield partial(_block, first_row, dict(zip(columns, arrays, strict=True)))
                first_row += len(batch)

    @contextmanager
    def _opened(self) -> Iterator[pq.ParquetFile]:
        try:
            # With a buffer, a month that is stored as one row group is not read in one go.
            with pq.ParquetFile(self._source, buffer_size=1 << 20, pre_buffer=False) as file:
                yield file
        except (OSError, pa.ArrowException) as error:
            raise FleetstudyError(
                f"{self.name} is a damaged or unfinished Parquet file ({error}). Copy it again."
            ) from error


def _block(first_row: int, cells: dict[str, pa.Array]) -> Block:
    count = len(next(iter(cells.values())))
    tidied = {name: tidy(array) for name, array in cells.items()}
    return Block(first_row + np.arange(count), tidied, np.zeros(count, bool))
