"""Which fleet meets a target, in words that claim no more than the rows show.

`rows` are the groups of one question, as `Study.judged` gives them.
"""

from typing import NamedTuple

import pandas as pd

from fleetstudy.report.phrases import first_row, fleet_of, service_of, terms_of
from fleetstudy.report.questions import Study
from fleetstudy.report.wording import (
    Row,
    counted,
    goal_in_words,
    rule_in_words,
    supported_in_words,
)
from fleetstudy.results.searches import OUT_OF_TRIES, RUN_FAILED, SETTLED, Search
from fleetstudy.settings.study import ServiceTarget

_UNFINISHED = {OUT_OF_TRIES: "ran out of tries", RUN_FAILED: "stopped at a failed run"}


class Verdict(NamedTuple):
    sentence: str
    focus: Row
    remarks: list[str]


def from_grid(study: Study, rows: pd.DataFrame, target: ServiceTarget) -> Verdict:
    """The cheapest fleet that meets the target, or else the nearest to it."""
    remarks = ["Fleets other than those shown were not tried.", *_unequal_seeds(study, rows)]
    if not rows["meets"].any():
        return _none_meets(study, rows, target, "No simulated fleet", remarks)
    focus = _cheapest(rows[rows["meets"]])
    sentence = (
        f"Of the fleets simulated, the cheapest that serves at least {_goal(target)} is "
        f"{fleet_of(study, focus)} {_terms(study, focus, target, by_cost=True)}."
    )
    return Verdict(sentence, focus, [_achieved(focus, target), *remarks])


def from_searches(
    study: Study, rows: pd.DataFrame, target: ServiceTarget, searches: list[Search]
) -> Verdict:
    """What the searches found, unless other rows of the question say otherwise."""

    def rows_of(search: Search, *sizes: int | None) -> pd.DataFrame:
        names = [name for size in sizes for name in search.scenarios.get(size or 0, [])]
        return rows[rows["group"].isin(study.groups_of(names))]

    found = pd.concat(rows_of(search, search.size) for search in searches)
    tried = pd.concat(rows_of(search, *search.scenarios) for search in searches)
    # Fleets that no search saw, or saw with fewer seeds.
    others = rows[~rows["group"].isin(tried["group"]) | (rows["seeds"] != target.seeds)]
    others = others[others["meets"]]
    misses = [rows_of(search, search.failing_size) for search in searches if search.failing_size]
    stands = found["meets"].all() and all(len(m) and not m["meets"].any() for m in misses)
    if not stands or _outdo(others, found):
        verdict = from_grid(study, rows, target)
        verdict.remarks.append(
            "This takes in fleets or repeats that the search for the smallest fleet did not, so it "
            "differs from what the search found."
        )
        return verdict
    unfinished = " or ".join(
        sorted({_UNFINISHED[s.ending] for s in searches if s.ending != SETTLED})
    )
    which = "the search" if len(searches) == 1 else "a search"
    if found.empty:
        remarks = [f"A larger fleet may do it: {which} {unfinished}."] if unfinished else []
        subject = f"No fleet that was tried, up to {counted(tried['fleet_size'].max(), 'vehicle')},"
        return _none_meets(study, tried, target, subject, remarks)
    focus = _cheapest(found)
    search = next(s for s in searches if focus["group"] in set(rows_of(s, s.size)["group"]))
    remarks = [_achieved(focus, target), *_below(rows_of(search, *search.scenarios), search, focus)]
    if len({(s.size, *s.scenarios.get(s.size or 0, [])) for s in searches}) == 1:
        return Verdict(_smallest(study, focus, search), focus, remarks)
    sentence = (
        f"Of the fleets that the searches found, the cheapest that serves at least {_goal(target)} "
        f"is {fleet_of(study, focus)} {_terms(study, focus, target, by_cost=True)}"
    )
    caveat = f"; {which} {unfinished}, so a cheaper one may exist." if unfinished else "."
    return Verdict(sentence + caveat, focus, remarks)


