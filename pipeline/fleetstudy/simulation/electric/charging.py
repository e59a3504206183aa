"""The batteries' part in a run: asking the policy, and keeping what dispatchers see up to date."""

from functools import partial

import numpy as np

from fleetstudy.errors import FleetstudyError
from fleetstudy.model.batteries import Batteries, nothing_walked
from fleetstudy.model.charging import (
    BUSY,
    CHARGES,
    FREE,
    OTHER,
    RESTS,
    SHORTEST_SESSION,
    ChargingPolicy,
    Situation,
)
from fleetstudy.model.dispatcher import Plans
from fleetstudy.model.method import View
from fleetstudy.model.rebalancer import Moves
from fleetstudy.model.state import NONE, Fleet
from fleetstudy.network.times import Streets
from fleetstudy.routing.battery_range import (
    are_running_low,
    batteries_allow,
    kwh_to_go_on,
    moves_in_range,
)
from fleetstudy.settings.scenario import Settings
from fleetstudy.simulation.driving import Log
from fleetstudy.simulation.duty import Duty, is_away
from fleetstudy.simulation.electric.books import Books
from fleetstudy.simulation.electric.equipment import nearest_chargers, speed_bound
from fleetstudy.simulation.electric.errands import Errands
from fleetstudy.simulation.electric.hours import DutyHours
from fleetstudy.simulation.electric.refusals import note_battery_causes
from fleetstudy.simulation.electric.time_off import TimeOff
from fleetstudy.simulation.promises import ACCEPTED, OUT_OF_RANGE, are_well_formed
from fleetstudy.simulation.timetable import Timetable
from fleetstudy.units import NEVER, ticks

INTERVAL = ticks(60)  # between a policy's decisions
_FULL = 0.98
_WORTH_TOPPING_UP = 0.75  # a fuller battery that is too low for a request would stay so


