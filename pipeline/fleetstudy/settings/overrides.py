"""Writing and reading overrides in Hydra's grammar."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import islice
from math import prod
from pathlib import Path

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString
from hydra.errors import OverrideParseException

from fleetstudy.errors import FleetstudyError
from fleetstudy.settings.declared import declared_type, is_section, is_text
from fleetstudy.settings.grid import MAX_SCENARIOS, check_scenario_count

TARIFF = "charging.price_per_kwh"
_TIME_AS_KEY = re.compile(r"""([{,]\s*)(['"]?)(\d{1,2}):(\d\d)\2(?=\s*:)""")


def as_override(key: str, value: object) -> str:
    """The override that sets a dotted key to a Python value."""
    return f"{key}={_literal(value)}"


def parse(text: str) -> Override:
    key, equals, value = text.partition("=")
    if key.lstrip("+") == TARIFF:  # Hydra takes no quoted key, and would end 7:30 at its colon
        text = _TIME_AS_KEY.sub(r"\1\3\\:\4", text)
    # Hydra's grammar refuses many plain paths (accents, brackets), so those are read as text.
    is_bare = equals and not value.startswith(("[", "{", "'", '"'))
    for spelling in [text, as_override(key, value)] if is_bare else [text]:
        try:
            return _with_names_as_written(_hydra_parse(spelling))
        except OverrideParseException:
            continue
    raise FleetstudyError(
        f"Cannot read the setting {text!r}. Write key=value, as in fleet.size=50."
    )


def parse_sweep(overrides: Sequence[str]) -> list[Override]:
    parsed = [parse(text) for text in overrides]
    sweeps = [override for override in parsed if override.is_sweep_override()]
    for sweep in sweeps:
        if not sweep.is_discrete_sweep() or next(sweep.sweep_string_iterator(), None) is None:
            raise FleetstudyError(f"{sweep.input_line}: list the values, or use range(a,b,step).")
    values = (islice(sweep.sweep_iterator(), MAX_SCENARIOS + 1) for sweep in sweeps)
    check_scenario_count(prod(len(list(some)) for some in values))
    return parsed


def _hydra_parse(text: str) -> Override:
    return OverridesParser.create().parse_overrides([text])[0]


def _with_names_as_written(override: Override) -> Override:
    """Hydra reads 007, 1.10 and true as values. As a path or a choice they keep their spelling."""
    kind = declared_type(override.key_or_group)
    key, _, value = str(override.input_line).partition("=")
    if not (is_text(kind) or is_section(kind)) or any(mark in value for mark in "'\"[{(\\"):
        return override
    values = list(override.sweep_iterator()) if override.is_sweep_override() else [override.value()]
    if not any(isinstance(item, int | float) for item in values):
        return override
    words = [word.strip() for word in value.split(",")]
    names = (word if word.lower() == "null" else _literal(word) for word in words)
    return _hydra_parse(f"{key}={','.join(names)}")


def _literal(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{key}:{_literal(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ",".join(map(_literal, value)) + "]"
    if isinstance(value, str | Path | date):
        return QuotedString(str(value), Quote.single).with_quotes()
    return "null" if value is None else str(value)
