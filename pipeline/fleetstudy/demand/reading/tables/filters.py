"""The rows that `data.keep_rows` and `data.drop_rows` leave out."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetstudy.demand.reading.advice import some
from fleetstudy.demand.reading.columns.sample import Sample
from fleetstudy.demand.reading.places.ids import plain_ids
from fleetstudy.demand.rows import Reason, leave_out
from fleetstudy.settings.data import DataSettings


class RowFilter:
    """Values match regardless of case, with 7 and 7.0 alike. "" matches an empty cell."""

    def __init__(self, sample: Sample, data: DataSettings) -> None:
        self._rules = [
            (key, column, values)
            for key, rules in (("keep_rows", data.keep_rows), ("drop_rows", data.drop_rows))
            for wish, values in rules.items()
            if (column := sample.column_named(wish))
        ]
        self.matched: set[tuple[str, str]] = set()  # key and value

    def meanings(self) -> dict[str, str]:
        return {
            column: f"filter that {'keeps' if key == 'keep_rows' else 'drops'} {some(values)}"
            for key, column, values in self._rules
        }

    def apply(self, cells: Mapping[str, pa.Array], rows: np.ndarray) -> None:
        for key, column, values in self._rules:
            distinct = pc.dictionary_encode(cells[column].cast(pa.string()).fill_null(""))
            written, wanted = _plain(distinct.dictionary), _plain(pa.array(values, pa.string()))
            found = np.isin(wanted, written)
            self.matched.update((key, v) for v, hit in zip(values, found, strict=True) if hit)
            listed = np.isin(written, wanted)[distinct.indices.to_numpy()]
            leave_out(rows, listed == (key == "drop_rows"), Reason.filtered_out)


def _plain(cells: pa.Array) -> list[str]:
    texts = pc.utf8_trim_whitespace(cells).to_pylist()
    numbers = plain_ids(cells, ".", "filter")
    return [(number or text).casefold() for text, number in zip(texts, numbers, strict=True)]
