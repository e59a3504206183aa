"""Writing the workbook, a row at a time."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from fleetstudy.exporting.headers import header
from fleetstudy.exporting.tables import SHEETS, Tables, stacked

EXCEL_ROWS = 1_048_576
_ROWS_AT_ONCE = 20_000
_EXCEL_EPOCH = pd.Timestamp("1899-12-30")
_LARGEST_EXACT = 10**15  # Excel keeps 15 digits
_TIME_FORMATS = {"run_sheets": "hh:mm:ss", "roster": "yyyy-mm-dd hh:mm"}
_WIDEST, _NARROWEST = 44, 11


def write_workbook(
    tables: Tables, path: Path, notes: Sequence[str]
) -> tuple[dict[str, int], list[str]]:
    """Returns each sheet's number of rows, and a sentence for each that Excel cannot hold."""
    currencies = {run.settings["costs"]["currency"] for run in tables.selection.runs()}
    currency = currencies.pop() if len(currencies) == 1 else "the row's currency"
    book = Workbook(path, {"constant_memory": True, "tmpdir": str(path.parent)})
    counts, left_out = {}, []
    for name in SHEETS:
        title = name.replace("_", " ").capitalize()
        if (table := _if_it_fits(tables.parts(name))) is None:
            left_out.append(_too_long(title, name))
            continue
        _write_sheet(book, title, table, currency, _TIME_FORMATS.get(name, ""))
        counts[title] = len(table)
    _write_notes(book, [*left_out, *notes])
    try:
        book.close()
    except FileCreateError as error:
        raise error.args[0] from None
    return counts, left_out


def _if_it_fits(parts: Iterator[pd.DataFrame]) -> pd.DataFrame | None:
    kept, rows = [], 1
    for part in parts:
        if (rows := rows + len(part)) > EXCEL_ROWS:
            return None
        kept.append(part)
    return stacked(kept)


def _too_long(title: str, name: str) -> str:
    return (
        f"The sheet '{title}' is left out: it passes Excel's limit of {EXCEL_ROWS:,} rows. Export "
        "one --scenario and one --day, or take it whole in Python from "
        f"fleetstudy.export_tables(DIR)['{name}']."
    )


def _write_sheet(book: Any, title: str, table: pd.DataFrame, currency: str, times: str) -> None:
    sheet = book.add_worksheet(title)
    heading = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bottom": 1})
    sheet.set_row(0, 48)
    writers = []
    for number, (name, values) in enumerate(table.items()):
        text, number_format = header(str(name), currency)
        width = max(_NARROWEST, *(len(word) + 3 for word in text.split()), len(text) // 3 + 4)
        write = _writer(sheet, values)
        if pd.api.types.is_datetime64_dtype(values):
            number_format, width = times, max(width, len(times) + 1)
        elif write not in (sheet.write_number, sheet.write_boolean):
            number_format = "@"  # so that it stays text when the cell is edited, too
            lengths = [len(str(value)) + 2 for value in values.head(1000).dropna()]
            width = min(max([width, *lengths]), _WIDEST if title == "Summary" else _WIDEST // 2)
        elif number_format != "General":
            width = max(width, len(f"{values.astype(float).abs().max():,.2f}") + 1)
        elif values.dtype.kind in "iu":
            number_format, width = "0", max(width, len(str(values.max())) + 2)
        sheet.set_column(number, number, width, book.add_format({"num_format": number_format}))
        _write_text(sheet, 0, number, text, heading)
        writers.append(write)
    for first in range(0, len(table), _ROWS_AT_ONCE):
        columns = [
            _cells(values) for _, values in table.iloc[first : first + _ROWS_AT_ONCE].items()
        ]
        for row, cells in enumerate(zip(*columns, strict=True), first + 1):
            for number, cell in enumerate(cells):
                if cell is not None:
                    writers[number](row, number, cell)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    sheet.set_landscape()
    sheet.repeat_rows(0)
    if title in ("Roster", "Run sheets"):
        sheet.fit_to_pages(1, 0)


def _writer(sheet: Any, values: pd.Series) -> Callable[..., Any]:
    kind = values.infer_objects().dtype.kind
    if kind == "b":
        return sheet.write_boolean
    if kind in "fM" or (kind in "iu" and not (values.abs() >= _LARGEST_EXACT).any()):
        return sheet.write_number
    return lambda row, column, value: _write_text(sheet, row, column, str(value))


def _write_text(sheet: Any, row: int, column: int, text: str, *look: Any) -> None:
    if text.startswith("<r>"):  # which the library would take for its own markup
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *look)
    else:
        sheet.write_string(row, column, text, *look)


def _cells(values: pd.Series) -> list[Any]:
    """Plain values, with times as Excel's days and None for an empty cell."""
    if pd.api.types.is_datetime64_dtype(values):
        values = (values - _EXCEL_EPOCH) / pd.Timedelta(days=1)
    is_empty = ~np.isfinite(values) if values.dtype == float else values.isna()
    return values.astype(object).where(~is_empty, None).tolist()


def _write_notes(book: Any, notes: Sequence[str]) -> None:
    sheet = book.add_worksheet("Notes")
    sheet.set_column(0, 0, 110, book.add_format({"text_wrap": True, "num_format": "@"}))
    sheet.write_string(0, 0, "Notes", book.add_format({"bold": True, "bottom": 1}))
    for row, note in enumerate(notes, 1):
        _write_text(sheet, row, 0, note)
