"""The part of the report that shows what `fleetstudy plan` found."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import PolyCollection

from fleetstudy.report.headings import heading, show
from fleetstudy.report.phrases import cost_period, money_of
from fleetstudy.report.questions import Study
from fleetstudy.report.style import (
    COLOURS,
    INK,
    Picture,
    clock_axis,
    finish,
    new_figure,
    scale_for,
    shared_legend,
)
from fleetstudy.report.text_tables import Shown
from fleetstudy.report.wording import counted, share
from fleetstudy.results.metrics.breakdowns import by_hour
from fleetstudy.results.metrics.sums import sum_runs
from fleetstudy.results.plans import CONSTANT, KINDS, ROSTER, current_plan
from fleetstudy.results.store.manifests import Run
from fleetstudy.settings.hours import on_the_clock

_FLOORS = {
    "worst_hour_rate": "Worst hour",
    "worst_area_rate": "Worst area",
    "wheelchair_service_rate": "Wheelchair riders",
}


@dataclass(frozen=True)
class Plan:
    """A folder's current plan."""

    tried: pd.DataFrame
    named: dict[str, dict[Any, Any]]  # the rows that its answer names, by kind, the leading first

    @classmethod
    def of(cls, study: Study) -> "Plan | None":
        if (tried := current_plan(study.results)) is None:
            return None
        rows = {row["kind"]: row for row in tried[tried["note"].notna()].to_dict("records")}
        return cls(tried, {kind: rows[kind] for kind in KINDS if kind in rows})


def roster_tables(study: Study, plan: Plan | None) -> dict[str, Shown | None]:
    if plan is None:
        return dict.fromkeys(["plan", "shifts", "tried"])
    roster = plan.named.get(ROSTER)
    return {
        "plan": _fleets(study, plan, list(plan.named.values())),
        "shifts": _shift_table(study.runs[roster["scenario"]][0]) if roster else None,
        "tried": _fleets(study, plan, plan.tried.to_dict("records")),
    }


def roster_pictures(study: Study, plan: Plan | None) -> list[Picture]:
    if plan is None or ROSTER not in plan.named:
        return []
    runs = {kind: study.runs[row["scenario"]] for kind, row in plan.named.items()}
    return [_on_duty(runs), _shift_chart(runs[ROSTER][0])]


def _fleets(study: Study, plan: Plan, rows: list[dict[Any, Any]]) -> Shown:
    summary = study.summary
    named = summary[summary["scenario"].isin([row["scenario"] for row in plan.named.values()])]
    cost = f"Cost {cost_period(named.iloc[0].to_dict())} ({money_of(named)})"
    target = study.runs[named["scenario"].iloc[0]][0].settings["target"]["service_rate"]
    floors = {name: label for name, label in _FLOORS.items() if plan.tried[name].notna().any()}
    lines = [
        {
            "Fleet": KINDS[row["kind"]],
            "Vehicles": f"{row['fleet_size']:,}",
            "Shifts": show("shifts", row["shifts"]),
            "Paid hours a day": f"{row['vehicle_hours']:,.1f}",
            cost: show("cost_per_day", row["cost_per_day"]),
            heading("service_rate"): share(row["service_rate"], target),
            heading("km_service_rate"): share(row["km_service_rate"]),
            **{label: share(row[name]) for name, label in floors.items()},
            "Meets the goal": show("meets", row["meets"]),
        }
        for row in rows
    ]
    headings = list(lines[0])
    return Shown(headings, [[*line.values()] for line in lines], [h == "Fleet" for h in headings])


def _shifts(run: Run) -> list[tuple[int, str, float, float]]:
    """Each shift's vehicle, type, start and end, in hours after midnight."""
    vehicles = [one for one in run.manifest["fleet"]["vehicles"] for _ in range(one["count"])]
    return [
        (number, vehicle["type"], start / 3600, end / 3600)
        for number, vehicle in enumerate(vehicles)
        for start, end in vehicle["shifts_s"]
    ]


