"""How the hourly floor counts: each hour alone, or the quiet ones together.

A lone night request is lost by where the idle vehicles happen to stand, which no roster decides.
"""

from dataclasses import dataclass
from math import log, log1p, nan

import numpy as np

from fleetstudy.study.rostering.observation import Observation

FEWEST_OF_A_BUSY_HOUR = 20  # requests
_BY_CHANCE = 0.95  # quiet hours that are served at the floor's rate pass so often


@dataclass(frozen=True)
class Hours:
    """A period is a busy hour, or all the quiet hours."""

    seen: Observation
    is_quiet: np.ndarray

    @property
    def periods(self) -> np.ndarray:
        """By period, 1 for each hour in it."""
        busy = np.eye(len(self.is_quiet))[~self.is_quiet]
        return np.vstack([busy, self.is_quiet]) if self.is_quiet.any() else busy

    @property
    def requests(self) -> np.ndarray:
        return self.periods @ self.seen.requests_by_hour

    @property
    def lost(self) -> np.ndarray:
        return self.periods @ self.seen.unserved.sum(axis=1)

    def allowed(self, floor: float) -> np.ndarray:
        """By period, the requests that may go unserved."""
        allowed = np.floor((1 - floor) * self.requests + 1e-9)
        if self.is_quiet.any():
            from scipy.stats import binom  # slow to import

            allowed[-1] = binom.ppf(_BY_CHANCE, self.requests[-1], min(1 - floor, 1))
        return allowed

    @property
    def worst_busy(self) -> tuple[int, float]:
        """Its clock hour and the share served; nan if no hour is busy."""
        seen, busy = self.seen, ~self.is_quiet
        if not busy.any():
            return 0, nan
        requests = seen.requests_by_hour[busy]
        rates = (requests - seen.unserved.sum(axis=1)[busy]) / requests
        return int(seen.hours[busy][rates.argmin()]), float(rates.min())

    @property
    def abandoned(self) -> np.ndarray:
        """The quiet clock hours that lost a request for which nobody was on duty."""
        return self.seen.hours[self.is_quiet & (self.seen.unattended > 0)]

    @property
    def least_on_duty(self) -> np.ndarray:
        """By slot, so that no quiet hour can be abandoned."""
        return self.seen.ridden[self.is_quiet].any(axis=0).astype(int)

    def quiet_margin(self, floor: float) -> float:
        """Negative if the quiet hours lose too many, or one is abandoned."""
        margin = log((self.allowed(floor)[-1] + 0.5) / (self.lost[-1] + 0.5))
        return min(margin, -log1p(len(self.abandoned))) if len(self.abandoned) else margin
