"""The day in slots of the start grid, and the shifts that the rules allow in it."""

from collections.abc import Iterable
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from fleetstudy.errors import FleetstudyError
from fleetstudy.settings.plan import DAY_MIN
from fleetstudy.settings.scenario import Settings

_LAST_RIDE_S = 1800  # allowed for the direct drive of a ride that starts as the hours close
_DEPOT_DRIVE_MIN = 10  # a guess at what each end of a shift loses; the simulation has the truth


class Shift(NamedTuple):
    type: str
    start: int  # its first slot
    slots: int

    @property
    def end(self) -> int:
        return self.start + self.slots


Shifts = tuple[Shift, ...]  # a roster, sorted, before its shifts are given to vehicles


class ShiftRules:
    """The slots cover the simulated hours. Those of a whole day form a ring."""

    def __init__(self, settings: Settings) -> None:
        plan, demand = settings.plan, settings.demand
        self._plan, self.step = plan, plan.grid_min
        self._has_depots = bool(plan.depots or settings.fleet.depot)
        opens, closes = round(60 * demand.start_hour, 6), round(60 * demand.end_hour, 6)
        self.first_min = floor(opens / self.step) * self.step
        per_day, spanned = DAY_MIN // self.step, ceil((closes - self.first_min) / self.step)
        self.count, self.is_ring = min(spanned, per_day), spanned >= per_day
        # Shifts at the edges of part of a day also cover the warm-up and the last rides.
        spare, step_s = per_day - self.count, 60 * self.step
        self._run_out = min(ceil((settings.service.delay_limit_s + _LAST_RIDE_S) / step_s), spare)
        self._run_in = min(ceil(demand.warm_up_s / step_s), spare - self._run_out)
        edges = self.first_min + self.step * np.arange(spanned + 1)
        paid = np.diff(edges.clip(opens, closes)) / 60
        self._paid_hours = np.bincount(np.arange(spanned) % self.count, paid)
        every = (Shift("", s, n) for s in range(self.count) for n in range(1, self.count + 1))
        self._presence = {s[1:]: self._present(s) for s in every if self._obeys(s)}
        self._refuse_gaps()

    def all_of(self, vehicle_type: str) -> list[Shift]:
        return [Shift(vehicle_type, *times) for times in self._presence]

    def allows(self, shift: Shift) -> bool:
        return shift[1:] in self._presence

    def slots_of(self, shift: Shift) -> np.ndarray:
        return np.arange(shift.start, shift.end) % self.count

    def slot_at(self, seconds: np.ndarray) -> np.ndarray:
        slots = ((seconds / 60 - self.first_min) // self.step).astype(int)
        return slots % self.count if self.is_ring else slots.clip(0, self.count - 1)

    def paid_hours(self, shift: Shift) -> float:
        return float(self._paid_hours[self.slots_of(shift)].sum())

    def presence(self, shifts: Iterable[Shift]) -> np.ndarray:
        """The vehicles at work in each slot: on duty, less breaks and drives to the depot."""
        return sum((self._presence[shift[1:]] for shift in shifts), np.zeros(self.count))

    def on_duty(self, shifts: Iterable[Shift]) -> np.ndarray:
        return np.ceil([self._presence[s[1:]] for s in shifts]).reshape(-1, self.count).sum(axis=0)

    def minutes(self, shift: Shift) -> tuple[int, int]:
        """Its start and end, after the midnight of the simulated day."""
        start = shift.start - self._run_in * (shift.start == 0)
        end = shift.end + self._run_out * (shift.end == self.count)
        return self.first_min + self.step * start, self.first_min + self.step * end

    def break_window(self, shift: Shift) -> tuple[int, int] | None:
        """In the shift's middle half, with no more work than allowed on either side."""
        (start, end), length = self.minutes(shift), self._plan.break_min
        work = 60 * self._plan.break_after_hours
        if not length or end - start <= work:
            return None
        edge = max(ceil(end - start - work - length), (end - start) // 4)
        return start + edge, end - edge

    def _obeys(self, shift: Shift) -> bool:
        plan, (start, end) = self._plan, self.minutes(shift)
        # Only simulated hours are paid, so those outside do not make a shift long enough.
        least = min(plan.shift_minutes[0], self.count * self.step)
        return (
            (self.is_ring or shift.end <= self.count)
            and shift.slots * self.step >= least
            and plan.shift_minutes[0] <= end - start <= plan.shift_minutes[-1]
            and (plan.over_midnight or start // DAY_MIN == (end - 1) // DAY_MIN)
        )

    def _present(self, shift: Shift) -> np.ndarray:
        edges = self.first_min + self.step * np.arange(shift.start, shift.end + 1)
        start, end = self.minutes(shift)
        drive = min(_DEPOT_DRIVE_MIN, self.step / 3) * self._has_depots
        minutes = np.diff(edges.clip(start + drive, end - drive)).astype(float)
        if window := self.break_window(shift):
            resting = min(self._plan.break_min / (window[1] - window[0]), 0.9)
            minutes -= resting * np.diff(edges.clip(*window))
        return np.bincount(self.slots_of(shift), minutes.clip(1) / self.step, self.count)

    def _refuse_gaps(self) -> None:
        if self.on_duty(self.all_of("")).all():
            return
        plan = self._plan
        midnight = "" if plan.over_midnight else ", or set plan.over_midnight=true"
        raise FleetstudyError(
            f"Shifts of {plan.min_shift_hours:g} to {plan.max_shift_hours:g} hours cannot cover "
            "the simulated hours, their warm-up and their last rides. Change plan.min_shift_hours "
            f"or plan.max_shift_hours, or demand.start_hour and demand.end_hour{midnight}."
        )
