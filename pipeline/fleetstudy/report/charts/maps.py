"""Maps of demand, waits and refusals."""

from collections.abc import Callable, Sequence
from textwrap import fill
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fleetstudy.report import colours
from fleetstudy.report.areas import FEWEST_FOR_A_SHARE, Areas
from fleetstudy.report.drawing.chart import Chart, Key, Line, Mark, Note, Panel, Shapes, Tips
from fleetstudy.report.streets import Frame, StreetMap
from fleetstudy.report.wording import amount, duration, percent, share
from fleetstudy.report.worst_served import RANKS

_UNSERVED_SHARES = (0.02, 0.05, 0.1, 0.2, 0.4)
_COUNTS = [factor * 10.0**power for power in range(-3, 8) for factor in (1, 2, 5)]
_WAIT_STEPS_S = (30, 60, 120, 180, 300, 600, 1800, 3600)
_STEPS_ASIDE = ((0, 0), (-1.5, 0), (1.5, 0), (0, -1.5), (0, 1.5), (-2.5, 1), (2.5, -1))
_TALL, _MOST_NAMED = 1.3, 8


class _Scale(NamedTuple):
    """Classes of values, which meet at the `breaks`."""

    breaks: Sequence[float]
    shades: Sequence[str]
    written: Callable[[float], str]

    @property
    def keys(self) -> list[Key]:
        ends = list(map(self.written, self.breaks))
        labels = [
            f"under {ends[0]}",
            *map("{}–{}".format, ends, ends[1:], strict=False),
            f"{ends[-1]} or more",
        ]
        return [Key(label, shade) for label, shade in zip(labels, self.shades, strict=False)]


class Maps:
    """All scenarios share one frame and one set of shades, so that their maps compare."""

    def __init__(
        self, streets: StreetMap, areas: Areas, scenarios: Sequence[tuple[pd.DataFrame, int]]
    ) -> None:
        """`scenarios` has each one's `Areas.service` and its number of days."""
        self._areas = areas
        values = pd.concat(_values(service, days) for service, days in scenarios)
        used = values.index.unique() if len(values) else range(len(areas.shapes))
        points = np.concatenate([areas.shapes[number].points for number in used])
        if areas.kind == "zone":  # a zone may reach far beyond the network
            size = streets.places.max().to_numpy()
            points = points.clip(-0.2 * size.max(), size + 0.2 * size.max())
        self._frame = Frame(streets, points)
        self._scales = {
            "Requests a day": _count_scale(values["requests"], colours.REQUEST_SHADES),
            "Average wait (minutes)": _wait_scale(values["wait_s"]),
            "Share of requests not served": _Scale(
                _UNSERVED_SHARES, colours.UNSERVED_SHADES, percent
            ),
            "Requests not served a day": _count_scale(values["unserved"], colours.UNSERVED_SHADES),
        }

    def chart(self, service: pd.DataFrame, days: int, period: str, worst: Sequence[int]) -> Chart:
        """`worst` are the areas to mark, in order."""
        areas, values = self._areas, _values(service, days)
        inside = service.loc[values.index]
        lines = [self._tip(row, days) for row in inside.itertuples()]
        x, y = areas.centres[values.index].round().T
        tips = Tips(x, y, lines, "closest")
        names = self._names(values.index)
        has_unserved = service["unserved"].any()
        shown = list(zip(self._scales, values, strict=True))[: 4 if has_unserved else 2]
        ranked_by = "unserved_share" if has_unserved else "wait_s"
        panels = [
            self._panel(
                title,
                values[column],
                tips,
                self._letters(worst) if column == ranked_by and worst else names,
            )
            for title, column in shown
            if values[column].notna().any() or column == "requests"
        ]
        caption = (
            f"Where the requests of {period} start, {areas.description}. A wait or a share is "
            f"shown where it rests on {FEWEST_FOR_A_SHARE} requests or more; waits are of those "
            "served. " + "Letters mark those served worst, A first. " * bool(worst) + "North is up."
        )
        if outside := service["requests"].get(-1):
            caption += (
                f" {share(outside / service['requests'].sum())} of requests start off the map."
            )
        across = 4 if self._frame.tallness > _TALL else 2
        height = min(560, (1000 / min(across, len(panels)) - 40) * self._frame.tallness)
        return Chart(
            "unserved_map",
            "Where riders ask, wait and go unserved",
            caption,
            panels,
            across,
            height,
        )

    def _names(self, numbers: pd.Index) -> list[Mark]:
        """Of a few zones; more would cover the map."""
        areas = self._areas
        if areas.kind != "zone" or len(numbers) > _MOST_NAMED:
            return []
        return [
            Note(x, y, fill(areas.labels[number], 14, max_lines=2, placeholder="…"), is_badge=True)
            for number, (x, y) in zip(numbers, areas.centres[numbers], strict=True)
        ]

    def _letters(self, worst: Sequence[int]) -> list[Mark]:
        """Each at its area, or beside it on a line where another is in the way."""
        room, marks, taken = self._frame.span / 18, list[Mark](), list[np.ndarray]()
        for rank, number in zip(RANKS, worst, strict=False):
            centre = self._areas.centres[number]
            spots = (centre + room * np.array(step) for step in _STEPS_ASIDE)
            free = (s for s in spots if all(np.abs(s - other).max() >= room for other in taken))
            spot = next(free, centre)
            taken.append(spot)
            x, y = np.column_stack([centre, spot])
            marks += [Line(x, y, colours.INK, width=1), Note(x[1], y[1], rank, is_badge=True)]
        return marks

    def _panel(self, title: str, values: pd.Series, tips: Tips, labels: list[Mark]) -> Panel:
        scale, shapes = self._scales[title], self._areas.shapes
        keys = [*scale.keys, Key("too few to tell", colours.TOO_FEW)]
        classes = np.searchsorted(scale.breaks, values.to_numpy().round(9), side="right")
        classes[values.isna()] = len(keys) - 1
        members = [[shapes[n] for n in values.index[classes == rank]] for rank in range(len(keys))]
        fills = [
            Shapes(own, key.colour, "white", 0.8)
            for own, key in zip(members, keys, strict=True)
            if own
        ]
        marks = [*fills, *self._frame.backdrop, *labels]
        x, y = self._frame.axes
        return Panel(title, x, y, marks, tips, True, keys if members[-1] else keys[:-1])

    def _tip(self, row: Any, days: int) -> list[str]:
        lines = [
            fill(self._areas.labels[row.Index], 36),
            f"Requests a day: {amount(row.requests / days)}",
            f"Not served: {amount(row.unserved / days)}",
        ]
        if row.requests >= FEWEST_FOR_A_SHARE:
            lines[-1] += f" ({share(1 - row.service_rate)})"
        if row.with_wait >= FEWEST_FOR_A_SHARE:
            lines.append(f"Average wait: {duration(row.mean_wait_s)}")
        return lines


