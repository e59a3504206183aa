"""Choosing a plug for each vehicle."""

from heapq import heapreplace

import numpy as np

from fleetstudy.model.charging import NO_ORDERS, Equipment, Orders, Situation


def to_soonest_plugs(
    equipment: Equipment,
    situation: Situation,
    free_at: list[list[float]],
    vehicles: np.ndarray,
    to_shares: np.ndarray | float,
) -> Orders:
    """The emptiest first, each goes where its drive and the queue let it finish soonest.

    Their sessions are entered in `free_at`. One that can get to no site is left out.
    """
    if not len(vehicles):
        return NO_ORDERS
    battery, kwh = equipment.battery_kwh[vehicles], situation.kwh[vehicles]
    to_kwh, drives = to_shares * battery, situation.drives(vehicles)
    every_site = np.arange(len(free_at))
    lengths = equipment.session_lengths(
        vehicles[:, None], every_site, kwh[:, None], to_kwh[:, None]
    )
    rows = np.flatnonzero(np.isfinite(drives).any(axis=1) & (to_kwh > kwh))
    rows, sites = rows[np.argsort((kwh / battery)[rows], kind="stable")], []
    soonest = np.array([heap[0] for heap in free_at], float)
    for row in rows:
        starts = np.maximum(situation.now + drives[row], soonest)
        site = int(np.lexsort((drives[row], starts + lengths[row]))[0])
        heapreplace(free_at[site], starts[site] + lengths[row, site])
        soonest[site] = free_at[site][0]
        sites.append(site)
    return Orders(vehicles[rows], np.array(sites, np.int64), to_kwh[rows])


def fair_share(
    equipment: Equipment, situation: Situation, vehicles: np.ndarray, kwh: float
) -> float:
    """The level to which so much energy would bring all these vehicles that are below it."""
    battery, shares = equipment.battery_kwh[vehicles], np.linspace(0, 1, 101)
    lacking = np.maximum(shares[:, None] * battery - situation.kwh[vehicles], 0).sum(axis=1)
    return float(shares[lacking <= kwh].max(initial=0.0))
