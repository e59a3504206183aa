"""T-Share as Ma et al. (2020) use it: each request goes where it adds the least distance."""

import numpy as np

from fleetstudy.dispatch.qa_share.distance import DistanceDispatcher, vehicles_in_reach
from fleetstudy.model.method import View
from fleetstudy.units import NEVER


class TShareDispatcher(DistanceDispatcher):
    def candidates(self, view: View, request: int, buffer: np.ndarray) -> np.ndarray:
        return buffer[: vehicles_in_reach(view.world, request, NEVER, buffer)]
