"""The usual baseline: charge below one level, up to another."""

import numpy as np

from fleetstudy.charging.assigning import to_soonest_plugs
from fleetstudy.model.charging import (
    BUSY,
    FREE,
    NO_ORDERS,
    RESTS,
    ChargingPolicy,
    Orders,
    Situation,
)

_OVERDUE = 0.06  # of a battery, used after falling below the level: for the last rides and the way


class ThresholdCharging(ChargingPolicy):
    """A vehicle that falls low finishes its rides and goes. One that rests fills up at once."""

    def usual_shares(self) -> tuple[float, float]:
        return self.settings.below - _OVERDUE, self.settings.up_to

    def decide(self, situation: Situation) -> tuple[Orders, np.ndarray]:
        state, battery = situation.state, self.equipment.battery_kwh
        is_below = situation.kwh < self.settings.below * battery
        is_low = situation.must_charge | is_below
        going = np.flatnonzero((is_low & (state == FREE)) | (state == RESTS))
        withdrawn = np.flatnonzero(is_low & (state == BUSY))
        if not len(going):
            return NO_ORDERS, withdrawn
        # One that has to charge though it is not below the level needs all that it can hold.
        shares = np.where((state == RESTS) | ~is_below, 1.0, self.settings.up_to)[going]
        free_at = situation.plugs_free_at()
        return to_soonest_plugs(self.equipment, situation, free_at, going, shares), withdrawn
