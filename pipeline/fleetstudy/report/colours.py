"""One colour for one thing, in every chart and map. Most are Okabe and Ito's, or Brewer's."""

from typing import NamedTuple

INK, FAINT, GRID, STREET = "#22303c", "#c9d0d6", "#e9edf0", "#6b7884"
SERVED, UNSERVED, WAIT, DELAY = "#0072B2", "#b2182b", "#009E73", "#00513b"
REQUESTS, IDLE, TOO_FEW, OTHER_MEASURE = "#a3b1c6", "#dde2e6", "#ececec", "#a89f91"
PURPOSES = {
    "carry": ("With riders", SERVED),
    "pickup": ("To a pick-up", "#E69F00"),
    "rebalance": ("Moving to where needed", "#CC79A7"),
    "depot": ("To the depot or a break", "#7a5c3e"),
    "charge": ("On the way to a plug", "#b9a2e6"),
}
CHARGING, QUEUEING = ("Charging", "#5e3c99"), ("Queueing for a plug", "#f0e442")
# In the order of the outcomes.
REFUSALS = (
    *(UNSERVED, "#f4845f", "#67001f", "#fbc4ab", "#d6604d", "#8c2d04"),
    *("#ff4d6d", "#4a1010", "#cc4c02", "#a4706b", "#d9a5a0", "#6e4542"),
    *("#c2185b", "#f48fb1"),
)
# From light to dark.
LOADS = (
    *("#a6cee9", "#5aa5d6", SERVED, "#00538a", "#003a66"),
    *("#03305a", "#05274d", "#061e40", "#071533", "#070c24"),
)
REQUEST_SHADES = ("#eff2f7", "#cfd7e4", REQUESTS, "#7486a3", "#4a5c7c", "#263551")
WAIT_SHADES = ("#edf8f3", "#c2e9d9", "#87d3b6", "#3fb791", "#008a64", DELAY)
UNSERVED_SHADES = ("#fff3ea", "#fdd5bd", "#f7b193", "#e5765b", UNSERVED, "#67001f")

_SERIES = ("#7b3294", "#12a5b8", "#8a9a1b", "#3d3d3d", "#e7298a", "#a98ee0", "#b8860b")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "cross")


class Look(NamedTuple):
    colour: str
    symbol: str


class Looks:
    """Gives each kind of fleet a look of its own, which it keeps throughout a report."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}

    def of(self, name: str) -> Look:
        number = self._numbers.setdefault(name, len(self._numbers))
        return Look(_SERIES[number % len(_SERIES)], _SYMBOLS[number % len(_SYMBOLS)])
