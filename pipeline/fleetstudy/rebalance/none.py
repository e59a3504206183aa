"""No rebalancing."""

import numpy as np

from fleetstudy.rebalance.base import NO_MOVES, Moves, Rebalancer
from fleetstudy.simulation.methods import View


class NoRebalancer(Rebalancer):
    def rebalance(self, view: View, free: np.ndarray, unassigned: np.ndarray) -> Moves:
        return NO_MOVES
