"""Moving riders who still wait to other taxis, where that gains more than a threshold."""

from typing import NamedTuple

import numpy as np

from fleetstudy.dispatch.qa_share.draft import Draft
from fleetstudy.dispatch.qa_share.offers import add_release_gains, best_displacement
from fleetstudy.model.state import NONE


class Move(NamedTuple):
    gain: float
    rider: int
    newcomer: int  # an unassigned request that takes the rider's place, or NONE


def reschedule(
    draft: Draft, riders: np.ndarray, unassigned: np.ndarray, threshold: float
) -> list[Move]:
    """Make the best moves, one at most for each taxi. `riders` got their taxis in past windows."""
    if not len(riders):
        return []
    offers = draft.offers(riders, 1)
    targets = dict(zip(riders.tolist(), offers.taxis[:, 0].tolist(), strict=True))
    gains = np.where(offers.taxis[:, 0] == NONE, -np.inf, offers.gains[:, 0])
    add_release_gains(draft.market, riders, gains)
    moves = [Move(gains[row], riders[row], NONE) for row in np.flatnonzero(gains > threshold)]

    first = int(riders.min())
    by_rider = np.full(riders.max() - first + 1, -np.inf)
    by_rider[riders - first] = gains
    for request in unassigned.tolist():
        moves.append(Move(*best_displacement(draft.market, request, first, by_rider), request))

    made, changed = [], set()
    for move in sorted(moves, reverse=True):
        if move.gain <= threshold:
            break
        source, target = int(draft.market.world.requests.vehicle[move.rider]), targets[move.rider]
        if source in changed or target in changed:
            continue  # its gain was priced on plans that are gone
        draft.remove(source, move.rider)
        if move.newcomer != NONE:
            draft.insert(source, move.newcomer)
        draft.insert(target, move.rider)
        changed |= {source, target}
        made.append(move)
    return made
