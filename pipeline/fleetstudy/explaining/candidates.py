"""What the records prove about each vehicle's chance to serve a request."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fleetstudy.explaining.batteries import batteries_at, km_to_serve
from fleetstudy.explaining.whereabouts import first_chance_s, whereabouts
from fleetstudy.explaining.words import Day, is_stop
from fleetstudy.results.run_sheets import (
    BREAK,
    CHARGE,
    EMPTY_DRIVES,
    PICK_UP,
    QUEUE,
    SHIFT_ENDS,
    SHIFT_STARTS,
    spells_of,
)
from fleetstudy.results.store.vehicle_blocks import Block

TOO_SMALL, OFF_DUTY, TOO_FAR, SHIFT_TOO_SHORT, POSSIBLE, CHARGING, TOO_LOW = range(7)
TO_CHARGE = (EMPTY_DRIVES["charge"], QUEUE, CHARGE)  # the rows of an errand to a plug
_EQUAL_S = 0.05  # half a tick


class Gap(NamedTuple):
    """A time in which a vehicle was empty, and how the request would have fitted into it."""

    after: Any  # rows of its run sheet
    before: Any  # None if nothing followed
    pickup_s: float
    ready_s: float  # for `before`


class Candidates:
    """A request against the fleet. Every time is the earliest possible, by the fastest roads."""

    def __init__(self, day: Day, request: Any) -> None:
        self._day, self._request = day, request
        run, streets = day.run, day.streets
        self._service = run.settings["service"]
        self.seen_s = first_chance_s(day, request)
        self.earliest_s = request.request_s + request.walk_to_s
        self.looked_s = max(self.seen_s, request.request_s)  # when nearness is measured
        start, end = streets.positions([request.pickup_node, request.dropoff_node])
        self._to_start, self._from_end = streets.times_around(run, self.looked_s, start, end)
        drive_s = streets.times_around(run, self.looked_s, end, end)[0][start]
        self.ride_s = drive_s + request.dwell_s + self._service["dwell_per_stop_s"]
        due_s = request.arrival_by_s - request.walk_from_s
        self.latest_s = min(request.pickup_by_s, due_s - self.ride_s)
        self.seats, self.places = self._needs(request)
        self.spells = spells_of(Block(run, 0, 1))

    def _needs(self, party: Any) -> tuple[Any, Any]:
        """Seats and wheelchair places."""
        seats_each = self._service.get("wheelchair_seats") or 0
        seats = party.passengers + party.wheelchairs * (seats_each - 1)
        return seats, party.wheelchairs * (not seats_each)

    def judged(self) -> pd.DataFrame:
        """By vehicle: its `verdict`, the times that this rests on, and its drive `away_s`."""
        day = self._day
        fleet = day.vehicles.join(whereabouts(day, self.seen_s))
        near = fleet if self.looked_s == self.seen_s else whereabouts(day, self.looked_s)
        fleet["near"] = day.streets.nodes["node_id"].to_numpy()[near["node"]]
        fleet["away_s"] = near["free_s"] - self.looked_s + self._to_start[near["node"]]
        fleet["comes_s"] = fleet["free_s"] + self._to_start[fleet["node"]]
        has_depot = fleet["end_node"].notna()
        fleet["back_s"] = 0.0
        depots = day.streets.positions(fleet.loc[has_depot, "end_node"].tolist())
        fleet.loc[has_depot, "back_s"] = self._from_end[depots]
        fleet = fleet.join(self._best_spells(fleet))
        tests = {
            TOO_SMALL: (fleet["capacity"] < self.seats)
            | (fleet["wheelchair_places"] < self.places),
            OFF_DUTY: fleet["end_s"].isna(),
            TOO_FAR: fleet["comes_s"] > self.latest_s + _EQUAL_S,
            SHIFT_TOO_SHORT: fleet["done_s"] > fleet["end_s"] + _EQUAL_S,
        }
        if day.run.has_batteries:
            fleet = fleet.join(self._batteries(fleet, near["node"].to_numpy()))
            tests[CHARGING] = fleet["charging_s"].notna()
            tests[TOO_LOW] = fleet["needs_kwh"] > fleet["level_kwh"] - fleet["reserve_kwh"]
        return fleet.assign(verdict=np.select(list(tests.values()), list(tests), POSSIBLE))

    def _batteries(self, fleet: pd.DataFrame, nodes: np.ndarray) -> pd.DataFrame:
        own = batteries_at(self._day, self.looked_s, self.latest_s).loc[fleet.index]
        km = km_to_serve(self._day, self._request, nodes, fleet["end_node"])
        hours = (fleet["away_s"] + self.ride_s) / 3600
        return own.assign(
            needs_kwh=km * own["kwh_per_km"] + hours * own["kwh_per_hour"],
            reserve_kwh=own["reserve_share"] * own["battery_kwh"],
        )

    def _best_spells(self, fleet: pd.DataFrame) -> pd.DataFrame:
        """Of each vehicle's spells that touch the time for the pick-up, that which ends last."""
        spells = self.spells
        touches = spells["start_s"] <= self.latest_s
        spells = spells[touches & (spells["end_s"] > max(self.earliest_s, self.seen_s))]
        spells = spells.drop_duplicates("vehicle_id", keep="last").set_index("vehicle_id")
        own = fleet.loc[spells.index]
        pickup_s = np.maximum(own["comes_s"], spells["start_s"]).clip(lower=self.earliest_s)
        return spells.assign(done_s=self._dropoff_s(pickup_s) + own["back_s"])

    def _dropoff_s(self, pickup_s: Any) -> Any:
        not_before = self._request.earliest_dropoff_s
        not_before = -np.inf if not_before is None else not_before - self._request.walk_from_s
        return np.maximum(pickup_s + self.ride_s, not_before)

    def is_full(self, vehicle: Any, sheet: pd.DataFrame) -> bool:
        """Whether its riders left no room for the party at any time for the pick-up."""
        stops = sheet[sheet["passengers"].notna() & (sheet["time_s"] <= self.latest_s + _EQUAL_S)]
        sign = np.where(stops["event"] == PICK_UP, 1, -1)
        seats, places = ((sign * own).cumsum() for own in self._needs(stops))
        has_room = seats + self.seats <= vehicle.capacity
        has_room &= places + self.places <= vehicle.wheelchair_places
        before = int((stops["time_s"] < max(self.earliest_s, self.seen_s)).sum())
        return before > 0 and not has_room.iloc[before - 1 :].any()

    def gaps(self, vehicle: Any, sheet: pd.DataFrame) -> list[Gap]:
        """The times between its stops, as it made them, from which it could reach the pick-up."""
        rows = sheet[is_stop(sheet) | sheet["event"].isin([SHIFT_STARTS, SHIFT_ENDS, *TO_CHARGE])]
        gaps, halt_s = [], self._service["dwell_per_stop_s"]
        in_turn: list[Any] = [*rows.itertuples(), None]
        for after, before in pairwise(in_turn):
            is_over = before and before.time_s <= max(self.earliest_s, self.seen_s)
            if after.onboard or after.event == SHIFT_ENDS or is_over:
                continue
            free_s = np.fmax(after.time_s, after.until_s) + halt_s * pd.notna(after.passengers)
            comes_s = vehicle.comes_s
            if free_s > self.seen_s and pd.notna(after.node):
                comes_s = free_s + self._to_start[self._position(after.node)]
            if (pickup_s := max(comes_s, free_s, self.earliest_s)) <= self.latest_s + _EQUAL_S:
                left_s = self._dropoff_s(pickup_s) + self._request.dwell_s + halt_s
                gaps.append(Gap(after, before, pickup_s, left_s + self._onward_s(vehicle, before)))
        return gaps

    def _onward_s(self, vehicle: Any, row: Any) -> float:
        if row is None or row.event == BREAK:
            return 0
        is_a_place = row.event in (PICK_UP, *TO_CHARGE)
        return self._from_end[self._position(row.node)] if is_a_place else vehicle.back_s

    def _position(self, node: Any) -> int:
        return self._day.streets.positions([node])[0]


def overrun_s(gap: Gap) -> float:
    """By how much the ride does not fit; 0 if it does."""
    over_s = gap.ready_s - gap.before.time_s if gap.before else 0
    return over_s if over_s > _EQUAL_S else 0
