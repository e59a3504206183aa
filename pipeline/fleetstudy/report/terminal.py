"""Text laid out for a terminal."""

import re
from collections.abc import Iterable, Sequence
from textwrap import fill

_WIDTH = 100
_WITHIN_AMOUNT = re.compile(r"(?<=\d) (?=(?:min|s|km|m)\b)|(?<=\d min) (?=\d)")  # no line breaks


def paragraph(text: str, indent: str = "", later: str | None = None) -> str:
    lines = fill(
        _WITHIN_AMOUNT.sub("\xa0", printable(text)),
        _WIDTH,
        initial_indent=indent,
        subsequent_indent=indent if later is None else later,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return lines.replace("\xa0", " ")


def aligned(rows: Iterable[Sequence[str]], right: Sequence[int] = ()) -> list[str]:
    """Rows of cells as lines, with the columns numbered in `right` set flush right."""
    cells = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    signs = [">" if number in right else "<" for number in range(len(widths))]
    forms = [f"{sign}{width}" for sign, width in zip(signs, widths, strict=True)]
    return ["  ".join(["", *map(format, row, forms, strict=True)]).rstrip() for row in cells]


def printable(text: str) -> str:
    """A file's own text must not steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
