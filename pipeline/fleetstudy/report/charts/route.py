"""One vehicle's hour, on the map and against the clock."""

import numpy as np
import pandas as pd

from fleetstudy.report.colours import INK, PURPOSES
from fleetstudy.report.drawing.chart import (
    Bars,
    Chart,
    Line,
    Mark,
    Panel,
    Tips,
    axis_from_zero,
    clock_axis,
)
from fleetstudy.report.streets import Frame, StreetMap
from fleetstudy.report.wording import counted
from fleetstudy.results.store.manifests import Run
from fleetstudy.settings.hours import on_the_clock

_ROUTE_S = 3600
_STOPS = {"pickup": ("Pick-up", "triangle-up"), "dropoff": ("Drop-off", "triangle-down")}


def vehicle_route(streets: StreetMap, run: Run) -> Chart | None:
    """A typical vehicle's busiest hour on the run's first day."""
    columns = ["vehicle_id", "pickup_s", "dropoff_s", "pickup_node", "dropoff_node"]
    on_day = [("day", "==", run.days[0])]
    rides = run.read("requests", columns, on_day).to_pandas().dropna()
    if rides.empty:
        return None
    counts = rides.groupby("vehicle_id").size().sort_values(kind="stable")
    vehicle = int(counts.index[len(counts) // 2])
    rides = rides[rides["vehicle_id"] == vehicle]
    pickups = np.sort(rides["pickup_s"])
    start = pickups[np.argmax(np.searchsorted(pickups, pickups + _ROUTE_S) - range(len(pickups)))]
    legs = run.read("legs", filters=[*on_day, ("vehicle_id", "==", vehicle)]).to_pandas()
    legs = legs[(legs["end_s"] >= start) & (legs["start_s"] < start + _ROUTE_S)]
    if not (legs["end_s"] > legs["start_s"]).any():
        return None
    span = legs["start_s"].min(), legs["end_s"].max()
    caption = (
        f"Vehicle {vehicle}, which serves the median number of requests, in its busiest hour: "
        f"{on_the_clock(span[0] / 3600)} to {on_the_clock(span[1] / 3600)} on {run.days[0]}. "
        "Between recorded points the line follows the fastest path at daily mean speeds. "
        "The command fleetstudy replay shows the whole fleet."
    )
    panels = [_map(streets, legs, rides, span), _load(legs, span)]
    return Chart("vehicle_route", "An hour with one vehicle", caption, panels, height=320)


def _map(
    streets: StreetMap, legs: pd.DataFrame, rides: pd.DataFrame, span: tuple[float, float]
) -> Panel:
    paths = [streets.path(leg.from_node, leg.to_node) for leg in legs.itertuples()]
    frame, gap = Frame(streets, np.concatenate(paths)), np.full((1, 2), np.nan)
    marks: list[Mark] = list(frame.backdrop)
    for purpose, (_, colour) in PURPOSES.items():
        own = [path for path, why in zip(paths, legs["purpose"], strict=True) if why == purpose]
        if own:
            x, y = np.concatenate([part for path in own for part in (path, gap)]).round().T
            marks.append(Line(x, y, colour, width=3))
    places, lines = [], []
    for stop, (label, symbol) in _STOPS.items():
        made = rides[rides[f"{stop}_s"].between(*span)]
        places.append(streets.places.loc[made[f"{stop}_node"]].to_numpy())
        x, y = places[-1].T
        marks.append(Line(x, y, INK, label, None, symbol, 9, is_hollow=stop == "dropoff"))
        lines += [[label, on_the_clock(time / 3600)] for time in made[f"{stop}_s"]]
    marks.append(
        Line(paths[0][0, 0], paths[0][0, 1], INK, "Start", None, "circle", 18, is_hollow=True)
    )
    x, y = np.concatenate(places).T
    return Panel(
        "Its route", frame.axes[0], frame.axes[1], marks, Tips(x, y, lines, "closest"), True
    )


def _load(legs: pd.DataFrame, span: tuple[float, float]) -> Panel:
    starts, ends = legs["start_s"] / 3600, legs["end_s"] / 3600
    middles, heights = (starts + ends) / 2, legs["onboard"].clip(lower=0.08)  # empty is a strip
    bars = [
        Bars(middles[own], heights[own], colour, label, (ends - starts)[own])
        for purpose, (label, colour) in PURPOSES.items()
        if (own := legs["purpose"] == purpose).any()
    ]
    lines = [
        [f"{on_the_clock(start)} to {on_the_clock(end)}", PURPOSES[why][0], counted(load, "rider")]
        for start, end, why, load in zip(
            starts, ends, legs["purpose"], legs["onboard"], strict=True
        )
    ]
    clock, up = clock_axis(span[0] / 3600, span[1] / 3600), axis_from_zero(heights, is_whole=True)
    return Panel("Riders on board while driving", clock, up, bars, Tips(middles, heights, lines))
