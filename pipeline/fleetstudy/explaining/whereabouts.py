"""When a request reached the dispatcher, and where the vehicles were."""

from typing import Any

import numpy as np
import pandas as pd

from fleetstudy.explaining.words import Day
from fleetstudy.results.metrics.columns import in_ticks, read_columns
from fleetstudy.results.run_sheets import opening_s
from fleetstudy.results.store.vehicle_blocks import Block
from fleetstudy.units import DAY_S, TICKS_PER_S

_LEG_COLUMNS = ["day", "vehicle_id", "from_node", "to_node", "start_s", "end_s"]


def first_chance_s(day: Day, request: Any) -> float:
    """No vehicle could be sent for the request before this time."""
    run = day.run
    known_s = request.request_s
    if request.booked_s is not None:
        known_s = min(max(request.booked_s, opening_s(run)), known_s)
    known_s += run.settings.get("decision_lag_s", 0)
    whole = Block(run, 0, 1)
    windows = read_columns(whole, "windows", ["time_s"])
    ends = in_ticks(windows["time_s"] + windows["offset_s"])
    requests = read_columns(whole, "requests", ["assigned_s", "request_s"])
    was_given = ~np.isnan(requests["assigned_s"])
    given, asked = (
        in_ticks((requests[name] + requests["offset_s"])[was_given])
        for name in ("assigned_s", "request_s")
    )
    # Some methods answer at once. The records show that this one does not if it gave vehicles
    # only as windows ended, also to requests that were made in between.
    lag = in_ticks(np.array(run.settings.get("decision_lag_s", 0)))
    waits = np.isin(given, ends).all() and (~np.isin(asked + lag, ends) & (given > asked)).any()
    later = ends[ends >= in_ticks(np.array(known_s))]
    return float(later.min() / TICKS_PER_S) if waits and len(later) else known_s


def whereabouts(day: Day, time_s: float) -> pd.DataFrame:
    """By vehicle: the `node` at which it can first turn, as a row of the nodes, and `free_s`, when.

    A vehicle finishes the street that it is on.
    """
    run, streets, latest = day.run, day.streets, []
    for batch in run.batches("legs", _LEG_COLUMNS):
        legs = batch.to_pandas().astype({"day": str})
        legs["offset_s"] = DAY_S * pd.Index(run.days).get_indexer(legs["day"])
        latest.append(_last_of_each(legs[legs["start_s"] + legs["offset_s"] < time_s - 0.01]))
    legs = _last_of_each(pd.concat(latest, ignore_index=True)).set_index("vehicle_id")
    nodes = streets.positions(day.vehicles["start_node"])
    where = pd.DataFrame({"node": nodes, "free_s": float(time_s)}, day.vehicles.index)
    where.loc[legs.index, "node"] = streets.positions(legs["to_node"])

    driving = legs[legs["end_s"] + legs["offset_s"] > time_s]
    routes = streets.routes(run, driving)
    passed_s = (routes.time_s + driving["offset_s"].to_numpy()[routes.leg]).round(1)
    points = routes.first[:-1] + np.bincount(
        routes.leg[passed_s < time_s - 0.01], None, len(driving)
    )
    where.loc[driving.index, "node"] = routes.node[points]
    where.loc[driving.index, "free_s"] = passed_s[points]
    return where


def _last_of_each(legs: pd.DataFrame) -> pd.DataFrame:
    order = np.argsort((legs["end_s"] + legs["offset_s"]).to_numpy(), kind="stable")
    return legs.iloc[order].drop_duplicates("vehicle_id", keep="last")
