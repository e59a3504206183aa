"""The layout of the published Manhattan graph: points, edges, and hourly times by day type."""

from pathlib import Path

import numpy as np
import pandas as pd

from fleetstudy.network.graph import MEAN, RoadGraph, great_circle_m, hour_period

_DAY_TYPES = {"week": "weekday", "sat": "saturday", "sun": "sunday"}
_FIRST_COLUMN_HOUR = 5


def read_manhattan(files: dict[str, Path]) -> RoadGraph:
    points = pd.read_csv(files["points"], header=None, index_col=0, float_precision="round_trip")
    edges = pd.read_csv(files["edges"], header=None, index_col=0)
    lat, lon = points[1].to_numpy(), points[2].to_numpy()
    source, target = points.index.get_indexer(edges[1]), points.index.get_indexer(edges[2])
    seconds = {}
    for role, day_type in _DAY_TYPES.items():
        if role in files:
            table = pd.read_csv(files[role], header=None, index_col=0).loc[edges.index].to_numpy()
            if role == "week":
                seconds[MEAN] = table.mean(axis=1)
            for column in range(24):
                period = hour_period(day_type, (column + _FIRST_COLUMN_HOUR) % 24)
                seconds[period] = np.where(table[:, column] > 0, table[:, column], seconds[MEAN])
    length_m = great_circle_m(lat, lon, source, target)
    return RoadGraph(points.index.to_numpy(), lat, lon, source, target, length_m, seconds)
