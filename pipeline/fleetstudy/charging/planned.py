"""Charging when vehicles can be spared and power is cheap."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from fleetstudy.charging.assigning import to_soonest_plugs
from fleetstudy.charging.expectation import SLOTS, TIME_AT_PLUG, Expectation
from fleetstudy.charging.programme import plan_charging
from fleetstudy.charging.resting import orders_at_rest
from fleetstudy.model.charging import (
    BUSY,
    CHARGES,
    FREE,
    NO_ORDERS,
    RESTS,
    SLOT,
    ChargingPolicy,
    Equipment,
    Orders,
    Situation,
)
from fleetstudy.model.method import Context
from fleetstudy.model.state import NONE
from fleetstudy.units import HOUR, ticks

# Levels are shares of a battery. Above the reserve: where a vehicle has to charge, and where the
# fleet's mean leaves few that have to.
_LOW, _FLOOR = 0.05, 0.3
_SPREAD = 0.12  # of the levels around their mean
_LAGGING = 0.25  # below that mean
_CAUTION = 0.07  # a run starts lower than it should end, since a second try would take as long
_TOP = 0.92  # at which a session ends, as the rest is slow
_CEILING = 0.8  # of the mean, which is below that
_TOP_UP = 0.3  # what a vehicle gets that has to charge when none can be spared
_WORTH_A_TRIP = 0.2
_BUSY_HANDICAP = 0.1  # a busy vehicle is taken only if it is this much lower than a free one
_LEVEL_AN_HOUR = 1.0  # an hour of driving or queueing weighs as much as a whole battery
_LONGEST_QUEUE = ticks(300)
_LAST_CALL = ticks(1800)  # before the end of a shift


class PlannedCharging(ChargingPolicy):
    """An LP says how many vehicles to take off the road. The emptiest go, matched to plugs that
    will be free when they arrive."""

    def __init__(self, equipment: Equipment, context: Context) -> None:
        super().__init__(equipment, context)
        self._counted = equipment.needs_charging
        if not self._counted.any():
            return
        self._expectation = Expectation(equipment, context)
        self._battery = np.where(self._counted, equipment.battery_kwh, np.inf)
        self._reserve = equipment.reserve_kwh / self._battery
        self._ceiling = 1.0 if equipment.rests_at_a_plug[self._counted].all() else _CEILING
        self._floor = min(self._mean_share(equipment.reserve_kwh) + _FLOOR, self._ceiling)
        # The other half mean long drives.
        self._near_plugs = (int(equipment.working_plugs().sum()) + 1) // 2
        self._started: float | None = None
        self._plans_at, self._to_take, self._is_good_time = 0, 0.0, False

    def begin_day(self, context: Context) -> None:
        if self._counted.any():
            self._expectation.begin_day(context)

    def _mean_share(self, kwh: np.ndarray) -> float:
        return float(kwh[self._counted].sum() / self._battery[self._counted].sum())

    def usual_shares(self) -> tuple[float, float]:
        slots = self._expectation.ahead(self.equipment.opens)[0]
        mean = plan_charging(slots, self._floor, self._ceiling, None, SLOTS - 1, None).start
        mean = max(mean, self._floor) - _CAUTION
        return mean - _SPREAD, mean + _SPREAD

    def _plan(self, situation: Situation) -> None:
        now, expectation, level = situation.now, self._expectation, self._mean_share(situation.kwh)
        if self._started is None:
            self._started = level if self.settings.start_share is None else 0.0
        slots, per_kw = expectation.ahead(now)
        due, wanted = expectation.slots_to_opening(now), min(self._started, _CEILING)
        programme = plan_charging(slots, self._floor, self._ceiling, level, due, wanted)
        self._to_take = programme.on_duty[0] / per_kw / (expectation.vehicle_kw * TIME_AT_PLUG)
        self._is_good_time = programme.is_good_time
        self._plans_at = now + SLOT - (now - self.equipment.opens) % SLOT

    def decide(self, situation: Situation) -> tuple[Orders, np.ndarray]:
        equipment, state = self.equipment, situation.state
        self._expectation.observe(situation)
        if situation.now >= self._plans_at:
            self._plan(situation)
        share = situation.kwh / self._battery
        is_low = situation.must_charge | (share < self._reserve + _LOW)
        urgent, withdrawn = (np.flatnonzero(is_low & (state == own)) for own in (FREE, BUSY))
        taken = int(((state == CHARGES) & (situation.needed_at <= situation.now)).sum())
        more = round(self._to_take) - taken - len(urgent) - len(withdrawn)
        if self._is_good_time:  # the LP knows only the mean level
            lags = ~is_low & (share < self._mean_share(situation.kwh) - _LAGGING)
            more = max(more, min(int((lags & (state == FREE)).sum()), self._near_plugs - taken))
        may_go = ~is_low & (share < _TOP - _WORTH_A_TRIP)
        # Without a depot, it charges off duty only if it ends its shift at a site.
        leaving = (situation.shift_end < situation.now + _LAST_CALL) & (situation.depot == NONE)
        leaving = np.flatnonzero(may_go & leaving & (state == FREE))
        if more <= 0 and not (len(urgent) or len(leaving) or (state == RESTS).any()):
            return NO_ORDERS, withdrawn
        free_at = situation.plugs_free_at()
        is_scarce = round(self._to_take) < 1
        to_shares = np.clip(share[urgent] + _TOP_UP, 0 if is_scarce else _TOP, 1)
        orders = [to_soonest_plugs(equipment, situation, free_at, urgent, to_shares)]
        orders.append(orders_at_rest(equipment, self.settings, situation, free_at))
        may_go[leaving] = False
        if more > 0:
            rank = np.where(state == BUSY, share + _BUSY_HANDICAP, share)
            ranked = np.flatnonzero(may_go & ((state == FREE) | (state == BUSY)))
            ranked = ranked[np.argsort(rank[ranked], kind="stable")]
            busy = ranked[:more][state[ranked[:more]] == BUSY]
            free = ranked[state[ranked] == FREE][: 3 * more]
            orders.append(self._match(situation, free_at, free, more - len(busy)))
            withdrawn = np.append(withdrawn, busy)
        orders.append(to_soonest_plugs(equipment, situation, free_at, leaving, _TOP))
        return Orders.joined(*orders), withdrawn

    def _match(
        self, situation: Situation, free_at: list[list[float]], vehicles: np.ndarray, most: int
    ) -> Orders:
        """At most so many of these vehicles, each to a plug of its own."""
        if not (len(vehicles) and most):
            return NO_ORDERS
        soonest = [sorted(heap)[:most] for heap in free_at]
        sites = np.repeat(np.arange(len(soonest)), [len(times) for times in soonest])
        drives = situation.drives(vehicles)[:, sites]
        queues = np.maximum(np.concatenate(soonest) - situation.now - drives, 0)
        share = situation.kwh[vehicles] / self._battery[vehicles]
        costs = share[:, None] + _LEVEL_AN_HOUR * (drives + queues) / HOUR
        costs[queues > _LONGEST_QUEUE] = np.inf
        rows, plugs = linear_sum_assignment(np.minimum(costs, 1e6))
        best = np.argsort(costs[rows, plugs], kind="stable")[:most]
        best = best[np.isfinite(costs[rows, plugs][best])]
        chosen = vehicles[rows[best]]
        return Orders(chosen, sites[plugs[best]], _TOP * self._battery[chosen])
