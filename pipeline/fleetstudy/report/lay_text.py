"""Stored cautions and notes, which are written for the console, as a lay reader needs them."""

import re

_SEED = re.compile(r"(?<![\w.=])seed(?=s?\b(?!=))")
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")
_SETTING = re.compile(r"\b[a-z]+[._][a-z_.]*[a-z]")
_ADVICE = re.compile(r"(Set|Raise|Lower|Ease|Add|Give|Use|Check) |If .*, (set|say so with) ")


def for_lay_reader(text: str) -> str:
    """Without the sentences that only tell which setting to change."""
    return _SEED.sub("repeat", " ".join(s for s in _SENTENCE_END.split(text) if not _is_advice(s)))


def has_advice(text: str) -> bool:
    return any(map(_is_advice, _SENTENCE_END.split(text)))


def _is_advice(sentence: str) -> bool:
    return bool(_ADVICE.match(sentence) and _SETTING.search(sentence))