class Charging:
    def __init__(
        self,
        settings: Settings,
        policy: ChargingPolicy,
        timetable: Timetable,
        hours: DutyHours,
        duty: Duty,
        fleet: Fleet,
        log: Log,
        notice_of_bookings: int,
    ) -> None:
        """A dispatcher counts on a vehicle `notice_of_bookings` before it is on duty."""
        self.policy, self.equipment = policy, policy.equipment
        self._timetable, self._hours, self._duty = timetable, hours, duty
        self._fleet, self._legs, self._driven_m = fleet, log.driving, log.driven_m
        self._lag = INTERVAL + ticks(settings.window_s)
        self._notice_of_bookings = notice_of_bookings
        self.books = Books(self.equipment, hours, duty, log)
        self._time_off = TimeOff(timetable, hours, duty, fleet, log)
        self.errands = Errands(self.equipment, self.books, self._time_off, fleet, log, self._lag)
        self._was_too_low = np.zeros(len(fleet.node), bool)
        self._has_plugs_at_depot = np.isin(duty.end_nodes, self.equipment.chargers.node)
        self._by_traffic: dict[str, Batteries] = {}
        self._decides_at, self._has_resting = NEVER, False
        self._shifts_seen = duty.shifts_taken
        if self.equipment.needs_charging.any():
            self._decides_at, self._working_plugs = 0, self.equipment.working_plugs()

    def batteries(self, traffic: str, streets: Streets) -> Batteries:
        if traffic not in self._by_traffic:
            self._by_traffic[traffic] = Batteries(
                self.books.of_vehicle,
                self._driven_m,
                *nearest_chargers(streets, self.equipment.chargers.node),
                self._lag + self.equipment.plug_in + SHORTEST_SESSION,
                *speed_bound(streets),
                nothing_walked(),
            )
        return self._by_traffic[traffic]

    def least_start(self, view: View) -> np.ndarray:
        """The kWh with which each vehicle can just reach a charger from its start."""
        assert view.batteries
        equipment, fleet = self.equipment, self._fleet
        self.books.keep_to(view.now)
        vehicles, times = np.arange(len(fleet.node)), fleet.leave.astype(np.int64)
        needed = kwh_to_go_on(view.world, view.streets, view.batteries, vehicles, fleet.node, times)
        least = np.where(fleet.shift_end > 0, needed, 0) + equipment.reserve_kwh
        for vehicle in np.flatnonzero(least > equipment.battery_kwh)[:1]:
            raise FleetstudyError(
                f"Vehicle '{self._duty.names[vehicle]}' needs {least[vehicle]:.3g} kWh, reserve "
                f"included, to get from its start to a charger, and its battery holds "
                f"{equipment.battery_kwh[vehicle]:g}. Raise fleet.battery_kwh, add a charger "
                "nearby, or start it at one with fleet.depot."
            )
        return least

    def next_call(self) -> int:
        """A vehicle that is done with a shift gets its session before the next one's bookings."""
        is_due = self._decides_at < NEVER and self._duty.shifts_taken != self._shifts_seen
        return 0 if is_due else self._decides_at

    def is_done_for_the_night(self, now: int) -> bool:
        is_out = is_away(self._fleet) & (self._duty.shift_start <= now)
        return not (self._has_resting or self.errands.under_way().any() or is_out.any())

    def is_taken(self, now: int) -> np.ndarray:
        """The vehicles that may not be rebalanced."""
        return (self.books.of_vehicle["is_held"] > 0) | (self.books.parked_until > now)

    @staticmethod
    def fault_in(view: View, plans: Plans) -> tuple[int, int]:
        """As `adopt_plans`, to which it leaves plans that cannot even be followed."""
        if are_well_formed(view.world, *plans):
            for vehicle in plans.vehicles[~batteries_allow(view, *plans)]:
                return OUT_OF_RANGE, int(vehicle)
        return ACCEPTED, NONE

    def within_range(self, view: View, moves: Moves) -> Moves:
        assert view.batteries
        vehicles, targets = (np.ascontiguousarray(part, np.int32) for part in moves)
        allowed = moves_in_range(view.world, view.streets, view.batteries, vehicles, targets)
        allowed &= ~self.is_taken(view.now)[vehicles]
        return Moves(vehicles[allowed], targets[allowed])

    def step(self, view: View) -> bool:
        """Queue the arrivals, and ask the policy. Says if any vehicle can now do more."""
        errands, is_held = self.errands, self.books.of_vehicle["is_held"]
        self._decides_at, self._shifts_seen = view.now + INTERVAL, self._duty.shifts_taken
        self.books.keep_to(view.now)
        was_held, over = is_held > 0, errands.follow_up(view)
        orders, withdrawn = self.policy.decide(self._situation(view))
        if len(orders.vehicles):
            errands.start(view, orders)
            over = np.append(over, errands.follow_up(view))
        self._time_off.take_breaks_at_sites(view, self.books.parked_until)
        is_held[:] = errands.under_way()
        is_held[withdrawn] = True
        self._was_too_low[over] = False
        return bool(len(over) or (was_held & (is_held == 0)).any())

    def _situation(self, view: View) -> Situation:
        fleet, equipment, time_off, now = self._fleet, self.equipment, self._time_off, view.now
        on_shift, needed_at = time_off.is_on_shift(now), time_off.needed_at(now)
        share = self.books.kwh / np.maximum(equipment.battery_kwh, 1e-9)
        is_free = on_shift & (fleet.stop_count == 0) & (fleet.duty["break_end"] <= now)
        assert view.batteries
        stands = (view.batteries.charger_time[fleet.node] == 0) & (self._legs["end"] <= now)
        is_done = (fleet.shift_end <= now) & (fleet.stop_count == 0) & ~is_away(fleet)
        is_off = (self._duty.shift_start > now) | is_done
        stays = stands & (time_off.may_stay(np.arange(len(share)), fleet.node) | ~on_shift)
        is_homeward = self._has_plugs_at_depot & ~stays
        rests = (is_free & ~is_homeward) | (is_off & stands)
        rests &= needed_at > now + equipment.plug_in + SHORTEST_SESSION
        rests &= (share < _FULL) & (time_off.has_rested_until <= now)
        charges = self.errands.under_way() | (self.books.parked_until > now)
        state = np.full(len(share), OTHER)
        if self._timetable.is_open(now):
            state[on_shift & (fleet.stop_count > 0)], state[is_free] = BUSY, FREE
        state[rests], state[charges], state[~equipment.needs_charging] = RESTS, CHARGES, OTHER
        self._has_resting = bool((state == RESTS).any())
        must_charge = self._was_too_low & (share < _WORTH_TOPPING_UP)
        free = np.flatnonzero((state == FREE) & (share < _FULL))
        must_charge[free] |= are_running_low(view.world, view.streets, view.batteries, free)
        known_by = needed_at - self._notice_of_bookings
        if self._notice_of_bookings == NEVER:  # the whole day is planned when it opens
            opening = self._hours.next_opening(now)
            known_by = np.where(needed_at < opening, now, opening)
        return Situation(
            now=now,
            state=state,
            kwh=self.books.kwh,
            must_charge=must_charge & ((state == FREE) | (state == BUSY)),
            stays_at_a_site=stays,
            depot=self._duty.end_nodes,
            shift_end=fleet.shift_end,
            needed_at=needed_at,
            known_by=known_by,
            driven_kwh=self.books.driven_kwh,
            drives=partial(self.errands.drives, view),
            plugs_free_at=partial(self.errands.plugs_free_at, now, self._working_plugs),
        )

    def note_causes(self, view: View, passed_over: np.ndarray, causes: np.ndarray) -> None:
        assert view.batteries
        is_at_plug = (self.books.parked_until > view.now) & self._time_off.is_on_shift(view.now)
        roads = view.world, view.streets, view.batteries
        note_battery_causes(*roads, is_at_plug, passed_over, view.now, causes, self._was_too_low)
