"""Panels as Plotly's JSON. Importing Plotly's own figure classes would take longer than a report.

`templates/charts.js` adds what all figures share, and puts shapes and tips back in their places.
"""

from html import escape
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fleetstudy.report.colours import FAINT, GRID, INK
from fleetstudy.report.drawing.chart import (
    Axis,
    Bars,
    Layer,
    Line,
    Note,
    Panel,
    Rule,
    Shape,
    Shapes,
    Tips,
    numbers,
)

Json = dict[str, Any]
_FEW_TICKS = 6


class PageFigures:
    """All figures of a page. A shape, or a set of tips, is held once however many use it."""

    def __init__(self) -> None:
        self._figures: list[Json] = []
        self._shapes: dict[Shape, int] = {}
        self._tips: dict[int, tuple[int, Tips]] = {}

    def add(self, panel: Panel) -> int:
        """Returns the number by which the page asks for the panel's figure."""
        traces, shapes, notes = [], [], []
        for mark in panel.marks:
            match mark:
                case Line():
                    traces.append(_line(mark))
                case Bars():
                    traces.append(_bars(mark))
                case Layer():
                    traces.append(_layer(mark))
                case Rule():
                    shapes.append(_rule(mark))
                case Note():
                    notes.append(_note(mark))
                case Shapes():
                    shapes.append(self._path(mark))
        layout = {"xaxis": _axis(panel.x), "yaxis": _axis(panel.y)}
        if panel.is_map:
            layout["yaxis"]["scaleanchor"] = "x"
        figure: Json = {"data": traces, "layout": layout | {"shapes": shapes, "annotations": notes}}
        if tips := panel.tips:
            figure["tips"] = self._tips.setdefault(id(tips), (len(self._tips), tips))[0]
        self._figures.append(figure)
        return len(self._figures) - 1

    def as_json(self) -> Json:
        return {
            "figures": self._figures,
            "paths": list(map(_svg_path, self._shapes)),
            "tips": [_tips(tips) for _, tips in self._tips.values()],
            "colours": {"ink": INK, "faint": FAINT, "grid": GRID},
        }

    def _path(self, mark: Shapes) -> Json:
        return {
            "type": "path",
            "paths": [self._shapes.setdefault(shape, len(self._shapes)) for shape in mark.shapes],
            "fillcolor": mark.fill or "rgba(0,0,0,0)",
            "line": {"color": mark.stroke or INK, "width": mark.width if mark.stroke else 0},
            "opacity": mark.opacity,
            "layer": "below",
        }


def _text(plain: str) -> str:
    """Plotly reads tags and entities in any text."""
    return escape(plain, quote=False).replace("\n", "<br>")


def _values(values: ArrayLike) -> list[float | None]:
    return [value if value == value else None for value in numbers(values).round(5).tolist()]


def _one_or_each(values: ArrayLike) -> Any:
    return _values(values) if np.ndim(values) else _values(values)[0]


def _whiskers(spread: ArrayLike, colour: str) -> Json:
    return {"array": _values(spread), "color": colour, "thickness": 1, "width": 3}


def _line(line: Line) -> Json:
    modes = ["lines"] * bool(line.dash) + ["markers"] * bool(line.symbol)
    trace: Json = {"x": _values(line.x), "y": _values(line.y), "mode": "+".join(modes)}
    if line.dash:
        shape = "hv" if line.is_stepped else "linear"
        trace["line"] = {
            "color": line.colour,
            "width": line.width,
            "dash": line.dash,
            "shape": shape,
        }
    if line.symbol:
        symbol = line.symbol + "-open" * line.is_hollow
        trace["marker"] = {"symbol": symbol, "size": line.size, "color": line.colour}
        trace["marker"]["line"] = {"color": line.colour, "width": 1.5}
    if line.spread is not None:
        trace["error_y"] = _whiskers(line.spread, line.colour)
    return trace


def _bars(bars: Bars) -> Json:
    place, length = "yx" if bars.is_sideways else "xy"
    trace = {
        "type": "bar",
        "orientation": "h" if bars.is_sideways else "v",
        place: _values(bars.places),
        length: _values(bars.lengths),
        "width": _one_or_each(bars.width),
        "base": _one_or_each(bars.base),
        "marker": {"color": bars.colour},
    }
    if bars.spread is not None:
        trace[f"error_{length}"] = _whiskers(bars.spread, INK)
    return trace


def _layer(layer: Layer) -> Json:
    points = {"x": _values(layer.x), "y": _values(numbers(layer.y).round(2))}
    return points | {"stackgroup": "layers", "mode": "none", "fillcolor": layer.colour}


def _rule(rule: Rule) -> Json:
    other = "y" if rule.axis == "x" else "x"
    return {
        "type": "line",
        **{f"{rule.axis}0": float(rule.value), f"{rule.axis}1": float(rule.value)},
        **{f"{other}0": 0, f"{other}1": 1, f"{other}ref": "paper"},
        "line": {"color": rule.colour, "width": 1.3, "dash": rule.dash},
    }


def _note(note: Note) -> Json:
    badge = {"bgcolor": "white", "bordercolor": INK, "borderpad": 1} if note.is_badge else {}
    return {
        **{"x": float(note.x), "y": float(note.y), "text": _text(note.text)},
        **{"xanchor": note.align, "align": note.align},
        **{"xshift": note.shift[0], "yshift": note.shift[1]},
        **badge,
    }


def _axis(axis: Axis) -> Json:
    drawn: Json = {"visible": axis.is_shown, "tickformat": ".4~%" if axis.is_share else ",~f"}
    if axis.title:
        drawn["title"] = {"text": _text(axis.title)}
    if axis.limits:
        drawn["range"] = _values(axis.limits)
        if axis.is_whole and axis.limits[1] - axis.limits[0] < _FEW_TICKS:
            drawn["dtick"] = 1
    if axis.ticks is not None:
        drawn["tickvals"] = _values(list(axis.ticks))
        drawn["ticktext"] = list(map(_text, axis.ticks.values()))
    return drawn


def _tips(tips: Tips) -> Json:
    texts = [_text("\n".join(rest)) for _, *rest in tips.lines]
    return {
        "x": _values(tips.x),
        "y": _values(tips.y),
        "text": [
            f"<b>{_text(lines[0])}</b><br>{rest}"
            for lines, rest in zip(tips.lines, texts, strict=True)
        ],
        "nearest": tips.nearest,
    }


def _svg_path(shape: Shape) -> str:
    points = zip(shape.starts.tolist(), shape.points.round().astype(int).tolist(), strict=True)
    return "".join(f"{'M' if is_start else 'L'}{x},{y}" for is_start, (x, y) in points)
