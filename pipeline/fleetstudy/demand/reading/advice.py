"""Settings in messages, spelt so that they work when pasted into a shell."""

import re
from collections.abc import Iterable, Mapping

_WORD = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_KEYWORDS = ("null", "true", "false", "inf", "nan")


def setting(key: str, value: object) -> str:
    text = f"{key}={_literal(value)}"
    if re.fullmatch(r"[A-Za-z0-9_.=-]+", text):
        return text
    if re.search(r'["$`!\\]', text):
        return "'" + text.replace("'", "'\"'\"'") + "'"
    return f'"{text}"'


def mapping(columns: Mapping[str, str]) -> str:
    return " ".join(setting(f"data.columns.{role}", column) for role, column in columns.items())


def row_filter(key: str, columns: list[str], column: str, values: list[str]) -> str:
    """`data.keep_rows` or `data.drop_rows`, for one of a table's `columns`."""
    if not re.fullmatch(r"[a-z_][a-z0-9_]*", column):  # Hydra takes no other keys
        column = f"column_{columns.index(column) + 1}"
    return setting(f"data.{key}", {column: values})


def choices(problem: str, *options: tuple[str, str]) -> str:
    """A problem, then each way out: when it applies, and its settings on a line of their own."""
    return "\n".join([problem, *(f"{case}, add:\n  {settings}" for case, settings in options)])


def some(names: Iterable[object]) -> str:
    texts = [str(name) for name in names]
    return ", ".join(texts[:5]) + (f" and {len(texts) - 5:,} more" if len(texts) > 5 else "")


def _literal(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{key}:{_literal(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ",".join(map(_literal, value)) + "]"
    if isinstance(value, float):
        return f"{value:g}"
    if not isinstance(value, str):
        return str(value).lower()
    if _WORD.fullmatch(value) and value.lower() not in _KEYWORDS:
        return value
    return "'" + value.replace("'", "\\'").replace("${", "\\${") + "'"
