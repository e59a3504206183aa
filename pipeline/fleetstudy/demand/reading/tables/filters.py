"""The rows that `data.keep_rows` and `data.drop_rows` leave out."""

from collections.abc import Mapping
from itertools import compress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetstudy.demand.reading.advice import some
from fleetstudy.demand.reading.columns.sample import Sample
from fleetstudy.demand.reading.places.ids import plain_ids
from fleetstudy.demand.rows import Reason, leave_out
from fleetstudy.settings.data import DataSettings

_MOST_NAMED = 50  # of a block's values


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
        self._refused: dict[str, set[str]] = {column: set() for _, column, _ in self._rules}

    def facts(self) -> list[str]:
        """The values that were left out, among which a misspelt one shows. Call it last."""
        return [
            f"Filtered out by {column}: {some(map(repr, sorted(values)))}."
            for column, values in self._refused.items()
            if values
        ]

    def meanings(self) -> dict[str, str]:
        return {
            column: f"filter that {'keeps' if key == 'keep_rows' else 'drops'} {some(values)}"
            for key, column, values in self._rules
        }

    def passing(self, column: str, names: list[str]) -> list[str]:
        """Those of a column's values that its own rules let through."""
        for key, own, values in self._rules:
            if own == column:
                written, wanted = (_plain(pa.array(v, pa.string())) for v in (names, values))
                listed = np.isin(written, wanted)
                names = list(compress(names, listed == (key == "keep_rows")))
        return names

    def apply(self, cells: Mapping[str, pa.Array], rows: np.ndarray) -> None:
        for key, column, values in self._rules:
            distinct = pc.dictionary_encode(cells[column].cast(pa.string()).fill_null(""))
            written, wanted = _plain(distinct.dictionary), _plain(pa.array(values, pa.string()))
            found = np.isin(wanted, written)
            self.matched.update((key, v) for v, hit in zip(values, found, strict=True) if hit)
            refused = np.isin(written, wanted) == (key == "drop_rows")
            self._refused[column].update(
                distinct.dictionary.filter(refused)[:_MOST_NAMED].to_pylist()
            )
            leave_out(rows, refused[distinct.indices.to_numpy()], Reason.filtered_out)


def _plain(cells: pa.Array) -> list[str]:
    texts = pc.utf8_trim_whitespace(pc.utf8_normalize(cells, "NFKC")).to_pylist()
    numbers = plain_ids(cells, ".", "filter")
    return [(number or text).casefold() for text, number in zip(texts, numbers, strict=True)]
