"""Figures of what one scenario's riders experience."""

import numpy as np

from fleetstudy.report.headings import heading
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
from fleetstudy.report.wording import duration
from fleetstudy.results.metrics.breakdowns import by_hour
from fleetstudy.results.metrics.service import percentile
from fleetstudy.results.metrics.sums import REFUSALS, Sums

_REFUSAL_COLOURS = (
    *(COLOURS[4], COLOURS[1], COLOURS[3], COLOURS[6]),
    *("#8c6d31", "#6a51a3", "#e7cb52", "#843c39", "#9ecae1"),
    *("#525252", "#bdbdbd", "#ce6dbd"),
)


def through_the_day(sums: Sums) -> Picture | None:
    hours = by_hour(sums)
    if len(hours) < 2:
        return None
    figure = new_figure(3.1)
    counts, waits = figure.subplots(1, 2, width_ratios=[3, 2])
    middle, days = hours["hour"] + 0.5, len(sums.days)
    below = (hours["requests"] - hours["unserved"]) / days
    counts.bar(middle, below, 0.85, color=COLOURS[0], label="Served")
    for reason, colour in zip(REFUSALS, _REFUSAL_COLOURS, strict=True):
        if (unserved := hours[f"unserved_{reason}"] / days).any():
            label = f"Unserved: {heading(unserved.name).lower()}"
            counts.bar(middle, unserved, 0.85, below, color=colour, label=label)
            below = below + unserved
    waits.plot(middle, hours["mean_wait_s"], "o-", color=COLOURS[2], label="Mean wait")
    waits.plot(middle, hours["mean_delay_s"], "s-", color=INK, label="Mean delay")
    waits.set_ylim(bottom=min(0, waits.get_ylim()[0]))
    for axes, title in ((counts, "Requests an hour"), (waits, "Seconds")):
        axes.set_title(title)
        scale_for(axes.yaxis, "requests")
        clock_axis(axes, hours["hour"].min(), hours["hour"].max() + 1, most=5)
    shared_legend(figure)
    return finish(figure, "by_hour", "By the hour of the request; the mean over the days.")


def distributions(sums: Sums) -> Picture | None:
    if sums.waits.empty:
        return None
    figure = new_figure(2.9)
    panels = {"Wait": sums.waits, "Delay": sums.delays}
    for axes, (title, counted) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        shares = counted["count"] / counted["count"].sum()
        edges = _round_bins(counted["seconds"].min(), counted["seconds"].max())
        axes.hist(
            counted["seconds"] / 60, edges / 60, weights=shares, color=COLOURS[5], rwidth=0.92
        )
        median, tail = percentile(counted, 0.5), percentile(counted, 0.95)
        axes.axvline(median / 60, color=INK, lw=1, label="Median")
        axes.axvline(tail / 60, color=INK, lw=1, ls="--", label="95th percentile")
        axes.set_title(f"{title}: median {duration(median)}, 95% within {duration(tail)}")
        axes.set(xlabel="Minutes", ylabel="Share of rides")
        scale_for(axes.yaxis, "service_rate")
    shared_legend(figure)
    return finish(
        figure, "waits", "How long served riders wait, and their delay: the wait plus any detour."
    )


def _round_bins(least: float, most: float) -> np.ndarray:
    least = min(least, 0)
    step = next((s for s in (5, 10, 15, 30, 60, 120, 300) if 30 * s >= most - least), 1800)
    return step * np.arange(least // step, max(np.ceil(most / step), 1) + 1)
