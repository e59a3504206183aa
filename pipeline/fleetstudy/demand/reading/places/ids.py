"""Ids of nodes and zones, matched however a spreadsheet has rewritten them."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetstudy.files.values import is_missing, is_text, parse_numbers


def plain_ids(cells: pa.Array, decimal: str | None, where: str) -> list[str]:
    """Ids as text in which 7, 007 and 7.0 are the same; empty where there is none."""
    texts = pc.utf8_trim_whitespace(cells.cast(pa.string()).fill_null(""))
    numbers = parse_numbers(texts if is_text(cells) else cells, decimal, where)
    plain = []
    for text, number, missing in zip(texts.to_pylist(), numbers, is_missing(texts), strict=True):
        if text.isascii() and text.isdigit():
            text = text.lstrip("0") or "0"
        elif number.is_integer() and abs(number) < 2**53:
            text = str(int(number))
        plain.append("" if missing else text)
    return plain


class IdIndex:
    """Positions of ids. A cell matches as it is written, or else in its plain form."""

    def __init__(self, ids: list[str]) -> None:
        plain = plain_ids(pa.array(ids, pa.string()), ".", "ids")
        self._positions = {name.casefold(): position for position, name in enumerate(plain)}
        self._positions |= {name: position for position, name in enumerate(ids)}
        self._positions.pop("", None)

    def find(self, cells: pa.Array, decimal: str | None, where: str) -> np.ndarray:
        """The position of each cell's id, or -1."""
        if pa.types.is_null(cells.type):
            return np.full(len(cells), -1, np.int32)
        distinct = pc.dictionary_encode(cells, null_encoding="encode")
        written = distinct.dictionary.cast(pa.string()).to_pylist()
        positions = np.array([self._positions.get(name, -1) for name in written], np.int32)
        unknown = np.flatnonzero(positions < 0)
        plain = plain_ids(distinct.dictionary.take(unknown), decimal, where)
        positions[unknown] = [self._positions.get(name.casefold(), -1) for name in plain]
        return positions[distinct.indices.to_numpy()]
