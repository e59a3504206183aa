"""Distri-Share (Ma et al., 2020): with no centre to compare taxis, a random near one responds."""

import numpy as np
from pydantic import Field

from fleetstudy.dispatch.qa_share.distance import DistanceDispatcher, vehicles_in_reach
from fleetstudy.model.method import Context, View
from fleetstudy.settings.base import Section
from fleetstudy.settings.service import MAX_LIMIT_S
from fleetstudy.units import NEVER, ticks

_WHO_RESPONDS = 61  # purpose of the random draws


class DistriShareOptions(Section):
    near_s: float | None = Field(ge=0, le=MAX_LIMIT_S)


class DistriShareDispatcher(DistanceDispatcher):
    Options = DistriShareOptions
    first_that_fits = True

    def __init__(self, options: DistriShareOptions, context: Context) -> None:
        super().__init__(options, context)
        self._random = context.random(_WHO_RESPONDS)

    def candidates(self, view: View, request: int, buffer: np.ndarray) -> np.ndarray:
        until = NEVER if self.options.near_s is None else view.now + ticks(self.options.near_s)
        near = buffer[: vehicles_in_reach(view.world, request, int(until), buffer)]
        self._random.shuffle(near)
        return near
