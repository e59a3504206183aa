"""The fleet in operation: the one place where the state changes."""

from bisect import bisect_right

import numpy as np

from fleetstudy.errors import FleetstudyError
from fleetstudy.model.dispatcher import Decision, Plans
from fleetstudy.model.method import View
from fleetstudy.model.rebalancer import Moves
from fleetstudy.model.state import NONE, Fleet, Rules, World
from fleetstudy.network.prepared import Network
from fleetstudy.settings.scenario import Settings
from fleetstudy.simulation.census import CENSUS_COLUMNS, Census, drive_and_count
from fleetstudy.simulation.driving import BREAK, end_all_legs, new_log
from fleetstudy.simulation.duty import Duty, is_away
from fleetstudy.simulation.ledger import Ledger
from fleetstudy.simulation.promises import ACCEPTED, FAULTS, adopt_plans, retime_plans
from fleetstudy.simulation.records import Recorder
from fleetstudy.simulation.refusals import note_causes
from fleetstudy.simulation.timetable import Timetable
from fleetstudy.simulation.waiting_list import WaitingList
from fleetstudy.typed_once import typed_once
from fleetstudy.units import HOUR, NEVER, ticks
lazy from fleetstudy.simulation.electric.charging import Charging

LEGS_AT_ONCE = 1 << 16
NO_REQUESTS = np.empty(0, np.int32)
_NO_CENSUS = Census(NO_REQUESTS, NO_REQUESTS, np.empty((0, len(CENSUS_COLUMNS)), np.int32))


