"""Messages for settings that are misspelt or out of bounds."""

from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from typing import Any

from pydantic import BaseModel, ValidationError

from fleetstudy.errors import FleetstudyError


def dotted_items(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The leaves of nested settings, by dotted key."""
    for key, value in values.items():
        if isinstance(value, Mapping) and value:
            yield from dotted_items(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def unknown_key(key: str, known: Iterable[str]) -> str:
    known = list(known)
    leaf = key.rpartition(".")[2]
    close = [name for name in known if name.rpartition(".")[2] == leaf]
    close = close or get_close_matches(key, known, n=1)
    mend = f"Did you mean {close[0]}?" if close else "`fleetstudy settings` lists them all."
    return f"There is no setting {key}. {mend}"


def validated[M: BaseModel](model: type[M], values: Mapping[str, Any], *section: str) -> M:
    """The values as a model, or a `FleetstudyError` with a line for each fault."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        known = [".".join((*section, key)) for key, _ in dotted_items(values)]
        raise FleetstudyError(_describe(error, section, known)) from None


def _describe(error: ValidationError, section: tuple[str, ...], known: list[str]) -> str:
    lines = []
    for fault in error.errors():
        key = ".".join(map(str, (*section, *fault["loc"])))
        reason = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        if fault["type"] == "extra_forbidden":
            lines.append(unknown_key(key, (name for name in known if name != key)))
        elif fault["type"] == "missing":
            lines.append(f"The setting {key} is missing.")
        elif fault["type"] == "list_type":
            lines.append(f"{key} takes a list: write {key}=[{fault['input']}].")
        elif isinstance(fault["input"], Mapping):
            lines.append(f"{key}: {reason}." if key else f"{reason}.")
        else:
            lines.append(f"{key}={fault['input']} is not valid: {reason}.")
    return "\n".join(lines)
