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
# Single words are replaced only where they can be no name of a file, column, site or type.
_COUNTED = r"((?:\d|\b(?:a|one|No|the)) ){}(?![\w=/'-]|\.\w)"
_IN_CAUTIONS = {
    r"demand\.scale=(\S+) makes": r"Scaling demand by \1 makes",
    r"under service\.wheelchair_seats, ": "in this study, ",
    r"Check the unit of .*\(data\.network_crs\)": "The streets' lengths do not fit the map",
    r"show another fleet\.capacity": "show other seats",
    r"the window and any computing lag": "the time until it next decides",
    r"the arrive-by rides, which wish for no pick-up time": (
        "the riders who gave a time to arrive by, and none to be picked up"
    ),
    r"; see Lateness": "",
    r"There is no warm-up": "Nothing earlier is simulated",
    r"The warm-up lasts only (\S+ seconds)": r"Only \1 are simulated beforehand",
    r"in the warm-up": "just before the hours studied",
    r"riders a vehicle-hour": "riders carried an hour",
    r"paid vehicle-hours": "vehicles' paid hours",
    r"\b1 shift\(s\) start ": "1 shift starts ",
    r"shift\(s\)": "shifts",
    r"charging\.start_share is set": "the study sets that charge",
    r"On up to (\S+) vehicle-day\(s\) a battery": r"In up to \1 of the vehicles' days, a battery",
    r"The table by site": "The table of charging sites",
    r"as bad_count": "for a faulty count",
    r"as centroids often do": "as the centres of zones often do",
    r" \(network\.\w+\)": "",
    r"plan\.budget takes": "A budget takes",
    r"plan\.break_after_hours, so": "the time that earns a break, so",
    r"The hours in fleet\.types": "The hours given by type",
    r"of costs\.types": "given by type",
    r"the per_km and co2_g_per_km": "the cost and CO2 a km",
    r"at charging\.price_per_kwh": "at the same prices",
    r"the same charging\.kw": "the same power",
    r"These rates are still the examples: .*": "Some rates for electric vehicles are examples.",
    r"\bpooling looks": "sharing rides looks",
    r"(?<=may |and )pool(?= (?:more )?easily)|(?<=scaled-up trips )pool": "share rides",
    _COUNTED.format("centroids"): r"\1centre points",
    _COUNTED.format("node(s?)"): r"\1junction\2",
    _COUNTED.format("(?:edges|links)"): r"\1streets",
    r"(?<=is 0 for )edges": "streets",
    r"\b(?:Edges|Ways)(?= have | with an unknown )": "Streets",
}
_SETTING = r"\b[a-z]+[._][a-z_.]*[a-z]"
_REST = r"(?:(?!\. ).)*"  # of a sentence
_VERBS = "Set|Raise|Lower|Ease|Add|Give|Name|Check|Leave them out|To run it, add"
# A sentence, or a last clause, that only tells which setting to change.
_ADVICE = re.compile(
    rf"(?:^|(?<=\.) )(?:{_VERBS}|If {_REST}, say so) {_REST}{_SETTING}{_REST}\.(?= |$)"
    rf"|; (?:raise|set|for others, set) {_SETTING}[^.]*(?=\.)"
)
_GROUPS = "data|network|demand|fleet|service|costs|fares|charging|dispatch|rebalance|plan|target"
_FILE = r"(?:csv|tsv|txt|xlsx?|xml|parquet|gpkg|shp|(?:geo)?json|graphml|osm|pbf|zip|gz)\b"
_KEY = rf"(?<![\w./-])(?:{_GROUPS})\.(?!{_FILE})[a-z_]|\b(?:learned_values|carry_over|window_s)\b"
_ON_A_SETTING = re.compile(rf"(?:In \d+ of \d+ scenarios: )?(?:{_KEY})")
# In a sentence for whoever made the study: it names a setting, or says what to do.
_FOR_THE_AUTHOR = re.compile(
    rf"{_KEY}"
    r"|^(?:Check|Remove|Save|Write|See) |^(?:If|Unless|To) [^,]*, (?:add|cut|fill|give|leave|set) "
)


def for_lay_reader(text: str) -> str:
    return _reworded(_ADVICE.sub("", text).strip(), _REWORDED)


def lay_caution(text: str) -> str:
    """What it means for the figures. Nothing, if a setting is its subject."""
    first, *others = _sentences(text)
    if _ON_A_SETTING.match(first):
        return ""
    return " ".join([first, *(one for one in others if not _FOR_THE_AUTHOR.search(one))])


def has_advice(text: str) -> bool:
    """Whether `for_lay_reader` leaves out part of the text."""
    return bool(_ADVICE.search(text))


def is_shortened(caution: str) -> bool:
    """Whether `lay_caution` leaves out a sentence, or the name of a setting."""
    sentences = [caution, *_sentences(caution)]
    return has_advice(caution) or any(map(_FOR_THE_AUTHOR.search, sentences))


def _sentences(caution: str) -> list[str]:
    text = _ADVICE.sub("", _reworded(caution, _REWORDED | _IN_CAUTIONS)).strip()
    return re.split(r"(?<=\.) (?=[A-Z\d]|[a-z]+\.[a-z])", text or caution)


def _reworded(text: str, words_for: dict[str, str]) -> str:
    for jargon, words in words_for.items():
        text = re.sub(jargon, words, text)
    return text


def unbroken(text: str) -> str:
    """Keeps a duration, such as 4 min 30 s, on one line."""
    return re.sub(r"(?<=\d) (?=min\b|s\b)|(?<=\d min) (?=\d)", "\N{NO-BREAK SPACE}", text)
