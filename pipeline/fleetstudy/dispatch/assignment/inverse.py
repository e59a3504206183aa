"""The inverse of a simplex basis, as a sparse matrix that can be walked by row and by column.

The basis of an assignment is nearly a forest of small trees, so its inverse stays sparse, and a
pivot touches only the few vehicles and requests that compete with one another.
"""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import inlined, int64
from fleetstudy.model.state import NONE

ZERO = 1e-9  # entries are ratios of small whole numbers, so anything less is rounding

ENTRY = np.dtype(
    [
        ("value", np.float64),  # zero once it has left its row; its column drops it later
        ("row", np.int32),
        ("column", np.int32),
        ("next_in_row", np.int32),
        ("next_in_column", np.int32),
    ]
)
# The matrix is square: line k holds what belongs to row k and to column k.
LINE = np.dtype(
    [
        ("in_pivot_row", np.float64),  # zero between pivots, as is the next
        ("in_pivot_column", np.float64),
        ("row_norm", np.float64),  # squared
        ("first_in_row", np.int32),
        ("first_in_column", np.int32),
        ("row_size", np.int32),
        ("is_met", np.int32),  # a mark for one walk
    ]
)
COUNTS = np.dtype(
    [
        ("entries", np.int64),  # written so far; no place is used twice
        ("pivot_rows", np.int64),
        ("pivot_row", np.int64),  # of the pivot that is due, if the pivot column has entries
        ("work_left", np.int64),
    ]
)


class Inverse(NamedTuple):
    entries: np.ndarray  # ENTRY
    lines: np.ndarray  # LINE
    pivot_rows: np.ndarray  # where the pivot column has entries
    counts: np.ndarray  # one COUNTS


@inlined
def clear(inverse: Inverse) -> None:
    inverse.counts[0].entries = 0
    for index in range(len(inverse.lines)):
        line = inverse.lines[index]
        line.first_in_row = line.first_in_column = NONE
        line.in_pivot_row = line.in_pivot_column = line.row_norm = 0
        line.row_size = line.is_met = 0


@inlined
def add_entry(inverse: Inverse, row: int, column: int, value: float) -> None:
    index = inverse.counts[0].entries
    inverse.counts[0].entries += 1
    entry, of_row, of_column = inverse.entries[index], inverse.lines[row], inverse.lines[column]
    entry.value, entry.row, entry.column = value, row, column
    entry.next_in_row, of_row.first_in_row = of_row.first_in_row, index
    entry.next_in_column, of_column.first_in_column = of_column.first_in_column, index
    of_row.row_size += 1
    of_row.row_norm += value * value


@inlined
def add_to_pivot_column(inverse: Inverse, column: int) -> None:
    """Add one of the matrix's columns to the pivot column, and drop the entries that it lost."""
    entries, counts = inverse.entries, inverse.counts[0]
    before, index = int64(NONE), int64(inverse.lines[column].first_in_column)
    while index != NONE:
        entry = entries[np.uint32(index)]
        after = int64(entry.next_in_column)
        if entry.value == 0:
            if before == NONE:
                inverse.lines[column].first_in_column = after
            else:
                entries[before].next_in_column = after
        else:
            line, before = inverse.lines[np.uint32(entry.row)], index
            line.in_pivot_column += entry.value
            if not line.is_met:
                line.is_met, inverse.pivot_rows[counts.pivot_rows] = True, entry.row
                counts.pivot_rows += 1
        index = after


@inlined
def _subtract_pivot_row(inverse: Inverse, row: int, pivot_row: int, factor: float) -> None:
    entries, lines = inverse.entries, inverse.lines
    before, index, norm = int64(NONE), int64(lines[row].first_in_row), 0.0
    while index != NONE:
        entry = entries[np.uint32(index)]
        line = lines[np.uint32(entry.column)]
        line.is_met = line.in_pivot_row != 0
        entry.value -= factor * line.in_pivot_row
        if abs(entry.value) < ZERO:
            entry.value = 0
            lines[row].row_size -= 1
            if before == NONE:
                lines[row].first_in_row = entry.next_in_row
            else:
                entries[before].next_in_row = entry.next_in_row
        else:
            before, norm = index, norm + entry.value * entry.value
        index = int64(entry.next_in_row)
    lines[row].row_norm = norm
    index = int64(lines[pivot_row].first_in_row)
    while index != NONE:
        entry = entries[np.uint32(index)]
        if not lines[np.uint32(entry.column)].is_met:
            add_entry(inverse, row, entry.column, -factor * entry.value)
        lines[np.uint32(entry.column)].is_met = False
        index = int64(entry.next_in_row)


@inlined
def room_to_pivot(inverse: Inverse) -> int:
    counts = inverse.counts[0]
    return counts.pivot_rows * inverse.lines[counts.pivot_row].row_size


@inlined
def move_entries(old: np.ndarray, inverse: Inverse) -> None:
    """Take those that are left from `old`, a row at a time. Walks then seldom wait for memory."""
    inverse.counts[0].entries = 0
    for column in range(len(inverse.lines)):
        inverse.lines[column].first_in_column = NONE
    for row in range(len(inverse.lines)):
        line = inverse.lines[row]
        index = int64(line.first_in_row)
        line.first_in_row, line.row_size, line.row_norm = NONE, 0, 0
        while index != NONE:
            add_entry(inverse, row, old[index].column, old[index].value)
            index = int64(old[index].next_in_row)


@inlined
def pivot(inverse: Inverse) -> None:
    """Turn the pivot column into the pivot row's unit vector, by row operations, and clear it."""
    entries, lines, counts = inverse.entries, inverse.lines, inverse.counts[0]
    pivot_row = counts.pivot_row
    for place in range(counts.pivot_rows):
        lines[inverse.pivot_rows[place]].is_met = False
    index = int64(lines[pivot_row].first_in_row)
    lines[pivot_row].row_norm /= lines[pivot_row].in_pivot_column * lines[pivot_row].in_pivot_column
    while index != NONE:
        entries[index].value /= lines[pivot_row].in_pivot_column
        lines[entries[index].column].in_pivot_row = entries[index].value
        index = int64(entries[index].next_in_row)
    for place in range(counts.pivot_rows):
        row = inverse.pivot_rows[place]
        if row != pivot_row and abs(lines[row].in_pivot_column) > ZERO:
            counts.work_left -= lines[row].row_size + lines[pivot_row].row_size
            _subtract_pivot_row(inverse, row, pivot_row, lines[row].in_pivot_column)
        lines[row].in_pivot_column = 0
    counts.pivot_rows, index = 0, int64(lines[pivot_row].first_in_row)
    while index != NONE:
        lines[entries[index].column].in_pivot_row = 0
        index = int64(entries[index].next_in_row)
