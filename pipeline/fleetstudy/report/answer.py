"""The findings that the report opens with: one for each question and target."""

import json
import re
from dataclasses import dataclass, field, replace

import pandas as pd

from fleetstudy.report.phrases import (
    concessions_of,
    first_row,
    fleet_of,
    gaps_in,
    service_of,
    terms_of,
    whose_wait,
)
from fleetstudy.report.questions import TOTAL_PLUGS, Study, choices, compares_fleets
from fleetstudy.report.roster import Plan
from fleetstudy.report.verdicts import Verdict, from_grid, from_searches
from fleetstudy.report.wording import Row, describe, duration, listed, setting_name, share
from fleetstudy.results.metrics.seeds import INTERVAL
from fleetstudy.results.metrics.varied_settings import naming_factors
from fleetstudy.results.plug_searches import current_plug_searches
from fleetstudy.results.searches import Search, current_searches
from fleetstudy.settings.study import ServiceTarget

_AFTER_THE_PLUGS = re.compile(r"(?<=\.) (?=That gives |Add |The search )")  # a site may be St. Ann


@dataclass(frozen=True)
class Answer:
    sentence: str
    focus: Row  # the group that the sentence names
    rows: pd.DataFrame  # the groups that it is drawn from; with a target, as `Study.judged`
    remarks: list[str] = field(default_factory=list)
    target: ServiceTarget | None = None
    searches: list[Search] = field(default_factory=list)


def find_answers(study: Study, plan: Plan | None = None) -> list[Answer]:
    """A plan's comes first, then those of `size`, then those with most scenarios behind them."""
    searches = current_searches(study.results)
    planned, plugs = [_of_plan(study, plan)] if plan else [], _of_plugs(study)
    # These fleets answer to floors or plugs that others were not held to, so they do not compete.
    apart = _groups([*planned, *plugs])
    if searches or len(apart) < len(study.groups):
        apart -= _with_their_own_plugs(study, plugs, searches) - _groups(planned)
    others, *questions = (
        some[~some["group"].isin(apart)] for some in [study.groups, *study.questions()]
    )
    questions = [some for some in questions if len(some)]
    answers = _answers(study, others, questions, searches) if questions else []
    sized = [answer for answer in answers if answer.searches]
    return [*planned, *sized, *plugs, *answers[len(sized) :]]


def _groups(answers: list[Answer]) -> set[str]:
    return {group for answer in answers for group in answer.rows["group"]}


def _with_their_own_plugs(study: Study, plugs: list[Answer], searches: list[Search]) -> set[str]:
    """The groups from which searches for plugs started, and which other answers may need."""
    names = [name for search in searches for own in search.scenarios.values() for name in own]
    for name in (name for answer in plugs for name in answer.rows["scenario"]):
        names += [name] * (study.runs[name][0].settings["charging"]["total_plugs"] is None)
    return study.groups_of(names) & _groups(plugs)


def _of_plugs(study: Study) -> list[Answer]:
    answers, groups = [], study.groups
    held = [name for name in study.varied if name != TOTAL_PLUGS]
    for search in current_plug_searches(study.results).to_dict("records"):
        focus = first_row(groups[groups["group"].isin(study.groups_of([search["scenario"]]))])
        is_own = groups["plugs"].isin([one["plugs"] for one in json.loads(search["tried"])])
        for name in held:
            is_own &= groups[name].isna() if pd.isna(focus[name]) else groups[name] == focus[name]
        sentence, *rest = _AFTER_THE_PLUGS.split(search["note"], maxsplit=1)
        terms = terms_of(study, focus, varied=[TOTAL_PLUGS])
        remarks = [*rest, *concessions_of(focus)]
        [target] = study.targets(groups[groups["group"] == focus["group"]])
        rows = study.judged(groups[is_own], target)
        sentence = sentence.removesuffix(".")
        sentence = (
            f"{sentence[:-1]}; {terms[1:]}" if sentence.endswith(")") else f"{sentence} {terms}"
        )
        answers.append(Answer(f"{sentence}.", focus, rows, remarks, target))
    return answers


def _of_plan(study: Study, plan: Plan) -> Answer:
    own = [study.groups_of([row["scenario"]]) for row in plan.named.values()]
    rows = study.groups[study.groups["group"].isin(set().union(*own))]
    focus = first_row(rows[rows["group"].isin(own[0])])
    lead, *notes = (row["note"] for row in plan.named.values())
    sentence, _, rest = lead.partition(". ")
    return Answer(f"{sentence}.", focus, rows, [rest, *notes, *concessions_of(focus)])


