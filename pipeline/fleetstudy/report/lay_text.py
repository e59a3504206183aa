"""Answers and cautions, which the console shows too, as a lay reader needs them.

Some are stored with the results, so they are reworded here and not where they are made.
"""

import re

_REWORDED = {
    r"(?<![\w.=])seed(?=s?\b(?![=_]|\.\w))": "repeat",
    r"service rate ([\d.]+%)": r"\1 of requests served",
    r"(?<=, )worst (hour|area) ([\d.]+%)": r"\2 in the worst \1",
    r"95th percentile wait": "95% of waits within",
    r"as a bound": "as a cautious estimate",
    r"Of (\S+) edges, (\S+) have no length, and take the straight line": (
        r"The road data gives no length for \2 of \1 streets, so these count as straight lines"
    ),
    r"The shift ILP": "The search for shifts",
    r"(?<=; )target\.min_size allowed": "the study's lower limit allowed",
    r"target\.min_size allowed": "The study's lower limit allowed",
}
_SETTING = r"\b[a-z]+[._][a-z_.]*[a-z]"
_REST = r"(?:(?!\. ).)*"  # of a sentence
_VERBS = "Set|Raise|Lower|Ease|Add|Give|Name|Check|Leave them out"
# A sentence, or a last clause, that only tells which setting to change.
_ADVICE = re.compile(
    rf"(?:^|(?<=\.) )(?:{_VERBS}|If {_REST}, say so) {_REST}{_SETTING}{_REST}\.(?= |$)"
    rf"|; (?:raise|set|for others, set) {_SETTING}[^.]*(?=\.)"
)


def for_lay_reader(text: str) -> str:
    text = _ADVICE.sub("", text).strip()
    for jargon, words in _REWORDED.items():
        text = re.sub(jargon, words, text)
    return text


def has_advice(text: str) -> bool:
    """Whether `for_lay_reader` leaves out part of the text."""
    return bool(_ADVICE.search(text))


def unbroken(text: str) -> str:
    """Keeps a duration, such as 4 min 30 s, on one line."""
    return re.sub(r"(?<=\d) (?=min\b|s\b)|(?<=\d min) (?=\d)", "\N{NO-BREAK SPACE}", text)
