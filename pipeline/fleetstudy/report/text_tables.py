"""Tables as text for people and spreadsheets, in which users' text stays text."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from fleetstudy.files.formulas import guarded
from fleetstudy.report.headings import heading, show
from fleetstudy.results.metrics.seeds import INTERVAL

_MOST_TURNED = 5
_MARKDOWN_SYNTAX = re.compile(r"[\\`*|<>\[\]&~$]|(?<![^\W_])_|_(?![^\W_])")


class Shown(NamedTuple):
    """A table whose values are written out."""

    headings: list[str]
    rows: list[list[str]]
    is_text: list[bool]


def shown(frame: pd.DataFrame, columns: Sequence[str]) -> Shown:
    """Some columns, rounded, each with its confidence interval where it has one."""
    needed = {name for column in columns for name in (column, column + INTERVAL) if name in frame}
    values = {name: frame[name].tolist() for name in needed}
    records = (dict(zip(values, row, strict=True)) for row in zip(*values.values(), strict=True))
    rows = [[_cell(row, column) for column in columns] for row in records]
    is_text = [not pd.api.types.is_numeric_dtype(frame[column]) for column in columns]
    return Shown([heading(column) for column in columns], rows, is_text)


def turned(table: Shown | None) -> Shown | None:
    """A wide table of few rows with each row as a column, so that it fits a phone."""
    if table is None or not 0 < len(table.rows) <= _MOST_TURNED:
        return table
    headings, *rows = map(list, zip(table.headings, *table.rows, strict=True))
    return Shown(headings, rows, [True] + [False] * len(table.rows))


def _cell(row: dict[str, Any], column: str) -> str:
    text, half_width = show(column, row[column]), row.get(column + INTERVAL)
    return text if pd.isna(half_width) or not half_width else f"{text} ± {show(column, half_width)}"


def to_csv(frame: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def guard(value: Any) -> Any:
        return guarded(value) if isinstance(value, str) else value

    texts = frame.select_dtypes(exclude=["number", "bool"])
    safe = frame.assign(**{column: frame[column].map(guard) for column in texts})
    return safe.to_csv(index=False, float_format="%.10g", lineterminator="\n")


def markdown_text(text: str) -> str:
    return _MARKDOWN_SYNTAX.sub(r"\\\g<0>", " ".join(text.split()))


def to_markdown(table: Shown) -> str:
    def line(cells: list[str]) -> str:
        return f"| {' | '.join(map(markdown_text, cells))} |\n"

    rule = ["---" if is_text else "---:" for is_text in table.is_text]
    return "".join(map(line, [table.headings, rule, *table.rows]))
