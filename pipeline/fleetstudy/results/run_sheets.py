"""What each vehicle did, as the rows of a driver's run sheet."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fleetstudy.results.metrics.columns import Columns, read_columns, take, vehicle_times
from fleetstudy.results.metrics.rides import SERVED, counted_km
from fleetstudy.results.store.manifests import Run
from fleetstudy.results.store.vehicle_blocks import Block
from fleetstudy.schema import PURPOSES
from fleetstudy.units import DAY_S

PICK_UP, DROP_OFF, BREAK = "pick-up", "drop-off", "break"
SHIFT_STARTS, SHIFT_ENDS = "shift starts", "shift ends"
QUEUE, CHARGE = "queue for a plug", "charge"
# The row that ends an empty drive of each purpose, unless a pick-up, a break or a session does.
EMPTY_DRIVES = {"pickup": "drove towards a pick-up", "rebalance": "moved empty"}
EMPTY_DRIVES |= {"depot": "drove towards the depot", "charge": "drove towards a plug"}
AT_DEPOT = "back at the depot"
_AT_EQUAL_TIMES = [*EMPTY_DRIVES.values(), AT_DEPOT, DROP_OFF, SHIFT_ENDS, SHIFT_STARTS, QUEUE]
_AT_EQUAL_TIMES += [CHARGE, BREAK, PICK_UP]
_SESSION_TIMES = ["arrive_s", "start_s", "end_s"]
_VEHICLE_COLUMNS = ["vehicle_id", "name", "type", "capacity", "wheelchair_places"]
_RIDE_COLUMNS = [
    *("request_id", "source_id", "vehicle_id", "outcome", "passengers", "wheelchairs", "warm_up"),
    *("pickup_s", "dropoff_s", "pickup_node", "dropoff_node", "dwell_s"),
]
_LEG_COLUMNS = [
    "vehicle_id",
    "from_node",
    "to_node",
    "start_s",
    "end_s",
    "km",
    "onboard",
    "purpose",
]


@dataclass(frozen=True)
class SomeVehicles(Block):
    """The records of just these vehicles."""

    vehicles: tuple[int, ...]

    def read(self, table: str, columns: list[str] | None = None) -> pa.Table:
        own = pa.array(self.vehicles, pa.int32())
        batches = self.run.batches(table, columns)
        return pa.concat_tables(rows.filter(pc.is_in(rows["vehicle_id"], own)) for rows in batches)


def vehicles_of(run: Run) -> pd.DataFrame:
    """By `vehicle_id`, as the run starts. A vehicle with no name goes by its id."""
    rows = run.read("vehicles", [*_VEHICLE_COLUMNS, "start_node", "end_node"])
    vehicles = rows.to_pandas(integer_object_nulls=True).drop_duplicates("vehicle_id")
    names = vehicles["name"].astype("string").fillna(vehicles["vehicle_id"].astype("string"))
    return vehicles.assign(name=names).set_index("vehicle_id")


def spells_of(block: Block) -> pd.DataFrame:
    """Each spell on duty once, on the clock of the run's first day. An open end is infinite."""
    shifts = pd.DataFrame(read_columns(block, "shifts", ["vehicle_id", "start_s", "end_s"]))
    ends = shifts[["start_s", "end_s"]].fillna(np.inf).add(shifts["offset_s"], axis=0)
    shifts = ends.join(shifts["vehicle_id"]).sort_values(["vehicle_id", "start_s"])
    so_far = shifts.groupby("vehicle_id")["end_s"].cummax().groupby(shifts["vehicle_id"]).shift()
    spells = shifts.groupby((~(shifts["start_s"] < so_far)).cumsum().to_numpy())
    return spells.agg({"vehicle_id": "first", "start_s": "min", "end_s": "max"})


def sessions_of(block: Block) -> pd.DataFrame:
    """Visits to charging sites by vehicle and time, on the clock of the run's first day."""
    names = ["vehicle_id", "site", "node", *_SESSION_TIMES, "kwh", "arrive_kwh"]
    sessions = pd.DataFrame(read_columns(block, "charges", names))
    sessions[_SESSION_TIMES] = sessions[_SESSION_TIMES].add(sessions["offset_s"], axis=0)
    return sessions[names].sort_values(["vehicle_id", "arrive_s"], ignore_index=True)


def dwell_of(run: Run, dwell_s: np.ndarray, passengers: np.ndarray) -> np.ndarray:
    """A party's time to get in or out, which format 1 did not record."""
    usual = run.settings["service"]["dwell_per_rider_s"] * passengers
    return np.where(np.isnan(dwell_s), usual, dwell_s)


