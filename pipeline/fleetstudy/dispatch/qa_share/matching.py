"""The heuristic for large batches: best insertions, with conflicts settled by weighted matching."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from fleetstudy.dispatch.qa_share.draft import Draft
from fleetstudy.dispatch.qa_share.offers import Offers
from fleetstudy.model.state import NONE


def match_offers(offers: Offers, rows: np.ndarray, taken: np.ndarray) -> tuple[float, np.ndarray]:
    """The most profitable matching of some rows to taxis not `taken`: its gain and (row, taxi)s."""
    taxis, gains = offers.taxis[rows], offers.gains[rows]
    usable = (taxis != NONE) & ~taken[taxis]
    names, columns = np.unique(taxis[usable], return_inverse=True)
    table = np.zeros((len(rows), len(names)))
    table[usable.nonzero()[0], columns] = gains[usable]
    left, right = linear_sum_assignment(table, maximize=True)
    real = table[left, right] > 0
    return table[left, right].sum(), np.column_stack([rows[left[real]], names[right[real]]])


def assign_by_matching(draft: Draft, requests: np.ndarray, top_taxis: int) -> float:
    """Add requests to the draft until no taxi gains by one that is left. Returns the gain."""
    total = 0.0
    while len(requests):
        offers = draft.offers(requests, top_taxis)
        favourite = offers.taxis[:, 0]
        waiting = favourite != NONE
        taken = np.zeros(len(draft.market.world.fleet.node), bool)
        for taxi in np.flatnonzero(np.bincount(favourite[waiting]) > 1).tolist():
            rivals = np.flatnonzero(favourite == taxi)
            gain, pooled = _pool_if_better(draft, requests, offers, taxi, rivals, taken)
            total += gain
            waiting[pooled] = False
        for row, taxi in match_offers(offers, np.flatnonzero(waiting), taken)[1]:
            total += draft.insert(taxi, requests[row])
            waiting[row] = False
        requests = requests[waiting]
    return total


def _pool_if_better(
    draft: Draft,
    requests: np.ndarray,
    offers: Offers,
    taxi: int,
    rivals: np.ndarray,
    taken: np.ndarray,
) -> tuple[float, np.ndarray]:
    """Let one taxi serve several that chose it, if that earns more than a taxi for each."""
    before = draft.plan(taxi)
    rivals = rivals[np.argsort(-offers.gains[rivals, 0], kind="stable")]
    gains = np.array([draft.insert(taxi, requests[row]) for row in rivals])
    if np.count_nonzero(gains) > 1:
        apart = match_offers(offers, rivals, taken)[0]
        taken[taxi] = True
        if gains.sum() + match_offers(offers, rivals[gains == 0], taken)[0] > apart:
            return gains.sum(), rivals[gains > 0]
        taken[taxi] = False
    draft.set_plan(taxi, before)
    return 0.0, rivals[:0]