def _answers(
    study: Study, groups: pd.DataFrame, questions: list[pd.DataFrame], searches: list[Search]
) -> list[Answer]:
    if not groups["requests"].any() or not (searches or choices(groups)):
        answers = [_describe(study, groups)]  # one fleet under several conditions has no winner
    else:
        answers = [answer for rows in questions for answer in _answer(study, rows, searches)]
    answers.sort(key=lambda answer: (not answer.searches, not answer.focus["requests"]))
    return [replace(one, remarks=one.remarks + gaps_in(study, one.rows)) for one in answers]


def _answer(study: Study, rows: pd.DataFrame, searches: list[Search]) -> list[Answer]:
    if not rows["requests"].any():
        return [_describe(study, rows)]
    by_target: dict[ServiceTarget, list[Search]] = {}
    for search in searches:
        tried = search.scenarios.get(search.size or search.failing_size or 0, [])
        if study.groups_of(tried) & set(rows["group"]):
            by_target.setdefault(search.target, []).append(search)
    if compares_fleets(rows):
        by_target |= {target: [] for target in study.targets(rows) if target not in by_target}
    answers = [_judge(study, rows, target, own) for target, own in by_target.items()]
    return answers or [_describe(study, rows)]


def _judge(
    study: Study, rows: pd.DataFrame, target: ServiceTarget, searches: list[Search]
) -> Answer:
    rows = study.judged(rows, target)
    verdict: Verdict = (
        from_searches(study, rows, target, searches) if searches else from_grid(study, rows, target)
    )
    remarks = [*verdict.remarks, *concessions_of(verdict.focus)]
    return Answer(verdict.sentence, verdict.focus, rows, remarks, target, searches)


def _describe(study: Study, rows: pd.DataFrame) -> Answer:
    """The service of one fleet, or its range over the settings that vary."""
    if not rows["requests"].any():
        terms = f" {terms_of(study, first_row(rows))}" if len(rows) < len(study.groups) else ""
        return Answer(
            f"There are no requests in the simulated hours{terms}.", first_row(rows), rows
        )
    rows = rows[rows["requests"] > 0]
    best = first_row(rows.sort_values("service_rate", ascending=False, kind="stable"))
    worst = first_row(rows.sort_values("service_rate", kind="stable"))
    names = naming_factors(rows) if len(rows) > 1 else []
    seeds = sorted({rows["seeds"].min(), rows["seeds"].max()})
    means = f"average of {' to '.join(map(str, seeds))} repeats" if seeds[-1] > 1 else ""
    terms = terms_of(study, best, means, varied=names).replace("()", "")
    is_alike = rows["electric_vehicles"].nunique() == 1  # else "electric" holds only for some
    fleet = fleet_of(study, best if is_alike else {**best, "electric_vehicles": 0})
    opening, remarks = f"A fleet of {fleet} serves", []
    if len(rows) == 1:
        wait = f", at an average wait of {duration(best['mean_wait_s'])}{whose_wait(best)}"
        wait = wait if pd.notna(best["mean_wait_s"]) else ""
        claim, remarks = f"{service_of(best)}{wait}", concessions_of(best)
    elif len({service_of(row) for row in rows.to_dict("records")}) == 1:
        claim = (
            f"{service_of(best)} in {'both' if len(rows) == 2 else f'all {len(rows)}'} scenarios"
        )
    else:
        varied = listed([setting_name(name) for name in names])
        claim = f"{_span(rows['service_rate'])} of requests"
        if "km_service_rate" in rows and rows["km_service_rate"].notna().all():
            claim += f" and {_span(rows['km_service_rate'])} of their km"
        claim += f", depending on {varied}"
        remarks = _ends(rows, best, worst, names)
    return Answer(f"{opening} {claim} {terms}".rstrip() + ".", best, rows, remarks)


def _span(shares: pd.Series) -> str:
    least, most = share(shares.min()), share(shares.max())
    return most if least == most else f"between {least} and {most}"


def _ends(rows: pd.DataFrame, best: Row, worst: Row, names: list[str]) -> list[str]:
    if share(best["service_rate"]) == share(worst["service_rate"]):
        return []

    def end(row: Row) -> str:
        ties = (rows["service_rate"] == row["service_rate"]).sum() - 1
        return describe(row, names) + (f" (and {ties} more alike)" if ties else "")

    remarks = [f"The largest share is served with {end(best)}; the smallest with {end(worst)}."]
    spread = sum(row.get("service_rate" + INTERVAL, 0) for row in (best, worst))
    if best["service_rate"] - worst["service_rate"] < spread:
        remarks.append("Their margins of error overlap, so the order may be chance.")
    return remarks + [f"With {describe(best, names)}, {text}" for text in concessions_of(best)]
