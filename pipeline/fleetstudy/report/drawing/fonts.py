"""Fonts for a PNG whose names are in a script that Matplotlib's own font lacks."""

from contextlib import suppress
from functools import cache

from matplotlib.font_manager import FontProperties, findfont, fontManager
from matplotlib.ft2font import FT2Font

from fleetstudy.report.drawing.chart import Chart, Note

_USUAL = "DejaVu Sans"
_ONLY_BOXES = "Last Resort"  # claims every letter


def fonts_for(chart: Chart) -> tuple[list[str], bool]:
    """The families to draw it in, in order, and whether they have all its letters."""
    families, lacking = [_USUAL], _letters_beyond_ascii(chart)
    if lacking:
        lacking -= _letters_of(_USUAL)
    for family in sorted({font.name for font in fontManager.ttflist}) if lacking else []:
        if not family.startswith(_ONLY_BOXES) and lacking & _letters_of(family):
            families.append(family)
            if not (lacking := lacking - _letters_of(family)):
                break
    return families, not lacking


def _letters_beyond_ascii(chart: Chart) -> set[int]:
    texts = [chart.title, *(key.label for key in chart.legend)]
    for panel in chart.panels:
        texts += [panel.title, *(key.label for key in panel.shades)]
        texts += [mark.text for mark in panel.marks if isinstance(mark, Note)]
        for axis in (panel.x, panel.y):
            texts += [axis.title, *(axis.ticks or {}).values()]
    return {ord(letter) for letter in "".join(texts) if not letter.isascii()}


@cache
def _letters_of(family: str) -> frozenset[int]:
    with suppress(OSError, RuntimeError, ValueError):  # removed since it was listed, or unreadable
        path = findfont(FontProperties(family=[family]), fallback_to_default=False)
        return frozenset(FT2Font(path).get_charmap())
    return frozenset()
