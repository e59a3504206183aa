"""Reading a planner's table of vehicles."""

import re
from difflib import get_close_matches
from pathlib import Path

import numpy as np
import pandas as pd

from fleetstudy.errors import FleetstudyError
from fleetstudy.settings.fleet import MAX_FLEET, MAX_SEATS
from fleetstudy.units import HOUR, NEVER

DEFAULT_TYPE = "car"
NO_NODE = -1
_COLUMNS = {
    "name": ("name", "vehicle", "vehicle_id", "id"),
    "type": ("type", "vehicle_type"),
    "capacity": ("capacity", "seats"),
    "start_node": ("start_node", "node", "node_id"),
    "shift_start": ("shift_start", "shift_start_hour"),
    "shift_end": ("shift_end", "shift_end_hour"),
}
_CLOCK = re.compile(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d))?\s*([ap]m)?", re.IGNORECASE)


def read_vehicle_file(path: Path, default_capacity: int) -> pd.DataFrame:
    """The vehicles, as `list_vehicles` gives them. Every column is optional."""
    cells = _read_cells(path)
    if not 0 < len(cells) <= MAX_FLEET:
        raise FleetstudyError(f"{path} lists {len(cells):,} vehicles. List 1 to {MAX_FLEET:,}.")
    # A note or a total under the table must not become a vehicle.
    described = (cells.drop(columns="name") != "").any(axis=1)
    mend = "its type or capacity too, or delete the row"
    _require(path, cells, "name", described | (not described.any()), mend)
    capacity = cells["capacity"].replace("", str(default_capacity)).map(_number)
    seats = f"a whole number from 1 to {MAX_SEATS}"
    _require(path, cells, "capacity", capacity.isin(range(1, MAX_SEATS + 1)), seats)
    start = cells["shift_start"].replace("", "0").map(_hours)
    _require(path, cells, "shift_start", (start >= 0) & (start < 24), "a time such as 6:30 or 6.5")
    endless, end = cells["shift_end"] == "", cells["shift_end"].map(_hours)
    end = end.where(end > start, end + 24)  # a shift that passes midnight
    ends_in_time = endless | ((end > start) & (end <= start + 24))
    _require(
        path, cells, "shift_end", ends_in_time, "a time within 24 hours of the start, or empty"
    )
    names = cells["name"].where(cells["name"] != "", (cells.index + 1).astype(str))
    _require(path, cells, "name", ~names.duplicated(), "a name that no other vehicle has")
    return pd.DataFrame(
        {
            "name": names,
            "type": cells["type"].replace("", DEFAULT_TYPE),
            "capacity": capacity.astype(np.int32),
            "shift_start": np.round(start * HOUR).astype(np.int32),
            "shift_end": np.round((end * HOUR).where(~endless, NEVER)).astype(np.int32),
            "start_node": cells["start_node"],
        }
    )


def start_indices(vehicles: pd.DataFrame, node_ids: np.ndarray, path: str | None) -> np.ndarray:
    """The index of each vehicle's start node, or NO_NODE where it has none."""
    given = vehicles["start_node"]
    if (given == "").all():
        return np.full(len(vehicles), NO_NODE)
    known = pd.Index(node_ids).astype(str)
    indices = known.get_indexer(given)
    # Spreadsheets write a column of whole numbers with gaps as 12.0.
    as_whole = known.get_indexer(given.str.replace(r"[.,]0+$", "", regex=True))
    indices = np.where(indices == NO_NODE, as_whole, indices)
    expected = "the id of a node in the connected part of the network, or empty"
    _require(path, vehicles, "start_node", (given == "") | (indices != NO_NODE), expected)
    return indices


def _read_cells(path: Path) -> pd.DataFrame:
    from fleetstudy.files.tables import read_table

    if not path.is_file():
        raise FleetstudyError(f"fleet.file={path} does not exist. Give a table of vehicles.")
    table = read_table(path).reset_index(drop=True)
    meaning = {alias: column for column, aliases in _COLUMNS.items() for alias in aliases}
    cells = pd.DataFrame("", index=table.index, columns=list(_COLUMNS))
    recognised = False
    for header in table.columns:
        name = re.sub(r"\W+", "_", str(header)).strip("_")
        if name in meaning:
            cells[meaning[name]] = table[header].astype("string").fillna("").astype(str)
            recognised = True
        elif close := get_close_matches(name, meaning, 1, 0.8):
            raise FleetstudyError(f"{path}: rename the column '{header}' to '{close[0]}'.")
    if not recognised:
        raise FleetstudyError(f"{path} needs a header with some of: {', '.join(_COLUMNS)}.")
    return cells


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return np.nan


def _hours(text: str) -> float:
    clock = _CLOCK.fullmatch(text)
    if not clock:
        return _number(text)
    hours, minutes, seconds = (int(part or 0) for part in clock.groups()[:3])
    if clock[4]:
        hours = hours % 12 + 12 * (clock[4].lower() == "pm")
    return hours + minutes / 60 + seconds / 3600


def _require(path: object, cells: pd.DataFrame, column: str, valid: pd.Series, mend: str) -> None:
    if not valid.all():
        row = int(np.argmin(valid.to_numpy()))
        raise FleetstudyError(
            f"{path}: vehicle {row + 1} has {column} '{cells[column].iloc[row]}'. Write {mend}."
        )
