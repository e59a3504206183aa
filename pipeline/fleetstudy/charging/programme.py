"""How much the fleet should charge in each half hour of the day ahead: a linear programme."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from fleetstudy.highs_threads import own_thread_count

_BANDS = 4  # in which vehicles are taken off the road, each dearer than the last
# Costs are per kWh, in mean prices. Taking a vehicle costs one price when this share is at work,
_TIGHT = 0.85
_STEEPNESS = 0.07  # and e times as much for each further such share.
_DETOUR, _DEAREST, _BELOW_FLOOR, _NOT_REPEATED = 0.2, 100.0, 20.0, 200.0
_HASTE = 1e-3  # a slot; the forecast may be wrong, so sooner is better


class Slots(NamedTuple):
    """One entry for each slot ahead. Energy is in shares of all the batteries."""

    used: np.ndarray
    price: np.ndarray  # over the mean
    work: np.ndarray  # the share of the vehicles on duty that riders would keep busy
    by_plugs: np.ndarray  # the most that the plugs can give,
    at_rest: np.ndarray  # that resting vehicles can take,
    on_duty: np.ndarray  # and that all the others could


class Programme(NamedTuple):
    on_duty: np.ndarray  # what vehicles on duty take in each slot
    start: float
    is_good_time: bool  # more would now cost less than the dearest that is planned


def plan_charging(
    slots: Slots, floor: float, ceiling: float, start: float | None, due: int, wanted: float | None
) -> Programme:
    """The cheapest charging that holds the fleet between two levels, and brings it to `wanted`
    by the end of slot `due`. Without a `start`, it is the highest to which the fleet returns."""
    count, is_cyclic = len(slots.used), start is None
    band = np.minimum(slots.by_plugs, slots.on_duty) / _BANDS
    taken = (np.arange(_BANDS)[:, None] + 0.5) * band / np.maximum(slots.on_duty, 1e-12)
    scarcity = np.exp(np.minimum((slots.work + taken - _TIGHT) / _STEEPNESS, np.log(_DEAREST)))
    price = slots.price + _HASTE * np.arange(count) * (not is_cyclic)
    # The variables: each band and the resting by slot, what each slot lacks of the floor, what is
    # lacking when due, and the start.
    costs = [*(price + _DETOUR + scarcity), price, np.full(count, _BELOW_FLOOR)]
    most = [*[band] * _BANDS, slots.at_rest, np.full(count, np.inf)]
    each = np.hstack([np.tile(np.eye(count), _BANDS + 1), np.zeros((count, count + 2))])
    level, lack = each.cumsum(axis=0), np.eye(count + 1, each.shape[1], (_BANDS + 1) * count)
    level[:, -1], used = 1, slots.used.cumsum()
    when_due = -level[due] - lack[count]
    when_due[-1] += is_cyclic
    rows = np.vstack([each, level, -level - lack[:count], when_due])
    limits = [slots.by_plugs, max(ceiling, start or 0) + used, -floor - used]
    bounds = np.column_stack([np.zeros(each.shape[1]), np.append(most, [np.inf, ceiling])])
    if start is not None:
        bounds[-1] = start
    with own_thread_count():
        solved = linprog(
            np.append(costs, [_NOT_REPEATED, -_HASTE]),
            rows,
            np.append(limits, -(wanted or 0) - used[due]),
            bounds=bounds,
        )
    by_band, band_costs = (
        solved.x[: _BANDS * count].reshape(_BANDS, count),
        np.array(costs[:_BANDS]),
    )
    is_good_time = band_costs[0, 0] <= band_costs[by_band > 1e-9].max(initial=0)
    return Programme(by_band.sum(axis=0), solved.x[-1], bool(is_good_time))