def counted_legs(block: Block) -> Columns:
    """Legs by vehicle and time, with the share of each that is `counted`, and not the warm-up's."""
    legs = read_columns(block, "legs", _LEG_COLUMNS)
    legs = take(legs, np.argsort(vehicle_times(legs, "end_s"), kind="stable"))
    whole = np.ones(len(legs["km"]))
    if not block.run.warm_up_s:
        return legs | {"counted": whole}
    return legs | {"counted": counted_km(block.run, legs | {"km": whole}, _served(block))}


def run_sheets(block: Block) -> pd.DataFrame:
    """A row for each thing that a block's vehicles did, by vehicle and time.

    `time_s`, `until_s` and `set_off_s` are on the clock of the run's first day, and `offset_s` is
    the midnight of the row's own `day` on it. `km` were driven since the row before, setting off
    at `set_off_s`; as in the summary, they leave out the `warm_up_km`. A fleet with batteries
    also has `site`, and the `kwh` charged on top of `arrive_kwh`.
    """
    run, legs, vehicles = block.run, counted_legs(block), vehicles_of(block.run)
    stops = pd.concat([*_stops(block), _breaks(block)], ignore_index=True)
    visits = [_visits(block)] if run.has_batteries else []
    work = pd.concat([stops, _empty_drives(legs, stops, visits, vehicles)], ignore_index=True)
    rows = pd.concat([work, *visits, *_shift_ends(block, work, legs, vehicles)], ignore_index=True)
    rows["rank"] = pd.Index(_AT_EQUAL_TIMES).get_indexer(rows["event"])
    rows.loc[rows.pop("takes_no_time").eq(True), "rank"] = len(_AT_EQUAL_TIMES)
    rows = rows.iloc[np.lexsort((rows["rank"], _keys(rows)))].reset_index(drop=True)

    boards = (rows["event"] == PICK_UP).astype(int) - (rows["event"] == DROP_OFF)
    rows["onboard"] = (boards * rows["passengers"].fillna(0)).cumsum().astype(int)
    row_of_leg = np.searchsorted(_keys(rows), vehicle_times(legs, "end_s"))
    for name, share in (("km", legs["counted"]), ("warm_up_km", 1 - legs["counted"])):
        rows[name] = np.bincount(row_of_leg, legs["km"] * share, len(rows)).astype(float)
    rows["set_off_s"] = pd.Series(legs["start_s"] + legs["offset_s"]).groupby(row_of_leg).min()
    day = _days_of(run, rows)
    return rows.drop(columns="rank").assign(
        day=np.array(run.days)[day], offset_s=day * float(DAY_S)
    )


def opening_s(run: Run) -> float:
    return 3600 * run.hours[0] - run.warm_up_s


def _days_of(run: Run, rows: pd.DataFrame) -> np.ndarray:
    """A shift of up to a day stays whole, on the day that it starts.

    Otherwise a day gives way to the next at midnight, unless the service is open then.
    """
    closes_s = 3600 * run.hours[1]
    handover_s = min(max(DAY_S, closes_s), max(DAY_S + opening_s(run), closes_s))
    ends_something = rows["rank"] < _AT_EQUAL_TIMES.index(SHIFT_STARTS)
    days = (rows["time_s"] - 0.01 * ends_something - handover_s) // DAY_S + 1
    if len(run.days) > 1:
        spell = ((rows["event"] == SHIFT_STARTS) | rows["vehicle_id"].diff().ne(0)).cumsum()
        ends_s = rows["time_s"].where(rows["event"] == SHIFT_ENDS).groupby(spell).transform("max")
        is_short = ends_s - rows["time_s"].groupby(spell).transform("first") <= DAY_S
        days = days.mask(is_short, days.groupby(spell).transform("first"))
    return days.clip(0, len(run.days) - 1).to_numpy(int)


def _keys(rows: pd.DataFrame) -> np.ndarray:
    own = {name: rows[name].to_numpy() for name in ("vehicle_id", "time_s")}
    return vehicle_times(own | {"offset_s": np.zeros(1)}, "time_s")


def _rows(records: Columns, event: object, time: str, node: np.ndarray) -> pd.DataFrame:
    columns = {"vehicle_id": records["vehicle_id"].astype(int), "event": event}
    columns["time_s"] = records[time] + records["offset_s"]
    return pd.DataFrame(columns | {"node": pd.Series(node, dtype=object)})


def _served(block: Block) -> Columns:
    rides = read_columns(block, "requests", _RIDE_COLUMNS)
    rides["served"] = rides["outcome"] == SERVED
    return take(rides, rides["served"])


def _stops(block: Block) -> list[pd.DataFrame]:
    rides = _served(block)
    dwell_s = dwell_of(block.run, rides["dwell_s"], rides["passengers"])
    party = {name: pd.array(rides[name], "Int64") for name in ("request_id", "passengers")}
    party["wheelchairs"] = pd.array(rides["wheelchairs"], "Int64")
    party["source_id"] = pd.array(rides["source_id"], "string")
    party["warm_up"] = pd.array(rides["warm_up"], "boolean")
    pickups = _rows(rides, PICK_UP, "pickup_s", rides["pickup_node"])
    dropoffs = _rows(rides, DROP_OFF, "dropoff_s", rides["dropoff_node"])
    dropoffs["takes_no_time"] = rides["dropoff_s"] == rides["pickup_s"]
    return [rows.assign(until_s=rows["time_s"] + dwell_s, **party) for rows in (pickups, dropoffs)]


