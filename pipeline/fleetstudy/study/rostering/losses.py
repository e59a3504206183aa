"""A guess at the requests that go unserved in each slot, by the vehicles at work in it.

It only proposes rosters. Every figure of an answer comes from a simulation.
"""

from collections.abc import Callable

import numpy as np

from fleetstudy.study.rostering.observation import Observation

_TRUST = 0.8  # in one simulation's word on a slot, as an exponent
_DOUBT = 2.0  # requests added to both sides of a ratio, so that a few lost by chance say little
_LARGEST_CORRECTION = 2.5
# As vehicles run short they pool more, so a large fleet has no sharp edge. Where it loses less
# than a curve of this spread, as a share of the load, the curve is moved and not made steeper.
_LEAST_SPREAD, _MOVE = 0.04, 3
_BISECTIONS = 40
# Charging moves about from roster to roster, so a slot keeps this much of what it had before.
_CHARGING_KEPT = 0.85


def unserved_share(vehicles: np.ndarray, load: np.ndarray, spread: np.ndarray) -> np.ndarray:
    """Below the load each vehicle serves its part. Above, each `spread` more cut losses by e."""
    return np.logaddexp(0, (load - vehicles) / spread) / np.logaddexp(0, load / spread)


class Losses:
    """A ride that runs on into the next slot needs a vehicle that is at work in both.

    Those vehicles bear the load at the slot's close, which differs from its mean on a slope.
    """

    def __init__(self, seen: Observation, fleet_size: int, is_ring: bool) -> None:
        """From what a constant fleet did."""
        self.requests = seen.requests
        self._load, self._is_ring = seen.load, is_ring
        self._charging: np.ndarray | float = 0.0
        load, slots = seen.load[0], np.arange(seen.load.shape[1])
        self.next_slot = np.roll(slots, -1) if is_ring else np.minimum(slots + 1, slots[-1])
        # The root is chance, as in a queue. The rest is the area to cover, alike at all hours.
        chance, vehicles = 0.03 * load + 0.3 * np.sqrt(load), np.full(len(slots), fleet_size)
        area = _bisect(
            lambda area: self._by_slot(vehicles, chance + area).sum() < seen.unserved.sum(),
            np.array(0.1),
            # What a large fleet loses with many to spare is lost to surges, not to the area.
            np.array(0.1 + min(0.15 * fleet_size, 0.5 * np.sqrt(fleet_size))),
        )
        self._spread = chance + area

    def by_hour(self, vehicles: np.ndarray) -> np.ndarray:
        """For one roster's vehicles by slot, or for a row of them each."""
        within, onward = self._shares(vehicles, self._spread)
        return within @ self.requests[0].T + onward @ self.requests[1].T

    def corners(self, runs_on: int, slot: int) -> tuple[np.ndarray, np.ndarray]:
        """Whole numbers of vehicles along a slot's curve, and the share unserved with each."""
        loads, spreads = self._curves(self._spread)
        load, spread = loads[runs_on, slot], spreads[slot]
        vehicles = np.append(0, load + spread * np.arange(-2, 8, 0.4)).clip(0)
        vehicles = np.unique(np.append(vehicles.round(), np.ceil(vehicles[-1]) + 1))
        return vehicles, unserved_share(vehicles, load, spread)

    def correct(self, vehicles: np.ndarray, seen: Observation) -> None:
        """Bend each slot's curve toward what a roster lost there, and match its total."""
        staffed = vehicles > 0  # without a vehicle, any curve loses all
        expected = self._by_slot(vehicles, self._spread) * staffed
        lost = seen.unserved.sum(axis=0) * staffed
        ratio = (self._smooth(lost) + _DOUBT) / (self._smooth(expected) + _DOUBT)
        expected *= ratio**_TRUST
        expected *= (lost.sum() + 0.5) / (expected.sum() + 0.5)
        self._charging = np.maximum(seen.charging, _CHARGING_KEPT * self._charging)
        self._load = np.where(staffed, seen.load - seen.charging + self._charging, self._load)
        spread = _bisect(
            lambda spread: self._by_slot(vehicles, spread) < expected,
            self._spread / _LARGEST_CORRECTION,
            self._spread * _LARGEST_CORRECTION,
        )
        self._spread = np.where(expected > 0, spread, self._spread).clip(0.1)

    def _shares(self, vehicles: np.ndarray, spread: np.ndarray) -> list[np.ndarray]:
        in_both = np.minimum(vehicles, vehicles[..., self.next_slot])
        loads, spread = self._curves(spread)
        pairs = zip((vehicles, in_both), loads, strict=True)
        return [unserved_share(some, load, spread) for some, load in pairs]

    def _curves(self, spread: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        lacking = (_LEAST_SPREAD * self._load[0] - spread).clip(0)
        return (self._load - _MOVE * lacking).clip(0), spread + lacking

    def _by_slot(self, vehicles: np.ndarray, spread: np.ndarray) -> np.ndarray:
        return (np.array(self._shares(vehicles, spread)) * self.requests.sum(axis=1)).sum(axis=0)

    def _smooth(self, values: np.ndarray) -> np.ndarray:
        padded = np.pad(values, 1, "wrap" if self._is_ring else "edge")
        return np.convolve(padded, [0.15, 0.7, 0.15], "valid")


def _bisect(
    is_low: Callable[[np.ndarray], np.ndarray], low: np.ndarray, high: np.ndarray
) -> np.ndarray:
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        go_up = is_low(middle)
        low, high = np.where(go_up, middle, low), np.where(go_up, high, middle)
    return low
