"""The layout of the published Manhattan graph: points, edges, and hourly times by day type."""

from pathlib import Path

import numpy as np
import pandas as pd

from fleetstudy.errors import FleetstudyError
from fleetstudy.files.tables import read_table
from fleetstudy.network.graph import RoadGraph, hour_period
from fleetstudy.network.readers.dialect import Dialect
from fleetstudy.network.readers.hourly import read_seconds
from fleetstudy.network.readers.sheet import Sheet
from fleetstudy.network.readers.tables import graph_from_sheets
from fleetstudy.settings.network import NetworkSettings

_DAY_TYPES = {"week": "weekday", "sat": "saturday", "sun": "sunday"}
# The first column fits metered trips at 05:00 local time, as if the hours were counted in UTC.
_FIRST_CLOCK_HOUR = 5


def read_manhattan(files: dict[str, Path], settings: NetworkSettings, crs: str | None) -> RoadGraph:
    points = _headerless(files["points"], ["id", "lat", "lon"], "id, latitude, longitude", settings)
    edges = _headerless(files["edges"], ["id", "source", "target"], "id, source, target", settings)
    edge_ids = edges.ids("id")
    hours: dict[str, np.ndarray] = {}
    unused = 0
    for role, day_type in _DAY_TYPES.items():
        if role not in files:
            continue
        periods = [hour_period(day_type, (_FIRST_CLOCK_HOUR + step) % 24) for step in range(24)]
        layout = "edge id, then 24 hourly times"
        times = _headerless(files[role], ["id", *periods], layout, settings)
        time_ids = times.ids("id")
        times.refuse(time_ids.duplicated().to_numpy(), "id", "unique")
        rows = pd.Index(time_ids).get_indexer(edge_ids)
        edges.refuse(rows < 0, "id", f"an edge that {files[role].name} has times for")
        unused += len(times) - len(np.unique(rows))
        hours |= {period: read_seconds(times, period)[rows] for period in periods}
    timed = Sheet(edges.frame.assign(**hours), files["edges"], settings)
    timed.note("id", "edge id")
    graph = graph_from_sheets(points, timed, Dialect(has_lengths=False), crs)
    graph.account.source = ", ".join(path.name for role, path in files.items() if role != "points")
    graph.account.facts.append(f"The first time column is taken as {_FIRST_CLOCK_HOUR:02d}:00.")
    graph.notes["hourly_rows_without_an_edge"] = unused
    return graph


def _headerless(path: Path, columns: list[str], layout: str, settings: NetworkSettings) -> Sheet:
    frame = read_table(path, header=False, numbered=True)
    # The layout has no header, but a user may have added one.
    if len(frame) and str(frame.iloc[0, 0]).lower().endswith(("id", "node", "edge")):
        frame = frame.iloc[1:]
    if frame.shape[1] != len(columns):
        raise FleetstudyError(
            f"{path} has {frame.shape[1]} columns. In a folder with points.csv, edges.csv and "
            f"week.csv it must have {len(columns)}: {layout}."
        )
    return Sheet(frame.set_axis(columns, axis=1), path, settings)
