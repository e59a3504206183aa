"""What the vehicles do through the day."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from fleetstudy.report.colours import CHARGING, IDLE, LOADS, PURPOSES, QUEUEING
from fleetstudy.report.drawing.chart import Axis, Chart, Layer, Panel, Tips, clock_axis
from fleetstudy.report.wording import Row, amount, counted
from fleetstudy.results.metrics.columns import Columns
from fleetstudy.results.run_sheets import sessions_of, spells_of
from fleetstudy.results.store.manifests import Run
from fleetstudy.results.store.parquet import read_batches
from fleetstudy.results.store.vehicle_blocks import Block
from fleetstudy.schema import MAX_OCCUPANCY_COLUMN
from fleetstudy.settings.hours import on_the_clock
from fleetstudy.units import DAY_S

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
    "to_a_plug": PURPOSES["charge"],
    "queueing": QUEUEING,
    "charging": CHARGING,
    "vehicles_idle": ("Idle", IDLE),
}
# The windows count these within other states: at a site as idle, unless a ride is waiting.
_PART_OF = {"to_a_plug": ["vehicles_rebalancing"]}
_PART_OF |= {name: ["vehicles_idle", "vehicles_to_pickup"] for name in ("queueing", "charging")}
_RECORDED = ["time_s", *(name for name in _STATES if name not in _PART_OF)]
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
    caption = "Vehicles on shift, by the number of riders on board"
    caption += "; the average over the days." if row["days"] > 1 else "."
    if row["booked_requests"] or row["depot_km"]:
        caption += (
            " A vehicle that waits for a booking's time, takes a break or drives to its depot"
            " counts as idle."
        )
    caption += " Those that charge off shift are left out." * runs[0].has_batteries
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
        errands = _errands(run) if run.has_batteries else {}
        for batch in read_batches(run.path("windows"), ["day"] * bool(errands) + _RECORDED):
            own = {name: batch[name].to_numpy(zero_copy_only=False) for name in _RECORDED}
            own |= dict.fromkeys(_PART_OF, np.zeros(batch.num_rows))
            if errands:
                days = pd.Index(run.days).get_indexer(batch["day"].to_pylist())
                own |= _split_off(own, errands, own["time_s"] + DAY_S * days)
            columns = [own[name] for name in ("time_s", *_STATES)]
            windows = np.nan_to_num(np.column_stack([np.ones(batch.num_rows), *columns]))
            windows = windows[(windows[:, 1] >= 3600 * start) & (windows[:, 1] <= 3600 * end)]
            steps = np.ceil((windows[:, 1] / 3600 - start) / (end - start) * _STEPS - 1e-9)
            np.add.at(sums, steps.astype(int), windows)
    sums = sums[sums[:, 0] > 0]
    means = sums[:, 1:] / sums[:, :1]
    return means[:, 0] / 3600, means[:, 1:]


def _errands(run: Run) -> dict[str, pd.DataFrame]:
    """The spells on duty in each state of charging, on the clock of the run's first day."""
    whole = Block(run, 0, 1)
    legs = run.read("legs", ["day", "start_s", "end_s"], [("purpose", "==", "charge")]).to_pandas()
    offset_s = DAY_S * pd.Index(run.days).get_indexer(legs.pop("day").astype(str))
    visits = sessions_of(whole).merge(spells_of(whole), on="vehicle_id", suffixes=("", "_shift"))
    visits = visits[["arrive_s", "start_s", "end_s"]].clip(
        visits["start_s_shift"], visits["end_s_shift"], axis=0
    )
    return {
        "to_a_plug": legs.add(offset_s, axis=0),
        "queueing": visits[["arrive_s", "start_s"]],
        "charging": visits[["start_s", "end_s"]],
    }


def _split_off(counts: Columns, errands: dict[str, pd.DataFrame], times: np.ndarray) -> Columns:
    counts = dict(counts)
    for name, spells in errands.items():
        begun, ended = (np.searchsorted(np.sort(spells[edge]), times, "right") for edge in spells)
        for state in _PART_OF[name]:
            moved = np.minimum(begun - ended - counts[name], np.nan_to_num(counts[state]))
            counts[name], counts[state] = counts[name] + moved, counts[state] - moved
    return counts
