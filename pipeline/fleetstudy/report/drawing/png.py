"""A chart as a PNG, by Matplotlib.

Panels get fixed margins: measuring all text to lay it out would take as long as drawing it.
"""

import io
import warnings
from collections.abc import Sequence
from dataclasses import replace
from math import ceil
from textwrap import fill
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis as DrawnAxis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, MaxNLocator

from fleetstudy.report.colours import FAINT, GRID, INK
from fleetstudy.report.drawing.chart import (
    Axis,
    Bars,
    Chart,
    Key,
    Layer,
    Line,
    Note,
    Panel,
    Rule,
    Shapes,
    numbers,
)
from fleetstudy.report.drawing.fonts import fonts_for

_WIDTH, _PIXELS_AN_INCH, _POINTS_A_PIXEL = 1000, 100, 0.72
_LINE, _LETTER = 20, 7.6  # the room that text takes
_NO_FONT = "(boxes stand for letters that no font here has; report.html holds the names)"
_DASHES: Any = {None: "none", "solid": "-", "dash": "--", "dot": ":"}
_MARKERS = {
    **{"circle": "o", "square": "s", "diamond": "D", "cross": "P"},
    **{"triangle-up": "^", "triangle-down": "v", "line-ew": "_"},
}
_STYLE: Any = {
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "savefig.bbox": None,
    "font.size": 9.5,
    "text.color": INK,
    "text.hinting": "no_hinting",  # slow, and of no use at this resolution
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
    "grid.color": GRID,
    "xtick.color": FAINT,
    "ytick.color": FAINT,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
    "agg.path.chunksize": 20_000,
}


def as_png(chart: Chart) -> bytes:
    families, has_all_letters = fonts_for(chart)
    if not has_all_letters:
        chart = replace(chart, title=f"{chart.title} {_NO_FONT}")
    style: Any = _STYLE | {"font.family": families}
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure, buffer = as_figure(chart), io.BytesIO()
        FigureCanvasAgg(figure).print_png(
            buffer, metadata={"Software": None}, pil_kwargs={"compress_level": 2}
        )
    return buffer.getvalue()


