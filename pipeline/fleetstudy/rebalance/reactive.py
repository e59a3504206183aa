"""The rebalancing of Alonso-Mora et al.: idle vehicles go to where requests went unassigned."""

import numpy as np

from fleetstudy.model.method import View
from fleetstudy.model.rebalancer import NO_MOVES, Moves, Rebalancer
from fleetstudy.model.state import NONE
from fleetstudy.rebalance.matching import match_to_targets
from fleetstudy.settings.base import Section
from fleetstudy.units import NEVER


class ReactiveOptions(Section):
    redirect: bool


class ReactiveRebalancer(Rebalancer):
    Options = ReactiveOptions

    def rebalance(self, view: View, free: np.ndarray, unassigned: np.ndarray) -> Moves:
        if not len(unassigned):
            return NO_MOVES
        if not self.options.redirect:
            free = free[view.world.fleet.rebalance_target[free] == NONE]
        return match_to_targets(view.world, free, view.world.requests.origin[unassigned])

    def next_call(self) -> int:
        return NEVER
