"""Turning the simulation's arrays into the stored tables."""

from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np
import pyarrow as pa

from fleetstudy.fleet.chargers import Chargers
from fleetstudy.fleet.roster import Roster, Spells
from fleetstudy.model.state import NONE, Fleet
from fleetstudy.schema import BATTERY, OUTCOMES, PURPOSES, charging_schemas, record_schemas
from fleetstudy.simulation.ledger import Ledger
from fleetstudy.simulation.refusals import CAUSES
from fleetstudy.simulation.timetable import Timetable
from fleetstudy.units import NEVER, TICKS_PER_S

_ROWS_AT_ONCE = 1 << 17
_BREAK_COLUMNS = {
    "break_earliest_s": "break_earliest",
    "break_latest_s": "break_latest",
    "break_s": "break_length",
}
SESSION = np.dtype(
    [(name, np.int32) for name in ("vehicle", "site", "arrive", "start", "end")]
    + [(name, np.float64) for name in ("kwh", "arrive_kwh", "kw")]
)


class Sink(Protocol):
    def write(self, table: str, rows: pa.Table) -> None: ...

    def clear(self) -> None:
        """Forget all that was written. Only a fleet with batteries may need this."""


def _seconds(time: np.ndarray, since: Any = 0, missing: np.ndarray | None = None) -> pa.Array:
    return pa.array((time - since) / TICKS_PER_S, mask=missing)


def _overrun(ledger: Ledger, rows: np.ndarray) -> np.ndarray:
    requests, factor = ledger.requests, ledger.relaxation[rows]
    asked, pickup = requests.request_time[rows], requests.pickup_time[rows]
    dropoff = ledger.dropoff_time[rows]
    delay = dropoff + ledger.walk_from[rows] - asked - requests.direct[rows]
    overruns = [
        pickup - asked - ledger.max_wait[rows] * factor,
        delay - ledger.max_delay[rows] * factor,
        dropoff - pickup - ledger.max_ride[rows] * factor,
    ]
    return np.maximum(np.max(overruns, axis=0), 0)


def _too_large(needs: np.ndarray, fleet: Fleet) -> np.ndarray:
    too_large = np.full(len(needs), len(fleet.node) > 0)
    for seats, places in set(
        zip(fleet.capacity.tolist(), fleet.duty["places"].tolist(), strict=True)
    ):
        too_large &= (needs["seats"] > seats) | (needs["places"] > places)
    return too_large


def _outcomes(ledger: Ledger, rows: np.ndarray, fleet: Fleet) -> pa.Array:
    had_vehicle = ledger.promises.assigned_time[rows] != NONE
    plain = {
        "served": ledger.dropoff_time[rows] != NONE,
        "cancelled": ledger.cancelled[rows] & had_vehicle,
        "party_too_large": _too_large(ledger.requests.needs[rows], fleet),
        "gave_up": ledger.cancelled[rows],
    }
    codes = [OUTCOMES.index(outcome) for outcome in plain]
    otherwise = np.array([OUTCOMES.index(cause) for cause in CAUSES])[ledger.cause[rows]]
    outcomes, barred = np.select(list(plain.values()), codes, otherwise), ledger.barred[rows]
    return pa.array(OUTCOMES).take(np.where(barred == NONE, outcomes, barred))


