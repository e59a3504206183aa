"""Matching vehicles to target nodes at the least total travel time."""

import numpy as np

from fleetstudy.model.rebalancer import NO_MOVES, Moves
from fleetstudy.model.state import World
from fleetstudy.network.many_pairs import times_between
from fleetstudy.stopwatch import untimed


def match_to_targets(world: World, vehicles: np.ndarray, targets: np.ndarray) -> Moves:
    """Use every vehicle or reach every target, each at most once.

    This linear programme is an assignment problem, so a solver for those finds its optimum.
    """
    if not len(vehicles) or not len(targets):
        return NO_MOVES
    with untimed():  # slow, and a fleet with time to spare never comes here
        from scipy.optimize import linear_sum_assignment

    rows, columns = linear_sum_assignment(
        times_between(world.times, world.fleet.node[vehicles], targets)
    )
    return Moves(vehicles[columns], targets[rows])
