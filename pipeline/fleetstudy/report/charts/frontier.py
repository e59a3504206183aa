"""Cost against service, for the fleets behind one answer and by the rule that it used."""

from dataclasses import replace
from textwrap import fill

import numpy as np
import pandas as pd

from fleetstudy.report.answer import Answer
from fleetstudy.report.charts.comparisons import legend_label, split_by
from fleetstudy.report.colours import FAINT, INK, Looks
from fleetstudy.report.drawing.chart import Axis, Chart, Line, Mark, Note, Panel, Rule, Tips
from fleetstudy.report.headings import show
from fleetstudy.report.phrases import conditions_of, cost_period, money_of, scenario_name
from fleetstudy.report.questions import Study, choices, compares_fleets
from fleetstudy.report.wording import Row, goal_in_words, percent, share
from fleetstudy.settings.study import ServiceTarget

MOST_FRONTIERS = 6
_COST, _RATE, _KM = "cost_per_day", "supported_rate", "km_service_rate"
_BY_SIZE = ("fleet_size", "fleet.types", "fleet.file")


def frontiers(study: Study, answers: list[Answer], looks: Looks) -> list[Chart]:
    drawn = [answer for answer in answers if answer.target and compares_fleets(answer.rows)]
    charts = [
        _frontier(study, answer, looks, "frontier" if number == 1 else f"frontier_{number}")
        for number, answer in enumerate(drawn[:MOST_FRONTIERS], 1)
    ]
    if len(drawn) > MOST_FRONTIERS:
        rest = f" Only the first {MOST_FRONTIERS} of {len(drawn)} answers are drawn."
        charts[-1] = replace(charts[-1], caption=charts[-1].caption + rest)
    return charts


def _frontier(study: Study, answer: Answer, looks: Looks, name: str) -> Chart:
    rows, focus, target = answer.rows, answer.focus, answer.target
    assert target
    # Named by all that the study chooses among, so that a kind looks the same in every chart.
    kinds = split_by(rows, [name for name in choices(study.groups) if name not in _BY_SIZE])
    rates = [_RATE, _KM] if _KM in rows else [_RATE]
    least = np.nanmin([*rows[rates].min(), target.service_rate])
    most = np.nanmax([*rows[[*rates, "service_rate"]].max(), target.service_rate])
    margin = 0.1 * (most - least) or 0.01
    up = Axis(limits=(least - margin, most + margin), is_share=True)
    cheapest, dearest = rows[_COST].min(), rows[_COST].max()
    margin = 0.1 * (dearest - cheapest) or 0.1 * dearest or 1
    cost = f"Cost {cost_period(focus)} ({money_of(rows)})"
    along = Axis(cost, (cheapest - margin, dearest + margin))
    is_repeated = rows["seeds"].max() > 1
    titles = {
        _RATE: "Requests served"
        + f", at least, at {percent(target.confidence)} confidence" * int(is_repeated),
        _KM: "Requested km served" + ", on average" * int(is_repeated),
    }
    lines = [_tip(study, row, target) for row in rows.to_dict("records")]
    panels = [
        Panel(
            titles[rate],
            along,
            up,
            [
                *(_guides(answer, target) if rate == _RATE else []),
                *_fleets(answer, kinds, rate, looks),
            ],
            Tips(rows[_COST], rows[rate], lines, "closest"),
        )
        for rate in rates
    ]
    title = f"What each fleet costs and serves ({conditions_of(study, focus)})"
    return Chart(name, title, _caption(rows, target), panels, height=290)


def _fleets(answer: Answer, kinds: dict[str, pd.DataFrame], rate: str, looks: Looks) -> list[Line]:
    """Each fleet, filled if it meets the target, and a ring round the one that is named."""
    marks, focus = [], answer.focus
    for kind, rows in kinds.items():
        look, meeting, missing = looks.of(kind), rows[rows["meets"]], rows[~rows["meets"]]
        hollow = Line(missing[_COST], missing[rate], look.colour, "", None, look.symbol, 9)
        label = legend_label(kind, len(kinds))
        marks.append(replace(hollow, is_hollow=True))
        marks.append(replace(hollow, x=meeting[_COST], y=meeting[rate], label=label))
    label = "The answer" if focus["meets"] else "The nearest"
    return [*marks, Line(focus[_COST], focus[rate], INK, label, None, "circle", 20, is_hollow=True)]


def _guides(answer: Answer, target: ServiceTarget) -> list[Mark]:
    """The best that a budget buys, the target, and the means that lie above the bounds."""
    rows = answer.rows
    ordered = rows.sort_values([_COST, _RATE], ascending=[True, False])
    best = ordered[ordered[_RATE] > ordered[_RATE].cummax().shift(fill_value=-1)]
    marks: list[Mark] = [
        Line(best[_COST], best[_RATE], FAINT, "The best of these for the money", is_stepped=True),
        Rule("y", target.service_rate, f"Target, {percent(target.service_rate)}"),
    ]
    if len(seeded := rows[rows["seeds"] > 1]):
        costs, means = seeded[_COST], seeded["service_rate"]
        ends = np.column_stack([seeded[_RATE], means, np.full(len(seeded), np.nan)])
        marks.append(Line(costs.repeat(3), ends.ravel(), INK, width=0.8))
        marks.append(Line(costs, means, INK, "Average over repeats", None, "line-ew", 9))
    room = (rows[_COST].max() - rows[_COST].min()) / 9
    return marks + _sizes([answer.focus, *best[::-1].to_dict("records")], room)


def _sizes(points: list[Row], room: float) -> list[Mark]:
    """The fleet size at each point in turn, if there is still room."""
    notes: list[Note] = []
    for row in points:
        if all(abs(row[_COST] - other.x) > room for other in notes):
            notes.append(Note(row[_COST], row[_RATE], f"{row['fleet_size']:,}", shift=(-8, 17)))
    return [*notes]


def _tip(study: Study, row: Row, target: ServiceTarget) -> list[str]:
    lines = [
        fill(scenario_name(study, row), 36),
        f"Cost {cost_period(row)}: {show(_COST, row[_COST])} {row['currency']}",
        f"Requests served: {share(row['service_rate'], target.service_rate)}",
    ]
    if row["seeds"] > 1:
        bound = share(row[_RATE], target.service_rate)
        lines.append(f"At {percent(target.confidence)} confidence: at least {bound}")
    if _KM in row:
        lines.append(f"Requested km served: {share(row[_KM])}")
    return [*lines, "Meets the target" if row["meets"] else "Does not meet the target"]


def _caption(rows: pd.DataFrame, target: ServiceTarget) -> str:
    caption = (
        "Each point is a simulated fleet, and the numbers are its vehicles. Filled points meet the "
        f"target of {goal_in_words(target)}; hollow ones do not."
    )
    if rows["seeds"].max() > 1:
        caption += (
            " With several repeats, the least that they support must meet it, not just the average."
        )
    if rows["seeds"].min() == 1 < rows["seeds"].max():
        caption += " Fleets that were simulated once have no such bound, and stand at their result."
    return caption
