"""One block's records as arrays, with nodes as positions and times as ticks on one clock."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetstudy.errors import FleetstudyError
from fleetstudy.results.audit.roads import Roads
from fleetstudy.results.store.manifests import Run
from fleetstudy.results.store.vehicle_blocks import Block
from fleetstudy.schema import OUTCOMES, PURPOSES, charging_schemas, record_schemas
from fleetstudy.units import DAY, HOUR, TICKS_PER_S, ticks

_NODES = {"origin", "destination", "pickup_node", "dropoff_node", "from_node", "to_node"}
_NODES |= {"start_node", "end_node", "node"}
_MOMENTS = {"request_s", "pickup_s", "dropoff_s", "assigned_s", "cancel_s", "start_s", "end_s"}
_MOMENTS |= {"time_s", "shift_start_s", "shift_end_s", "booked_s", "earliest_dropoff_s"}
_MOMENTS |= {"break_earliest_s", "break_latest_s", "arrive_s"}
_UNUSED = {"name", "planned_pickup_s", "source_id"}
_OF_VEHICLES = ("requests", "legs", "windows", "vehicles", "shifts", "breaks", "charges")
TABLES = (*_OF_VEHICLES, "sites")


class Columns(SimpleNamespace):
    """Arrays of equal length. A column `x_s` is here `x`, in ticks; null is NaN, or else -1."""

    def __getitem__(self, rows: Any) -> Columns:
        return Columns(**{name: values[rows] for name, values in vars(self).items()})


@dataclass
class Records:
    run: Run
    requests: Columns
    legs: Columns  # by vehicle, then in the order driven
    windows: Columns
    vehicles: Columns
    shifts: Columns
    breaks: Columns
    charges: Columns  # by vehicle and time
    period_names: list[str]
    period_by_hour: np.ndarray  # from a day before the first midnight

    def __post_init__(self) -> None:
        """When each day's warm-up opens, its simulated hours start, and they close."""
        midnights = np.arange(len(self.run.days)) * float(DAY)
        self.starts, self.closes = (midnights + round(hour * HOUR) for hour in self.run.hours)
        before = np.append(-np.inf, self.closes[:-1])
        self.opens = np.maximum(self.starts - round(self.run.warm_up_s * TICKS_PER_S), before)

    def in_warm_up(self, times: np.ndarray) -> np.ndarray:
        day = np.searchsorted(self.opens, times, side="right") - 1
        return (day >= 0) & (times < self.starts[day])

    def of_vehicles(self, ids: np.ndarray) -> Columns:
        """The first day's row of each of these vehicles."""
        fleet = self.vehicles[np.lexsort((self.vehicles.day, self.vehicles.vehicle_id))]
        return fleet[np.searchsorted(fleet.vehicle_id, ids)]

    def period_at(self, times: np.ndarray) -> np.ndarray:
        return self.period_by_hour[self._hour(times)]

    def traffic_changed(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        if self.run.settings["network"]["traffic"] != "hourly":
            return np.zeros(len(starts), bool)
        changes = np.cumsum(np.diff(self.period_by_hour, prepend=self.period_by_hour[0]) != 0)
        return changes[self._hour(ends)] > changes[self._hour(starts)]

    def _hour(self, times: np.ndarray) -> np.ndarray:
        hours = np.nan_to_num(times) // HOUR + 24
        return np.clip(hours, 0, len(self.period_by_hour) - 1).astype(np.intp)


def on_vehicle_clock(vehicle: np.ndarray, times: np.ndarray) -> np.ndarray:
    """One number that sorts by vehicle, then by time. It is exact in float64."""
    return vehicle * float(1 << 32) + np.clip(times, -(1 << 30), 1 << 30)


def read_records(block: Block, roads: Roads) -> Records:
    run = block.run
    stored = (read_rows(block, table, roads) for table in _OF_VEHICLES)
    requests, legs, windows, vehicles, shifts, breaks, charges = stored
    charges = charges[np.lexsort((charges.end, charges.arrive, charges.vehicle_id))]
    _add_needs(requests, run.settings["service"])
    shifts.break_length = vars(shifts).pop("break")
    # The sort is stable, so legs of no duration at one moment keep their stored order.
    order = np.lexsort((legs.end, on_vehicle_clock(legs.vehicle_id, legs.start)))
    periods = run.manifest["periods"]
    by_hour = [name for day in run.days[:-1] for name in periods[day][:24]] + periods[run.days[-1]]
    eve = run.manifest["periods_before"] if run.warm_up_s else by_hour[:1] * 24
    names, codes = np.unique(eve + by_hour, return_inverse=True)
    tables = requests, legs[order], windows, vehicles, shifts, breaks, charges
    return Records(run, *tables, names.tolist(), codes)


def _add_needs(asked: Columns, service: dict[str, Any]) -> None:
    """The seats, wheelchair places and dwell time that the settings give each party."""
    seats_each = service.get("wheelchair_seats")
    asked.seats = asked.passengers - asked.wheelchairs + asked.wheelchairs * (seats_each or 0)
    asked.places = asked.wheelchairs * (seats_each is None)
    asked.usual_dwell = asked.passengers * ticks(service["dwell_per_rider_s"])
    asked.usual_dwell += asked.wheelchairs * ticks(service.get("dwell_per_wheelchair_s", 0))
    asked.dwell = np.where(np.isnan(asked.dwell), asked.usual_dwell, asked.dwell)


def read_rows(block: Block, table: str, roads: Roads) -> Columns:
    schema = (record_schemas(pa.int64()) | charging_schemas(pa.int64()))[table]
    names = [name for name in schema.names if name not in _UNUSED]
    run = block.run
    rows = block.read(table, names)
    words = {
        "scenario": [run.simulation],
        "day": run.days,
        "outcome": OUTCOMES,
        "purpose": PURPOSES,
    }
    columns: dict[str, np.ndarray] = {}
    for name in names:
        column = rows[name]
        if name in words:
            codes = pc.index_in(column, value_set=pa.array(words[name], pa.string()))
            columns[name] = codes.fill_null(-1).to_numpy().astype(np.int16)
        elif name in _NODES:
            columns[name] = roads.indices(column)
        elif name.endswith("_s"):
            offset = columns["day"] * float(DAY) if name in _MOMENTS else 0
            columns[name[:-2]] = np.round(column.to_numpy() * TICKS_PER_S, 4) + offset
        elif pa.types.is_integer(column.type):
            columns[name] = column.fill_null(-1).to_numpy()
        elif name in ("type", "site"):
            columns[name] = column.fill_null("").to_numpy()
        elif pa.types.is_boolean(column.type):
            columns[name] = column.fill_null(False).to_numpy()
        else:
            columns[name] = column.to_numpy()
    if (columns.pop("scenario") < 0).any() or (columns["day"] < 0).any():
        raise FleetstudyError(f"{table} holds rows of another scenario or day")
    return Columns(**columns)
