"""What batteries add to the start, the days and the end of a run."""

import numpy as np

from fleetstudy.fleet.chargers import Chargers
from fleetstudy.fleet.roster import Roster
from fleetstudy.model.method import Context
from fleetstudy.simulation.duty import Duty
from fleetstudy.simulation.electric.charging import INTERVAL, Charging
from fleetstudy.simulation.electric.equipment import equipment_of
from fleetstudy.simulation.electric.hours import DutyHours
from fleetstudy.simulation.electric.repeating import Levels
from fleetstudy.simulation.loading import load_policy
from fleetstudy.simulation.operation import Operation
from fleetstudy.simulation.timetable import Timetable
from fleetstudy.units import DAY


class ElectricRun:
    """It lasts over all tries of the run."""

    def __init__(self, roster: Roster, chargers: Chargers, start_share: float | None) -> None:
        self._roster, self.chargers, self._levels = roster, chargers, Levels(start_share)
        self._has_to_repeat = start_share is None

    def begin(
        self,
        operation: Operation,
        timetable: Timetable,
        duty: Duty,
        context: Context,
        notice_of_bookings: int,
    ) -> None:
        settings, fleet, roster = context.settings, operation.fleet, self._roster
        hours, streets = DutyHours(duty.spells, timetable, len(roster)), operation.view().streets
        equipment = equipment_of(
            roster, self.chargers, timetable, hours, duty.end_nodes, streets, settings.charging
        )
        policy = load_policy(settings)(equipment, context)
        self._charging = operation.charging = Charging(
            settings, policy, timetable, hours, duty, fleet, operation.log, notice_of_bookings
        )
        self._operation, self._last_chance = operation, timetable.midnights[-1] + 2 * DAY
        least = self._charging.least_start(operation.view())
        self._charging.books.kwh[:] = self._levels.start(policy, least, duty.names)

    def levels(self) -> np.ndarray:
        self._charging.books.keep_to(self._operation.now)
        return self._charging.books.kwh

    def begin_day(self, context: Context) -> None:
        self._charging.policy.begin_day(context)

    def go_on_to_the_plugs(self) -> None:
        """After the last rider, until each vehicle that will charge before the next day has its
        session, and those with a depot are back."""
        operation = self._operation
        while self._has_to_repeat and self._charging.equipment.needs_charging.any():
            operation.run_until(operation.now + INTERVAL)
            operation.charge()
            if self._charging.is_done_for_the_night(operation.now):
                return
            if operation.now + INTERVAL >= self._last_chance:
                return

    def take_sessions(self) -> np.ndarray:
        return self._charging.errands.take_sessions()

    def repeats(self) -> bool:
        """If not, the next try starts from other levels."""
        return self._levels.are_settled(self._charging.equipment, self.levels())
