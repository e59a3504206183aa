"""The scenario and the day that a command on stored results is about."""

import re

from fleetstudy.errors import FleetstudyError
from fleetstudy.report.questions import Study, days_in_words, days_of
from fleetstudy.report.wording import describe
from fleetstudy.results.metrics.varied_settings import naming_factors
from fleetstudy.results.plans import KINDS, current_plan
from fleetstudy.results.reading import Results
from fleetstudy.results.store.manifests import Run


def choose_scenario(results: Results, wanted: str | int | None) -> str:
    """By its name, its row in the summary from 1, or a part of its name or its words.

    With none wanted, the scenario that the report's first answer names.
    """
    if wanted is None:
        return results.scenarios[0] if len(results.scenarios) == 1 else _answered(results)
    if (wanted := str(wanted)) in results.scenarios:
        return wanted
    words = scenarios_in_words(results)
    names = list(words)
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    alike = [name for name in names if _is_part(wanted, name)]
    alike = alike or [name for name in names if _is_part(wanted, words[name])]
    if len(alike) == 1:
        return alike[0]
    fault = f"{len(alike)} scenarios have" if alike else "No scenario has"
    lines = [
        f"{number:4}  {name}  ({words[name]})"
        for number, name in enumerate(names, 1)
        if name in (alike or names)
    ]
    opening = f"{fault} {wanted!r} in the name. Give --scenario one of these numbers or names:"
    raise FleetstudyError("\n".join([opening, *lines]))


def scenarios_in_words(results: Results) -> dict[str, str]:
    """What sets each scenario apart, in the order of the summary."""
    summary = results.summary
    seed = ["seed"] if summary["seed"].nunique() > 1 else []
    factors = [*naming_factors(summary), *seed]
    return {row["scenario"]: describe(row, factors) for row in summary.to_dict("records")}


def require_day(runs: list[Run], day: str) -> None:
    if day not in (days := days_of(runs)):
        raise FleetstudyError(
            f"No day {day!r} was simulated. Give --day as YYYY-MM-DD, from: {days_in_words(days)}."
        )


def _is_part(part: str, text: str) -> bool:
    """A number must be whole: 50x4 is no part of 150x4. A lone digit can only be meant as a row."""
    before = r"(?<!\d)(?<!\d[.,])" * part[:1].isdecimal()
    after = r"(?![.,]?\d)" * part[-1:].isdecimal()
    is_row = part.isdecimal() and len(part) == 1
    return not is_row and bool(re.search(before + re.escape(part) + after, text, re.IGNORECASE))


def _answered(results: Results) -> str:
    from fleetstudy.report.answer import find_answers

    if (plan := current_plan(results)) is not None:
        named = plan[plan["note"].notna()].set_index("kind")["scenario"]
        return next(named[kind] for kind in KINDS if kind in named)
    return find_answers(Study(results))[0].focus["scenario"]
