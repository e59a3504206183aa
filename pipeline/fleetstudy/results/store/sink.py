"""Streams the records of one simulation to Parquet files."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Self

import pyarrow as pa
import pyarrow.parquet as pq

from fleetstudy.results.store.parquet import REPEATED_TEXT

BUFFER_BYTES = 8 << 20
BUFFER_BATCHES = 256  # a tiny batch takes far more memory than its bytes
KEPT_BYTES = 4 << 20


def _writer(where: Path | pa.NativeFile, schema: pa.Schema, **options: bool) -> pq.ParquetWriter:
    texts = list(REPEATED_TEXT)  # a dictionary of numbers takes longer, and saves no space
    return pq.ParquetWriter(where, schema, compression="zstd", use_dictionary=texts, **options)


class ParquetSink:
    """Writes `<table>.parquet` in a folder, adding the `scenario` column.

    Each table of `schemas` gets a file even if it has no rows. Any other takes the schema of its
    first batch. The files are complete once the `with` block ends without an error.
    `kept` then holds the tables too, if they are small.
    """

    def __init__(self, folder: Path, scenario: str, schemas: Mapping[str, pa.Schema]) -> None:
        self._folder = folder
        self._scenario = pa.scalar(scenario)
        self._required, self._schemas = dict(schemas), dict(schemas)
        self._batches: dict[str, list[pa.Table]] = defaultdict(list)
        self._bytes: dict[str, int] = defaultdict(int)
        self._writers: dict[str, pq.ParquetWriter] = {}
        self._open_files = ExitStack()
        self.kept: dict[str, pa.Table] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        with self._open_files:
            if error_type is not None:
                return
            is_small = not self._writers and sum(self._bytes.values()) <= KEPT_BYTES
            for table in self._schemas:
                (self._write_small if is_small else self._flush)(table)

    @property
    def files(self) -> dict[str, Path]:
        return {table: self._path(table) for table in self._schemas}

    def _path(self, table: str) -> Path:
        return self._folder / f"{table}.parquet"

    def write(self, table: str, rows: pa.Table) -> None:
        rows = rows.add_column(0, "scenario", pa.repeat(self._scenario, rows.num_rows))
        schema = self._schemas.setdefault(table, rows.schema)
        if not rows.schema.equals(schema):
            rows = rows.select(schema.names).cast(schema)
        self._batches[table].append(rows)
        self._bytes[table] += rows.get_total_buffer_size()
        if self._bytes[table] >= BUFFER_BYTES:
            self._flush(table)
        elif len(self._batches[table]) >= BUFFER_BATCHES:
            self._batches[table] = [pa.concat_tables(self._batches[table]).combine_chunks()]

    def clear(self) -> None:
        """Forget all that was written, so that the run can start again."""
        self._open_files.close()
        for table in self._writers:
            self._path(table).unlink()
        self._schemas = dict(self._required)
        for by_table in (self._writers, self._batches, self._bytes):
            by_table.clear()

    def _write_small(self, table: str) -> None:
        """In one piece, and without what only pays in a large file."""
        schema, content = self._schemas[table], pa.BufferOutputStream()
        rows = self.kept[table] = pa.concat_tables(self._batches[table] or [schema.empty_table()])
        with _writer(content, schema, write_statistics=False, store_schema=False) as writer:
            writer.write_table(rows)
        self._path(table).write_bytes(content.getvalue())

    def _flush(self, table: str) -> None:
        if table not in self._writers:
            writer = _writer(self._path(table), self._schemas[table])
            self._writers[table] = self._open_files.enter_context(writer)
        self._bytes[table] = 0
        if batches := self._batches.pop(table, None):
            self._writers[table].write_table(pa.concat_tables(batches))