def _shift_table(run: Run) -> Shown:
    counts = Counter((start, end, kind) for _, kind, start, end in _shifts(run))
    rows = [
        [on_the_clock(start), on_the_clock(end), kind, f"{end - start:.4g}", f"{count:,}"]
        for (start, end, kind), count in sorted(counts.items())
    ]
    return Shown(["From", "To", "Type", "Hours", "Shifts"], rows, [True] * 3 + [False] * 2)


def _on_duty(runs: dict[str, list[Run]]) -> Picture:
    first, figure = runs[ROSTER][0], new_figure(3.3)
    supply, service = figure.subplots(1, 2, width_ratios=[3, 2])
    sums = {kind: sum_runs(own) for kind, own in runs.items()}
    hours = by_hour(sums[ROSTER])
    requests = hours["requests"] / len(sums[ROSTER].days)
    supply.bar(hours["hour"] + 0.5, requests, 0.85, color="#c9d6df", label="Requests an hour")
    vehicles = supply.twinx()
    spans = np.array([shift[2:] for shift in _shifts(first)])
    times = np.linspace(*first.hours, 1441)
    middles = (times[1:] + times[:-1])[:, None] / 2
    on_duty = ((middles - spans[:, 0]) % 24 < spans[:, 1] - spans[:, 0]).sum(axis=1)
    vehicles.stairs(on_duty, times, baseline=None, color=COLOURS[0], lw=2)
    if CONSTANT in runs:
        vehicles.axhline(runs[CONSTANT][0].manifest["fleet"]["size"], color=COLOURS[1], ls="--")
    vehicles.set(ylim=(0, 1.05 * vehicles.get_ylim()[1]), ylabel="Vehicles on duty")
    vehicles.grid(False)
    supply.set(title="On duty against demand", ylabel="Requests an hour")
    for kind, colour, line in zip(KINDS, COLOURS, ("o-", "s--", "^:"), strict=False):
        if kind in sums:
            own = by_hour(sums[kind])
            service.plot(
                own["hour"] + 0.5, own["service_rate"], line, color=colour, label=KINDS[kind]
            )
    service.set_title("Share of requests served")
    for axes, column in ((supply, "requests"), (vehicles, "requests"), (service, "service_rate")):
        scale_for(axes.yaxis, column)
        clock_axis(axes, *first.hours, most=6)
    vehicles.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    shared_legend(figure)
    caption = "Requests are by the hour in which they were made, over all days of the first seed."
    return finish(figure, "on_duty", caption)


def _shift_chart(run: Run) -> Picture:
    shifts, (opens, closes) = _shifts(run), run.hours
    count = shifts[-1][0] + 1
    figure = new_figure(min(1.2 + 0.22 * count, 4.5))
    axes, types = figure.subplots(), dict.fromkeys(shift[1] for shift in shifts)
    is_few = count <= 60
    for number, kind in enumerate(types):
        # The day before's shifts reach into the morning.
        bars = [
            [(start + day, row - 0.5), (end + day, row - 0.5), (end + day, row + 0.5)]
            + [(start + day, row + 0.5)]
            for row, own, start, end in shifts
            for day in (-24, 0, 24)
            if own == kind and start + day < closes and end + day > opens
        ]
        colour = COLOURS[number % len(COLOURS)]
        style = {"edgecolors": "white", "linewidths": 2} if is_few else {"linewidths": 0}
        axes.add_collection(PolyCollection(bars, facecolors=colour, antialiased=is_few, **style))
        if not is_few:
            starts = np.array([bar[0] for bar in bars])
            axes.vlines(starts[:, 0], starts[:, 1], starts[:, 1] + 1, color=INK, lw=1)
        axes.fill([], [], color=colour, label=kind)
    axes.set(ylim=(count - 0.5, -0.5), yticks=[], ylabel="Vehicles", title="The shifts")
    clock_axis(axes, opens, closes, most=12)
    if len(types) > 1:
        shared_legend(figure)
    marks = "" if is_few else " A dark mark is the start of a shift."
    caption = f"A row for each of the {counted(count, 'vehicle')}, in the order of its file.{marks}"
    return finish(figure, "shifts", caption)
