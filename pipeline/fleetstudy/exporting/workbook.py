"""Writing the workbook, a row at a time."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count
from math import isfinite
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from fleetstudy.exporting.headers import header
from fleetstudy.exporting.tables import Tables, stacked, with_progress
from fleetstudy.exporting.target import MARK

EXCEL_ROWS = 1_048_576
_ROWS_AT_ONCE = 20_000
_EXCEL_EPOCH = np.datetime64("1899-12-30")
_LARGEST_EXACT = 10**15  # Excel keeps 15 digits
_TIME_FORMATS = {"run_sheets": "hh:mm:ss", "roster": "yyyy-mm-dd hh:mm"}
_TIME_FORMATS |= {"sessions": "yyyy-mm-dd hh:mm:ss"}
_FORMATS = {"O": "@", "b": '"TRUE";;"FALSE"'}  # under @, text stays text when it is edited
_LONG_NAMES = ("scenario", "group", "simulation")  # go last; the number tells scenarios apart
_HEADING = {"bold": True, "text_wrap": True, "valign": "top", "bottom": 1}
_WIDEST, _NOTES_WIDTH = 44, 90


def write_workbook(
    tables: Tables, path: Path, notes: Sequence[str]
) -> tuple[dict[str, int], list[str]]:
    """Returns each sheet's number of rows, and a sentence for each that Excel cannot hold."""
    currencies = {run.settings["costs"]["currency"] for run in tables.selection.runs()}
    currency = currencies.pop() if len(currencies) == 1 else "the row's currency"
    book = Workbook(path, {"constant_memory": True, "tmpdir": str(path.parent)})
    book.set_properties({"comments": MARK})
    counts, left_out = {}, []
    for name in tables.sheets:
        title = name.replace("_", " ").capitalize()
        if (table := _if_it_fits(tables.parts_for_a_file(name))) is None:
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
    sheet, writers = book.add_worksheet(title), []
    table = table[sorted(table, key=_LONG_NAMES.__contains__)]
    sheet.set_row(0, 48)
    for number, (name, values) in enumerate(table.items()):
        text, number_format = header(str(name), currency)
        kind = _kind(values)
        number_format = {"M": times, **_FORMATS}.get(kind, number_format)
        side = {"align": "left", "indent": 1} if kind == "O" else {"align": "right"}
        look = book.add_format({"num_format": number_format, **side})
        sheet.set_column(number, number, _width(text, values, kind, times), look)
        _write_text(sheet, 0, number, text, book.add_format(_HEADING | side))
        write = sheet.write_boolean if kind == "b" else sheet.write_number
        writers.append(partial(_write_text, sheet) if kind == "O" else write)
    parts = (table.iloc[row : row + _ROWS_AT_ONCE] for row in range(0, len(table), _ROWS_AT_ONCE))
    for first, part in zip(count(1, _ROWS_AT_ONCE), with_progress(title, parts, len(table))):
        columns = [_cells(values) for _, values in part.items()]
        for row, cells in enumerate(zip(*columns, strict=True), first):
            for number, cell in enumerate(cells):
                if cell is not None:
                    writers[number](row, number, cell)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    sheet.ignore_errors({"number_stored_as_text": f"A1:XFD{len(table) + 1}"})
    _set_up_pages(sheet, table)


def _set_up_pages(sheet: Any, table: pd.DataFrame) -> None:
    sheet.set_landscape()
    sheet.repeat_rows(0)
    sheet.repeat_columns(0)
    if "vehicle_id" in table:
        sheet.fit_to_pages(1, 0)
        sheet.print_area(0, 0, len(table), table.shape[1] - 2)  # without the scenario's long name
    if "event" in table:  # each driver's sheet starts a page
        keys = table[["scenario_no", "day", "vehicle_id"]]
        sheet.set_h_pagebreaks((np.flatnonzero(~keys.duplicated())[1:] + 1).tolist())


def _kind(values: pd.Series) -> str:
    """As NumPy's: `b` for yes or no, `M` for times, `f` for any number, `O` for text."""
    kind = values.infer_objects().dtype.kind
    if kind in "iu":
        return "O" if (values.abs() >= _LARGEST_EXACT).any() else "f"
    return kind if kind in "bMf" else "O"


def _width(heading: str, values: pd.Series, kind: str, times: str) -> int:
    values = values.dropna()
    cells = [times] if kind == "M" else []
    if kind == "O":
        cells = [str(value) for value in values.drop_duplicates().head(1000)]
    elif kind == "f" and len(values):
        cells = [f"{values.abs().max():,.2f}"]
    longest = max(len(heading) // 3, *map(len, [*heading.split(), *cells]))
    return min(longest + 4, _WIDEST)


def _write_text(sheet: Any, row: int, column: int, value: object, *look: Any) -> None:
    text = str(value)
    if text.startswith("<r>"):  # which the library would take for its own markup
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *look)
    else:
        sheet.write_string(row, column, text, *look)


def _cells(values: pd.Series) -> list[Any]:
    """Plain values, with times as Excel's days and None for an empty cell."""
    if values.dtype.kind not in "fM":
        return values.to_numpy(object, na_value=None).tolist()
    numbers = values.to_numpy()
    if values.dtype.kind == "M":
        numbers = (numbers - _EXCEL_EPOCH) / np.timedelta64(1, "D")
    return [number if isfinite(number) else None for number in numbers.tolist()]


def _write_notes(book: Any, notes: Sequence[str]) -> None:
    sheet = book.add_worksheet("Notes")
    look = book.add_format({"text_wrap": True, "valign": "top", "num_format": "@"})
    sheet.set_column(0, 0, _NOTES_WIDTH, look)
    sheet.set_landscape()
    sheet.write_string(0, 0, "Notes", book.add_format(_HEADING))
    for row, note in enumerate(notes, 1):
        sheet.set_row(row, 15 * (1 + len(note) // (_NOTES_WIDTH - 15)) + 6)
        _write_text(sheet, row, 0, note)
