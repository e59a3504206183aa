"""A chart as data. Text in it is plain, and sizes are in CSS pixels."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import ceil
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fleetstudy.report.colours import INK
from fleetstudy.settings.hours import on_the_clock

Dash = Literal["solid", "dash", "dot"]
_CLOCK_STEPS_MIN = (1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720)


@dataclass(frozen=True)
class Axis:
    title: str = ""
    limits: tuple[float, float] | None = None
    ticks: dict[float, str] | None = None  # None leaves them to the drawing
    is_share: bool = False
    is_whole: bool = False
    is_shown: bool = True


@dataclass(frozen=True)
class Line:
    """Points with a `symbol`, a line with a `dash`, or both. NaN leaves a gap."""

    x: ArrayLike
    y: ArrayLike
    colour: str
    label: str = ""
    dash: Dash | None = "solid"
    symbol: str | None = None
    size: float = 7
    width: float = 2
    is_hollow: bool = False
    is_stepped: bool = False  # each y holds until the next x
    spread: ArrayLike | None = None  # whiskers, to each side of y


@dataclass(frozen=True)
class Bars:
    places: ArrayLike  # of their middles
    lengths: ArrayLike
    colour: str
    label: str = ""
    width: ArrayLike = 0.85
    base: ArrayLike = 0
    is_sideways: bool = False
    spread: ArrayLike | None = None


@dataclass(frozen=True)
class Layer:
    """An area, stacked on the panel's earlier layers."""

    x: ArrayLike
    y: ArrayLike
    colour: str
    label: str


@dataclass(frozen=True)
class Rule:
    """A line right across the panel, at a value of one axis."""

    axis: Literal["x", "y"]
    value: float
    label: str = ""
    dash: Dash = "dash"
    colour: str = INK


@dataclass(frozen=True)
class Note:
    x: float
    y: float
    text: str
    align: Literal["left", "center", "right"] = "center"
    shift: tuple[float, float] = (0, 0)  # right and up
    is_badge: bool = False


@dataclass(frozen=True, eq=False)
class Shape:
    """Strokes or rings in metres, each starting at a point with `starts`. A page holds it once."""

    points: np.ndarray
    starts: np.ndarray

    @classmethod
    def of(cls, parts: Sequence[np.ndarray]) -> Shape:
        starts = np.concatenate([np.arange(len(part)) == 0 for part in parts])
        return cls(np.concatenate(parts), starts)


@dataclass(frozen=True)
class Shapes:
    """Drawn beneath all other marks. They do not widen the axes."""

    shapes: Sequence[Shape]
    fill: str | None = None
    stroke: str | None = None
    width: float = 0.5
    opacity: float = 1


Mark = Line | Bars | Layer | Rule | Note | Shapes


class Tips(NamedTuple):
    """What hovering shows: for each point some lines, of which the first is a heading."""

    x: ArrayLike
    y: ArrayLike
    lines: Sequence[Sequence[str]]
    nearest: Literal["x", "y", "closest"] = "x"


class Key(NamedTuple):
    """An entry of a legend. With neither `dash` nor `symbol` it is a patch of colour."""

    label: str
    colour: str
    dash: Dash | None = None
    symbol: str | None = None
    is_hollow: bool = False


@dataclass(frozen=True)
class Panel:
    title: str
    x: Axis
    y: Axis
    marks: Sequence[Mark]
    tips: Tips | None = None
    is_map: bool = False  # a metre is as long on both axes
    shades: Sequence[Key] = field(default_factory=list)  # a map's own legend


@dataclass(frozen=True)
class Chart:
    name: str  # of its PNG
    title: str
    caption: str
    panels: Sequence[Panel]
    across: int = 2  # panels in a row, where there is room
    height: float = 260  # of each

    @property
    def columns(self) -> int:
        return min(self.across, len(self.panels))

    @property
    def legend(self) -> list[Key]:
        fullest_first = sorted(
            self.panels, key=lambda one: -sum(type(m) is Layer for m in one.marks)
        )
        keys = (_key(mark) for panel in fullest_first for mark in panel.marks)
        return list({key.label: key for key in keys if key and key.label}.values())


def _key(mark: Mark) -> Key | None:
    match mark:
        case Line():
            return Key(mark.label, mark.colour, mark.dash, mark.symbol, mark.is_hollow)
        case Rule():
            return Key(mark.label, mark.colour, mark.dash)
        case Bars() | Layer():
            return Key(mark.label, mark.colour)
    return None


def numbers(values: ArrayLike) -> np.ndarray:
    return np.atleast_1d(np.asarray(values, dtype=float))


def clock_axis(start_hour: float, end_hour: float, most: int = 6) -> Axis:
    minutes = (end_hour - start_hour) * 60
    step = next((s for s in _CLOCK_STEPS_MIN if s * most >= minutes), _CLOCK_STEPS_MIN[-1]) / 60
    ticks = [n * step for n in range(ceil(start_hour / step), int(end_hour / step + 1e-9) + 1)]
    return Axis(limits=(start_hour, end_hour), ticks={tick: on_the_clock(tick) for tick in ticks})


def axis_from_zero(*values: ArrayLike, is_share: bool = False, is_whole: bool = False) -> Axis:
    known = np.nan_to_num(np.concatenate([[0], *map(numbers, values)]))
    limits = 1.06 * known.min(), 1.06 * known.max() or 1
    return Axis(limits=limits, is_share=is_share, is_whole=is_whole)
