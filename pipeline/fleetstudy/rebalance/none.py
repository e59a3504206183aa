"""No rebalancing."""

import numpy as np

from fleetstudy.model.method import View
from fleetstudy.model.rebalancer import NO_MOVES, Moves, Rebalancer
from fleetstudy.units import NEVER


class NoRebalancer(Rebalancer):
    def rebalance(self, view: View, free: np.ndarray, unassigned: np.ndarray) -> Moves:
        return NO_MOVES

    def next_call(self) -> int:
        return NEVER
