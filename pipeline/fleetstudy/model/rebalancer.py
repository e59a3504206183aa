"""The interface between the simulation and a rebalancing policy."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from fleetstudy.model.method import Method, View


class Moves(NamedTuple):
    """Each vehicle drives to its target node, unless it gets riders on the way."""

    vehicles: np.ndarray
    targets: np.ndarray


NO_MOVES = Moves(np.empty(0, np.int32), np.empty(0, np.int32))


class Rebalancer(Method, ABC):
    @abstractmethod
    def rebalance(self, view: View, free: np.ndarray, unassigned: np.ndarray) -> Moves:
        """Move some `free` vehicles after a window's dispatch.

        They are on shift and have no plan; those with a `rebalance_target` are on their way.
        `unassigned` holds the open requests for which the dispatcher found no vehicle.
        """

    def next_call(self) -> int:
        """Asked after each `rebalance` of a policy that `may_rest`: before this time, it needs a
        call only in windows with new or unassigned requests."""
        return 0
