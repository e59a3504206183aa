"""What a row says beside its time and ends: its count, id, party, limits and needs."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetstudy.demand.reading.columns.matching import Candidates
from fleetstudy.demand.reading.columns.names import seconds_in_unit
from fleetstudy.demand.reading.columns.sample import Sample
from fleetstudy.demand.rows import MAX_REQUESTS_A_DAY, Note, Reason, add_note, leave_out, with_ids
from fleetstudy.errors import FleetstudyError
from fleetstudy.files.values import (
    decimal_mark,
    is_missing,
    is_text,
    matches,
    parse_flags,
    parse_numbers,
)
from fleetstudy.settings.data import MAX_PARTY
from fleetstudy.settings.service import MAX_LIMIT_S

Cells = Mapping[str, pa.Array]  # by column

_LONGEST_S = {"max_wait_s": MAX_LIMIT_S, "max_delay_s": 2 * MAX_LIMIT_S, "max_ride_s": 86_400}
_MEANINGS = {
    "count": "trips that the row stands for",
    "id": "the trip's own id, kept as source_id",
    "passengers": "riders in the party, used with demand.parties=recorded",
    "exclusive": "whether the ride may not be shared",
    "wheelchairs": "riders of the party who are in a wheelchair",
}
_DURATIONS = {role: f"longest {role.split('_')[1]}" for role in _LONGEST_S}
_DURATIONS["dwell_s"] = "time to get in, and again to get out"
_LONGEST_DWELL_S = 3600
_LONGEST_ID_BYTES = 100
_IN_A_WHEELCHAIR = r"(?i)^(((manual|power|powered|electric) )?wheel ?chair|wc|wh)$"
_ON_FOOT = r"(?i)^(ambulatory|ambulant|amb|am|walker|cane)$"


class Details:
    def __init__(self, sample: Sample, found: Candidates) -> None:
        self._table = sample.table
        self.roles = {r: column for r in (*_MEANINGS, *_DURATIONS) if (column := found.first(r))}
        if count := self.roles.get("count"):
            _check_not_thousands(sample, count)

    def meanings(self) -> dict[str, str]:
        return {
            column: _MEANINGS.get(role)
            or f"{_DURATIONS[role]}, in "
            + ("minutes" if seconds_in_unit(column) == 60 else "seconds")
            for role, column in self.roles.items()
        }

    def read(self, cells: Cells, rows: np.ndarray) -> np.ndarray:
        """The rows, filled in. They are a copy if they gain ids."""
        if "count" in self.roles:
            counts = self._numbers(cells, "count", 100 * MAX_REQUESTS_A_DAY, Reason.bad_count, rows)
            leave_out(rows, np.isnan(counts), Reason.bad_count)
            leave_out(rows, counts == 0, Reason.zero_count)
            rows["count"] = np.nan_to_num(counts)
        if "wheelchairs" in self.roles:
            self._read_wheelchairs(cells[self.roles["wheelchairs"]], rows)
        if "passengers" in self.roles:
            counts = self._numbers(cells, "passengers", MAX_PARTY, Reason.bad_passengers, rows)
            leave_out(rows, counts % 1 > 0, Reason.bad_passengers)
            add_note(rows, ~(counts > 0), Note.no_passengers)
            add_note(rows, counts < rows["wheelchairs"], Note.more_wheelchairs)
            rows["passengers"] = np.fmax(counts, 1)
        for limit, longest in _LONGEST_S.items():
            if limit in self.roles:
                unit = seconds_in_unit(self.roles[limit])
                numbers = self._numbers(cells, limit, longest / unit, Reason.bad_limit, rows)
                add_note(rows, np.isnan(numbers), Note.no_limit)
                rows[limit] = unit * numbers
        if "dwell_s" in self.roles:
            unit = seconds_in_unit(self.roles["dwell_s"])
            longest_dwell = _LONGEST_DWELL_S / unit
            dwells = self._numbers(cells, "dwell_s", longest_dwell, Reason.bad_dwell, rows)
            rows["dwell_s"] = unit * dwells
        if "exclusive" in self.roles:
            rows["exclusive"], unclear = parse_flags(cells[self.roles["exclusive"]])
            leave_out(rows, unclear, Reason.bad_exclusive_flag)
        return with_ids(rows, self._ids(cells[self.roles["id"]])) if "id" in self.roles else rows

    def _read_wheelchairs(self, cells: pa.Array, rows: np.ndarray) -> None:
        """A number, or a yes or a word for one."""
        flags, unclear = parse_flags(cells)
        if unclear.any() and is_text(cells):
            flags |= matches(cells, _IN_A_WHEELCHAIR)
            unclear &= ~flags & ~matches(cells, _ON_FOOT)
        where = f"{self._table.name}, column {self.roles['wheelchairs']}"
        counts = np.where(unclear, parse_numbers(cells, self._table.decimal, where), flags)
        valid = np.isin(counts, np.arange(MAX_PARTY + 1))
        leave_out(rows, ~valid, Reason.bad_wheelchairs)
        rows["wheelchairs"] = np.where(valid, counts, 0)
        add_note(rows, rows["wheelchairs"] > 0, Note.wheelchair)

    def _ids(self, cells: pa.Array) -> np.ndarray:
        ids = cells.cast(pa.string()).fill_null("").cast(pa.binary())
        if (pc.max(pc.binary_length(ids)).as_py() or 0) > _LONGEST_ID_BYTES:
            raise FleetstudyError(
                f"{self._table.name}: column {self.roles['id']} holds ids of over "
                f"{_LONGEST_ID_BYTES} bytes. Shorten them, or list it in data.ignore_columns."
            )
        return ids.to_numpy(zero_copy_only=False).astype(bytes)

    def _numbers(
        self, cells: Cells, role: str, most: float, reason: Reason, rows: np.ndarray
    ) -> np.ndarray:
        """Numbers from 0 to `most`, or NaN. A row with anything else in its cell is left out."""
        column = self.roles[role]
        where = f"{self._table.name}, column {column}"
        numbers = parse_numbers(cells[column], self._table.decimal, where)
        valid = (numbers >= 0) & (numbers <= most)
        if not valid.all():
            leave_out(rows, ~valid & ~is_missing(cells[column]), reason)
        return np.where(valid, numbers, np.nan)


def _check_not_thousands(sample: Sample, column: str) -> None:
    """Where no number shows the decimal mark, a count of 1.200 may be over a thousand."""
    if sample.table.decimal or not is_text(sample[column]):
        return
    marked = [text for text in sample.texts(column).to_pylist() if "." in text or "," in text]
    if marked and "." in marked[0] and decimal_mark(marked) is None and marked[0][-3:].isdigit():
        raise FleetstudyError(
            f"{sample.table.name}, column {column}: the point in {marked[0]} may mark decimals or "
            "thousands. Save the counts with no thousands separator, or with two decimals."
        )