def as_figure(chart: Chart) -> Figure:
    panels, keys, cell = chart.panels, chart.legend, _WIDTH / chart.columns
    titles = [fill(panel.title, int((cell - 60) / _LETTER)) for panel in panels]
    longest = max((len(key.label) for key in keys), default=0)
    key_columns = max(1, min(len(keys), 135 // (longest + 7)))
    heading = fill(chart.title, 105)
    top = _LINE * (heading.count("\n") + 1.5)
    head = top + _LINE / 2 + _LINE * ceil(len(keys) / key_columns)
    above = 8 + 0.85 * _LINE * max(title.count("\n") + 1 for title in titles)
    below = max(map(_room_below, panels))
    row = above + chart.height + below
    height = head + row * ceil(len(panels) / chart.columns)
    figure = Figure(figsize=(_WIDTH / _PIXELS_AN_INCH, height / _PIXELS_AN_INCH), dpi=150)
    figure.text(0.012, 1 - 10 / height, heading, size=12, va="top")
    if keys:
        corner = 0.005, 1 - top / height
        figure.legend(**_legend(keys), ncols=key_columns, loc="upper left", bbox_to_anchor=corner)
    for number, (panel, title) in enumerate(zip(panels, titles, strict=True)):
        down, across = divmod(number, chart.columns)
        left, right = (62, 24) if panel.y.is_shown else (24, 24)
        x, y = (across * cell + left) / _WIDTH, 1 - (head + (down + 1) * row - below) / height
        axes = figure.add_axes((x, y, (cell - left - right) / _WIDTH, chart.height / height))
        axes.set_title(title)
        _draw(axes, panel)
    return figure


def _room_below(panel: Panel) -> float:
    of_axis = _LINE * (panel.x.is_shown + bool(panel.x.title))
    return 14 + max(of_axis, 0.85 * _LINE * ceil(len(panel.shades) / 2))


def _legend(keys: Sequence[Key]) -> dict[str, Any]:
    def handle(key: Key) -> Any:
        if key.dash or key.symbol:
            return Line2D([], [], **_line_style(Line([], [], **key._asdict())))
        return Patch(color=key.colour)

    return {"handles": list(map(handle, keys)), "labels": [key.label for key in keys]}


def _draw(axes: Axes, panel: Panel) -> None:
    stacked: Any = 0
    for mark in panel.marks:
        match mark:
            case Line():
                x, y = numbers(mark.x), numbers(mark.y)
                axes.plot(x, y, **_line_style(mark))
                if mark.spread is not None:
                    spread = numbers(mark.spread)
                    axes.vlines(x, y - spread, y + spread, color=mark.colour, lw=1)
            case Bars():
                _bars(axes, mark)
            case Layer():
                top = stacked + numbers(mark.y)
                axes.fill_between(numbers(mark.x), stacked, top, color=mark.colour, lw=0)
                stacked = top
            case Rule():
                rule = axes.axvline if mark.axis == "x" else axes.axhline
                rule(mark.value, color=mark.colour, ls=_DASHES[mark.dash], lw=1)
            case Note():
                _note(axes, mark)
            case Shapes():
                _shapes(axes, mark)
    axes.margins(0.07)
    _scale(axes, "x", panel.x)
    _scale(axes, "y", panel.y)
    if panel.is_map:
        axes.set_aspect("equal", anchor="NW")
    if panel.shades:
        style: Any = {"fontsize": 8, "handlelength": 1, "columnspacing": 1, "borderaxespad": 0}
        axes.legend(
            **_legend(panel.shades), ncols=2, loc="upper left", bbox_to_anchor=(0, 0), **style
        )


def _line_style(line: Line) -> dict[str, Any]:
    return {
        "color": line.colour,
        "ls": _DASHES[line.dash],
        "lw": _POINTS_A_PIXEL * line.width,
        "marker": _MARKERS.get(line.symbol or ""),
        "ms": _POINTS_A_PIXEL * line.size,
        "mfc": "none" if line.is_hollow else line.colour,
        "drawstyle": "steps-post" if line.is_stepped else "default",
    }


def _bars(axes: Axes, bars: Bars) -> None:
    given = (bars.places, bars.lengths, bars.width, bars.base)
    places, lengths, widths, starts = np.broadcast_arrays(*map(numbers, given))
    low, high, ends = places - widths / 2, places + widths / 2, starts + np.nan_to_num(lengths)
    corners = np.array([[low, starts], [high, starts], [high, ends], [low, ends]]).transpose(
        2, 0, 1
    )
    boxes: Any = corners[..., ::-1] if bars.is_sideways else corners
    axes.add_collection(PolyCollection(boxes, facecolors=bars.colour, lw=0, snap=False))
    if bars.spread is not None:
        whiskers, spread = axes.hlines if bars.is_sideways else axes.vlines, numbers(bars.spread)
        whiskers(places, ends - spread, ends + spread, color=INK, lw=1)


def _note(axes: Axes, note: Note) -> None:
    badge = {"boxstyle": "square,pad=0.2", "fc": "white", "ec": INK, "lw": 0.7}
    axes.annotate(
        note.text,
        (note.x, note.y),
        (_POINTS_A_PIXEL * note.shift[0], _POINTS_A_PIXEL * note.shift[1]),
        textcoords="offset points",
        ha=note.align,
        va="center",
        size=8.5,
        bbox=badge if note.is_badge else None,
    )


def _shapes(axes: Axes, mark: Shapes) -> None:
    points = np.concatenate([shape.points for shape in mark.shapes])
    starts = np.concatenate([shape.starts for shape in mark.shapes])
    path = Path(points, np.where(starts, Path.MOVETO, Path.LINETO))
    style: Any = {"fc": mark.fill or "none", "ec": mark.stroke or "none", "alpha": mark.opacity}
    # `add_patch` would walk the path in Python, to widen the axes.
    axes.add_artist(PathPatch(path, lw=_POINTS_A_PIXEL * mark.width, zorder=0, **style))


def _scale(axes: Axes, which: str, axis: Axis) -> None:
    drawn: DrawnAxis = getattr(axes, f"{which}axis")
    steps = [1, 2, 5, 10]
    drawn.set_major_locator(MaxNLocator(6, steps=steps, integer=axis.is_whole, min_n_ticks=2))
    factor, pattern = (100, "{:.6g}%") if axis.is_share else (1, "{:,.10g}")
    drawn.set_major_formatter(FuncFormatter(lambda value, _: pattern.format(factor * value)))
    if axis.ticks is not None:
        drawn.set_ticks(list(axis.ticks), list(axis.ticks.values()))
    if axis.limits:
        axes.set(**{f"{which}lim": axis.limits})
    drawn.set_visible(axis.is_shown)
    axes.spines["bottom" if which == "x" else "left"].set_visible(axis.is_shown)
    if axis.title:
        drawn.set_label_text(axis.title)
    else:  # spares measuring the ticks, to place nothing beside them
        drawn.set_label_coords(0.5, 0.5)
