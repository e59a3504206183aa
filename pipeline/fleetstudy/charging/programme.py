"""How much the fleet should charge in each half hour of the day ahead: a linear programme."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array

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


def _constraints(count: int, due: int, is_cyclic: bool) -> tuple[csr_array, csr_array]:
    """The limits on plugs, on the floor and when due; and each slot's balance of energy."""
    size = (_BANDS + 3) * count + 2
    *sources, lack, level = (np.eye(count, size, part * count) for part in range(_BANDS + 3))
    start, lack_when_due = np.eye(2, size, size - 2)
    charged, level_before = np.sum(sources, axis=0), np.vstack([start, level[:-1]])
    when_due = is_cyclic * start - level[due] - lack_when_due
    rows = np.vstack([charged, -level - lack, when_due])
    return csr_array(rows), csr_array(level_before + charged - level)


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
    # The variables: by slot, each band, the resting, what it lacks of the floor, and the level at
    # its end; then the start, and what is lacking when due.
    costs = [*(price + _DETOUR + scarcity), price, np.full(count, _BELOW_FLOOR), np.zeros(count)]
    most = [*[band] * _BANDS, slots.at_rest, np.full(count, np.inf)]
    most.append(np.full(count, max(ceiling, start or 0)))
    bounds = np.column_stack([np.zeros(len(costs) * count + 2), np.append(most, [ceiling, np.inf])])
    bounds[-2 - count : -2, 0] = -np.inf
    if start is not None:
        bounds[-2] = start
    rows, balances = _constraints(count, due, is_cyclic)
    limits = np.concatenate([slots.by_plugs, np.full(count, -floor), [-(wanted or 0)]])
    with own_thread_count():
        objective = np.append(costs, [-_HASTE, _NOT_REPEATED])
        solved = linprog(objective, rows, limits, balances, slots.used, bounds)
    by_band = solved.x[: _BANDS * count].reshape(_BANDS, count)
    band_costs = np.array(costs[:_BANDS])
    is_good_time = band_costs[0, 0] <= band_costs[by_band > 1e-9].max(initial=0)
    return Programme(by_band.sum(axis=0), solved.x[-2], bool(is_good_time))
