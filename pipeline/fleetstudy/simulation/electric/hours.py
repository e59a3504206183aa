"""When vehicles are on duty while the service is open, and when they are next needed."""

from bisect import bisect_right

import numpy as np

from fleetstudy.fleet.roster import Spells
from fleetstudy.simulation.timetable import Timetable
from fleetstudy.units import DAY, NEVER


class DutyHours:
    def __init__(self, spells: Spells, timetable: Timetable, fleet_size: int) -> None:
        self._fleet_size, run = fleet_size, len(timetable.days) * DAY
        vehicles, starts, ends = [], [], []
        for opens, closes in zip(timetable.opens, timetable.closes, strict=True):
            within = (spells["start"] < closes) & (spells["end"] > opens)
            vehicles.append(spells["vehicle"][within])
            starts.append(np.maximum(spells["start"][within], opens))
            ends.append(np.minimum(spells["end"][within], closes))
        self._vehicle, self._start, self._end = map(np.concatenate, (vehicles, starts, ends))
        self.repeats_at = max(timetable.opens[0] + run, timetable.closes[-1])
        self._openings = [*timetable.opens, self.repeats_at]
        # When each vehicle would start work if the run began again.
        first = np.full(fleet_size, NEVER)
        np.minimum.at(first, self._vehicle, self._start)
        self.starts_again = np.where(first == NEVER, 0, np.maximum(first + run, self.repeats_at))

    def ticks_between(self, first: np.ndarray | int, last: np.ndarray | int) -> np.ndarray:
        """For each vehicle, its time on duty between two times, which may be its own."""
        first, last = (t[self._vehicle] if isinstance(t, np.ndarray) else t for t in (first, last))
        overlap = np.maximum(np.minimum(self._end, last) - np.maximum(self._start, first), 0)
        return np.bincount(self._vehicle, overlap, self._fleet_size)

    def next_opening(self, now: int) -> int:
        return self._openings[min(bisect_right(self._openings, now), len(self._openings) - 1)]
