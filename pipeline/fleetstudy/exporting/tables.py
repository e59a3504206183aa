"""The tables of an export, by name."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from importlib.util import find_spec

import pandas as pd
from tqdm import tqdm

from fleetstudy.errors import FleetstudyError
from fleetstudy.exporting import charging, sheets
from fleetstudy.exporting.selection import Selection
lazy from fleetstudy.exporting.layers import Layers

SHEETS = ("summary", "days", "hours", "costs", "roster", "run_sheets")
SHAPES = {"requests": "Point", "routes": "LineString", "streets": "LineString", "areas": "Polygon"}
SHAPES |= {"zones": "MultiPolygon", "charges": "Point", "chargers": "Point"}
_ELECTRIC_SHEETS, _ELECTRIC_LAYERS = ("sessions", "sites"), ("charges", "chargers")


class Tables(Mapping[str, pd.DataFrame]):
    """A table is made each time that it is looked up."""

    def __init__(self, selection: Selection) -> None:
        self.selection = selection
        has = dict.fromkeys(_ELECTRIC_LAYERS, selection.has_batteries)
        has["zones"] = selection.results.zones() is not None
        self.layers = [name for name in SHAPES if has.get(name, True)]
        self.sheets = [*SHEETS, *_ELECTRIC_SHEETS * selection.has_batteries]

    def __repr__(self) -> str:
        return f"Tables({', '.join(self)})"

    def __iter__(self) -> Iterator[str]:
        return iter([*self.sheets, *self.layers])

    def __len__(self) -> int:
        return len(self.sheets) + len(self.layers)

    def __contains__(self, name: object) -> bool:
        return name in self.sheets or name in self.layers

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self:
            raise KeyError(f"There is no table {name!r}. Choose from: {', '.join(self)}")
        return stacked(list(self.parts(name)))

    def parts(self, name: str) -> Iterator[pd.DataFrame]:
        """A table in pieces of bounded size, of which there is at least one."""
        if name in SHEETS:
            return getattr(sheets, name)(self.selection)
        if name in _ELECTRIC_SHEETS:
            return getattr(charging, name)(self.selection)
        return getattr(self._layers, name)()

    def parts_for_a_file(self, name: str) -> Iterator[pd.DataFrame]:
        return map(_without_nul, self.parts(name))

    @cached_property
    def _layers(self) -> Layers:
        if not (find_spec("shapely") and find_spec("pyogrio")):
            raise FleetstudyError('Map layers need the geo extra: pip install "fleetstudy[geo]"')
        return Layers(self.selection)


def _without_nul(part: pd.DataFrame) -> pd.DataFrame:
    """GIS and Excel end a text at a NUL, so it is written as its symbol."""
    texts = [str(name) for name, kind in part.dtypes.items() if isinstance(kind, pd.StringDtype)]
    return part.assign(**{name: part[name].str.replace("\0", "␀") for name in texts})


def stacked(parts: list[pd.DataFrame]) -> pd.DataFrame:
    # An empty part has no types of its own to give to the columns.
    return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)


def with_progress(
    name: str, parts: Iterable[pd.DataFrame], rows: int | None = None
) -> Iterator[pd.DataFrame]:
    """A terminal is shown the rows written, if they take long."""
    with tqdm(desc=name, total=rows, unit=" rows", delay=2, leave=False, disable=None) as bar:
        for part in parts:
            yield part
            bar.update(len(part))