class Recorder:
    """Writes rows to a sink, with the user's node ids and in seconds of their day."""

    def __init__(self, sink: Sink, node_ids: np.ndarray, timetable: Timetable) -> None:
        self._sink = sink
        ids = pa.array(node_ids)
        self._node_ids = ids if pa.types.is_integer(ids.type) else ids.cast(pa.string())
        self._days = pa.array([day.isoformat() for day in timetable.days])
        self._midnights, self._starts = np.array(timetable.midnights), np.array(timetable.starts)
        self._schemas = record_schemas(self._node_ids.type) | charging_schemas(self._node_ids.type)

    def _write(self, table: str, day: np.ndarray, columns: Mapping[str, Any]) -> None:
        schema = self._schemas[table].remove(0)
        columns = {"day": self._days.take(day), **columns}
        arrays = [columns[name] for name in schema.names]
        self._sink.write(table, pa.Table.from_arrays(arrays, schema=schema))

    def requests(self, ledger: Ledger, rows: np.ndarray, fleet: Fleet) -> None:
        for start in range(0, max(len(rows), 1), _ROWS_AT_ONCE):
            self._request_rows(ledger, rows[start : start + _ROWS_AT_ONCE], fleet)

    def _request_rows(self, ledger: Ledger, rows: np.ndarray, fleet: Fleet) -> None:
        requests, promises, nodes = ledger.requests, ledger.promises, self._node_ids
        midnight = self._midnights[ledger.day[rows]]
        unserved = ledger.dropoff_time[rows] == NONE
        unassigned = promises.assigned_time[rows] == NONE
        until_due = (requests.direct[rows] + ledger.max_delay[rows]) * ledger.arrive_by[rows]
        named = requests.request_time[rows] + until_due  # the time by which it was selected
        not_before = ledger.earliest_arrival[rows]
        columns = {
            "request_id": ledger.request_id[rows],
            "origin": nodes.take(ledger.origin[rows]),
            "destination": nodes.take(ledger.destination[rows]),
            "passengers": requests.passengers[rows],
            "request_s": _seconds(requests.request_time[rows], midnight),
            "direct_s": _seconds(requests.direct[rows]),
            "direct_km": ledger.direct_m[rows] / 1000,
            "vehicle_id": pa.array(requests.vehicle[rows], mask=unserved),
            "pickup_s": _seconds(requests.pickup_time[rows], midnight, unserved),
            "dropoff_s": _seconds(ledger.dropoff_time[rows], midnight, unserved),
            "outcome": _outcomes(ledger, rows, fleet),
            "assigned_s": _seconds(promises.assigned_time[rows], midnight, unassigned),
            "planned_pickup_s": _seconds(promises.planned_pickup[rows], midnight, unassigned),
            "max_wait_s": _seconds(ledger.max_wait[rows]),
            "max_delay_s": _seconds(ledger.max_delay[rows]),
            "max_ride_s": _seconds(ledger.max_ride[rows], 0, ledger.max_ride[rows] == NEVER),
            "relaxation": ledger.relaxation[rows],
            "late_s": _seconds(np.where(unserved, 0, _overrun(ledger, rows))),
            "exclusive": requests.exclusive[rows],
            "pickup_node": nodes.take(requests.origin[rows]),
            "dropoff_node": nodes.take(requests.destination[rows]),
            "walk_m": ledger.walk_m[rows],
            "walk_to_s": _seconds(ledger.walk_to[rows]),
            "walk_from_s": _seconds(ledger.walk_from[rows]),
            "cancel_s": _seconds(ledger.gives_up[rows], midnight, ~ledger.cancelled[rows]),
            "warm_up": named < self._starts[ledger.day[rows]],
            "source_id": pa.array(ledger.source_id[rows], pa.string(), from_pandas=True),
            "booked_s": _seconds(ledger.booked[rows], midnight, ledger.booked[rows] == NEVER),
            "arrive_by": ledger.arrive_by[rows],
            "earliest_dropoff_s": _seconds(not_before, midnight, not_before == 0),
            "wheelchairs": ledger.wheelchairs[rows],
            "dwell_s": _seconds(requests.needs["dwell"][rows]),
        }
        self._write("requests", ledger.day[rows], columns)

    def legs(self, legs: np.ndarray, day: int) -> None:
        columns = {
            "vehicle_id": legs["vehicle"].copy(),
            "from_node": self._node_ids.take(legs["from_node"].copy()),
            "to_node": self._node_ids.take(legs["to_node"].copy()),
            "start_s": _seconds(legs["start"], self._midnights[day]),
            "end_s": _seconds(legs["end"], self._midnights[day]),
            "km": legs["length_m"] / 1000,
            "onboard": legs["onboard"].copy(),
            "purpose": pa.array(PURPOSES).take(legs["purpose"].copy()),
        }
        self._write("legs", np.full(len(legs), day), columns)

    def windows(self, ends: np.ndarray, values: Mapping[str, np.ndarray], day: int) -> None:
        columns = {"time_s": _seconds(ends, self._midnights[day])}
        for field in self._schemas["windows"]:
            if field.name in values:
                column = pa.array(values[field.name], from_pandas=True)
                columns[field.name] = (
                    column if column.type == field.type else column.cast(field.type)
                )
        self._write("windows", np.full(len(ends), day), columns)

    def vehicles(
        self, roster: Roster, nodes: np.ndarray, ends: np.ndarray, kwh: np.ndarray | None, day: int
    ) -> None:
        vehicles, shifts = roster.columns, roster.shift_columns
        first = np.searchsorted(shifts["vehicle"], np.arange(len(roster)))
        start, end = shifts["start"][first], np.maximum.reduceat(shifts["end"], first)
        if day:
            start = np.where(end == NEVER, 0, start)  # a shift without an end just goes on
        columns = {
            "vehicle_id": np.arange(len(roster), dtype=np.int32),
            "name": list(vehicles["name"]),
            "type": list(vehicles["type"]),
            "capacity": vehicles["capacity"].astype(np.int32),
            "start_node": self._node_ids.take(nodes),
            "shift_start_s": _seconds(start),
            "shift_end_s": _seconds(end, 0, end == NEVER),
            "wheelchair_places": vehicles["wheelchair_places"].astype(np.int32),
            "end_node": self._node_ids.take(pa.array(ends, mask=ends == NONE)),
        }
        columns |= dict.fromkeys([*BATTERY, "start_kwh"], pa.nulls(len(roster), pa.float64()))
        if kwh is not None:
            columns |= {name: pa.array(vehicles[name], from_pandas=True) for name in BATTERY}
            columns["start_kwh"] = pa.array(kwh.copy(), mask=~roster.is_electric)
        self._write("vehicles", np.full(len(roster), day), columns)

    def shifts(self, spells: Spells, day: int) -> None:
        start, end = spells["start"], spells["end"]
        without_break = spells["break_length"] == 0
        columns = {
            "vehicle_id": spells["vehicle"].astype(np.int32),
            "start_s": _seconds(start),
            "end_s": _seconds(end, 0, end == NEVER),
        }
        for column, name in _BREAK_COLUMNS.items():
            columns[column] = _seconds(spells[name], 0, without_break)
        self._write("shifts", np.full(len(start), day), columns)

    def breaks(self, breaks: np.ndarray, day: int) -> None:
        columns = {
            "vehicle_id": breaks["vehicle"].copy(),
            "node": self._node_ids.take(breaks["node"].copy()),
            "start_s": _seconds(breaks["start"], self._midnights[day]),
            "end_s": _seconds(breaks["end"], self._midnights[day]),
        }
        self._write("breaks", np.full(len(breaks), day), columns)

    def charges(self, sessions: np.ndarray, chargers: Chargers, day: int) -> None:
        """The day's sessions, and its sites."""
        sites = {
            "site": pa.array(chargers.names, pa.string()),
            "node": self._node_ids.take(chargers.node),
            "plugs": chargers.plugs,
            "kw": chargers.kw,
            "site_kw": pa.array(chargers.site_kw, mask=np.isinf(chargers.site_kw)),
        }
        self._write("sites", np.full(len(chargers.node), day), sites)
        columns = {name: sites[name].take(sessions["site"].copy()) for name in ("site", "node")}
        columns["vehicle_id"] = sessions["vehicle"].copy()
        for name in ("arrive", "start", "end"):
            columns[f"{name}_s"] = _seconds(sessions[name], self._midnights[day])
        columns |= {name: sessions[name].copy() for name in ("kwh", "arrive_kwh", "kw")}
        self._write("charges", np.full(len(sessions), day), columns)

    def graph(self, table: str, rows: pa.Table, day: int, time: int) -> None:
        count = len(rows)
        rows = rows.add_column(0, "time_s", _seconds(np.full(count, time), self._midnights[day]))
        self._sink.write(table, rows.add_column(0, "day", self._days.take(np.full(count, day))))
