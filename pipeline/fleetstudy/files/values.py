"""Numbers, ids and yes-or-no values from the cells of a table."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fleetstudy.errors import FleetstudyError

_MISSING = pa.array(["", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "<na>", r"\n", "-"])
_YES = pa.array(["1", "1.0", "1,0", "true", "t", "yes", "y", "x", "wahr", "waar", "vrai", "ja"])
_NO = pa.array(["0", "0.0", "0,0", "false", "f", "no", "n", "falsch", "onwaar", "faux", "nein"])
_PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_ONE_GROUP = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
_GROUPED = {
    ".": r"^[-+]?[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?$",
    ",": r"^[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$",
}
# Typeset minus signs, spaces between thousands, and accountants' negatives.
_REWRITES = (
    ("[−–]", "-"),
    (r"[ '’](\d{3})", r"\1"),
    (r"^\(([\d.,]+)\)$|^([\d.,]+)-$", r"-\1\2"),
)
_FRACTION = re.compile(r"[-+−]?(?:\d*|[\d.]+(?=,)|[\d,]+(?=\.))([.,])\d+")


def to_numbers(series: pd.Series) -> pd.Series:
    """Floats, with NaN for a cell that is empty or no finite number.

    Decimal commas and thousands separators are understood. Raises FleetstudyError for a value
    such as 1,234 when neither its column nor its table shows which of the two it is.
    """
    if pd.api.types.is_numeric_dtype(series):
        cells = pa.array(series.to_numpy(float, na_value=np.nan))
    else:
        cells = pa.array(series.astype("string").str.strip(), pa.string())
    where = f"{series.attrs.get('file', 'The table')}, column {series.name}"
    numbers = parse_numbers(cells, series.attrs.get("decimal"), where)
    return pd.Series(numbers, series.index, name=series.name)


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of most cells that can be read in only one way."""
    marks = [
        found[1]
        for cell in cells
        if (found := _FRACTION.fullmatch(cell)) and not re.match(_ONE_GROUP, cell)
    ]
    return max(".,", key=marks.count) if marks else None


def is_text(cells: pa.Array) -> bool:
    return pa.types.is_string(cells.type) or pa.types.is_large_string(cells.type)


def matches(cells: pa.Array, pattern: str) -> np.ndarray:
    return _mask(pc.match_substring_regex(cells, pattern))


def is_missing(cells: pa.Array) -> np.ndarray:
    """Which cells are empty, or hold a usual word for empty such as NA or null."""
    missing = _mask(pc.is_null(cells, nan_is_null=True))
    if is_text(cells):
        missing = missing | _mask(pc.is_in(pc.ascii_lower(cells), _MISSING))
    return missing


def parse_numbers(cells: pa.Array, decimal: str | None, where: str) -> np.ndarray:
    """As `to_numbers`, for Arrow cells; `decimal` is the table's mark, if known."""
    if is_text(cells):
        cells = _text_as_numbers(cells, decimal, where)
    try:
        numbers = cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    except pa.ArrowException as error:
        raise FleetstudyError(f"{where} must hold numbers, not {cells.type}.") from error
    return np.where(np.isfinite(numbers), numbers, np.nan)


def parse_flags(cells: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """Which cells say yes, and which say neither yes, no nor nothing."""
    words = pc.utf8_lower(cells.cast(pa.string()))
    yes = _mask(pc.is_in(words, _YES))
    return yes, ~(yes | _mask(pc.is_in(words, _NO)) | is_missing(cells))


def _text_as_numbers(cells: pa.Array, decimal: str | None, where: str) -> pa.Array:
    cells = pc.if_else(pc.equal(cells, ""), None, cells)
    if decimal != ",":
        try:
            return cells.cast(pa.float64())
        except pa.ArrowInvalid:
            pass
    if matches(cells, r"[^0-9.,-]|-$").any():
        cells = pc.utf8_normalize(cells, "NFKC")
        for pattern, replacement in _REWRITES:
            cells = pc.replace_substring_regex(cells, pattern, replacement)
    unclear = matches(cells, _ONE_GROUP)
    if unclear.any():
        clear = cells.filter(~unclear & matches(cells, "[.,]"))
        decimal = decimal_mark(clear[:1000].to_pylist()) or decimal
        with_comma = cells.filter(unclear & matches(cells, ","))
        if decimal is None and len(with_comma):
            raise FleetstudyError(
                f"{where}: the comma in {with_comma[0]} may mark decimals or thousands. "
                "Save the numbers with a decimal point and no thousands separator."
            )
    for mark, separator in (".,", ",."):
        grouped = matches(cells, _GROUPED[mark]) & (~unclear | (mark == (decimal or ".")))
        if grouped.any():
            cells = pc.if_else(grouped, pc.replace_substring(cells, separator, ""), cells)
    cells = pc.replace_substring(cells, ",", ".")
    return pc.if_else(matches(cells, _PLAIN), cells, None)


def _mask(flags: pa.Array) -> np.ndarray:
    return flags.fill_null(False).to_numpy(zero_copy_only=False)
