"""A synthetic grid of 6 by 6 nodes with ids from 100, some 400 m apart."""

from datetime import datetime, timedelta
from functools import cache

import numpy as np
import pandas as pd

from fleetstudy.config import load_settings
from fleetstudy.demand.select import select_requests
from fleetstudy.settings.data import DataSettings, DemandSettings

SIDE = 6
NODES = range(100, 100 + SIDE * SIDE)
BY_NODE = "time,origin_node,destination_node\n"


def position(node):
    row, column = divmod(node - 100, SIDE)
    return round(40.7001 + 0.004 * row, 6), round(-74.0001 + 0.005 * column, 6)


def write_grid(folder):
    folder = folder / "network"
    folder.mkdir()
    nodes = pd.DataFrame([(n, *position(n)) for n in NODES], columns=["node_id", "lat", "lon"])
    nodes.to_csv(folder / "nodes.csv", index=False)
    pairs = [(n, n + 1) for n in NODES if (n - 99) % SIDE] + [(n, n + SIDE) for n in NODES[:-SIDE]]
    edges = pd.DataFrame(pairs + [pair[::-1] for pair in pairs], columns=["source", "target"])
    edges.assign(travel_time_s=60).to_csv(folder / "edges.csv", index=False)
    return folder


@cache
def _defaults():
    return load_settings(["data=custom"])


def data_settings(columns=None, **changes):
    values = _defaults().data.model_dump()
    return DataSettings(**values | changes | {"columns": values["columns"] | (columns or {})})


def demand_settings(**changes):
    return DemandSettings(**_defaults().demand.model_dump() | changes)


def with_ids(trips, requests):
    """The requests with the grid's ids, which the `prepare` fixture keeps beside the trips."""
    ids = np.load(trips.folder.with_name("node_ids.npy"))
    return requests.assign(**{end: ids[requests[end]] for end in ("origin", "destination")})


def requests_of(trips, seed=0, **demand):
    """The requests of all days, with their moment and the grid's ids."""
    days = []
    for day in trips.days:
        requests = select_requests(trips, day, demand_settings(**demand), seed)
        midnight = datetime(day.year, day.month, day.day)
        requests["moment"] = [str(midnight + timedelta(seconds=s)) for s in requests["request_s"]]
        days.append(with_ids(trips, requests))
    return pd.concat(days, ignore_index=True)


def journeys(trips):
    return list(requests_of(trips)[["moment", "origin", "destination"]].itertuples(False, None))