def _outdo(others: pd.DataFrame, found: pd.DataFrame) -> bool:
    """Whether some other fleet is cheaper than all that were found, or smaller than all."""
    if found.empty:
        return not others.empty
    return any((others[name] < found[name].min()).any() for name in ("cost_per_day", "fleet_size"))


def _smallest(study: Study, focus: Row, search: Search) -> str:
    opening = f"The smallest fleet that serves at least {_goal(search.target)} is"
    fleet, terms = fleet_of(study, focus), _terms(study, focus, search.target)
    step = focus["fleet_size"] - (search.failing_size or 0)
    if step == 1:
        return f"{opening} {fleet} {terms}."
    if search.ending != SETTLED:
        reason = f"the search {_UNFINISHED[search.ending]}"
    elif search.failing_size is None:
        reason = "target.min_size allowed no fewer"
    else:
        return f"{opening} {fleet}, in steps of {step:,} {terms}."
    return f"{opening} at most {fleet} {terms}; {reason}."


def _below(tried: pd.DataFrame, search: Search, focus: Row) -> list[str]:
    """What the search saw of other sizes."""
    remarks = []
    for row in tried[tried["fleet_size"] == search.failing_size].head(1).to_dict("records"):
        values = supported_in_words(search.target, row["supported"], row["seeds"])
        remarks.append(f"A fleet of {row['fleet_size']:,} misses the target, with {values}.")
    lucky = tried.loc[tried["meets"] & (tried["fleet_size"] < focus["fleet_size"]), "fleet_size"]
    if len(lucky):
        remarks.append(f"A fleet of {lucky.min():,} met it, which is taken as chance.")
    larger = tried.loc[~tried["meets"] & (tried["fleet_size"] > focus["fleet_size"]), "fleet_size"]
    if len(larger):
        remarks.append(f"A larger fleet, of {larger.max():,}, misses it, so this may be chance.")
    return remarks


def _none_meets(
    study: Study, rows: pd.DataFrame, target: ServiceTarget, subject: str, remarks: list[str]
) -> Verdict:
    order = ["has_seeds", "margin", "cost_per_day"]
    focus = first_row(rows.sort_values(order, ascending=[False, False, True], kind="stable"))
    values = f"has {supported_in_words(target, focus['supported'], focus['seeds'])}"
    if len(focus["supported"]) == focus["seeds"] == 1:
        values = f"serves {service_of(focus, target)}"
    else:
        remarks = [_achieved(focus, target), *remarks]
    verb = "serves" if rows["seeds"].max() == 1 else "is shown to serve"
    sentence = (
        f"{subject} {verb} {goal_in_words(target)}; the nearest, {fleet_of(study, focus)}, "
        f"{values} {terms_of(study, focus)}."
    )
    return Verdict(sentence, focus, remarks)


def _unequal_seeds(study: Study, rows: pd.DataFrame) -> list[str]:
    fewest, most = rows["seeds"].min(), rows["seeds"].max()
    if fewest == most:
        return []
    remarks = [f"The fleets rest on {fewest} to {most} repeats, and fewer pass more by luck."]
    if not rows["has_seeds"].all():
        remarks = ["Fleets with fewer repeats than the target asks for do not count."]
    elif len(tested := rows[rows["meets"] & (rows["seeds"] == most)]):
        best = _cheapest(tested)
        remarks.append(
            f"The cheapest that meets the target over {most} is {fleet_of(study, best)} "
            f"{terms_of(study, best)}."
        )
    return remarks


def _cheapest(rows: pd.DataFrame) -> Row:
    order = ["cost_per_day", "fleet_size", "capacity"]
    return first_row(rows.sort_values(order, kind="stable"))


def _goal(target: ServiceTarget) -> str:
    goal = goal_in_words(target)
    return f"{goal}," if ", with" in goal else goal


def _terms(study: Study, row: Row, target: ServiceTarget, by_cost: bool = False) -> str:
    rates = "at example rates" if by_cost and row["costs_are_examples"] else ""
    return terms_of(study, row, rule_in_words(target, row["seeds"]), rates)


def _achieved(row: Row, target: ServiceTarget) -> str:
    mean = ", on average over its repeats" if row["seeds"] > 1 else ""
    return f"It serves {service_of(row, target)}{mean}."
