"""A guess at the requests that go unserved in each slot, by the vehicles at work in it.

It only proposes rosters. Every figure of an answer comes from a simulation.
"""

from collections.abc import Callable

import numpy as np

from fleetstudy.study.rostering.observation import Observation

_TRUST = 0.7  # in one simulation's word on a slot, as an exponent
_DOUBT = 2.0  # requests added to both sides of a ratio, so that a few lost by chance say little
_BISECTIONS = 40


def unserved_share(vehicles: np.ndarray, load: np.ndarray) -> np.ndarray:
    """Far below the load each vehicle serves its part; above it, losses fall exponentially."""
    spread = _spread(load)
    return np.logaddexp(0, (load - vehicles) / spread) / np.logaddexp(0, load / spread)


def _spread(load: np.ndarray) -> np.ndarray:
    """The vehicles that cut the losses by a factor of e. The root is chance, as in a queue."""
    return 0.06 * load + 0.5 * np.sqrt(load) + 0.1


def _bisect(
    is_low: Callable[[np.ndarray], np.ndarray], low: np.ndarray, high: np.ndarray
) -> np.ndarray:
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        go_up = is_low(middle)
        low, high = np.where(go_up, middle, low), np.where(go_up, high, middle)
    return low


class Losses:
    def __init__(self, seen: Observation, fleet_size: int, is_ring: bool) -> None:
        """From a constant fleet. What it lost beyond chance tells how many must stand by."""
        self.requests = seen.requests  # by hour and slot
        self._is_ring = is_ring
        load, requests = seen.load.clip(1e-3), seen.requests.sum(axis=0)
        # The area to cover is the same at all hours, so that reserve hardly follows the load.
        reserve, vehicles = (load / load.max()) ** 0.25, np.array(fleet_size)

        def is_low(standing_by: np.ndarray) -> np.ndarray:
            lost = unserved_share(vehicles, load + standing_by * reserve) @ requests
            return lost < seen.unserved.sum()

        self.load = load + reserve * _bisect(is_low, np.array(0.0), vehicles)

    def by_hour(self, vehicles: np.ndarray) -> np.ndarray:
        """For one roster's vehicles by slot, or for a row of them each."""
        return unserved_share(vehicles, self.load) @ self.requests.T

    def corners(self, slot: int) -> tuple[np.ndarray, np.ndarray]:
        """Whole numbers of vehicles along a slot's curve, and the share unserved with each."""
        load = self.load[slot]
        vehicles = np.append(0, load + _spread(load) * np.arange(-3, 9, 0.3)).clip(0)
        vehicles = np.unique(np.append(vehicles.round(), np.ceil(vehicles[-1]) + 1))
        return vehicles, unserved_share(vehicles, load)

    def correct(self, vehicles: np.ndarray, seen: Observation) -> None:
        """Move each slot's load toward what a roster lost there, and match its total."""
        requests, lost = self.requests.sum(axis=0), seen.unserved.sum(axis=0)
        staffed = vehicles > 0  # without a vehicle, any load loses all
        share = unserved_share(vehicles, self.load)
        expected, lost = requests * share * staffed, lost * staffed
        share *= ((self._smooth(lost) + _DOUBT) / (self._smooth(expected) + _DOUBT)) ** _TRUST
        share *= (lost.sum() + 0.5) / ((requests * share)[staffed].sum() + 0.5)
        load = _bisect(
            lambda load: unserved_share(vehicles, load) < share, self.load / 3, 3 * self.load + 1
        )
        self.load = np.where(staffed, load, self.load).clip(1e-3)

    def _smooth(self, values: np.ndarray) -> np.ndarray:
        padded = np.pad(values, 1, "wrap" if self._is_ring else "edge")
        return np.convolve(padded, [0.25, 0.5, 0.25], "valid")
