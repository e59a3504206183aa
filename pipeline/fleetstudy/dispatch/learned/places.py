"""From learnt rates to what passing through a zone, and ending in it, is worth."""

import numpy as np

_NEIGHBOURS = 12
_GOOD = 0.9  # a zone at this quantile is as good as any


def prospects(rates: np.ndarray) -> np.ndarray:
    """From 0 to 1 for each zone."""
    if not rates.any():
        return rates
    return np.minimum(rates / np.quantile(rates[rates > 0], _GOOD), 1)


def end_costs(
    rates: np.ndarray, drives: np.ndarray, room_weight: float, horizon: int
) -> np.ndarray:
    """The time that a free vehicle in each zone loses, beside one in the best zone.

    It may stay for the horizon and earn its zone's rate, or first drive on, earning a part of the
    rates on its way. `drives` is [from, to].
    """
    if not rates.any():
        return rates
    share = rates / rates.max()
    # Only a hop to a neighbour is sure to lie in the two zones.
    reach = np.sort(drives, axis=1)[:, min(_NEIGHBOURS, len(drives) - 1), None]
    hops = drives * (1 - room_weight * (drives <= reach) * (share[:, None] + share) / 2)
    costs = (1 - share) * horizon
    while True:
        by_a_hop = (hops + costs).min(axis=1)
        if (by_a_hop >= costs).all():
            return costs
        costs = np.minimum(costs, by_a_hop)
