"""The sheets of an xlsx workbook, read as if they had been saved as text."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from typing import Any

from fleetstudy.errors import FleetstudyError
from fleetstudy.files.delimited import DelimitedTable
from fleetstudy.files.unpacking import MAX_IN_MEMORY_BYTES, Content, check_archive

_SPACES = str.maketrans("\t\r\n", "   ")


def sheet_tables(content: Content, header: bool | None, sheet: str | None) -> list[DelimitedTable]:
    """The named sheet, or else every visible one."""
    data = content.whole()
    with _opened(content.name, data) as book:
        visible = [page.title for page in book.worksheets if page.sheet_state == "visible"]
        titles = [page.title for page in book.worksheets]
    if sheet is not None and sheet not in titles:
        raise FleetstudyError(
            f"{content.name} has no sheet {sheet!r}. Set data.sheet to one of: {', '.join(titles)}."
        )
    tables = []
    for title in visible if sheet is None else [sheet]:
        suffix = f":{title}" if len(titles) > 1 else ""
        part = (content.member + suffix).lstrip(":")
        lines = partial(_lines, content.name, data, title)
        tables.append(DelimitedTable(content.name + suffix, part, lines, None, header, "\t"))
    return tables


@contextmanager
def _opened(name: str, data: bytes) -> Iterator[Any]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_archive(name, archive, len(data), MAX_IN_MEMORY_BYTES)
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        with closing(book):
            yield book
    except FleetstudyError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise FleetstudyError(
            f"{name} is not a readable xlsx workbook ({error}). Save it again as xlsx or CSV."
        ) from error


def _lines(name: str, data: bytes, title: str) -> Iterator[bytes]:
    with _opened(name, data) as book:
        page = book[title]
        page.reset_dimensions()  # some programs store a wrong size, which would cut rows off
        width = 0
        for row in page.iter_rows(values_only=True):
            # A sheet stores no empty cells at the end of a row.
            width = max(width, len(row))
            cells = [_text(value) for value in row] + [""] * (width - len(row))
            yield ("\t".join(cells) + "\n").encode()


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        # Four decimals or more, so that 1.234 cannot pass for a thousand and more.
        text = repr(value).removesuffix(".0")
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    text = str(value).translate(_SPACES)
    return '"{}"'.format(text.replace('"', '""')) if '"' in text else text
