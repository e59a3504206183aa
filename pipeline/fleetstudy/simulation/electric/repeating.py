"""The charge with which a run starts, so that it ends with as much."""

import numpy as np

from fleetstudy.errors import FleetstudyError
from fleetstudy.model.charging import ChargingPolicy, Equipment
from fleetstudy.schema import BALANCE_TOLERANCE

_GOLDEN = 0.6180339887  # its multiples spread evenly, however many are taken
_LARGE_GAIN = 0.15  # a day that gains more charges more than a steady one would


class Levels:
    """A run that ends lower than it began is tried again from lower levels. These fall twice as
    fast each time, so they soon reach the least with which a vehicle gets to a plug."""

    def __init__(self, start_share: float | None) -> None:
        self._start_share, self._tries = start_share, 0
        self._next: np.ndarray | None = None

    def start(self, policy: ChargingPolicy, least: np.ndarray, names: np.ndarray) -> np.ndarray:
        battery = policy.equipment.battery_kwh
        if self._start_share is not None:
            for vehicle in np.flatnonzero(self._start_share * battery < least)[:1]:
                raise FleetstudyError(
                    f"With charging.start_share={self._start_share:g}, vehicle '{names[vehicle]}' "
                    "cannot reach a charger above its reserve. Raise it to at least "
                    f"{np.ceil(100 * np.max(least / np.maximum(battery, 1e-9))) / 100:g}, or set "
                    "it to null."
                )
            return self._start_share * battery
        wanted = self._first_guess(policy) * battery if self._next is None else self._next
        self._least, self._started = least, np.clip(wanted, least, battery)
        return self._started.copy()

    @staticmethod
    def _first_guess(policy: ChargingPolicy) -> np.ndarray:
        equipment = policy.equipment
        starts_full = equipment.rests_at_a_plug | ~equipment.needs_charging
        if starts_full.all():
            return np.ones(len(starts_full))
        low, high = policy.usual_shares()
        spread = (0.5 + _GOLDEN * np.arange(len(starts_full))) % 1
        return np.where(starts_full, 1.0, low + (high - low) * spread)

    def are_settled(self, equipment: Equipment, ended: np.ndarray) -> bool:
        """Whether the run stands. If not, the next `start` follows from its end."""
        counted, battery = equipment.needs_charging, equipment.battery_kwh
        if self._start_share is not None or not counted.any():
            return True
        lost_share = (self._started - ended)[counted].sum() / battery[counted].sum()
        room_share = (self._started - self._least)[counted].sum() / battery[counted].sum()
        was_far_too_low = not self._tries and lost_share < -_LARGE_GAIN
        if min(lost_share, room_share) <= BALANCE_TOLERANCE and not was_far_too_low:
            return True
        self._next = np.where(counted, ended - (2**self._tries - 1) * lost_share * battery, battery)
        self._tries += 1
        return False
