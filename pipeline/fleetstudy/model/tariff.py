"""Fares and tips as riders offer them. The dispatcher plans by these, and the results bill them."""

from typing import Any

import numpy as np

from fleetstudy.units import DAY

DECAYS = ("linear", "polynomial", "exponential")
_LINEAR, _POLYNOMIAL = 0, 1


def tip_share(decay: int, power: float, lateness: Any) -> Any:
    """The share of the offered tip that is paid. Lateness is delay over the rider's patience."""
    lateness = np.maximum(lateness, 0.0)
    if decay == _LINEAR:
        return np.maximum(1 - lateness, 0.0)
    if decay == _POLYNOMIAL:
        return 1 - np.minimum(lateness, 1.0) ** power
    return np.exp(-power * lateness)


def offered_tips(
    request_time: np.ndarray, direct: np.ndarray, least: float, most: float
) -> np.ndarray:
    """Amounts spread evenly from `least` to `most`, by a hash of each request's times in ticks.

    So a request offers the same under every method, and its record alone tells how much.
    """
    mixed = (request_time % DAY).astype(np.uint64) << np.uint64(32) | direct.astype(np.uint64)
    for multiplier in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB, 0xBF58476D1CE4E5B9):
        mixed = (mixed ^ mixed >> np.uint64(31)) * np.uint64(multiplier)
    return least + (most - least) * (mixed / 2.0**64)


def discounted(solo_fare: np.ndarray, exclusive: np.ndarray, discount: float) -> np.ndarray:
    """The basic fare. Riders who will not share get no discount."""
    return np.where(exclusive, solo_fare, (1 - discount) * solo_fare)
