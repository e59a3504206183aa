"""Tables in text files."""

import itertools
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from fleetstudy.errors import FleetstudyError
from fleetstudy.files.blocks import Block, tidy
from fleetstudy.files.layout import DELIMITERS, MAX_COLUMNS, find_layout, read_record
from fleetstudy.files.text import line_blocks, line_ends

_SAMPLE_LINES = 300
_MAX_BLANK_LINES = 100_000
_BLANK = DELIMITERS + ' "\n\xa0\x00'
Record = tuple[int, list[str]]  # index of its first line in the block, cells


class DelimitedTable:
    def __init__(
        self,
        name: str,
        part: str,
        chunks: Callable[[], Iterable[bytes]],
        encoding: str | None,
        header: bool | None,
        delimiters: str = DELIMITERS,
    ) -> None:
        self.name, self.part = name, part
        self._line_blocks = lambda **size: line_blocks(name, chunks(), encoding, **size)
        lines = (
            line
            for _, block in self._line_blocks(block_bytes=1 << 16)
            for line in block.decode().split("\n")[:-1]
        )
        self._layout = find_layout(_sample(lines), header, delimiters)
        self.columns = self._layout.columns if self._layout else []
        self.headings = self._layout.headings if self._layout else []
        self.has_header = bool(self._layout and self._layout.has_header)
        self.decimal = self._layout.decimal if self._layout else None
        if self._layout and self._layout.width > MAX_COLUMNS:
            raise FleetstudyError(
                f"{name} has {self._layout.width:,} columns; the limit is {MAX_COLUMNS:,}."
            )

    def blocks(
        self, columns: list[str], optional: Collection[str] = ()
    ) -> Iterator[Callable[[], Block]]:
        if self._layout is None:
            return
        needed = set(self.columns) - set(optional) - self._layout.often_empty
        fewest_cells = 1 + max(map(self.columns.index, needed), default=0)
        for first_line, text in self._line_blocks():
            above = self._layout.first_line - first_line
            if above > 0:
                text, first_line = text.split(b"\n", above)[-1], self._layout.first_line
            if text:
                yield partial(self._parse, text, first_line, columns, fewest_cells)

    def _parse(self, text: bytes, first_line: int, columns: list[str], fewest_cells: int) -> Block:
        assert self._layout is not None
        delimiter, named = self._layout.delimiter, len(self.columns)
        positions = [self.columns.index(name) for name in columns]
        unnamed = list(range(named, self._layout.width))
        ends = line_ends(text)
        regular = _split_quickly(
            text, len(ends), delimiter, self._layout.width, positions + unnamed
        )
        if regular is None:
            lines, arrays = np.arange(0), [pa.array([], pa.string())] * len(positions + unnamed)
            records = _split_slowly(text, delimiter)
        else:
            lines, arrays = regular
            irregular = np.setdiff1d(np.arange(len(ends)), lines, assume_unique=True).tolist()
            records = [(i, read_record([_line(text, ends, i)], 0, delimiter)[0]) for i in irregular]
        malformed = np.zeros(len(lines), bool)
        for surplus in arrays[len(positions) :]:
            malformed |= ~_is_empty(tidy(surplus))
        arrays = arrays[: len(positions)]
        if records:
            lines = np.append(lines, [line for line, _ in records])
            malformed = np.append(
                malformed,
                [
                    len(row) < fewest_cells or bool("".join(row[named:]).strip())
                    for _, row in records
                ],
            )
            order = np.argsort(lines, kind="stable")
            lines, malformed = lines[order], malformed[order]
            arrays = [
                pa.concat_arrays([array, _column(records, position)]).take(order)
                for array, position in zip(arrays, positions, strict=True)
            ]
        arrays = [tidy(array) for array in arrays]
        keep = np.ones(len(lines), bool)
        for index in np.flatnonzero(np.all([_is_empty(array) for array in arrays], axis=0)):
            keep[index] = bool(_line(text, ends, lines[index]).strip(_BLANK))
        cells = {name: array.filter(keep) for name, array in zip(columns, arrays, strict=True)}
        return Block(first_line + lines[keep], cells, malformed[keep])


def _sample(lines: Iterator[str]) -> list[str]:
    """The lines up to the first that is not blank, and a few hundred more."""
    sample = []
    for line in itertools.islice(lines, _MAX_BLANK_LINES):
        sample.append(line)
        if line.strip(_BLANK):
            break
    return sample + list(itertools.islice(lines, _SAMPLE_LINES))


def _split_quickly(
    text: bytes, line_count: int, delimiter: str, width: int, positions: list[int]
) -> tuple[np.ndarray, list[pa.Array]] | None:
    """The lines that have `width` cells, and those cells; None if a quote joins lines."""
    irregular = []

    def note(row: csv.InvalidRow) -> str:
        irregular.append(row.number - 1)
        return "skip"

    wanted = [str(position) for position in positions]
    try:
        table = csv.read_csv(
            pa.BufferReader(text),
            csv.ReadOptions(
                use_threads=False,
                block_size=len(text) + 1,
                column_names=[str(position) for position in range(width)],
            ),
            csv.ParseOptions(
                delimiter=delimiter, ignore_empty_lines=False, invalid_row_handler=note
            ),
            csv.ConvertOptions(
                include_columns=wanted, column_types=dict.fromkeys(wanted, pa.string())
            ),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) + len(irregular) != line_count:
        return None
    return np.delete(np.arange(line_count), irregular), [c.combine_chunks() for c in table.columns]


def _split_slowly(text: bytes, delimiter: str) -> list[Record]:
    lines = text.decode().split("\n")[:-1]
    records, index = [], 0
    while index < len(lines):
        cells, used = read_record(lines, index, delimiter)
        records.append((index, cells))
        index += used
    return records


def _line(text: bytes, ends: np.ndarray, index: int) -> str:
    return text[ends[index - 1] if index else 0 : ends[index] - 1].decode()


def _column(records: list[Record], position: int) -> pa.Array:
    return pa.array([row[position] if position < len(row) else "" for _, row in records])


def _is_empty(cells: pa.Array) -> np.ndarray:
    return pc.equal(cells, "").to_numpy(zero_copy_only=False)
