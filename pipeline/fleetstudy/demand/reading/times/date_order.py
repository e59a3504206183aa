"""Whether 03/04/2024 is in March or in April, from the other dates of its column."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetstudy.demand.reading.times.spelling import Spelling, spell_out
from fleetstudy.errors import FleetstudyError
from fleetstudy.files.values import matches

OPEN_TO_DOUBT = r"^([A-Za-z]+,? )?\d{1,2}[-/. ]+\d{1,2}[-/. ]"
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def find_date_order(where: str, blocks: Iterable[pa.Array], usual: str | None) -> str:
    """The order shown by the first block that has a date such as 25/03/2024.

    Failing that it is `usual`, the publisher's order if that is known, or day first for dates
    with dots. Raises FleetstudyError if a doubt remains.
    """
    doubt = None
    for block in blocks:
        cells = pc.unique(block.filter(matches(block, OPEN_TO_DOUBT)))
        if not len(cells):
            continue
        spelling = spell_out(cells)
        days = {order: spelling.days(order) for order in _candidates(spelling)}
        readable = {order: np.isfinite(found) for order, found in days.items()}
        best = max(readable, key=lambda order: readable[order].sum())
        _check_not_mixed(where, cells, readable, best)
        rivals = [order for order in days if (readable[order] >= readable[best]).all()]
        if len(rivals) == 1:
            return best
        differing = readable[best] & np.any([days[order] != days[best] for order in rivals], axis=0)
        if differing.any() and not matches(cells, r"^\D*\d+\.").all():
            doubt = doubt or (cells.filter(differing)[0], rivals)
    if doubt is None or usual:
        return usual or "dmy"
    choices = " or ".join(f"data.date_order={order} ({_ORDER_NAMES[order]})" for order in doubt[1])
    raise FleetstudyError(
        f"{where}: the date in '{doubt[0]}' is ambiguous, and no other row settles it. "
        f"Set {choices}."
    )


def _candidates(spelling: Spelling) -> list[str]:
    """A short year may come first, if dashes or a last field that changes more suggest it."""
    first, _, last = (np.unique(field[np.isfinite(field)]) for field in spelling.fields)
    short_year = len(last) > 0 and last.max() < 100
    if short_year and (spelling.dashed.any() or len(last) > max(2, len(first))):
        return ["dmy", "mdy", "ymd"]
    return ["dmy", "mdy"]


def _check_not_mixed(
    where: str, cells: pa.Array, readable: dict[str, np.ndarray], best: str
) -> None:
    for order, found in readable.items():
        only_other, only_best = found & ~readable[best], readable[best] & ~found
        if "ymd" not in (order, best) and only_other.sum() > only_best.sum() / 20:
            raise FleetstudyError(
                f"{where} mixes dates with the {_ORDER_NAMES[best]} ('{cells.filter(only_best)[0]}'"
                f") and the {_ORDER_NAMES[order]} ('{cells.filter(only_other)[0]}'). Mend the "
                "file, or set data.date_order to leave out the rows that do not fit."
            )
