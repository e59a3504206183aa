"""Which shift each vehicle is on, or waits for."""

import numpy as np
import pandas as pd

from fleetstudy.fleet.roster import Roster, joined
from fleetstudy.model.state import NONE, Fleet
from fleetstudy.simulation.timetable import Timetable
from fleetstudy.units import NEVER


def day_shifts(roster: Roster, timetable: Timetable, index: int) -> pd.DataFrame:
    """The spells of duty of one day, in ticks after its midnight."""
    midnight = timetable.midnights[index]
    opens, closes = timetable.opens[index] - midnight, timetable.closes[index] - midnight
    return roster.on_duty(opens, closes, first_day=index == 0)


class Duty:
    """A vehicle without any shift in the run has one that is over at tick 0."""

    def __init__(self, roster: Roster, timetable: Timetable) -> None:
        days = []
        for index, midnight in enumerate(timetable.midnights):
            own = day_shifts(roster, timetable, index)
            end = (own["end"] + midnight).clip(upper=NEVER)
            days.append(own.assign(start=own["start"] + midnight, end=end))
        spells = joined(pd.concat(days))
        self._starts, self._ends = (spells[time].to_numpy(np.int32) for time in ("start", "end"))
        bounds = np.searchsorted(spells["vehicle"], np.arange(len(roster) + 1))
        self._next, self._last = bounds[:-1].copy(), bounds[1:]
        self.shift_start = np.zeros(len(roster), np.int32)
        self._due = 0  # no shift ends sooner that has another after it

    def take_next_shifts(self, fleet: Fleet, now: int) -> None:
        """Give its next shift to each vehicle that has finished its last, and its plan."""
        while now >= self._due:
            has_next = self._next < self._last
            vehicles = np.flatnonzero(has_next & (fleet.shift_end <= now) & (fleet.stop_count == 0))
            if not len(vehicles):
                self._due = fleet.shift_end[has_next].min(initial=NEVER)
                return
            spells = self._next[vehicles]
            self._next[vehicles] += 1
            self.shift_start[vehicles] = self._starts[spells]
            fleet.shift_end[vehicles] = self._ends[spells]
            fleet.rebalance_target[vehicles] = NONE
            for times in (fleet.ready, fleet.leave):
                times[vehicles] = np.maximum(times[vehicles], self._starts[spells])
