"""Records as arrays, and their sums by group. Frames would take most of a small run's time."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa

from fleetstudy.results.store.vehicle_blocks import Block
from fleetstudy.schema import OUTCOMES, PURPOSES
from fleetstudy.units import DAY_S, TICKS_PER_S

Columns = dict[str, np.ndarray]

# Times of different vehicles are sorted as one array, each vehicle this far from the next.
VEHICLE_STRIDE = 1 << 36


def read_columns(block: Block, table: str, names: Sequence[str]) -> Columns:
    """With `day`, and `offset_s`: the time from the run's first midnight to that day's.

    A missing number is NaN. A day, outcome or purpose is its index among all of them, or -1.
    """
    rows = block.read(table, list(dict.fromkeys(["day", *names])))
    known = {"day": block.run.days, "outcome": OUTCOMES, "purpose": PURPOSES}
    columns = {
        name: _indices(values, known[name]) if name in known else values.to_numpy()
        for name, values in zip(rows.column_names, rows.columns, strict=True)
    }
    return columns | {"offset_s": columns["day"] * float(DAY_S)}


def _indices(texts: pa.ChunkedArray, known: Sequence[str]) -> np.ndarray:
    index, parts = {text: number for number, text in enumerate(known)}, [np.empty(0, np.int16)]
    for chunk in texts.chunks:
        chunk = chunk if isinstance(chunk, pa.DictionaryArray) else chunk.dictionary_encode()
        own = np.array(
            [*(index.get(text, -1) for text in chunk.dictionary.to_pylist()), -1], np.int16
        )
        codes = chunk.indices.fill_null(-1) if chunk.null_count else chunk.indices
        parts.append(own[codes.to_numpy()])
    return np.concatenate(parts)


def take(columns: Columns, rows: np.ndarray) -> Columns:
    return {name: values[rows] for name, values in columns.items()}


def or_zero(values: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(values), 0, values) if values.dtype.kind == "f" else values


def in_ticks(seconds: np.ndarray) -> np.ndarray:
    return np.rint(seconds * TICKS_PER_S).astype(np.int64)


def vehicle_times(records: Columns, column: str) -> np.ndarray:
    """Ticks since the run began, on a scale of their own for each vehicle."""
    times = in_ticks(records[column] + records["offset_s"])
    return records["vehicle_id"].astype(np.int64) * VEHICLE_STRIDE + times


def km_between(legs: Columns, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """What was driven between each two `vehicle_times`."""
    leg_ends = vehicle_times(legs, "end_s")
    order = np.argsort(leg_ends, kind="stable")
    odometer = np.concatenate([[0.0], np.cumsum(legs["km"][order])])
    first, last = np.searchsorted(leg_ends[order], [starts, ends], side="right")
    return odometer[last] - odometer[first]


def sums_by(group: np.ndarray, count: int, values: Mapping[str, np.ndarray]) -> Columns:
    """The sums for groups 0 to `count - 1`; rows of any other are left out. None may be NaN."""
    if count == 1 and not group.any():  # as for the days of most runs
        return {name: np.add.reduce(column, keepdims=True) for name, column in values.items()}
    group, sums = np.where((group >= 0) & (group < count), group, count).astype(np.intp), {}
    for name, column in values.items():
        total = np.bincount(group, column, count + 1)[:count]
        sums[name] = total.astype(float if column.dtype.kind == "f" else np.int64)
    return sums


def sums_by_keys(keys: Columns, values: Mapping[str, np.ndarray]) -> Columns:
    """A row for each combination of keys that occurs, in their order."""
    order = np.lexsort(list(keys.values())[::-1])
    keys, begins = take(keys, order), np.zeros(len(order), bool)
    begins[:1] = True
    for key in keys.values():
        begins[1:] |= key[1:] != key[:-1]
    group = np.empty(len(order), np.intp)
    group[order] = begins.cumsum() - 1
    return take(keys, begins) | sums_by(group, int(begins.sum()), values)
