"""What the vehicles do through the day."""

from math import ceil
from textwrap import fill

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fleetstudy.report.style import Picture, clock_axis, finish, new_figure, shared_legend
from fleetstudy.report.wording import counted, describe
from fleetstudy.results.metrics.varied_settings import naming_factors
from fleetstudy.results.reading import Results
from fleetstudy.results.store.manifests import runs_of
from fleetstudy.results.store.parquet import read_batches
from fleetstudy.schema import MAX_OCCUPANCY_COLUMN

_EMPTY = {
    "vehicles_to_pickup": ("To a pick-up", "#E69F00"),
    "vehicles_rebalancing": ("Rebalancing", "#CC79A7"),
    "vehicles_idle": ("Idle", "#dde2e6"),
}
_LOADED = [f"occupancy_{riders}" for riders in range(1, MAX_OCCUPANCY_COLUMN + 1)]
_STEPS, _MOST_PANELS = 144, 48


def occupancy(results: Results, groups: pd.DataFrame, name: str) -> Picture:
    """One panel for each row of `groups`, from its first seed."""
    caption = "Vehicles on shift, by the number of riders on board; the mean over the days."
    if groups[["booked_requests", "depot_km"]].any(axis=None):
        caption += (
            " A vehicle that waits for a booking's time, takes a break or drives to its depot"
            " counts as idle."
        )
    if len(groups) > _MOST_PANELS:
        caption += f" The first {_MOST_PANELS} of {len(groups)} scenarios."
    rows = groups.head(_MOST_PANELS).to_dict("records")
    profiles = [_profile(results, row["scenario"]) for row in rows]
    fullest = max(
        (n for p in profiles for n, column in enumerate(_LOADED, 1) if p[column].any()), default=1
    )
    across = min(len(rows), 2 if len(rows) == 4 else 3)
    down = ceil(len(rows) / across)
    figure = new_figure(3.3 if len(rows) == 1 else 0.3 + 1.9 * down)
    panels = figure.subplots(down, across, squeeze=False).ravel()
    for axes, row, profile in zip(panels, rows, profiles, strict=False):
        _stack(axes, profile, fullest)
        clock_axis(axes, *_hours(results, row["scenario"]), most=8 if across == 1 else 4)
        axes.set_ylim(0, max(row["fleet_size"], 1))
        if len(rows) > 1:
            axes.set_title(fill(describe(row, naming_factors(groups)), 44), fontsize=8.5)
    for unused in panels[len(rows) :]:
        unused.remove()
    for axes in panels[: len(rows) : across]:
        axes.set_ylabel("Vehicles")
    shared_legend(figure)
    return finish(figure, name, caption)


def _hours(results: Results, scenario: str) -> tuple[float, float]:
    return runs_of(results.runs, scenario)[0].hours


def _profile(results: Results, scenario: str) -> pd.DataFrame:
    """Mean counts of vehicles, indexed by the clock time in hours."""
    start, end = _hours(results, scenario)
    sums = []
    for run in runs_of(results.runs, scenario):
        for batch in read_batches(run.path("windows"), ["time_s", *_EMPTY, *_LOADED]):
            windows = batch.to_pandas().astype("float64").fillna(0).assign(windows=1)
            windows["hour"] = windows.pop("time_s") / 3600
            windows = windows[windows["hour"].between(start, end)]
            step = np.ceil((windows["hour"] - start) / (end - start) * _STEPS - 1e-9)
            sums.append(windows.groupby(step).sum())
    total = pd.concat(sums).groupby(level=0).sum()
    counts = total.pop("windows")
    return total.div(counts, axis=0).set_index("hour")


def _stack(axes: Axes, profile: pd.DataFrame, fullest: int) -> None:
    shades = matplotlib.colormaps["Blues"](np.linspace(0.35, 1, max(fullest, 2)))
    layers = {}
    for riders in range(fullest, 0, -1):
        label = counted(riders, "rider") + (" or more" if riders == MAX_OCCUPANCY_COLUMN else "")
        layers[_LOADED[riders - 1]] = (label, shades[riders - 1])
    layers |= _EMPTY
    labels, colours = zip(*layers.values(), strict=True)
    counts = profile[list(layers)].to_numpy().T
    axes.stackplot(profile.index, counts, labels=labels, colors=colours, lw=0)
    axes.grid(False)
