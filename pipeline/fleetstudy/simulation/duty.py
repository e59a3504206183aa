"""Which shift each vehicle is on, or waits for."""

import numpy as np

from fleetstudy.fleet.roster import BREAK_TIMES, Roster, Spells, joined, later_by
from fleetstudy.model.state import NONE, Fleet
from fleetstudy.simulation.timetable import Timetable
from fleetstudy.units import NEVER, ticks

_OVERTIME_STEP = ticks(30)  # how often a vehicle that works past its shift is looked at


def day_shifts(roster: Roster, timetable: Timetable, index: int) -> Spells:
    """The spells of duty of one day, in ticks after its midnight."""
    midnight = timetable.midnights[index]
    opens, closes = timetable.opens[index] - midnight, timetable.closes[index] - midnight
    return roster.spells(opens, closes, first_day=index == 0)


class Duty:
    """A vehicle without any shift in the run has one that is over at tick 0."""

    def __init__(self, roster: Roster, timetable: Timetable, end_nodes: np.ndarray) -> None:
        days = [
            later_by(day_shifts(roster, timetable, index), midnight)
            for index, midnight in enumerate(timetable.midnights)
        ]
        spells = joined(days)
        self.spells = dict(spells)
        self.has_breaks = bool(spells["break_length"].any())
        # A break that had to start before the opening did so as early as it could.
        has_begun = (spells["break_length"] > 0) & (spells["break_latest"] < timetable.opens[0])
        spells["break_end"] = (spells["break_earliest"] + spells["break_length"]) * has_begun
        spells["break_length"] = spells["break_length"] * ~has_begun
        self._spells = {name: values.astype(np.int32) for name, values in spells.items()}
        bounds = np.searchsorted(spells["vehicle"], np.arange(len(roster) + 1))
        self._next, self._last = bounds[:-1].copy(), bounds[1:]
        self.names, self.end_nodes = roster.columns["name"], end_nodes
        self.shifts_taken = 0
        self.shift_start = np.zeros(len(roster), np.int32)
        self.rostered_break_latest = np.zeros(len(roster), np.int32)  # whatever delays allow
        self.due = 0  # no shift ends sooner that has another after it

    def take_next_shifts(self, fleet: Fleet, now: int) -> np.ndarray:
        """Give its next shift to each vehicle that has finished its last. Returns them."""
        changed = [np.empty(0, np.int64)]
        while now >= self.due:
            has_next = self._next < self._last
            is_done = (fleet.stop_count == 0) & ~is_away(fleet) & (fleet.duty["break_length"] == 0)
            vehicles = np.flatnonzero(has_next & (fleet.shift_end <= now) & is_done)
            if not len(vehicles):
                self.due = int(fleet.shift_end[has_next].min(initial=NEVER))
                break
            self._begin(fleet, vehicles)
            # A shift that passed while the vehicle was held up needs no break.
            fleet.duty["break_length"][vehicles] *= fleet.shift_end[vehicles] > now
            changed.append(vehicles)
        return np.concatenate(changed)

    def next_change(self, fleet: Fleet, now: int) -> int:
        """The next time at which a vehicle may take its next shift."""
        if now < self.due:
            return self.due
        ends = fleet.shift_end[self._next < self._last]
        return int(ends[ends > now].min(initial=now + _OVERTIME_STEP))

    def shifts_to_come(self, first: np.ndarray, last: np.ndarray) -> np.ndarray:
        """For each span of time, how many shifts reach into it that no vehicle has taken yet."""
        vehicles = self._spells["vehicle"]
        to_come = np.arange(len(vehicles)) >= self._next[vehicles]
        starts, ends = (np.sort(self._spells[name][to_come]) for name in ("start", "end"))
        return np.searchsorted(starts, last, "right") - np.searchsorted(ends, first, "right")

    def _begin(self, fleet: Fleet, vehicles: np.ndarray) -> None:
        spell = {name: values[self._next[vehicles]] for name, values in self._spells.items()}
        self._next[vehicles] += 1
        self.shifts_taken += len(vehicles)
        self.shift_start[vehicles], fleet.shift_end[vehicles] = spell["start"], spell["end"]
        self.rostered_break_latest[vehicles] = spell["break_latest"]
        fleet.rebalance_target[vehicles] = NONE
        for times in (fleet.ready, fleet.leave):
            times[vehicles] = np.maximum.reduce(
                [times[vehicles], spell["start"], spell["break_end"]]
            )
        duty = {name: spell[name] for name in (*BREAK_TIMES, "break_end")}
        duty |= {"end_node": self.end_nodes[vehicles], "due_back": spell["end"]}
        for name, values in (duty | {"break_node": fleet.node[vehicles]}).items():
            fleet.duty[name][vehicles] = values


def is_away(fleet: Fleet) -> np.ndarray:
    """The vehicles that have yet to reach their depot."""
    return (fleet.duty["end_node"] != NONE) & (fleet.duty["end_node"] != fleet.node)
