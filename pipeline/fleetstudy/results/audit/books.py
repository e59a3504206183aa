"""The audit's own books of what each battery holds, and its own charging curve."""

from collections.abc import Iterator

import numpy as np

from fleetstudy.results.audit.records import Columns, Records, on_vehicle_clock
from fleetstudy.units import HOUR, ticks

ROUNDING_KWH = 1e-3
_POWER_LOST_WHEN_FULL = 0.9
_DECISION_AND_SHORTEST_SESSION_S = 360


class Books:
    """For the electric vehicles of a block. A session counts in full once it has begun."""

    def __init__(self, records: Records) -> None:
        fleet = records.of_vehicles(np.unique(records.vehicles.vehicle_id))
        self.fleet = fleet[fleet.battery_kwh > 0]
        self.legs = records.legs[np.isin(records.legs.vehicle_id, self.fleet.vehicle_id)]
        self.sessions = sessions = records.charges
        shifts = records.shifts
        first = np.maximum(shifts.start, records.opens[shifts.day])
        length = (np.fmin(shifts.end, records.closes[shifts.day]) - first).clip(min=0)
        # A shift of the run-out is listed on two days, and has a length on one at most.
        first = on_vehicle_clock(shifts.vehicle_id, first)[length > 0]
        order = np.argsort(first)
        self._duty_ends = np.append(-np.inf, (first + length[length > 0])[order])
        self._duty = _Sums(first[order], length[length > 0][order])
        self._km = _Sums(on_vehicle_clock(self.legs.vehicle_id, self.legs.end), self.legs.km)
        arrivals = on_vehicle_clock(sessions.vehicle_id, sessions.arrive)
        self._charged = _Sums(arrivals, sessions.kwh)
        self._at_sites = _Sums(arrivals, self.duty_between(sessions.arrive, sessions.end))

    def row_of(self, ids: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.fleet.vehicle_id, ids)

    def duty_by(self, ids: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Ticks within both its shifts and the open hours."""
        clock = on_vehicle_clock(ids, times)
        begun = self._duty.count(clock)
        return self._duty.of(ids, begun) - (self._duty_ends[begun] - clock).clip(min=0)

    def duty_between(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Between two moments of each session."""
        ids = self.sessions.vehicle_id
        return self.duty_by(ids, ends) - self.duty_by(ids, starts)

    def hourly_kwh(self, first: float, last: float) -> np.ndarray:
        """What each vehicle used by the hour between two times."""
        ids, sessions = self.fleet.vehicle_id, self.sessions
        ticks = self.duty_by(ids, np.full(len(ids), last))
        ticks -= self.duty_by(ids, np.full(len(ids), first))
        away = self.duty_between(sessions.arrive.clip(first, last), sessions.end.clip(first, last))
        return self.fleet.kwh_per_hour * (ticks - self.by_vehicle(sessions, away)) / HOUR

    def longest_wait(self, records: Records) -> np.ndarray:
        """The ticks that each vehicle may stand on duty before it is in a queue, drives apart."""
        shifts = records.shifts[np.isin(records.shifts.vehicle_id, self.fleet.vehicle_id)]
        longest_break, settings = np.zeros(len(self.fleet.day)), records.run.settings
        np.fmax.at(longest_break, self.row_of(shifts.vehicle_id), shifts.break_length)
        notice_s = settings["window_s"] + settings["charging"]["plug_in_s"]
        return longest_break + 2 * ticks(notice_s + _DECISION_AND_SHORTEST_SESSION_S)

    def by_vehicle(self, rows: Columns, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.row_of(rows.vehicle_id), values, len(self.fleet.vehicle_id))

    def sessions_before(self, ids: np.ndarray, times: np.ndarray) -> np.ndarray:
        """The number of rows of `sessions` that come before each vehicle's time."""
        return self._charged.count(on_vehicle_clock(ids, times - 0.5))

    def level(
        self, ids: np.ndarray, times: np.ndarray, sessions: np.ndarray | None = None
    ) -> np.ndarray:
        """After the legs that had ended by each time, and after so many `sessions`."""
        sessions = self.sessions_before(ids, times) if sessions is None else sessions
        fleet, row = self.fleet, self.row_of(ids)
        km = self._km.of(ids, self._km.count(on_vehicle_clock(ids, times)))
        level = fleet.start_kwh[row] + self._charged.of(ids, sessions) - km * fleet.kwh_per_km[row]
        if fleet.kwh_per_hour.any():
            ticks = self.duty_by(ids, times) - self._at_sites.of(ids, sessions)
            level -= fleet.kwh_per_hour[row] * ticks / HOUR
        return level

    @property
    def on_arrival(self) -> np.ndarray:
        sessions = self.sessions
        return self.level(sessions.vehicle_id, sessions.arrive, np.arange(len(sessions.day)))

    @property
    def at_end(self) -> np.ndarray:
        return self.level(self.fleet.vehicle_id, np.full(len(self.fleet.day), np.inf))


class _Sums:
    """Running sums of amounts, in the order of the vehicles' clock."""

    def __init__(self, clock: np.ndarray, amounts: np.ndarray) -> None:
        self._clock, self._sums = clock, np.append(0, np.cumsum(amounts))

    def count(self, clock: np.ndarray) -> np.ndarray:
        return np.searchsorted(self._clock, clock, side="right")

    def of(self, ids: np.ndarray, count: np.ndarray) -> np.ndarray:
        """Each vehicle's own part of the first so many."""
        before = np.searchsorted(self._clock, on_vehicle_clock(ids, np.array(-np.inf)))
        return self._sums[count] - self._sums[before]


def could_give(sessions: Columns, times: np.ndarray) -> np.ndarray:
    """The kWh by each time, for sessions with some power, until the battery is full."""
    size, level, kw = sessions.battery_kwh, sessions.arrive_kwh, sessions.kw
    hours = (times - sessions.flows).clip(min=0) / HOUR
    # On the taper, each kWh lowers the power by so many kW, so the power decays exponentially.
    decay = _POWER_LOST_WHEN_FULL * sessions.most_kw / (size - sessions.taper_from * size)
    taken_kw = sessions.most_kw - decay * (level - sessions.taper_from * size)
    full_power_h = np.clip((taken_kw - kw) / (decay * kw), 0, hours)
    tapered = -np.expm1(-decay * (hours - full_power_h)) * np.minimum(taken_kw, kw) / decay
    return np.minimum(kw * full_power_h + tapered, size - level)


def given(sessions: Columns, times: np.ndarray) -> np.ndarray:
    so_far = np.minimum(could_give(sessions, times), sessions.kwh)
    return np.where(times < sessions.end, so_far, sessions.kwh)


def under_way(sessions: Columns, moments: np.ndarray) -> Iterator[tuple[Columns, np.ndarray]]:
    """The sessions in which power flows at one of the sorted moments, with that moment's row."""
    at, after = np.searchsorted(moments, sessions.flows), np.searchsorted(moments, sessions.end)
    while (rows := at < after).any():
        if not rows.all():
            sessions, at, after = sessions[rows], at[rows], after[rows]
        yield sessions, at
        at = at + 1
