"""How long each vehicle can stay at a plug."""

import numpy as np

from fleetstudy.model.method import View
from fleetstudy.model.state import NONE, Fleet
from fleetstudy.network.many_pairs import times_of_pairs
from fleetstudy.simulation.driving import Log
from fleetstudy.simulation.duty import Duty
from fleetstudy.simulation.electric.hours import DutyHours
from fleetstudy.simulation.timetable import Timetable
from fleetstudy.units import NEVER


class TimeOff:
    def __init__(
        self, timetable: Timetable, hours: DutyHours, duty: Duty, fleet: Fleet, log: Log
    ) -> None:
        self._timetable, self._hours, self._duty, self._fleet = timetable, hours, duty, fleet
        self._breaks, self._legs, self.last_closing = log.breaks, log.driving, timetable.closes[-1]
        # If its last session passed its limit: when it came for that.
        self.overstays_since = np.full(len(fleet.node), NEVER)
        self.has_rested_until = np.zeros(len(fleet.node), np.int64)

    def is_on_shift(self, now: int) -> np.ndarray:
        return (self._duty.shift_start <= now) & (now < self._fleet.shift_end)

    def needed_at(self, now: int) -> np.ndarray:
        """When each vehicle is next on duty with the service open; now, if it is."""
        hours, start = self._hours, self._duty.shift_start
        opening = now if self._timetable.is_open(now) else hours.next_opening(now)
        off_until = np.where(start > now, start, hours.starts_again)
        return np.where(self.is_on_shift(now), opening, off_until)

    def may_stay(self, vehicles: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        depots = self._duty.end_nodes[vehicles]
        return (depots == NONE) | (depots == nodes)

    def leave_by(self, view: View, vehicles: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        """When a session at each node must end. The arrays are broadcast against each other."""
        now, duty = view.now, self._fleet.duty[vehicles]
        limit = self._fleet.shift_end[vehicles].astype(np.int64) - duty["break_length"]
        break_latest = np.where(duty["break_length"] > 0, duty["break_latest"], NEVER)
        if (duty["end_node"] != NONE).any():
            depots = np.where(duty["end_node"] == NONE, nodes, duty["end_node"])
            pairs = (np.broadcast_to(ends, depots.shape).flatten() for ends in (nodes, depots))
            way_home = times_of_pairs(view.world.times, *pairs).reshape(depots.shape)
            limit = limit - way_home
            # A break that would end too late for the way home is taken at the depot.
            break_latest = break_latest - way_home * (duty["break_earliest"] > limit)
        limit = np.minimum(limit, break_latest)
        # Energy that comes after the day should have begun again would be had for nothing.
        needed_at, is_open = self.needed_at(now)[vehicles], self._timetable.is_open(now)
        limit = np.minimum(limit, self._hours.repeats_at if is_open else needed_at)
        return np.where(self.is_on_shift(now)[vehicles], limit, needed_at)

    def take_breaks_at_sites(self, view: View, until: np.ndarray) -> None:
        """One whose stay `until` its session ends would make its break late has the break there.

        That is recorded at once, as the session is. It may begin after the session has ended.
        """
        if not self._duty.has_breaks:
            return
        fleet, duty, latest = self._fleet, self._fleet.duty, self._duty.rostered_break_latest
        since = self.overstays_since
        has_not_left = self._legs["end"] <= since
        owed = np.flatnonzero(has_not_left & (duty["break_length"] > 0) & (since <= latest))
        way = times_of_pairs(view.world.times, fleet.node[owed], duty["break_node"][owed])
        way[fleet.stop_count[owed] > 0] = 0  # its plan has room for the break
        for vehicle in owed[until[owed] + way > latest[owed]]:
            start = max(since[vehicle], duty["break_earliest"][vehicle])
            end = start + duty["break_length"][vehicle]
            self._breaks[vehicle] = vehicle, fleet.node[vehicle], start, end
            duty["break_length"][vehicle], duty["break_end"][vehicle] = 0, end
            fleet.ready[vehicle] = fleet.leave[vehicle] = max(end, fleet.leave[vehicle])

    def note_sessions(
        self, now: int, vehicles: np.ndarray, ends: np.ndarray, is_done: np.ndarray
    ) -> None:
        """One session a rest is enough, unless the end of a shift or a break cuts it short."""
        needed_at = self.needed_at(now)[vehicles]
        self.has_rested_until[vehicles] = np.where(is_done | (ends >= needed_at), needed_at, 0)
