"""What all figures share."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from math import ceil
from typing import Any, NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import FuncFormatter, MaxNLocator

from fleetstudy.report.headings import LABELS
from fleetstudy.settings.hours import on_the_clock

WIDTH = 10  # inches
# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#555555")
MARKERS = "osD^vP"
INK, FAINT = "#22303c", "#c9d0d6"
_STYLE: Any = {
    "figure.autolayout": False,  # `finish` lays a figure out
    "figure.constrained_layout.use": False,
    "font.size": 9.5,
    "text.color": INK,
    "text.parse_math": False,  # a $ in a user's text is a dollar sign
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # no ticks are on top, so there is no need to search for room
    "axes.edgecolor": FAINT,
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e9edf0",
    "xtick.color": FAINT,
    "ytick.color": FAINT,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
    "lines.markersize": 4.5,
    "agg.path.chunksize": 20_000,
}


class Picture(NamedTuple):
    name: str
    caption: str
    png: bytes


@contextmanager
def house_style() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def new_figure(height: float) -> Figure:
    return Figure(figsize=(WIDTH, height), dpi=150, layout="constrained")


def finish(figure: Figure, name: str, caption: str) -> Picture:
    FigureCanvasAgg(figure)
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        if not axis.get_label_text():  # spares measuring the ticks, to place nothing beside them
            axis.set_label_coords(0.5, 0.5)
    # Left to itself, `savefig` draws the whole figure once more to lay it out.
    ConstrainedLayoutEngine().execute(figure)
    figure.set_layout_engine(None)
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi="figure", metadata={"Software": None})
    return Picture(name, caption, buffer.getvalue())


def series_style(number: int) -> dict[str, Any]:
    marker = MARKERS[number // len(COLOURS) % len(MARKERS)]
    return {"color": COLOURS[number % len(COLOURS)], "marker": marker}


def scale_for(axis: Axis, column: str) -> None:
    """Ticks written as the column's values are."""
    if column in LABELS and LABELS[column].pattern.endswith("%"):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:.6g}%"))
    else:
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], min_n_ticks=3))


def clock_axis(axes: Axes, start_hour: float, end_hour: float, most: int = 8) -> None:
    steps = (1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720)
    minutes = (end_hour - start_hour) * 60
    step = next((step for step in steps if step * most >= minutes), steps[-1]) / 60
    ticks = [n * step for n in range(ceil(start_hour / step), int(end_hour / step + 1e-9) + 1)]
    axes.set_xticks(ticks, [on_the_clock(tick) for tick in ticks])
    axes.set_xlim(start_hour, end_hour)


def shared_legend(figure: Figure, place: str = "upper") -> None:
    """One legend for all panels, in as many columns as its labels leave room for."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        columns = max(1, min(len(entries), 135 // (max(map(len, entries)) + 7)))
        where: Any = f"outside {place} center"
        figure.legend(list(entries.values()), list(entries), loc=where, ncols=columns)
        figure.set_figheight(figure.get_figheight() + 0.22 * ceil(len(entries) / columns))
