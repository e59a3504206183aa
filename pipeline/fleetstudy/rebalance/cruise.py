"""The idle vehicles of Huang et al.: they keep driving, and turn at random."""

import numpy as np

from fleetstudy.model.method import Context, View
from fleetstudy.model.rebalancer import Moves, Rebalancer
from fleetstudy.model.state import NONE
from fleetstudy.settings.base import Section
from fleetstudy.units import ticks

_TURNS = 601  # the purpose of the random draws


class CruiseRebalancer(Rebalancer):
    """Sends each free vehicle to the end of a random walk that lasts until the next window."""

    def __init__(self, options: Section, context: Context) -> None:
        super().__init__(options, context)
        self._random = context.random(_TURNS)
        self._window = ticks(context.settings.window_s)

    def rebalance(self, view: View, free: np.ndarray, unassigned: np.ndarray) -> Moves:
        fleet, streets = view.world.fleet, view.streets
        nodes, times, previous = fleet.node[free], fleet.leave[free], np.full(len(free), NONE)
        walking = np.arange(len(free))
        while len(walking):
            here = nodes[walking]
            first = streets.first_edge[here]
            choices = streets.first_edge[here + 1] - first
            turn = self._random.integers(choices)
            # Turn back only at a dead end: otherwise draw again among the other streets.
            other = (turn + 1 + self._random.integers(np.maximum(choices - 1, 1))) % choices
            edges = first + np.where(streets.head[first + turn] == previous[walking], other, turn)
            previous[walking], nodes[walking] = here, streets.head[edges]
            times[walking] += streets.duration[edges]
            walking = walking[times[walking] < view.now + self._window]
        return Moves(free, nodes)