def _values(service: pd.DataFrame, days: int) -> pd.DataFrame:
    """What the four maps show of each area."""
    inside = {name: column.to_numpy()[service.index >= 0] for name, column in service.items()}
    few, few_waits = (inside[name] < FEWEST_FOR_A_SHARE for name in ("requests", "with_wait"))
    columns = {
        "requests": inside["requests"] / days,
        "wait_s": np.where(few_waits, np.nan, inside["mean_wait_s"]),
        "unserved_share": np.where(few, np.nan, inside["unserved"] / inside["requests"]),
        "unserved": inside["unserved"] / days,
    }
    return pd.DataFrame(columns, service.index[service.index >= 0])


def _count_scale(counts: pd.Series, shades: Sequence[str]) -> _Scale:
    """Round numbers, which skip some where the counts lie far apart."""
    counts = counts[counts > 0]
    least, most = (counts.quantile(0.1), counts.max()) if len(counts) else (1, 1)
    first = max(count for count in _COUNTS if count <= max(least, _COUNTS[0]))
    breaks = [count for count in _COUNTS if first <= count <= max(most, first)]
    stride = -(-len(breaks) // len(shades))
    breaks = breaks[::-stride][: len(shades) - 1][::-1]
    spread = np.linspace(0, min(len(shades) - 1, 2 * len(breaks)), len(breaks) + 1).round()
    return _Scale(breaks, [shades[int(number)] for number in spread], amount)


def _wait_scale(waits: pd.Series) -> _Scale:
    shades = colours.WAIT_SHADES
    least, most = waits.quantile([0.02, 0.98]).fillna(0)
    for step in _WAIT_STEPS_S:
        if most // step - least // step < len(shades):
            break
    breaks = step * (least // step + np.arange(1, len(shades)))
    return _Scale(breaks.tolist(), shades, lambda seconds: f"{seconds / 60:g}")
