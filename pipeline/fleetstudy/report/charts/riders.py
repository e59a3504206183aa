"""Charts of what one scenario's riders experience."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fleetstudy.report import colours
from fleetstudy.report.drawing.chart import (
    Axis,
    Bars,
    Chart,
    Line,
    Mark,
    Panel,
    Rule,
    Tips,
    axis_from_zero,
    clock_axis,
)
from fleetstudy.report.headings import heading
from fleetstudy.report.measures import name_of
from fleetstudy.report.wording import amount, duration, hour_in_words, share, within
from fleetstudy.results.metrics.service import percentile
from fleetstudy.results.metrics.sums import REFUSALS, Sums

_MOST_BINS = 30


def through_the_day(hours: pd.DataFrame, days: int) -> Chart | None:
    """`hours` is as `by_hour` gives it."""
    if len(hours) < 2:
        return None
    clock = clock_axis(hours["hour"].min(), hours["hour"].max() + 1)
    panels = [_requests(hours, days, clock), _waits(hours, clock)]
    caption = "By the hour of the request" + ("; the average over the days." if days > 1 else ".")
    return Chart("by_hour", "Through the day", caption, panels)


def _requests(hours: pd.DataFrame, days: int, clock: Axis) -> Panel:
    middles, asked = hours["hour"].to_numpy() + 0.5, hours["requests"].to_numpy() / days
    below = asked - hours["unserved"].to_numpy() / days
    bars = [Bars(middles, below, colours.SERVED, "Served")]
    lines = [
        [hour_in_words(hour), f"Requests: {amount(count)}", f"Served: {share(rate)}"]
        for hour, count, rate in zip(hours["hour"], asked, hours["service_rate"], strict=True)
    ]
    for reason, colour in zip(REFUSALS, colours.REFUSALS, strict=True):
        if (unserved := hours[f"unserved_{reason}"].to_numpy() / days).any():
            name = heading(f"unserved_{reason}")
            bars.append(Bars(middles, unserved, colour, f"Not served: {name.lower()}", base=below))
            below = below + unserved
            for own, count in zip(lines, unserved, strict=True):
                own += [f"{name}: {amount(count)}"] if count else []
    return Panel(
        "Requests an hour", clock, axis_from_zero(asked), bars, Tips(middles, asked, lines)
    )


def _waits(hours: pd.DataFrame, clock: Axis) -> Panel:
    middles, waits, delays = hours["hour"] + 0.5, hours["mean_wait_s"], hours["mean_delay_s"]
    wait, delay = name_of("mean_wait_s"), name_of("mean_delay_s")
    marks = [
        Line(middles, waits / 60, colours.WAIT, wait, symbol="circle", size=5),
        Line(middles, delays / 60, colours.DELAY, delay, "dot", "square", 5),
    ]
    lines = [
        [hour_in_words(hour), f"{wait}: {duration(waited)}", f"{delay}: {duration(delayed)}"]
        for hour, waited, delayed in zip(hours["hour"], waits, delays, strict=True)
    ]
    tips = Tips(middles, waits.fillna(0) / 60, lines)
    return Panel(
        "Wait and detour (minutes)", clock, axis_from_zero(waits / 60, delays / 60), marks, tips
    )


def bin_widths(scenarios: Sequence[Sums]) -> tuple[int, int]:
    """In seconds, for waits and for delays. All scenarios share them, so that bars compare."""

    def width(counts: list[pd.DataFrame]) -> int:
        seconds = np.concatenate([[0], *(own["seconds"].to_numpy(float) for own in counts)])
        steps = (5, 10, 15, 30, 60, 120, 300, 600)
        return next((step for step in steps if _MOST_BINS * step >= np.ptp(seconds)), 1800)

    return width([one.waits for one in scenarios]), width([one.delays for one in scenarios])


def distributions(sums: Sums, widths: tuple[int, int]) -> Chart | None:
    if sums.waits.empty:
        return None
    panels = [
        _distribution("Wait", sums.waits, widths[0], colours.WAIT),
        _distribution("Wait and detour", sums.delays, widths[1], colours.DELAY),
    ]
    caption = (
        "Shares of the rides that were served. Wait and detour together are how much later a "
        "rider arrives than by a direct ride that starts at once."
    )
    return Chart("waits", "How long riders wait", caption, panels, height=220)


def _distribution(name: str, counted: pd.DataFrame, step: int, colour: str) -> Panel:
    seconds, counts = counted["seconds"].to_numpy(), counted["count"].to_numpy()
    edges = step * np.arange(
        min(seconds.min(), 0) // step, max(np.ceil(seconds.max() / step), 1) + 1
    )
    shares = np.histogram(seconds, edges, weights=counts / counts.sum())[0]
    middles = (edges[:-1] + step / 2) / 60
    median, tail = percentile(counted, 0.5), percentile(counted, 0.95)
    marks: list[Mark] = [
        Bars(middles, shares, colour, width=0.9 * step / 60),
        Rule("x", median / 60, "Half are within this", "solid"),
        Rule("x", tail / 60, "95% are within this"),
    ]
    lines = [
        [f"{duration(start)} to {duration(start + step)}", f"{share(part)} of rides"]
        for start, part in zip(edges[:-1], shares, strict=True)
    ]
    title = f"{name}: half within {within(median)}, 95% within {within(tail)}"
    along = Axis("Minutes", (edges[0] / 60, edges[-1] / 60))
    up = axis_from_zero(shares, is_share=True)
    return Panel(title, along, up, marks, Tips(middles, shares, lines))
