"""What each battery of a run holds at any time. A `vehicle` is a row of the electric fleet."""

import numpy as np

from fleetstudy.results.metrics.columns import (
    VEHICLE_STRIDE,
    Columns,
    in_ticks,
    read_columns,
    take,
)
from fleetstudy.results.metrics.sessions import delivered, read_sessions
from fleetstudy.results.store.vehicle_blocks import Block
from fleetstudy.schema import BATTERY
from fleetstudy.units import DAY, HOUR, NEVER, ticks

_BEFORE_ALL = -NEVER


class Accrual:
    """An amount that each vehicle gathers evenly over spans of time, which do not overlap."""

    def __init__(
        self, vehicles: np.ndarray, starts: np.ndarray, ends: np.ndarray, amounts: np.ndarray
    ) -> None:
        starts, ends = _clock(vehicles, starts), _clock(vehicles, ends)
        order = np.lexsort((ends, starts))
        self._times = np.append(-float(VEHICLE_STRIDE), np.column_stack([starts, ends])[order])
        self._totals = np.repeat(np.append(0.0, amounts[order].cumsum()), 2)[:-1]

    def by(self, vehicles: np.ndarray, times: np.ndarray) -> np.ndarray:
        before = np.interp(_clock(vehicles, _BEFORE_ALL), self._times, self._totals)
        return np.interp(_clock(vehicles, times), self._times, self._totals) - before


class Batteries:
    """All but the driving, whose legs are read block by block."""

    def __init__(self, whole: Block) -> None:
        run = whole.run
        midnights = DAY * np.arange(len(run.days))
        self.starts, self.closes = (midnights + ticks(3600 * hour) for hour in run.hours)
        closed_since = np.append(_BEFORE_ALL, self.closes[:-1])
        self.opens = np.maximum(self.starts - ticks(run.warm_up_s), closed_since)

        fleet = read_columns(whole, "vehicles", ["vehicle_id", "type", *BATTERY, "start_kwh"])
        fleet = take(fleet, (fleet["day"] == 0) & (fleet["battery_kwh"] > 0))
        self.fleet = take(fleet, np.argsort(fleet["vehicle_id"]))
        sites = read_columns(whole, "sites", ["site", "node", "plugs", "kw", "site_kw"])
        self.sites = take(sites, sites["day"] == 0)
        self.sessions = read_sessions(whole, self.fleet, self.sites)
        self._charging = take(self.sessions, self.sessions["kwh"] > 0)
        self.duty = self._read_duty(whole)

    def own(self, records: Columns) -> Columns:
        """The rows of electric vehicles, with their `vehicle`."""
        rows = take(records, np.isin(records["vehicle_id"], self.fleet["vehicle_id"]))
        return rows | {"vehicle": np.searchsorted(self.fleet["vehicle_id"], rows["vehicle_id"])}

    def _read_duty(self, whole: Block) -> Accrual:
        shifts = self.own(read_columns(whole, "shifts", ["vehicle_id", "start_s", "end_s"]))
        hours = self.opens[shifts["day"]], self.closes[shifts["day"]]
        starts, ends = (
            in_ticks(np.nan_to_num(shifts[name], nan=NEVER) + shifts["offset_s"]).clip(*hours)
            for name in ("start_s", "end_s")
        )
        return Accrual(shifts["vehicle"], starts, ends, (ends - starts) / HOUR)

    def duty_hours(self, since: str, until: str) -> np.ndarray:
        """The hours on duty between two moments of each session."""
        vehicles, first, last = (self.sessions[name] for name in ("vehicle", since, until))
        return self.duty.by(vehicles, last) - self.duty.by(vehicles, first)

    def standing_use(self, times: np.ndarray) -> np.ndarray:
        """The kWh of `kwh_per_hour` by each time, a row for each vehicle."""
        vehicles, sessions = self._rows(), self.sessions
        rate = self.fleet["kwh_per_hour"][vehicles]
        if not rate.any():
            return np.zeros((len(vehicles), len(times)))
        on_duty = self.duty.by(vehicles, times)
        if len(sessions["vehicle"]):
            last, at_sites = _latest(sessions, vehicles, times, self.duty_hours("arrive", "end"))
            rest = self.duty.by(vehicles, sessions["end"][last]) - on_duty
            on_duty = on_duty - at_sites + np.where(last >= 0, rest.clip(min=0), 0)
        return rate * on_duty

    def charged(self, times: np.ndarray) -> np.ndarray:
        """The kWh taken in by each time, a row for each vehicle."""
        vehicles, sessions = self._rows(), self._charging
        if not len(sessions["vehicle"]):
            return np.zeros((len(vehicles), len(times)))
        last, kwh = _latest(sessions, vehicles, times, sessions["kwh"])
        # The curve takes much memory, and few of the cells lie within a session.
        vehicle, moment = np.nonzero((last >= 0) & (times < sessions["end"][last]))
        rows = last[vehicle, moment]
        kwh[vehicle, moment] -= sessions["kwh"][rows] - delivered(sessions, rows, times[moment])
        return kwh

    def _rows(self) -> np.ndarray:
        return np.arange(len(self.fleet["vehicle_id"]))[:, None]


def _clock(vehicles: np.ndarray, times: np.ndarray | int) -> np.ndarray:
    return vehicles.astype(np.int64) * VEHICLE_STRIDE + times


def _latest(
    sessions: Columns, vehicles: np.ndarray, times: np.ndarray, amounts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The last session that a vehicle came to by each time, or -1, and the amounts up to it."""
    arrivals = _clock(sessions["vehicle"], sessions["arrive"])
    first = np.searchsorted(sessions["vehicle"], vehicles)
    after = np.searchsorted(arrivals, _clock(vehicles, times), side="right")
    totals = np.append(0, amounts.cumsum())
    return np.where(after > first, after - 1, -1), totals[after] - totals[first]
