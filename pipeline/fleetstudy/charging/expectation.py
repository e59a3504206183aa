"""What the day ahead holds for the batteries, from other days' demand and this run's past."""

import numpy as np

from fleetstudy.charging.programme import Slots
from fleetstudy.model.charging import BUSY, SLOT, Equipment, Situation
from fleetstudy.model.method import Context
from fleetstudy.rebalance.outlook import usual_requests
from fleetstudy.settings.charging import ChargingSettings
from fleetstudy.units import DAY, HOUR

SLOTS = DAY // SLOT
PLUG_USE = 0.85  # of a plug's power, after changing vehicles and tapering
TIME_AT_PLUG = 0.7  # of the time for which charging takes a vehicle off the road
_PRIOR_HOURS = 1.0  # the guesses weigh as much as this long at the peak


def prices_at(settings: ChargingSettings, times: np.ndarray) -> np.ndarray:
    """Over the day's mean price; all 1 if power is free."""
    hours, prices = np.array(settings.prices).T
    mean = np.diff(hours, append=24) @ prices / 24
    found = prices[np.searchsorted(hours, times % DAY / HOUR, "right") - 1]
    return found / mean if mean else np.ones(len(times))


class Expectation:
    """Busy vehicles follow the usual demand, and energy follows busy vehicles. Both ratios start
    from a guess, a fleet that is just enough for its peak, and are measured as the run goes on."""

    def __init__(self, equipment: Equipment, context: Context) -> None:
        self._equipment, counted = equipment, equipment.needs_charging
        on_duty, self._battery = equipment.on_duty[:, counted], equipment.battery_kwh[counted].sum()
        self._on_duty = on_duty.sum(axis=1)
        self._standing_kw = on_duty @ equipment.kwh_per_hour[counted]
        self._resting = (1 - on_duty) @ equipment.rests_at_a_plug[counted]
        kw, plugs = equipment.usual_kw(), equipment.chargers.plugs
        self.all_kw = PLUG_USE * np.minimum(kw * plugs, equipment.chargers.site_kw).sum()
        self.vehicle_kw = float(kw @ plugs / plugs.sum())
        self._starts = equipment.opens + SLOT * np.arange(SLOTS)
        self._prices = prices_at(context.settings.charging, self._starts + SLOT // 2)
        self.begin_day(context)
        peak = self._demand.argmax()
        self._demand_hours, self._busy_hours = _PRIOR_HOURS, _PRIOR_HOURS * self._on_duty[peak]
        kw_when_busy = equipment.speed_kmh * equipment.kwh_per_km[counted].mean()
        self._guessed_kwh, self._driven_kwh = self._busy_hours * kw_when_busy, 0.0
        self._seen = equipment.opens

    def begin_day(self, context: Context) -> None:
        """Without other days, demand is taken to be even."""
        usual = usual_requests(context, self._starts, SLOT)
        demand = (self._on_duty > 0) * (1.0 if usual is None or not usual.any() else usual)
        self._demand = demand / max(demand.max(), 1e-9)

    def _slot(self, now: int) -> int:
        return (now - self._equipment.opens) // SLOT % SLOTS

    def observe(self, situation: Situation) -> None:
        hours, self._seen = (situation.now - self._seen) / HOUR, situation.now
        self._demand_hours += hours * self._demand[self._slot(situation.now)]
        self._busy_hours += hours * np.count_nonzero(situation.state == BUSY)
        self._driven_kwh = situation.driven_kwh

    def slots_to_opening(self, now: int) -> int:
        """The index of the last slot before the day starts again."""
        return SLOTS - 1 - self._slot(now)

    def ahead(self, now: int) -> tuple[Slots, float]:
        """The slots, and the share of all batteries that one kW adds in the first."""
        order = (self._slot(now) + np.arange(SLOTS)) % SLOTS
        per_kw = np.full(SLOTS, SLOT / HOUR / self._battery)
        per_kw[0] *= 1 - (now - self._equipment.opens) % SLOT / SLOT
        on_duty = self._on_duty[order]
        busy = self._demand[order] * self._busy_hours / self._demand_hours
        kw_when_busy = (self._guessed_kwh + self._driven_kwh) / max(self._busy_hours, 1e-9)
        slots = Slots(
            used=per_kw * (np.minimum(busy, on_duty) * kw_when_busy + self._standing_kw[order]),
            price=self._prices[order],
            work=busy / np.maximum(on_duty, 1e-9),
            by_plugs=per_kw * self.all_kw,
            at_rest=per_kw * self._resting[order] * self.vehicle_kw * PLUG_USE,
            on_duty=per_kw * on_duty * self.vehicle_kw * TIME_AT_PLUG,
        )
        return slots, float(per_kw[0])
