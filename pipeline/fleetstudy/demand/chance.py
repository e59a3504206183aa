"""How many trips a day has, when that is left to chance."""

from datetime import date
from typing import NamedTuple

import numpy as np

from fleetstudy.demand.prepared import PreparedTrips
from fleetstudy.demand.rows import MAX_REQUESTS_A_DAY
from fleetstudy.errors import FleetstudyError
from fleetstudy.settings.data import DemandSettings

_PURPOSES = ("level", "number", "hours", "trips", "bookings", "wheelchairs")
_FIRST_PURPOSE = 100  # past the hours of a day, by which a log's streams are numbered


class Chance(NamedTuple):
    """The random streams of one date. Draw 0 is simulated; others are for methods to learn from."""

    seed: int
    day: date
    draw: int

    def stream(self, purpose: str, hour: int = 0) -> np.random.Generator:
        number = _FIRST_PURPOSE + _PURPOSES.index(purpose)
        return np.random.default_rng([self.seed, self.day.toordinal(), number, self.draw, hour])


def is_redrawn(trips: PreparedTrips, demand: DemandSettings) -> bool:
    """Whether the data gives only the mean, round which each seed draws a day."""
    if demand.redraw is not None:
        return demand.redraw
    is_mean = trips.is_table and (trips.has_fractions or demand.share < 1)
    return is_mean or demand.daily_variation > 0


def drawn_number(mean: float, demand: DemandSettings, chance: Chance) -> int:
    """Poisson, round a level that varies by the day. With one seed it grows with the mean."""
    from scipy.stats import poisson  # slow to import

    if variance := demand.daily_variation**2:
        mean *= chance.stream("level").gamma(1 / variance, variance)
    return int(poisson.ppf(1 - chance.stream("number").random(), mean)) if mean > 0 else 0


def check_number(requests: float, day: date, demand: DemandSettings) -> None:
    if requests > MAX_REQUESTS_A_DAY:
        raise FleetstudyError(
            f"demand.scale={demand.scale:g} gives {requests:,.0f} requests on {day}; the limit is "
            f"{MAX_REQUESTS_A_DAY:,} a day. Lower demand.scale or demand.share."
        )
