"""Text in a CSV file that a spreadsheet would run as a formula."""

import re

import pandas as pd

_LIKE_A_FORMULA = r"'*[=+\-@\t\r]"  # also behind apostrophes, so that a guard can be undone
_NEGATIVE_ID = r"-[0-9]+"  # such as a node's: no formula, and programs read it as a number


def guarded(text: str) -> str:
    """With a leading apostrophe, if it needs one to stay text."""
    is_formula = re.match(_LIKE_A_FORMULA, text) and not re.fullmatch(_NEGATIVE_ID, text)
    return f"'{text}" if is_formula else text


def unguarded(cells: pd.Series) -> pd.Series:
    return cells.mask(cells.str.match(f"'{_LIKE_A_FORMULA}"), cells.str[1:])
