"""Checks that a run does not live off the charge with which it started."""

import numpy as np

from fleetstudy.results.audit.books import ROUNDING_KWH, Books
from fleetstudy.results.audit.findings import Findings
from fleetstudy.results.audit.records import Columns, Records
from fleetstudy.results.audit.roads import Roads
from fleetstudy.results.store.manifests import Run
from fleetstudy.schema import BALANCE_TOLERANCE
from fleetstudy.units import DAY, HOUR

# A battery does not matter if driving nonstop would use a tenth. In between, either is accepted.
_TOO_LARGE_TO_MATTER, _SURELY_MATTERS = 0.095, 0.105
_KM_FACTOR = 1.1  # equally fast paths differ in length


def check_last_sessions(records: Records, books: Books, found: Findings) -> None:
    """Energy that comes once the run would have begun again is had for nothing."""
    sessions, shifts = books.sessions, records.shifts
    shifts = shifts[np.isin(shifts.vehicle_id, books.fleet.vehicle_id)]
    starts = np.maximum(shifts.start, records.opens[shifts.day])
    is_worked = starts < np.fmin(shifts.end, records.closes[shifts.day])
    needed = np.full(len(books.fleet.day), np.inf)
    again = starts + DAY * len(records.run.days)
    np.minimum.at(needed, books.row_of(shifts.vehicle_id[is_worked]), again[is_worked])
    np.maximum.at(needed, books.row_of(shifts.vehicle_id), shifts.start)  # one of the run-out
    row = books.row_of(sessions.vehicle_id)
    wrong = (sessions.kwh > 0) & (sessions.end > np.maximum(needed[row], records.closes[-1]) + 1)
    depots = books.fleet.end_node[row]
    wrong &= (depots < 0) | (depots == sessions.node)  # elsewhere it may need it to get home
    fault = "vehicle still charges when it would be needed again"
    found.flag("balance", fault, wrong, "vehicle", sessions.vehicle_id)


class Balance:
    def __init__(self, run: Run, roads: Roads, sites: np.ndarray) -> None:
        self._run, self._roads, self._sites = run, roads, np.unique(sites)
        self._fleets: list[Columns] = []
        self._lost_kwh = self._allowed_kwh = 0.0

    def add_block(self, records: Records, books: Books) -> None:
        fleet = books.fleet
        self._period = records.period_names[records.period_at(records.opens[:1])[0]]
        kw = fleet.kwh_per_km * self._roads.mean_speed_kmh(self._period) + fleet.kwh_per_hour
        nonstop_share = kw * books.duty_by(fleet.vehicle_id, np.array(np.inf)) / HOUR
        nonstop_share /= fleet.battery_kwh
        exempt = (nonstop_share < _SURELY_MATTERS) & (fleet.start_kwh == fleet.battery_kwh)
        exempt &= ~np.isin(fleet.vehicle_id, books.sessions.vehicle_id)
        self._lost_kwh += (fleet.start_kwh - books.at_end)[~exempt].sum()
        may_matter = ~exempt | (nonstop_share > _TOO_LARGE_TO_MATTER)
        self._allowed_kwh += BALANCE_TOLERANCE * fleet.battery_kwh[may_matter].sum()
        counted = fleet[~exempt]
        counted.waiting = books.longest_wait(records)[~exempt]
        self._fleets.append(counted)

    def check(self, found: Findings) -> None:
        """A fleet may end lower only if it could not have started lower."""
        allowed = self._allowed_kwh + ROUNDING_KWH
        if self._run.settings["charging"]["start_share"] or self._lost_kwh <= allowed:
            return
        if not len(self._sites) or sum(map(self._room_kwh, self._fleets)) > allowed:
            found.add("balance", "the fleet ends with over 2% of its batteries less than it began")

    def _room_kwh(self, fleet: Columns) -> float:
        """What it starts with beyond the need to go by way of its depots to the nearest sites."""
        sites, rows = self._sites, np.arange(len(fleet.day))
        homes = np.where(fleet.end_node < 0, fleet.start_node, fleet.end_node)
        drive, km = self._fastest(fleet.start_node, homes)
        onward = self._fastest(homes.repeat(len(sites)), np.tile(sites, len(homes)))
        times, lengths = (values.reshape(-1, len(sites)) for values in onward)
        nearest = times.argmin(axis=1)
        least = fleet.reserve_share * fleet.battery_kwh
        least += fleet.kwh_per_km * _KM_FACTOR * (km + lengths[rows, nearest])
        # The drive, and a wait as long as one or both ways.
        to_site = np.where(fleet.end_node < 0, 2, 3) * times[rows, nearest]
        least += fleet.kwh_per_hour * (2 * drive + to_site + fleet.waiting) / HOUR
        return float((fleet.start_kwh - least).clip(min=0).sum())

    def _fastest(self, sources: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        any_time = np.full(len(sources), np.inf)
        return self._roads.fastest(self._period, sources, targets, any_time, "nothing")