def _breaks(block: Block) -> pd.DataFrame:
    breaks = read_columns(block, "breaks", ["vehicle_id", "node", "start_s", "end_s"])
    rows = _rows(breaks, BREAK, "start_s", breaks["node"])
    return rows.assign(until_s=breaks["end_s"] + breaks["offset_s"])


def _visits(block: Block) -> pd.DataFrame:
    """A row for the time in a queue, if any, and one for the time at a plug."""
    sessions = sessions_of(block).astype({"vehicle_id": int, "node": object, "site": "string"})
    queues = sessions.assign(event=QUEUE, kwh=np.nan)
    queues = queues.rename(columns={"arrive_s": "time_s", "start_s": "until_s"})
    plugs = sessions.assign(event=CHARGE).rename(columns={"start_s": "time_s", "end_s": "until_s"})
    rows = pd.concat([queues, plugs]).drop(columns=["arrive_s", "end_s"])
    return rows[rows["until_s"] > rows["time_s"]]


def _empty_drives(
    legs: Columns, stops: pd.DataFrame, visits: list[pd.DataFrame], vehicles: pd.DataFrame
) -> pd.DataFrame:
    """The end of each unbroken empty drive that leads to no stop."""
    starts, ends = vehicle_times(legs, "start_s"), vehicle_times(legs, "end_s")
    next_start, purpose = np.append(starts[1:], np.iinfo(np.int64).max), legs["purpose"]
    goes_on = (next_start == ends) & (np.roll(purpose, -1) == purpose)
    stop_keys, stop_vehicles = _keys(stops), stops["vehicle_id"].to_numpy()
    order = np.argsort(stop_keys)
    next_stop = np.searchsorted(stop_keys[order], ends)
    leads_to_stop = (np.append(stop_vehicles[order], -1)[next_stop] == legs["vehicle_id"]) & (
        np.append(stop_keys[order], 0)[next_stop] <= next_start
    )
    leads_to_stop &= purpose != PURPOSES.index("rebalance")
    for own in visits:
        leads_to_stop |= (purpose == PURPOSES.index("charge")) & np.isin(ends, _keys(own))
    legs = take(legs, (purpose != PURPOSES.index("carry")) & ~goes_on & ~leads_to_stop)
    events = np.array([EMPTY_DRIVES.get(name, "") for name in PURPOSES])[legs["purpose"]]
    is_back = vehicles["end_node"].loc[legs["vehicle_id"]].to_numpy(object, na_value=None)
    is_back = (is_back == legs["to_node"]) & (legs["purpose"] == PURPOSES.index("depot"))
    return _rows(legs, np.where(is_back, AT_DEPOT, events), "end_s", legs["to_node"])


def _shift_ends(
    block: Block, work: pd.DataFrame, legs: Columns, vehicles: pd.DataFrame
) -> list[pd.DataFrame]:
    """Both ends of each shift, but for one that starts after the hours and finds nothing to do."""
    run, spells = block.run, spells_of(block)
    closes_s = 3600 * run.hours[1] + DAY_S * (len(run.days) - 1)
    last_work_s = spells["vehicle_id"].map(work.groupby("vehicle_id")["time_s"].max())
    spells = spells[(spells["start_s"] < closes_s) | (spells["start_s"] <= last_work_s)]
    columns = {name: spells[name].to_numpy() for name in spells}
    columns["offset_s"] = np.zeros(len(spells))
    parts = []
    for event, time in ((SHIFT_STARTS, "start_s"), (SHIFT_ENDS, "end_s")):
        own = take(columns, np.isfinite(columns[time]))
        parts.append(_rows(own, event, time, _nodes_at(own, time, legs, vehicles)))
    return parts


def _nodes_at(moments: Columns, time: str, legs: Columns, vehicles: pd.DataFrame) -> np.ndarray:
    """Where each vehicle stands, or None while it drives."""
    keys = vehicle_times(moments, time)
    last = np.searchsorted(vehicle_times(legs, "start_s"), keys) - 1
    nodes = vehicles["start_node"].loc[moments["vehicle_id"]].to_numpy(object, copy=True)
    moved = np.flatnonzero(np.append(legs["vehicle_id"], -1)[last] == moments["vehicle_id"])
    has_arrived = vehicle_times(legs, "end_s")[last[moved]] <= keys[moved]
    nodes[moved] = legs["to_node"][last[moved]]
    nodes[moved[~has_arrived]] = None
    return nodes
