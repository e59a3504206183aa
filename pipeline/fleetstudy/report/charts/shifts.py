"""Charts of a roster."""

import numpy as np
import pandas as pd

from fleetstudy.report.colours import INK, REQUESTS, Looks
from fleetstudy.report.drawing.chart import (
    Axis,
    Bars,
    Chart,
    Dash,
    Line,
    Mark,
    Panel,
    Rule,
    Tips,
    axis_from_zero,
    clock_axis,
)
from fleetstudy.report.questions import Study
from fleetstudy.report.roster import Plan, Shift, shifts_of
from fleetstudy.report.wording import amount, counted, hour_in_words, share
from fleetstudy.results.metrics.breakdowns import by_hour
from fleetstudy.results.metrics.sums import sum_runs
from fleetstudy.results.plans import CHECK, CONSTANT, KINDS, ROSTER
from fleetstudy.results.store.manifests import Run
from fleetstudy.settings.hours import on_the_clock

_MOST_APART = 60  # vehicles whose rows are drawn with room between them
_DASHES: dict[str, Dash] = {ROSTER: "solid", CONSTANT: "dash", CHECK: "dot"}


def roster_charts(study: Study, plan: Plan | None, looks: Looks) -> list[Chart]:
    if plan is None or ROSTER not in plan.named:
        return []
    runs = {kind: study.runs[row["scenario"]] for kind, row in plan.named.items()}
    hours = {kind: by_hour(sum_runs(own)) for kind, own in runs.items()}
    first, days = runs[ROSTER][0], sum(len(run.days) for run in runs[ROSTER])
    clock = clock_axis(*first.hours, 4)
    panels = [
        _demand(hours[ROSTER], days, clock),
        _on_duty(runs, clock, looks),
        _service(hours, clock, looks),
    ]
    caption = "Requests are by the hour in which they were made, over all days of the first repeat."
    title = "Vehicles on duty against demand"
    return [Chart("on_duty", title, caption, panels, 3, 240), _shift_chart(first, looks)]


def _demand(hours: pd.DataFrame, days: int, clock: Axis) -> Panel:
    middles, asked = hours["hour"] + 0.5, hours["requests"] / days
    lines = [
        [hour_in_words(hour), f"Requests: {amount(count)}"]
        for hour, count in zip(hours["hour"], asked, strict=True)
    ]
    bars, tips = Bars(middles, asked, REQUESTS), Tips(middles, asked, lines)
    return Panel("Requests an hour", clock, axis_from_zero(asked), [bars], tips)


def _on_duty(runs: dict[str, list[Run]], clock: Axis, looks: Looks) -> Panel:
    first = runs[ROSTER][0]
    (opens, closes), spans = first.hours, np.array([shift[2:] for shift in shifts_of(first)])
    times = np.unique(np.concatenate([spans.ravel() % 24, spans.ravel() % 24 + 24, first.hours]))
    times = times[(times >= opens) & (times <= closes)]
    middles = (times[1:] + times[:-1]) / 2
    on_duty = ((middles[:, None] - spans[:, 0]) % 24 < spans[:, 1] - spans[:, 0]).sum(axis=1)
    colour = looks.of(KINDS[ROSTER]).colour
    marks: list[Mark] = [Line(times, [*on_duty, on_duty[-1]], colour, is_stepped=True)]
    constant = runs[CONSTANT][0].manifest["fleet"]["size"] if CONSTANT in runs else 0
    if constant:
        marks.append(Rule("y", constant, colour=looks.of(KINDS[CONSTANT]).colour))
    lines = [
        [f"{on_the_clock(start)} to {on_the_clock(end)}", f"{KINDS[ROSTER]}: {count:,}"]
        + [f"{KINDS[CONSTANT]}: {constant:,}"] * bool(constant)
        for start, end, count in zip(times, times[1:], on_duty, strict=False)
    ]
    up = axis_from_zero(on_duty, constant, is_whole=True)
    return Panel("Vehicles on duty", clock, up, marks, Tips(middles, on_duty, lines))


def _service(hours: dict[str, pd.DataFrame], clock: Axis, looks: Looks) -> Panel:
    rates = pd.DataFrame(
        {kind: own.set_index("hour")["service_rate"] for kind, own in hours.items()}
    )
    middles, marks = rates.index + 0.5, []
    for kind in hours:
        colour, symbol = looks.of(KINDS[kind])
        marks.append(Line(middles, rates[kind], colour, KINDS[kind], _DASHES[kind], symbol, 5))
    lines = [
        [hour_in_words(hour), *(f"{KINDS[kind]}: {share(own[kind])}" for kind in hours)]
        for hour, own in zip(rates.index, rates.to_dict("records"), strict=True)
    ]
    tips = Tips(middles, rates.min(axis=1), lines)
    return Panel("Requests served", clock, Axis(is_share=True), marks, tips)


def _shift_chart(run: Run, looks: Looks) -> Chart:
    (opens, closes), shifts = run.hours, shifts_of(run)
    # The day before's shifts reach into the morning.
    drawn = pd.DataFrame(
        Shift(vehicle, kind, start + day, end + day)
        for vehicle, kind, start, end in shifts
        for day in (-24, 0, 24)
        if start + day < closes and end + day > opens
    )
    count, types = shifts[-1].vehicle + 1, drawn["type"].unique()
    marks: list[Mark] = []
    for kind in types:
        own, name = drawn[drawn["type"] == kind], kind if len(types) > 1 else ""
        colour = looks.of(f"type {kind}" if name else KINDS[ROSTER]).colour
        width = 0.7 if count <= _MOST_APART else 1
        marks.append(
            Bars(own["vehicle"], own["end"] - own["start"], colour, name, width, own["start"], True)
        )
    ticks = np.add.outer(drawn["vehicle"].to_numpy(), [-0.5, 0.5, np.nan]).ravel()
    marks.append(Line(drawn["start"].repeat(3), ticks, INK, "Start of a shift", width=1.5))
    lines = [[f"Vehicle {vehicle + 1:,} of {count:,}"] for vehicle in range(count)]
    for vehicle, kind, start, end in shifts:
        lines[vehicle].append(f"{on_the_clock(start)} to {on_the_clock(end)}, {kind}")
    tips = Tips(np.full(count, (opens + closes) / 2), np.arange(count), lines, "y")
    down = Axis(limits=(count - 0.5, -0.5), is_shown=False)
    title = f"A row for each of the {counted(count, 'vehicle')}"
    panel = Panel(title, clock_axis(opens, closes), down, marks, tips)
    caption = "The rows are in the order of the roster's file."
    return Chart("shifts", "The shifts", caption, [panel], height=min(60 + 20 * count, 420))
