"""The Manhattan week: files of trips by minute between numbered points."""

from collections.abc import Iterator
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from fleetstudy.demand.reading.sources import FLOW_DAYS
from fleetstudy.demand.rows import Piece, Reason, blank_rows, day_number, leave_out
from fleetstudy.errors import FleetstudyError
from fleetstudy.network.snapping import Snapper
from fleetstudy.units import TICKS_PER_S

MINUTES_A_DAY = 1440
MAX_TRIPS_A_LINE = 10_000
FLOW_COLUMNS = {
    "Flows": "minute of the day",
    "first number": "origin, a numbered point",
    "second number": "destination, a numbered point",
    "third number": "trips, each of which counts as a row",
}


def flow_pieces(points_file: Path, day_files: list[Path], snapper: Snapper) -> Iterator[Piece]:
    """One piece a day. A line that counts n trips gives n rows."""
    try:
        points = pd.read_csv(points_file, names=["id", "lon", "lat"], index_col="id", dtype=float)
    except ValueError as error:
        raise _damaged(points_file) from error
    nodes = snapper.snap(points["lat"].to_numpy(), points["lon"].to_numpy())
    node_of_point = pd.Series(nodes, points.index)
    for path in day_files:
        yield Piece(path.name, partial(_read_day, path, FLOW_DAYS[path.name], node_of_point))


def _read_day(path: Path, day: date, node_of_point: pd.Series) -> np.ndarray:
    try:
        # With its label as a negative origin, a minute's heading parses like the other lines.
        lines = path.read_bytes().replace(b"Flows:", b"-1,").split(b"\n")
        numbers, flows = _parse(lines)
    except ValueError as error:
        raise _damaged(path) from error
    heading = flows[:, 0] < 0
    if heading.sum() != MINUTES_A_DAY or not heading[0]:
        raise _damaged(path)
    minute = flows[heading, 1][np.cumsum(heading) - 1]
    counts = np.where(heading, 0, flows[:, 2])
    if not ((counts >= 0) & (counts <= MAX_TRIPS_A_LINE) & (minute < MINUTES_A_DAY)).all():
        raise _damaged(path)
    line_of_trip = np.repeat(np.arange(len(flows)), counts.astype(np.int64))
    rows = blank_rows(numbers[line_of_trip])
    rows["day"] = day_number(day)
    rows["tick"] = minute[line_of_trip] * 60 * TICKS_PER_S
    for column, end in enumerate(("origin", "destination")):
        point = node_of_point.index.get_indexer(flows[line_of_trip, column])
        rows[end] = node_of_point.to_numpy()[point]
        leave_out(rows, point < 0, Reason.unknown_zone)
        leave_out(rows, rows[end] < 0, Reason.outside_network)
    leave_out(rows, rows["origin"] == rows["destination"], Reason.same_node)
    return rows


def _parse(lines: list[bytes]) -> tuple[np.ndarray, np.ndarray]:
    """The line numbers and the three numbers of each line after the first."""
    numbers = [number for number, line in enumerate(lines, 1) if number > 1 and line.strip()]
    cells = [lines[number - 1] for number in numbers]
    cells = [b"-1," + c[3:].replace(b"-", b",") if c[:1] == b"-" else c for c in cells]
    return np.array(numbers), np.array(b",".join(cells).split(b","), float).reshape(len(cells), 3)


def _damaged(path: Path) -> FleetstudyError:
    return FleetstudyError(
        f"{path} is not the published file. Restore it with `fleetstudy fetch manhattan`."
    )
