"""The energy in each battery."""

import numpy as np

from fleetstudy.errors import FleetstudyError
from fleetstudy.model.batteries import CHARGE
from fleetstudy.model.charging import Equipment
from fleetstudy.model.state import NONE
from fleetstudy.simulation.driving import Log
from fleetstudy.simulation.duty import Duty
from fleetstudy.simulation.electric.hours import DutyHours
from fleetstudy.units import HOUR

_ROUNDING_KWH = 1e-9


class Books:
    """A session counts in full as soon as its vehicle joins the queue."""

    def __init__(self, equipment: Equipment, hours: DutyHours, duty: Duty, log: Log) -> None:
        self._equipment, self._hours, self._duty = equipment, hours, duty
        self._driven_m, self._plug_node = log.driven_m, log.plug_node
        self.kwh, self.driven_kwh = equipment.battery_kwh.copy(), 0.0
        self.parked_until = np.zeros(len(self.kwh), np.int64)  # the end of its last session
        self._kept_to = equipment.opens
        self._draws_on_duty = bool(equipment.kwh_per_hour.any())
        self._least = np.where(equipment.battery_kwh > 0, equipment.reserve_kwh, -np.inf)
        self.of_vehicle = np.zeros(len(self.kwh), CHARGE)
        self.of_vehicle["kwh_per_m"] = equipment.kwh_per_km / 1000
        self.of_vehicle["kwh_per_tick"] = equipment.kwh_per_hour / HOUR
        spells = duty.spells
        np.maximum.at(self.of_vehicle["longest_break"], spells["vehicle"], spells["break_length"])

    def keep_to(self, now: int) -> None:
        """Take off what has been used, and tell the dispatcher what is left."""
        own = self.of_vehicle
        driven = own["kwh_per_m"] * self._driven_m
        self.kwh -= driven
        self.driven_kwh += float(driven @ self._equipment.needs_charging)
        self._driven_m[:] = 0
        if self._draws_on_duty:
            since = np.maximum(self.parked_until, self._kept_to)
            self.kwh -= own["kwh_per_tick"] * self._hours.ticks_between(since, now)
            own["since"] = np.maximum(np.maximum(self.parked_until, self._duty.shift_start), now)
        self._kept_to, own["spare_kwh"] = now, self.kwh - self._least
        # One on its way to a plug may have arrived, and so have used less than it seems.
        self.refuse_flat(np.flatnonzero((self.kwh < 0) & (self._plug_node == NONE)))

    def refuse_flat(self, vehicles: np.ndarray) -> None:
        for vehicle in vehicles[self.kwh[vehicles] < -_ROUNDING_KWH]:
            raise FleetstudyError(
                f"The battery of vehicle '{self._duty.names[vehicle]}' ran flat. Its way to a "
                "plug grew longer than its reserve allows for, or its breaks left no time to go. "
                "Raise fleet.reserve_share or fleet.battery_kwh, or add plugs, best near its depot."
            )

    def duty_kwh(self, vehicles: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
        """What these vehicles use on duty between their own two times, apart from driving."""
        if not self._draws_on_duty:
            return np.zeros(len(vehicles))
        spans = np.zeros((2, len(self.kwh)), np.int64)
        spans[:, vehicles] = first, last
        return (self.of_vehicle["kwh_per_tick"] * self._hours.ticks_between(*spans))[vehicles]
