"""Cost against service, for the fleets behind one answer and by the rule that it used."""

from textwrap import fill
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from fleetstudy.report.answer import Answer
from fleetstudy.report.comparisons import legend_label, split_by
from fleetstudy.report.phrases import conditions_of, cost_period, money_of
from fleetstudy.report.questions import Study, choices, compares_fleets
from fleetstudy.report.style import (
    INK,
    Picture,
    finish,
    new_figure,
    scale_for,
    series_style,
    shared_legend,
)
from fleetstudy.report.wording import Row, goal_in_words, percent
from fleetstudy.settings.study import ServiceTarget

MOST_FRONTIERS = 6
_COST, _RATE, _KM = "cost_per_day", "supported_rate", "km_service_rate"


def frontiers(study: Study, answers: list[Answer]) -> list[Picture]:
    drawn = [answer for answer in answers if answer.target and compares_fleets(answer.rows)]
    pictures = [
        _frontier(study, answer, "frontier" if number == 1 else f"frontier_{number}")
        for number, answer in enumerate(drawn[:MOST_FRONTIERS], 1)
    ]
    if len(drawn) > MOST_FRONTIERS:
        rest = f" Only the first {MOST_FRONTIERS} of {len(drawn)} answers are drawn."
        pictures[-1] = pictures[-1]._replace(caption=pictures[-1].caption + rest)
    return pictures


def _frontier(study: Study, answer: Answer, name: str) -> Picture:
    assert answer.target
    rows, focus = answer.rows, answer.focus
    figure = new_figure(4.2)
    if _KM in rows:
        served, km = figure.subplots(1, 2, sharey=True, width_ratios=[2, 1])
        _mark(km, answer, _KM)
        km.set_title("Requested km served" + (", mean" if rows["seeds"].max() > 1 else ""))
    else:
        served = figure.subplots()
    draw_verdicts(served, answer)
    conditions = conditions_of(study, focus)
    label = f"Cost {cost_period(focus)} ({money_of(rows)}). All fleets: {conditions}"
    figure.supxlabel(fill(label, 140), fontsize=9.5)
    shared_legend(figure)
    return finish(figure, name, _caption(rows, answer.target, conditions))


def draw_verdicts(axes: Axes, answer: Answer) -> None:
    """Each fleet at the service rate that its seeds support, filled if it meets the target."""
    assert answer.target
    rows, rate = answer.rows, answer.target.service_rate
    ordered = rows.sort_values([_COST, _RATE], ascending=[True, False])
    best = ordered[ordered[_RATE] > ordered[_RATE].cummax().shift(fill_value=-1)]
    axes.step(best[_COST], best[_RATE], where="post", color="#9aa5ae", lw=1.2)
    if len(seeded := rows[rows["seeds"] > 1]):
        axes.vlines(seeded[_COST], seeded[_RATE], seeded["service_rate"], color=INK, lw=0.6)
        mean: Any = {"color": INK, "ms": 6, "label": "Mean over seeds"}
        axes.plot(seeded[_COST], seeded["service_rate"], "_", **mean)
    _mark(axes, answer, _RATE)
    axes.axhline(rate, color=INK, ls="--", lw=0.8, label=f"Target, {percent(rate)}")
    _name_sizes(axes, [answer.focus, *best[::-1].to_dict("records")])
    bound = f", lower bound at {percent(answer.target.confidence)} confidence"
    axes.set_title("Requests served" + (bound if len(seeded) else ""))


def _mark(axes: Axes, answer: Answer, column: str) -> None:
    rows, focus = answer.rows, answer.focus
    by_size = ("fleet_size", "fleet.types", "fleet.file")
    kinds = split_by(rows, [name for name in choices(rows) if name not in by_size])
    for number, (kind, own) in enumerate(kinds.items()):
        style: Any = series_style(number) | {"ls": "none", "ms": 6}
        meeting, missing = own[own["meets"]], own[~own["meets"]]
        label = legend_label(kind, len(kinds))
        axes.plot(missing[_COST], missing[column], mfc="white", gid="misses", **style)
        axes.plot(meeting[_COST], meeting[column], label=label, gid="meets", **style)
    label = "The answer" if focus["meets"] else "The nearest"
    ring: Any = {"ms": 13, "mfc": "none", "label": label, "color": INK, "gid": "named"}
    axes.plot(focus[_COST], focus[column], "o", **ring)
    axes.margins(0.07)
    scale_for(axes.xaxis, _COST)
    scale_for(axes.yaxis, "service_rate")


def _name_sizes(axes: Axes, points: list[Row]) -> None:
    """Write the fleet size at each point in turn, if there is still room."""
    left, right = axes.get_xlim()
    taken: list[float] = []
    for row in points:
        place, text = (row[_COST], row[_RATE]), f"{row['fleet_size']:,}"
        if all(abs(place[0] - other) > (right - left) / 14 for other in taken):
            axes.annotate(text, place, (-7, 6), textcoords="offset points", ha="right", size=8.5)
            taken.append(place[0])


def _caption(rows: pd.DataFrame, target: ServiceTarget, conditions: str) -> str:
    caption = (
        f"Each point is a simulated fleet ({conditions}). Filled points meet the target of "
        f"{goal_in_words(target)}; hollow ones do not."
    )
    if rows["seeds"].max() > 1:
        caption += " With several seeds the confidence bound must meet it, not just the mean."
    if rows["seeds"].min() == 1 < rows["seeds"].max():
        caption += " Fleets with one seed have no bound, and stand at that seed's rate."
    return caption + " The grey line is the best of them that a budget buys; numbers are vehicles."
