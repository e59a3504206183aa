"""What the vehicles do through the day."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fleetstudy.report.colours import IDLE, LOADS, PURPOSES
from fleetstudy.report.drawing.chart import Axis, Chart, Layer, Panel, Tips, clock_axis
from fleetstudy.report.wording import Row, amount, counted
from fleetstudy.results.store.manifests import Run
from fleetstudy.results.store.parquet import read_batches
from fleetstudy.schema import MAX_OCCUPANCY_COLUMN
from fleetstudy.settings.hours import on_the_clock

# From the bottom up, each with its label and colour.
_STATES = {
    **{
        f"occupancy_{riders}": (
            counted(riders, "rider") + " or more" * (riders == MAX_OCCUPANCY_COLUMN),
            LOADS[riders - 1],
        )
        for riders in range(MAX_OCCUPANCY_COLUMN, 0, -1)
    },
    "vehicles_to_pickup": PURPOSES["pickup"],
    "vehicles_rebalancing": PURPOSES["rebalance"],
    "vehicles_idle": ("Idle", IDLE),
}
_STEPS, _MOST_PANELS = 96, 48


def occupancy(runs: list[Run], row: Row) -> Chart:
    hours, counts = _profile(runs)
    states = zip(_STATES.values(), counts.T, strict=True)
    layers = [Layer(hours, own, colour, label) for (label, colour), own in states if own.any()]
    labels = [label for label, _ in _STATES.values()]
    lines = [
        [f"About {on_the_clock(hour)}"]
        + [f"{name}: {amount(n)}" for name, n in zip(labels, own, strict=True) if n][::-1]
        for hour, own in zip(hours.tolist(), counts.tolist(), strict=True)
    ]
    up = Axis(limits=(0, max(row["fleet_size"], 1)), is_whole=True)
    tips = Tips(hours, counts.sum(axis=1) / 2, lines)
    caption = "Vehicles on shift, by the number of riders on board; the average over the days."
    if row["booked_requests"] or row["depot_km"]:
        caption += (
            " A vehicle that waits for a booking's time, takes a break or drives to its depot"
            " counts as idle."
        )
    panel = Panel("Vehicles", clock_axis(*runs[0].hours), up, layers, tips)
    return Chart("occupancy", "What the vehicles are doing", caption, [panel])


def side_by_side(charts: Mapping[str, Chart], scenarios: int) -> Chart:
    """The occupancy of several scenarios, by their names."""
    panels = []
    for name, chart in charts.items():
        start, end = chart.panels[0].x.limits or (0, 24)
        panels.append(replace(chart.panels[0], title=name, x=clock_axis(start, end, 4)))
    title = "What the vehicles are doing in each scenario"
    if scenarios > _MOST_PANELS:
        title += f" ({_MOST_PANELS} of {scenarios})"
    across = 2 if len(panels) == 4 else 3
    return Chart("occupancy_all", title, "", panels[:_MOST_PANELS], across, 130)


def _profile(runs: list[Run]) -> tuple[np.ndarray, np.ndarray]:
    """Clock times in hours, and for each the mean count of vehicles in each state."""
    start, end = runs[0].hours
    sums = np.zeros((_STEPS + 1, 2 + len(_STATES)))
    for run in runs:
        for batch in read_batches(run.path("windows"), ["time_s", *_STATES]):
            columns = [batch[name].to_numpy(zero_copy_only=False) for name in ("time_s", *_STATES)]
            windows = np.nan_to_num(np.column_stack([np.ones(batch.num_rows), *columns]))
            windows = windows[(windows[:, 1] >= 3600 * start) & (windows[:, 1] <= 3600 * end)]
            steps = np.ceil((windows[:, 1] / 3600 - start) / (end - start) * _STEPS - 1e-9)
            np.add.at(sums, steps.astype(int), windows)
    sums = sums[sums[:, 0] > 0]
    means = sums[:, 1:] / sums[:, :1]
    return means[:, 0] / 3600, means[:, 1:]
