"""Maps, drawn from the stored network alone so that the report needs no map service."""

from heapq import heappop, heappush

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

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
from fleetstudy.results.metrics.areas import square_side_km, to_km
from fleetstudy.results.metrics.sums import Sums
from fleetstudy.results.reading import Results
from fleetstudy.results.store.manifests import Run
from fleetstudy.settings.hours import on_the_clock

_PURPOSES = {
    "carry": ("With riders", COLOURS[0]),
    "pickup": ("To a pick-up", COLOURS[1]),
    "rebalance": ("Rebalancing", COLOURS[3]),
    "depot": ("To the depot or a break", COLOURS[4]),
}
_ROUTE_S = 3600
_FEWEST_FOR_A_SHARE = 10


class StreetMap:
    def __init__(self, results: Results) -> None:
        self.places = to_km(results.nodes())
        self._xy = self.places.to_numpy()
        edges = results.edges().groupby(["source", "target"], as_index=False)["travel_time_s"].min()
        self._ends = [self.places.index.get_indexer(edges[end]) for end in ("source", "target")]
        order = np.argsort(self._ends[0], kind="stable")
        self._first_edge = np.searchsorted(self._ends[0][order], np.arange(len(self._xy) + 1))
        self._head, self._seconds = self._ends[1][order], edges["travel_time_s"].to_numpy()[order]

    @property
    def is_drawable(self) -> bool:
        return bool(self.places.max().max() > 0)

    def draw(self, axes: Axes, around: np.ndarray | None = None) -> None:
        """The streets, with north up and a scale bar, framing some points or else all."""
        gaps = np.full((len(self._ends[0]), 2), np.nan)
        strokes = np.stack([self._xy[self._ends[0]], self._xy[self._ends[1]], gaps], axis=1)
        axes.plot(*strokes.reshape(-1, 2).T, color="#6b7884", alpha=0.35, lw=0.4, zorder=1)
        points = self._xy if around is None else around
        low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
        span = max((high - low).max(), 0.5)
        reach = np.maximum((high - low) / 2, 0.3 * span) + 0.06 * span
        low, high = (low + high) / 2 - reach, (low + high) / 2 + reach
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
        axes.set_axis_off()
        bar = max(km for km in (0.05, 0.2, 0.5, 1, 2, 5, 10, 50, 100) if km <= span / 5)
        right, level = high[0] - 0.02 * span, low[1] + 0.01 * span
        axes.plot([right - bar, right], [level, level], color=INK, lw=1.5)
        axes.text(right - bar / 2, level + 0.01 * span, f"{bar:g} km", ha="center", fontsize=8)

    def path(self, source: object, target: object) -> np.ndarray:
        """The points of a fastest path under the daily mean times."""
        # Importing SciPy's search would take longer than these few, which stop at their targets.
        start, end = self.places.index.get_indexer([source, target]).tolist()
        before: dict[int, int] = {}
        reached = [(0.0, start, -1)]
        while reached and end not in before:
            seconds, node, last = heappop(reached)
            if node not in before:
                before[node] = last
                edges = slice(*self._first_edge[node : node + 2])
                for head, more in zip(self._head[edges], self._seconds[edges], strict=True):
                    heappush(reached, (seconds + float(more), int(head), node))
        nodes = [end]
        while before.get(nodes[-1], -1) >= 0:
            nodes.append(before[nodes[-1]])
        return self._xy[nodes[::-1]]


def unserved_map(streets: StreetMap, sums: Sums) -> Picture | None:
    origins = sums.origins.join(streets.places, on="origin").dropna()
    if not (origins["requests"] > origins["served"]).any():
        return None
    side = square_side_km(streets.places, most_across=45)
    squares = origins.groupby([origins["x"] // side, origins["y"] // side])[["requests", "served"]]
    asked, served = (squares.sum()[column] for column in ("requests", "served"))
    panels = {
        "Unserved requests a day": (asked - served) / len(sums.days),
        "Share of requests unserved": (1 - served / asked)[asked >= _FEWEST_FOR_A_SHARE],
    }
    width, height = streets.places.max()
    figure = new_figure(np.clip(0.4 + 4 * height / max(width, 0.1), 3, 7))
    for axes, (title, values) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        streets.draw(axes)
        values = values[values > 0]
        corners = np.array(values.index.tolist()).reshape(-1, 1, 2) + [
            (0, 0),
            (1, 0),
            (1, 1),
            (0, 1),
        ]
        cells = PolyCollection(list(side * corners), cmap=colormaps["YlOrRd"], lw=0)
        cells.set(array=values.to_numpy(), clim=(0, values.max() if len(values) else 1), zorder=0)
        axes.add_collection(cells, autolim=False)
        axes.set_title(title)
        scale = figure.colorbar(cells, ax=axes, shrink=0.6).ax.yaxis
        scale_for(scale, "service_rate" if "Share" in title else "requests")
    caption = (
        f"Where unserved requests start, in squares of {1000 * side:,.0f} m. Shares are shown "
        f"for squares with {_FEWEST_FOR_A_SHARE} requests or more. North is up."
    )
    return finish(figure, "unserved_map", caption)


def vehicle_route(streets: StreetMap, run: Run) -> Picture | None:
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

    figure = new_figure(4.2)
    plan, timeline = figure.subplots(1, 2)
    paths = [streets.path(leg.from_node, leg.to_node) for leg in legs.itertuples()]
    streets.draw(plan, np.concatenate(paths))
    for path, purpose in zip(paths, legs["purpose"], strict=True):
        plan.plot(*path.T, color=_PURPOSES[purpose][1], lw=2, label=_PURPOSES[purpose][0])
    for stop, label, marker, face in (
        ("pickup", "Pick-up", "^", INK),
        ("dropoff", "Drop-off", "v", "w"),
    ):
        nodes = rides.loc[rides[f"{stop}_s"].between(*span), f"{stop}_node"]
        plan.plot(*streets.places.loc[nodes].T.values, marker, c=INK, mfc=face, ms=6, label=label)
    plan.plot(*paths[0][0], "o", color=COLOURS[2], ms=12, mfc="none", mew=2, label="Start")
    _draw_load(timeline, legs)
    clock_axis(timeline, span[0] / 3600, span[1] / 3600, most=6)
    shared_legend(figure)
    caption = (
        f"Vehicle {vehicle}, which serves the median number of requests, in its busiest hour: "
        f"{on_the_clock(span[0] / 3600)} to {on_the_clock(span[1] / 3600)} on {run.days[0]}. "
        "Between recorded nodes the line follows the fastest path at daily mean speeds."
    )
    return finish(figure, "vehicle_route", caption)


def _draw_load(axes: Axes, legs: pd.DataFrame) -> None:
    colours = [_PURPOSES[purpose][1] for purpose in legs["purpose"]]
    widths = (legs["end_s"] - legs["start_s"]) / 3600
    heights = legs["onboard"].clip(lower=0.08)  # an empty leg shows as a strip
    axes.bar(legs["start_s"] / 3600, heights, widths, align="edge", color=colours, snap=False)
    axes.set(title="Riders on board while driving", box_aspect=0.6)
    axes.locator_params(axis="y", integer=True)
