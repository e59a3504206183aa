"""Find the delimiter, the header and the decimal mark from the first lines of a table."""

import csv
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass

from fleetstudy.files.text import MAX_LINES_A_RECORD
from fleetstudy.files.values import decimal_mark

MAX_COLUMNS = 5000
# In order of preference: commas also occur inside the numbers of files split by the others.
DELIMITERS = "\t;|,"
_VALUE = re.compile(r"[-+−]?[.,]?\d[\d\s.,;|:/+\-TZeE]*([ap]m)?", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    delimiter: str
    columns: list[str]
    headings: list[str]
    has_header: bool
    first_line: int  # of the data, from 1
    width: int  # cells in a usual row, which trailing delimiters make more than the columns
    often_empty: frozenset[str]
    decimal: str | None


def normalise(name: object) -> str:
    """A column's name in lower case, with one underscore between its words."""
    text = unicodedata.normalize("NFKC", str(name)).lower()
    return "_".join(re.findall(r"[^\W_]+", text))


def unique_names(names: list[str]) -> list[str]:
    """Normalised names. A missing one becomes `column_3`, and a second `x` becomes `x.2`."""
    seen: Counter[str] = Counter()
    unique = []
    for position, raw in enumerate(names, 1):
        name = normalise(raw) or f"column_{position}"
        seen[name] += 1
        unique.append(name if seen[name] == 1 else f"{name}.{seen[name]}")
    return unique


def find_layout(lines: list[str], header: bool | None, delimiters: str) -> Layout | None:
    """The layout of a table that starts with these lines, or None if they are all blank."""
    best: tuple[tuple[bool, bool, int], str, dict[int, list[str]]] | None = None
    for delimiter in delimiters:
        rows = _split(lines, delimiter)
        if not rows:
            return None
        width, agreeing = Counter(map(len, rows.values())).most_common(1)[0]
        split = sum(len(row) > 1 for row in rows.values())
        score = (split >= len(rows) / 2 or split > 1, False, agreeing if width > 1 else 0)
        if score[0] and header is not False:
            score = (True, _header_line(rows) is not None, score[2])
        if best is None or score > best[0] or (not best[0][0] and delimiter == ","):
            best = (score, delimiter, rows)
    assert best is not None
    return _describe(best[2], best[1], header)


def _split(lines: list[str], delimiter: str) -> dict[int, list[str]]:
    """The cells of each row that is not blank, by the number of the line on which it ends."""
    rows, number = {}, 0
    while number < len(lines):
        cells, used = read_record(lines, number, delimiter)
        number += used
        if any(cell.strip(DELIMITERS + " \xa0") for cell in cells):
            rows[number] = [cell.strip() for cell in cells]
    return rows


def read_record(lines: list[str], first: int, delimiter: str) -> tuple[list[str], int]:
    """The cells of the record that starts at a line, and the number of lines that it spans.

    A quote joins lines only if it is properly closed, so a stray one swallows no rows.
    """
    line = lines[first]
    if '"' not in line:
        return line.split(delimiter), 1
    try:
        following = (f"{text}\n" for text in lines[first : first + MAX_LINES_A_RECORD])
        reader = csv.reader(following, delimiter=delimiter, skipinitialspace=True, strict=True)
        cells = next(reader)
        swallowed = sum(cell.count(delimiter) for cell in cells if "\n" in cell)
        if reader.line_num == 1 or swallowed < len(cells) - 1 or len(cells) == 1:
            return cells, reader.line_num
    except csv.Error:
        pass
    if line.count('"') % 2 == 0 and len(line) < csv.field_size_limit():
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)), 1
    return line.split(delimiter), 1


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _has_values(row: list[str]) -> bool:
    return any(_VALUE.fullmatch(cell) for cell in row)


def _usual_filling(rows: dict[int, list[str]]) -> int:
    fillings = Counter(_filled(row) for row in rows.values())
    return max(fillings, key=lambda filled: (fillings[filled] * min(filled, 3), filled))


def _header_line(rows: dict[int, list[str]]) -> int | None:
    """The fullest row of words above the first full row of values; titles have fewer cells."""
    usual = _usual_filling(rows)
    width = Counter(map(len, rows.values())).most_common(1)[0][0]
    scores = {}
    for number, row in rows.items():
        if _has_values(row):
            if _filled(row) >= usual:
                break
        elif _filled(row) > usual / 2:
            terse = sum(" " not in cell for cell in set(row) if cell) > len(row) / 2
            scores[number] = (min(_filled(row), max(width, 2)), terse, -number)
    return max(scores, key=lambda number: scores[number], default=None)


def _describe(rows: dict[int, list[str]], delimiter: str, header: bool | None) -> Layout:
    usual = _usual_filling(rows)
    header_line = _header_line(rows) if header is not False else None
    if header and header_line is None:
        # The header of a matrix has values, and often an empty corner.
        header_line = next(n for n, row in rows.items() if _filled(row) + (not row[0]) >= usual)
    if header_line is None:
        first_line = next(
            number
            for number, row in rows.items()
            if _filled(row) >= usual or _VALUE.fullmatch(row[0])
        )
    else:
        first_line = header_line + 1
    body = [row for number, row in rows.items() if number >= first_line]
    width = Counter(map(len, body)).most_common(1)[0][0] if body else 0
    names = [""] * width if header_line is None else rows[header_line]
    while header_line is not None and not names[-1] and len(names) > width:
        names = names[:-1]
    columns = unique_names(names)
    empties = [
        sum(position >= len(row) or not row[position] for row in body)
        for position in range(min(len(columns), MAX_COLUMNS))
    ]
    return Layout(
        delimiter=delimiter,
        columns=columns,
        headings=names,
        has_header=header_line is not None,
        first_line=first_line,
        width=max(width, len(columns)),
        often_empty=frozenset(
            name
            for name, empty in zip(columns, empties, strict=False)
            if empty >= max(2, len(body) / 10)
        ),
        decimal=decimal_mark(cell for row in body for cell in row) or _usual_mark(delimiter),
    )


def _usual_mark(delimiter: str) -> str | None:
    return "." if delimiter == "," else None
