"""Charging vehicles that are off duty, when power is cheapest."""

import numpy as np

from fleetstudy.charging.assigning import fair_share, to_soonest_plugs
from fleetstudy.charging.expectation import PLUG_USE, prices_at
from fleetstudy.model.charging import NO_ORDERS, RESTS, Equipment, Orders, Situation
from fleetstudy.model.state import NONE
from fleetstudy.settings.charging import ChargingSettings
from fleetstudy.units import HOUR, ticks

_STEP = ticks(300)
_MARGIN = 1.4  # on the time that a site's sessions should take, which never fit end to end


def _is_best_now(
    settings: ChargingSettings, now: int, lengths: np.ndarray, latest_starts: np.ndarray
) -> np.ndarray:
    """Whether no later start would give each session a lower mean price."""
    steps = np.maximum(np.ceil(lengths / _STEP), 1).astype(int)[:, None]
    starts = np.arange(max(int(latest_starts.max() - now) // _STEP, 0) + 1)
    prices = prices_at(settings, now + _STEP * np.arange(len(starts) + steps.max()))
    paid = np.append(0, prices.cumsum())
    costs = paid[starts + steps] - paid[starts]
    costs[now + _STEP * starts > latest_starts[:, None]] = np.inf
    return costs[:, 0] <= costs.min(axis=1) + 1e-9


def orders_at_rest(
    equipment: Equipment,
    settings: ChargingSettings,
    situation: Situation,
    free_at: list[list[float]],
) -> Orders:
    """Where the plugs cannot fill all in time, all get to the same level."""
    vehicles, now = np.flatnonzero(situation.state == RESTS), situation.now
    if not len(vehicles):
        return NO_ORDERS
    needed_at, chargers = situation.needed_at[vehicles], equipment.chargers
    kw, last = PLUG_USE * equipment.usual_kw(), int(needed_at.max())
    left = [np.maximum(last - np.array(heap), 0).sum() / HOUR for heap in free_at]
    share = fair_share(equipment, situation, vehicles, kw @ left)
    trial = to_soonest_plugs(equipment, situation, [*map(list, free_at)], vehicles, share)
    vehicles, kwh = trial.vehicles, situation.kwh[trial.vehicles]
    if not len(vehicles):
        return NO_ORDERS
    own = equipment.session_lengths(vehicles, trial.sites, kwh, trial.to_kwh)
    # All that share a site, those that have yet to come off duty included, must get their turn.
    expected = np.isin(situation.depot, chargers.node) & equipment.needs_charging
    to_come = (equipment.battery_kwh - situation.kwh)[expected & (situation.state != RESTS)].sum()
    working = np.array([len(heap) for heap in free_at])
    queues = np.bincount(trial.sites, own, len(working)) / working + to_come / (kw @ working) * HOUR
    lengths = np.maximum(own, queues[trial.sites])
    latest = np.minimum(
        situation.needed_at[vehicles] - _MARGIN * lengths, situation.known_by[vehicles]
    )
    stays = situation.stays_at_a_site[vehicles]
    can_wait = stays | (situation.depot[vehicles] == NONE)
    waits = can_wait & ~_is_best_now(settings, now, np.minimum(lengths, last - now), latest - _STEP)
    parks = waits & ~stays
    parking = Orders(vehicles[parks], trial.sites[parks], np.zeros(parks.sum()))
    going = to_soonest_plugs(equipment, situation, free_at, vehicles[~waits], share)
    return Orders.joined(going, parking)
