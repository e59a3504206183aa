"""Checks that a run does not live off the charge with which it started."""

import numpy as np

from fleetstudy.results.audit.books import ROUNDING_KWH, Books
from fleetstudy.results.audit.findings import Findings
from fleetstudy.results.audit.records import Columns, Records
from fleetstudy.results.audit.roads import Roads
from fleetstudy.results.store.manifests import Run
from fleetstudy.schema import BALANCE_TOLERANCE
from fleetstudy.units import HOUR, ticks

_TOO_LARGE_TO_MATTER = 0.1  # the most that is used of such a battery
_DECISION_AND_SHORTEST_SESSION_S = 360
_KM_FACTOR = 1.1  # equally fast paths differ in length


class Balance:
    def __init__(self, run: Run, roads: Roads, sites: np.ndarray) -> None:
        self._run, self._roads, self._sites = run, roads, np.unique(sites)
        self._fleets: list[Columns] = []
        self._lost_kwh = self._allowed_kwh = 0.0

    def add_block(self, records: Records, books: Books) -> None:
        fleet = books.fleet
        lost = fleet.start_kwh - books.at_end
        exempt = lost < _TOO_LARGE_TO_MATTER * fleet.battery_kwh
        exempt &= fleet.start_kwh == fleet.battery_kwh
        exempt &= ~np.isin(fleet.vehicle_id, books.sessions.vehicle_id)
        self._lost_kwh += lost[~exempt].sum()
        self._allowed_kwh += BALANCE_TOLERANCE * fleet.battery_kwh.sum()
        counted = fleet[~exempt]
        shifts = records.shifts[np.isin(records.shifts.vehicle_id, counted.vehicle_id)]
        counted.longest_break = np.zeros(len(counted.day))
        rows = np.searchsorted(counted.vehicle_id, shifts.vehicle_id)
        np.fmax.at(counted.longest_break, rows, shifts.break_length)
        self._fleets.append(counted)
        self._period = records.period_names[records.period_at(records.opens[:1])[0]]

    def check(self, found: Findings) -> None:
        """A fleet may end lower only if it could not have started lower."""
        allowed = self._allowed_kwh + ROUNDING_KWH
        if self._run.settings["charging"]["start_share"] or self._lost_kwh <= allowed:
            return
        if not len(self._sites) or sum(map(self._room_kwh, self._fleets)) > allowed:
            found.add("balance", "the fleet ends with over 2% of its batteries less than it began")

    def _room_kwh(self, fleet: Columns) -> float:
        """What it starts with beyond the need to go by way of its depots to the nearest sites."""
        settings, sites, rows = self._run.settings, self._sites, np.arange(len(fleet.day))
        homes = np.where(fleet.end_node < 0, fleet.start_node, fleet.end_node)
        drive, km = self._fastest(fleet.start_node, homes)
        onward = self._fastest(homes.repeat(len(sites)), np.tile(sites, len(homes)))
        times, lengths = (values.reshape(-1, len(sites)) for values in onward)
        nearest = times.argmin(axis=1)
        notice_s = settings["window_s"] + settings["charging"]["plug_in_s"]
        waiting = fleet.longest_break + 2 * ticks(notice_s + _DECISION_AND_SHORTEST_SESSION_S)
        least = fleet.reserve_share * fleet.battery_kwh
        least += fleet.kwh_per_km * _KM_FACTOR * (km + lengths[rows, nearest])
        least += fleet.kwh_per_hour * (2 * (drive + times[rows, nearest]) + waiting) / HOUR
        return float((fleet.start_kwh - least).clip(min=0).sum())

    def _fastest(self, sources: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        any_time = np.full(len(sources), np.inf)
        return self._roads.fastest(self._period, sources, targets, any_time, "nothing")
