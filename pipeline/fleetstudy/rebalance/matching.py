"""Matching vehicles to target nodes at the least total travel time."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from fleetstudy.compiled import kernel
from fleetstudy.network.times import TravelTimes, travel_time_to
from fleetstudy.rebalance.base import NO_MOVES, Moves
from fleetstudy.simulation.state import World


@kernel
def times_between(times: TravelTimes, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Travel times as [target, source]."""
    table = np.empty((len(targets), len(sources)))
    for row, target in enumerate(targets):
        for column, source in enumerate(sources):
            table[row, column] = travel_time_to(times, source, target)
    return table


def match_to_targets(world: World, vehicles: np.ndarray, targets: np.ndarray) -> Moves:
    """Use every vehicle or reach every target, each at most once.

    This linear programme is an assignment problem, so a solver for those finds its optimum.
    """
    if not len(vehicles) or not len(targets):
        return NO_MOVES
    rows, columns = linear_sum_assignment(
        times_between(world.times, world.fleet.node[vehicles], targets)
    )
    return Moves(vehicles[columns], targets[rows])
