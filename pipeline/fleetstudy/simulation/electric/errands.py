"""Vehicles' trips to the plugs, and their sessions there."""

from heapq import heapreplace
from math import ceil

import numpy as np

from fleetstudy.model.charging import SHORTEST_SESSION, Equipment, Orders
from fleetstudy.model.method import View
from fleetstudy.model.state import NONE, Fleet
from fleetstudy.network.many_pairs import times_between
from fleetstudy.routing.battery_range import kwh_lacking, kwh_to_go_on
from fleetstudy.simulation.driving import Log
from fleetstudy.simulation.electric.books import Books
from fleetstudy.simulation.electric.plugs import Plugs
from fleetstudy.simulation.electric.time_off import TimeOff
from fleetstudy.simulation.records import SESSION
from fleetstudy.units import HOUR, NEVER

_ERRAND = np.dtype(
    [("site", np.int64), ("to_kwh", np.float64), ("sent", np.int64), ("expected", np.int64)]
)


class Errands:
    def __init__(
        self,
        equipment: Equipment,
        books: Books,
        time_off: TimeOff,
        fleet: Fleet,
        log: Log,
        lag: int,
    ) -> None:
        """`lag` is the longest that a vehicle stands at a site before it is seen to be there."""
        self._equipment, self._books, self._time_off = equipment, books, time_off
        self._fleet, self._plug_node, self._legs, self._lag = fleet, log.plug_node, log.driving, lag
        self._sites, self._plugs = equipment.chargers.node, Plugs(equipment.chargers)
        self._of_vehicle = np.zeros(len(fleet.node), _ERRAND)
        self.sessions: list[tuple[float, ...]] = []  # SESSION

    def under_way(self) -> np.ndarray:
        return self._plug_node != NONE

    def drives(self, view: View, vehicles: np.ndarray) -> np.ndarray:
        """As `Situation.drives`."""
        assert view.batteries
        fleet, sites, now = self._fleet, self._sites, view.now
        drives = times_between(view.world.times, fleet.node[vehicles], sites).T
        arrival = drives + np.maximum(fleet.leave[vehicles], now)[:, None]
        shift_end = fleet.shift_end[vehicles, None]
        limit = self._time_off.leave_by(view, vehicles[:, None], sites)
        lacking = kwh_lacking(view.world, view.streets, view.batteries, vehicles, sites)
        # One that could not stand through another break goes if it can just join the queue in time.
        can_wait = (lacking == 0).any(axis=1) | (self._equipment.kwh_per_hour[vehicles] == 0)
        least_stay = can_wait[:, None] * (self._equipment.plug_in + SHORTEST_SESSION)
        is_worth_it = arrival + self._lag + least_stay <= limit
        goes_off_duty_there = (limit == shift_end) & (arrival <= shift_end)
        has_depot = fleet.duty["end_node"][vehicles] != NONE
        lacking[has_depot] += self._lacking_to_get_home(view, vehicles[has_depot])
        allowed = (is_worth_it | goes_off_duty_there) & (lacking == lacking.min(axis=1)[:, None])
        is_there = fleet.node[vehicles, None] == sites
        is_off = ~self._time_off.is_on_shift(now)[vehicles]
        # Once it has been left at a site for the night, nobody is there to drive it.
        is_left = self._time_off.may_stay(vehicles, fleet.node[vehicles]) & is_there.any(axis=1)
        is_left &= self._time_off.needed_at(now)[vehicles] > now
        allowed[is_left] &= is_there[is_left]
        allowed[is_off] = is_there[is_off]
        return np.where(allowed, drives, np.inf)

    def _lacking_to_get_home(self, view: View, vehicles: np.ndarray) -> np.ndarray:
        """As [vehicle, site]: the kWh by which even a full battery falls short from there."""
        assert view.batteries
        equipment, shape = self._equipment, (len(vehicles), len(self._sites))
        each, nodes = np.repeat(vehicles, shape[1]), np.tile(self._sites, shape[0])
        nows = np.full(len(each), view.now)
        needed = kwh_to_go_on(view.world, view.streets, view.batteries, each, nodes, nows)
        usable = equipment.battery_kwh[each] - equipment.reserve_kwh[each]
        return np.maximum(needed - usable, 0).reshape(shape)

    def plugs_free_at(self, now: int, working_plugs: np.ndarray) -> list[list[float]]:
        """As `Situation.plugs_free_at`, with the vehicles that are on their way."""
        heaps = [self._plugs.free_at(site, now, n) for site, n in enumerate(working_plugs.tolist())]
        vehicles = np.flatnonzero(self.under_way() & (self._of_vehicle["to_kwh"] > 0))
        vehicles = vehicles[np.argsort(self._of_vehicle["expected"][vehicles], kind="stable")]
        errands, kwh = self._of_vehicle[vehicles], self._books.kwh[vehicles]
        lengths = self._equipment.session_lengths(vehicles, errands["site"], kwh, errands["to_kwh"])
        for (site, _, _, arrival), length in zip(errands.tolist(), lengths.tolist(), strict=True):
            heapreplace(heaps[site], max(heaps[site][0], arrival) + length)
        return heaps

    def start(self, view: View, orders: Orders) -> None:
        fleet, vehicles, errands = self._fleet, orders.vehicles, self._of_vehicle
        is_on_shift = self._time_off.is_on_shift(view.now)[vehicles]
        sent = np.where(is_on_shift, np.maximum(fleet.leave[vehicles], view.now), view.now)
        drives = times_between(view.world.times, fleet.node[vehicles], self._sites)
        errands["site"][vehicles], errands["to_kwh"][vehicles] = orders.sites, orders.to_kwh
        errands["sent"][vehicles] = sent
        errands["expected"][vehicles] = sent + drives[orders.sites, np.arange(len(vehicles))]
        self._plug_node[vehicles] = self._sites[orders.sites]
        fleet.rebalance_target[vehicles[is_on_shift]] = self._plug_node[vehicles[is_on_shift]]

    def follow_up(self, view: View) -> np.ndarray:
        """Put those that have arrived in the queue. Returns the vehicles whose errand is over,
        which includes those that a break or the end of a shift has stopped on their way.

        The books must be kept to now."""
        fleet, vehicles = self._fleet, np.flatnonzero(self.under_way())
        goals = self._plug_node[vehicles]
        is_there = fleet.node[vehicles] == goals
        arrival = np.maximum(self._legs["end"][vehicles], self._of_vehicle["sent"][vehicles])
        has_arrived = is_there & (arrival <= view.now)
        over = vehicles[has_arrived | (~is_there & (fleet.rebalance_target[vehicles] != goals))]
        queues = has_arrived & (self._of_vehicle["to_kwh"][vehicles] > 0)
        if queues.any():
            order = np.argsort(arrival[queues], kind="stable")
            self._queue_up(view, vehicles[queues][order], arrival[queues][order])
        self._plug_node[over] = fleet.rebalance_target[over] = NONE
        return over

    def _queue_up(self, view: View, vehicles: np.ndarray, arrivals: np.ndarray) -> None:
        assert view.batteries
        fleet, books, now = self._fleet, self._books, view.now
        nodes, nows = fleet.node[vehicles], np.full(len(vehicles), now)
        limits = np.maximum(self._time_off.leave_by(view, vehicles, nodes), arrivals)
        books.kwh[vehicles] += books.duty_kwh(vehicles, arrivals, nows)
        books.refuse_flat(vehicles)
        least, need_ends = self._least_to_leave(view, vehicles)
        each = (
            vehicles.tolist(),
            arrivals.tolist(),
            limits.tolist(),
            least.tolist(),
            need_ends.tolist(),
        )
        ends = np.array([self._book(*one) for one in zip(*each, strict=True)])
        books.kwh[vehicles] -= books.duty_kwh(vehicles, ends, nows)
        books.parked_until[vehicles] = ends
        self._time_off.overstays_since[vehicles] = np.where(ends > limits, arrivals, NEVER)
        for times in (fleet.ready, fleet.leave):
            times[vehicles] = np.maximum(times[vehicles], ends)
        is_done = books.kwh[vehicles] >= self._of_vehicle["to_kwh"][vehicles]
        self._time_off.note_sessions(now, vehicles, ends, is_done)
        books.keep_to(now)

    def _least_to_leave(self, view: View, vehicles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The kWh without which each must stay at its site, and the time when that need ends.

        Away from its depot, it needs the way home. Else it must be able to stand through a break
        and queue again, until the run's last closing.
        """
        assert view.batteries
        nodes, own = self._fleet.node[vehicles], self._books.of_vehicle[vehicles]
        may_stay, reserve = self._time_off.may_stay(vehicles, nodes), self._equipment.reserve_kwh
        needed = own["kwh_per_tick"] * (2 * view.batteries.notice + own["longest_break"])
        if not may_stay.all():
            nows = np.full(len(vehicles), view.now)
            home = kwh_to_go_on(view.world, view.streets, view.batteries, vehicles, nodes, nows)
            needed = np.where(may_stay, needed, home)
        least = np.where(may_stay & (needed == 0), 0, needed + reserve[vehicles])
        return least, np.where(may_stay, self._time_off.last_closing, NEVER)

    def _book(
        self, vehicle: int, arrival: int, limit: int, least_kwh: float, need_ends: int
    ) -> int:
        """Record the session and return its end. It passes the `limit` only for `least_kwh`."""
        equipment, (site, to_kwh, _, _) = self._equipment, self._of_vehicle[vehicle].tolist()
        kwh, curve = float(self._books.kwh[vehicle]), equipment.curve(vehicle, site)
        start, kw = self._plugs.next_turn(site, arrival, float(curve.kw))
        curve, flows = curve._replace(kw=kw), start + equipment.plug_in

        def level_by(time: int) -> float:
            return curve.level_after(kwh, (time - flows) / HOUR) if time > flows else kwh

        level = min(to_kwh, level_by(limit))
        # One that was found low while it stood here lacks only what it used until then.
        must_stay = level < least_kwh - equipment.kwh_per_hour[vehicle] * self._lag / HOUR
        if must_stay:
            level = max(level, min(least_kwh, level_by(need_ends)))
        if level <= kwh:  # it waits in vain, unless it has no need
            if must_stay and need_ends < NEVER:
                limit = max(limit, need_ends)
            start = end = limit if to_kwh > kwh else arrival
            level, kw = kwh, 0.0
        else:
            end = flows + ceil(curve.hours(kwh, level) * HOUR - 1e-6)
            self._plugs.take(site, start, end, kw)
        self._books.kwh[vehicle] = level
        self.sessions.append((vehicle, site, arrival, start, end, level - kwh, kwh, kw))
        return end

    def take_sessions(self) -> np.ndarray:
        sessions, self.sessions = np.array(self.sessions, SESSION), []
        return sessions