class Operation:
    """Vehicles and riders over a continuous period, on the timetable's clock."""

    def __init__(
        self,
        settings: Settings,
        network: Network,
        timetable: Timetable,
        duty: Duty,
        fleet: Fleet,
        ledger: Ledger,
        recorder: Recorder,
        is_plain: bool,
    ) -> None:
        self._settings, self._network, self._timetable = settings, network, timetable
        self._duty, self._recorder, self._is_plain = duty, recorder, is_plain
        self.fleet, self.day = fleet, 0
        self.now = timetable.opens[0]
        self._traffic = self._traffic_now()
        self._times, self._streets = network.roads(self._traffic)
        self.log = new_log(fleet, ledger.dropoff_time, LEGS_AT_ONCE)
        self.charging: Charging | None = None
        self._breaks = [np.empty(0, BREAK)]
        self.open = NO_REQUESTS
        self.waiting_list = WaitingList(duty)
        self.seen = 0  # requests before this index have been made
        self.changes = 0  # rises with each event that ends a standing decision
        self._use(ledger)
        self._take_next_shifts()

    def _take_next_shifts(self) -> None:
        if self.now < self._duty.due:
            return
        vehicles = self._duty.take_next_shifts(self.fleet, self.now)
        self.changes += len(vehicles)
        if self._is_plain or not len(vehicles):
            return
        late = retime_plans(self.world, vehicles)
        if late != NONE and self.now == self._timetable.opens[0]:
            raise FleetstudyError(
                f"Vehicle '{self._duty.names[late]}' cannot get from its start to its end in the "
                "simulated part of its shift, break included. Lengthen the shift, start it at the "
                "end node, or lower demand.start_hour."
            )

    def _use(self, ledger: Ledger) -> None:
        service = self._settings.service
        limits_rides = bool((ledger.max_ride < NEVER).any())
        dwell = ticks(service.dwell_per_stop_s), ticks(service.dwell_per_rider_s)
        self.ledger = ledger
        rules = Rules(*dwell, limits_rides, self._is_plain)
        self._enter(World(self._times, ledger.requests, self.fleet, rules))
        self.log = self.log._replace(dropoff_time=ledger.dropoff_time)
        self.seen_at = ledger.known + ticks(self._settings.decision_lag_s)
        self._bars_any = bool((ledger.barred != NONE).any())
        cancelling = np.flatnonzero((ledger.gives_up < NEVER) & ~ledger.cancelled)
        # Latest first, so that the next to give up is popped from the end.
        self._cancelling = cancelling[np.argsort(-ledger.gives_up[cancelling])].tolist()

    def _enter(self, world: World) -> None:
        self.world = world
        self._drive_and_count, self._adopt_plans = (
            typed_once(drive_and_count),
            typed_once(adopt_plans),
        )

    def view(self, new: np.ndarray = NO_REQUESTS, pool: np.ndarray = NO_REQUESTS) -> View:
        streets, traffic = self._streets, self._traffic
        batteries = self.charging.batteries(traffic, streets) if self.charging else None
        return View(self.now, self.world, streets, new, pool, traffic, batteries)

    def _traffic_now(self) -> str:
        return self._timetable.traffic(self._network, self.now)

    def _next_hour(self) -> int:
        """When traffic may next change."""
        return (self.now // HOUR + 1) * HOUR if self._network.traffic == "hourly" else NEVER

    def _next_giving_up(self) -> int:
        return int(self.ledger.gives_up[self._cancelling[-1]]) if self._cancelling else NEVER

    def run_until(self, time: int) -> None:
        """Let time pass: vehicles drive, traffic changes on the hour, and riders give up."""
        while self.now < time:
            next_hour, giving_up = self._next_hour(), self._next_giving_up()
            closing = self._timetable.next_closing(self.now)
            # A late change of shift could miss a break, or the time to leave for a booking.
            new_shift = NEVER if self._is_plain else self._duty.next_change(self.fleet, self.now)
            until = max(self.now, min(time, next_hour, closing, giving_up, new_shift))
            self._drive(until - self.now, 1, _NO_CENSUS)
            if self.now == closing:
                self.fleet.rebalance_target[self.log.plug_node == NONE] = NONE
            if self.now == next_hour and self._traffic_now() != self._traffic:
                self._change_traffic()
            if self.now >= giving_up:
                self._cancel(self._cancelling.pop())
            if self.now == new_shift:
                self._take_next_shifts()
        self._take_next_shifts()

    def count_and_drive_on(self, pool: np.ndarray, length: int, before: int) -> np.ndarray:
        """The census of now, then that of each further window in which vehicles just drive.

        These end before the time `before`. `pool` holds the requests that count as open.
        """
        if before > self.now + length:
            before = min(before, self._next_event())
        steps = max((before - self.now - 1) // length, 0)
        rows = np.zeros((steps + 1, len(CENSUS_COLUMNS)), np.int32)
        return rows[: 1 + self._drive(length, steps, Census(self._duty.shift_start, pool, rows))]

    def _next_event(self) -> int:
        """The first time at which anything but driving may happen."""
        made = int(self.seen_at[self.seen]) if self.seen < len(self.seen_at) else NEVER
        turn = self._timetable.next_opening_or_closing(self.now)
        due = min(self._duty.due, self.charging.next_call()) if self.charging else self._duty.due
        return min(made, turn, self._next_hour(), self._next_giving_up(), due)

    def _drive(self, length: int, steps: int, census: Census) -> int:
        log, is_closed = self.log, not self._timetable.is_open(self.now)
        steps = self._drive_and_count(
            self.world, self._streets, log, census, self.now, length, steps, is_closed
        )
        self.now += steps * length
        if log.leg_count[0] >= log.full_at:
            self._write_legs()
        self._collect_breaks()
        return steps

    def _collect_breaks(self) -> None:
        if self._duty.has_breaks and (taken := self.log.breaks["vehicle"] != NONE).any():
            self._breaks.append(self.log.breaks[taken])
            self.log.breaks["vehicle"] = NONE

    def _change_traffic(self) -> None:
        self._end_legs()
        self.changes += 1
        self._traffic = self._traffic_now()
        self._times, self._streets = self._network.roads(self._traffic)
        self._enter(self.world._replace(times=self._times))
        retime_plans(self.world, np.arange(len(self.fleet.node)))

    def _cancel(self, request: int) -> None:
        ledger, fleet = self.ledger, self.fleet
        refused = request < self.seen and not ledger.promises.is_open[request]
        if refused or ledger.requests.pickup_time[request] != NONE:
            return
        self.changes += 1
        ledger.cancelled[request], ledger.promises.is_open[request] = True, False
        vehicle = ledger.requests.vehicle[request]
        if vehicle != NONE:
            plan = fleet.stops[vehicle, : fleet.stop_count[vehicle]]
            kept = plan[plan >> 1 != request]
            fleet.stops[vehicle, : len(kept)], fleet.stop_count[vehicle] = kept, len(kept)
            ledger.requests.vehicle[request] = NONE
            if not self._is_plain:
                retime_plans(self.world, np.array([vehicle], np.int64))

    def seen_by(self, time: int) -> int:
        """How many requests the dispatcher can have seen by then."""
        return bisect_right(self.seen_at.data, time, self.seen)

    def offered(self, first: int, end: int) -> np.ndarray:
        """The requests between two indices, less those that the service bars."""
        requests = np.arange(first, end, dtype=np.int32)
        return requests[self.ledger.barred[first:end] == NONE] if self._bars_any else requests

    def admit(self, end: int) -> np.ndarray:
        """Open the requests before index `end`, and return those that still want a ride."""
        if end == self.seen:
            return NO_REQUESTS
        new = self.offered(self.seen, end)
        if self._settings.service.cancel_share:
            new = new[~self.ledger.cancelled[new]]
        self.ledger.promises.is_open.put(new, True)
        self.open, self.seen = np.concatenate([self.open, new]), end
        self.changes += 1
        return new

    def close_finished(self) -> int:
        """Take picked-up, cancelled and expired requests out of the pool; count the expired."""
        requests, pool = self.ledger.requests, self.open
        is_open = self.ledger.promises.is_open.take(pool)
        self.open = pool = pool[is_open & (requests.pickup_time.take(pool) == NONE)]
        overdue = pool[requests.latest_pickup.take(pool) < self.now]
        return self.refuse(overdue[requests.vehicle[overdue] == NONE]) if len(overdue) else 0

    def refuse(self, requests: np.ndarray) -> int:
        self.ledger.promises.is_open[requests] = False
        self.open = self.open[self.ledger.promises.is_open[self.open]]
        return len(requests)

    def refuse_or_list(self, requests: np.ndarray) -> int:
        """Refuse all but the bookings that go on the waiting list; count the refused."""
        if len(requests) and len(listed := self.waiting_list.add(self.ledger, requests)):
            self.open, requests = np.setdiff1d(self.open, listed), np.setdiff1d(requests, listed)
        return self.refuse(requests)

    def recall(self) -> np.ndarray:
        """Put the bookings for which there is a new shift back into the pool, and return them."""
        if len(due := self.waiting_list.take_due(self.ledger)):
            self.open = np.union1d(self.open, due)
        return due

    def due_soon(self, requests: np.ndarray) -> np.ndarray:
        """Without the bookings that lie beyond the horizon."""
        if self._is_plain:
            return requests
        until = self.now + ticks(self._settings.service.booking_horizon_s)
        return requests[self.ledger.requests.request_time[requests] <= until]

    def unassigned(self) -> np.ndarray:
        return self.open[self.ledger.requests.vehicle.take(self.open) == NONE]

    def adopt(self, decision: Decision, promise_slack: int) -> None:
        ledger = self.ledger
        for request, factor in decision.relaxations.items():
            ledger.relax(request, factor)
        for request, meeting in decision.meetings.items():
            ledger.meet(request, meeting, self.now)
        if not len(decision.plans.vehicles):
            return
        # A plug-in may pass arrays of other types, which `typed_once` would not notice.
        plans = Plans(*(np.asarray(part, np.int32).ravel() for part in decision.plans))
        fault, vehicle = ACCEPTED, NONE
        if self.charging:
            fault, vehicle = self.charging.fault_in(self.view(), plans)
        if fault == ACCEPTED:
            taken = self.world, ledger.promises, *plans, self.now, promise_slack
            fault, vehicle = self._adopt_plans(*taken)
        if fault != ACCEPTED:
            raise FleetstudyError(
                f"dispatch={self._settings.dispatch.name} gave vehicle {vehicle} a plan at tick "
                f"{self.now} that {FAULTS[fault]}. Mend the dispatcher."
            )

    def free_vehicles(self) -> np.ndarray:
        """Those that may be rebalanced: none while the service is closed."""
        fleet, now = self.fleet, self.now
        if not self._timetable.is_open(now):
            return np.empty(0, np.int32)
        free = (self._duty.shift_start <= now) & (now < fleet.shift_end) & (fleet.stop_count == 0)
        if self._duty.has_breaks:
            free &= fleet.duty["break_end"] <= now
        if self.charging:
            free &= ~self.charging.is_taken(now)
        return free.nonzero()[0].astype(np.int32)

    def send(self, moves: Moves) -> None:
        if len(moves.vehicles):
            moves = self.charging.within_range(self.view(), moves) if self.charging else moves
            self.fleet.rebalance_target[moves.vehicles] = moves.targets

    def charge(self) -> None:
        if self.charging and self.now >= self.charging.next_call():
            self.changes += self.charging.step(self.view())
            self._collect_breaks()

    def note_causes(self, passed_over: np.ndarray, seen_at_once: bool) -> None:
        settings = self._settings
        unseen = ticks(settings.decision_lag_s + (0 if seen_at_once else settings.window_s))
        shift_start, causes = self._duty.shift_start, self.ledger.cause
        note_causes(self.world, shift_start, passed_over, self.now, unseen, causes)
        if self.charging:
            self.charging.note_causes(self.view(), passed_over, causes)

    def is_finished(self) -> bool:
        made_all = self.seen == len(self.ledger)
        waiting = len(self.open) + len(self.waiting_list.requests)
        if not made_all or waiting or self.fleet.stop_count.any():
            return False
        return not (is_away(self.fleet) & (self._duty.shift_start <= self.now)).any()

    def _write_legs(self) -> None:
        self._recorder.legs(self.log.legs[: self.log.leg_count[0]], self.day)
        self.log.leg_count[0] = 0

    def _end_legs(self) -> None:
        end_all_legs(self.log)
        self._write_legs()

    def end_day(self) -> np.ndarray:
        """Record the day's legs and finished requests. Returns the unfinished requests."""
        self._end_legs()
        unfinished = self.ledger.promises.is_open & (self.ledger.dropoff_time == NONE)
        unfinished[self.seen :] = True
        self._recorder.requests(self.ledger, np.flatnonzero(~unfinished), self.fleet)
        self._recorder.breaks(np.concatenate(self._breaks), self.day)
        del self._breaks[1:]
        return np.flatnonzero(unfinished)

    def start_next_day(self, ledger: Ledger, unfinished: np.ndarray) -> None:
        """Go on with the next day's requests, behind the unfinished ones, which are renumbered."""
        stops = self.fleet.stops
        stops[:] = 2 * np.searchsorted(unfinished, stops >> 1) + (stops & 1)
        before = self.fleet.duty["break_before"]  # a pick-up
        before[before != NONE] = 2 * np.searchsorted(unfinished, before[before != NONE] >> 1)
        stops[np.arange(stops.shape[1]) >= self.fleet.stop_count[:, None]] = 0
        self.open = np.searchsorted(unfinished, self.open).astype(np.int32)
        self.waiting_list.requests[:] = np.searchsorted(unfinished, self.waiting_list.requests)
        self.seen = int(np.searchsorted(unfinished, self.seen))
        self.day += 1
        self._use(ledger.after(self.ledger, unfinished))
