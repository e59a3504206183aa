"""Which vehicles were charging when a request needed one, and what charge the others had."""

from typing import Any

import numpy as np
import pandas as pd

from fleetstudy.explaining.words import Day
from fleetstudy.results.metrics.columns import read_columns
from fleetstudy.results.run_sheets import opening_s, sessions_of, spells_of
from fleetstudy.results.store.vehicle_blocks import Block, blocks_of
from fleetstudy.schema import BATTERY, PURPOSES
from fleetstudy.units import DAY_S

_LEG_COLUMNS = ["vehicle_id", "start_s", "end_s", "km", "purpose"]


def batteries_at(day: Day, start_s: float, end_s: float) -> pd.DataFrame:
    """By vehicle: its battery, its `level_kwh` at `start_s`, and `charging_s`: the first time from
    then to `end_s` at which it was at a charging site or on the way to one, if any."""
    run = day.run
    fleet = run.read("vehicles", ["vehicle_id", *BATTERY, "start_kwh"]).to_pandas()
    fleet = fleet.drop_duplicates("vehicle_id").set_index("vehicle_id")
    sessions = sessions_of(Block(run, 0, 1))
    ended = sessions[sessions["end_s"] <= start_s].groupby("vehicle_id").last()
    since_s = ended["end_s"].reindex(fleet.index).fillna(opening_s(run))
    level = (ended["arrive_kwh"] + ended["kwh"]).reindex(fleet.index).fillna(fleet["start_kwh"])

    errands = [sessions[["vehicle_id", "end_s"]].assign(start_s=sessions["arrive_s"])]
    for block in blocks_of(run):
        legs = pd.DataFrame(read_columns(block, "legs", _LEG_COLUMNS))
        legs[["start_s", "end_s"]] = legs[["start_s", "end_s"]].add(legs["offset_s"], axis=0)
        errands.append(legs[legs["purpose"] == PURPOSES.index("charge")])
        share = _overlap_s(legs, since_s, start_s) / (legs["end_s"] - legs["start_s"])
        level -= _by_vehicle(legs["km"] * share, legs, fleet) * fleet["kwh_per_km"]
    level -= _hours_on_duty(day, fleet, since_s, start_s) * fleet["kwh_per_hour"]

    spells = pd.concat(errands)
    spells = spells[(spells["start_s"] <= end_s) & (spells["end_s"] > start_s)]
    charging_s = spells.groupby("vehicle_id")["start_s"].min().clip(lower=start_s)
    return fleet.assign(level_kwh=level, charging_s=charging_s)


def km_to_serve(day: Day, request: Any, nodes: np.ndarray, depots: pd.Series) -> np.ndarray:
    """From each of the nodes: the ride, with the shortest ways to it and on to a charger.

    `depots` has the node that each must pass on that last way, if any.
    """
    streets = day.streets
    start, end = streets.positions([request.pickup_node, request.dropoff_node])
    sites = streets.positions(day.run.read("sites", ["node"])["node"].unique().to_pylist())
    to_site = streets.km_to(sites)
    onward = np.full(len(nodes), to_site[end])
    if (has_depot := depots.notna().to_numpy()).any():
        own = streets.positions(depots[has_depot].tolist())
        onward[has_depot] = streets.km_from(end)[own] + to_site[own]
    return streets.km_to([start])[nodes] + request.direct_km + onward


def _hours_on_duty(day: Day, fleet: pd.DataFrame, since_s: pd.Series, end_s: float) -> pd.Series:
    run, seconds = day.run, pd.Series(0.0, fleet.index)
    spells = spells_of(Block(run, 0, 1))
    for number in range(len(run.days)):
        opens, closes = (DAY_S * number + 3600 * hour for hour in run.hours)
        first_s = since_s.clip(lower=opens) if number else since_s
        seconds += _by_vehicle(_overlap_s(spells, first_s, min(closes, end_s)), spells, fleet)
    return seconds / 3600


def _overlap_s(rows: pd.DataFrame, since_s: pd.Series, end_s: float) -> pd.Series:
    start_s = np.maximum(rows["start_s"], rows["vehicle_id"].map(since_s))
    return (rows["end_s"].clip(upper=end_s) - start_s).clip(lower=0)


def _by_vehicle(values: pd.Series, rows: pd.DataFrame, fleet: pd.DataFrame) -> pd.Series:
    return values.groupby(rows["vehicle_id"]).sum().reindex(fleet.index, fill_value=0)
