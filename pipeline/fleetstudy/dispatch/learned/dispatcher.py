"""The RTV method, with each trip costed by the value that it takes from its vehicle."""

from math import exp

import numpy as np
from pydantic import Field

from fleetstudy.dispatch.learned.places import end_costs, prospects
from fleetstudy.dispatch.learned.room import Prospects, added_room
from fleetstudy.dispatch.lookahead import VehicleTimeDispatcher, VehicleTimeOptions, plan_ends
from fleetstudy.dispatch.rtv.rtv_graph import Columns
from fleetstudy.dispatch.rtv.trips import Graph
from fleetstudy.model.method import Context, View
from fleetstudy.model.state import NONE
from fleetstudy.model.values import HOURS
from fleetstudy.network.many_pairs import times_between
from fleetstudy.units import HOUR, TICKS_PER_S, ticks

_STEP = ticks(900)  # values are worked out for so many steps ahead, anew with each
_STEPS = 4
_IDLE_MEMORY = ticks(300)
_IDLE_SHARE = 0.08  # with so much more of the fleet standing, a request is worth e times as much


class LearnedOptions(VehicleTimeOptions):
    room_weight: float = Field(ge=0, le=1)
    horizon_s: float = Field(gt=0, le=6 * 3600)
    request_worth: float | None = Field(gt=0)
    length_share: float = Field(ge=0, le=1)


class LearnedDispatcher(VehicleTimeDispatcher):
    """A trip costs the vehicle time that it adds, less what its free seats may earn on the way,
    plus what its vehicle loses by ending where it does."""

    Options = LearnedOptions
    needs_values = True

    def __init__(self, options: LearnedOptions, context: Context) -> None:
        super().__init__(options, context)
        assert context.values
        self._values = context.values
        self._zone_of, self._centres = self._values.zones_on(context.network)
        self._ample_slack = max(ticks(context.settings.service.delay_limit_s / 2), 1)
        self._reckoned, self._traffic_of_drives = -_STEP, ""
        self._idle, self._idle_at = 1.0, -HOUR

    def _rates_at(self, time: int) -> np.ndarray:
        """Between those of the two nearest hours' middles."""
        hour, past = divmod(time - self.context.midnight - HOUR // 2, HOUR)
        early, late = (self._values.rates[(hour + later) % HOURS] for later in (0, 1))
        return early + past / HOUR * (late - early)

    def _reckon(self, view: View) -> None:
        if view.traffic != self._traffic_of_drives:
            drives = times_between(view.world.times, self._centres, self._centres).T
            self._traffic_of_drives, self._drives = view.traffic, drives
        options, self._reckoned = self.options, view.now
        rates = [self._rates_at(view.now + step * _STEP + _STEP // 2) for step in range(_STEPS)]
        self._prospects = Prospects(prospects(rates[0])[self._zone_of], self._ample_slack)
        horizon = ticks(options.horizon_s)
        self._end_costs = np.array(
            [end_costs(each, self._drives, options.room_weight, horizon) for each in rates]
        )

    def _end_cost(self, nodes: np.ndarray, times: np.ndarray) -> np.ndarray:
        steps = np.minimum((times - self._reckoned) // _STEP, _STEPS - 1)
        return self._end_costs[steps, self._zone_of[nodes]]

    def costs_s(self, view: View, graph: Graph, columns: Columns) -> np.ndarray:
        if view.now >= self._reckoned + _STEP:
            self._reckon(view)
        before, after = plan_ends(view.world, graph.bases, columns, self._end_cost)
        room = added_room(view.world, graph.bases, columns, self._prospects)
        costs = columns.cost + self.options.end_weight * (after - before)
        costs -= self.options.room_weight * room
        if self.options.request_worth and len(costs):
            own_worth = self._price_requests(view, graph.pool)
            costs -= np.add.reduceat(own_worth[columns.members], columns.first_member[:-1])
        return np.round(costs) / TICKS_PER_S

    def _scarcity(self, view: View) -> float:
        """1 if no vehicle has lately stood idle, and soon next to nothing as more have."""
        fleet = view.world.fleet
        is_free = (fleet.stop_count == 0) & (fleet.rebalance_target == NONE)
        is_on_duty = (fleet.ready <= view.now) & (view.now < fleet.shift_end)
        standing, working = int((is_free & is_on_duty).sum()), int((~is_free).sum())
        idle = standing / max(standing + working, 1)
        self._idle = idle + (self._idle - idle) * exp((self._idle_at - view.now) / _IDLE_MEMORY)
        self._idle_at = view.now
        return exp(-self._idle / _IDLE_SHARE)

    def _is_any_owed_a_ride(self, needs: np.ndarray) -> bool:
        """Bookings and wheelchairs, which may look like any party that takes as many seats."""
        seats = self.context.settings.service.wheelchair_seats or np.inf
        return bool((needs["is_booked"] | needs["places"] | (needs["seats"] >= seats)).any())

    def _price_requests(self, view: View, pool: np.ndarray) -> np.ndarray:
        """Set the penalty to the part of a request's worth that all share, and return the rest."""
        options, requests, values = self.options, view.world.requests, self._values
        worth, needs = options.request_worth / self._scarcity(view), requests.needs[pool]
        is_dear = worth * values.rider_s >= options.unserved_penalty_s
        if is_dear or self._is_any_owed_a_ride(needs[requests.vehicle[pool] == NONE]):
            self.penalty = options.unserved_penalty_s
            return np.zeros(len(pool))
        self.penalty = round(worth * values.rider_s * (1 - options.length_share), 1)
        by_length = values.rider_s * options.length_share * requests.direct[pool] / values.direct_s
        return worth * (by_length + 2 * (needs["dwell"] + view.world.rules.dwell_per_stop))
