"""What dispatchers and rebalancing policies have in common."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from fleetstudy.model.batteries import Batteries
from fleetstudy.model.state import World
from fleetstudy.network.times import Streets
from fleetstudy.settings.base import Section
from fleetstudy.settings.scenario import Settings
lazy from fleetstudy.model.values import Values
lazy from fleetstudy.network.prepared import Network


@dataclass(frozen=True)
class Context:
    """What a method knows before its day starts. It holds nothing of that day's demand."""

    settings: Settings
    network: Network
    day: date
    midnight: int  # the tick at which the day starts
    other_days: Callable[[], Iterator[pd.DataFrame]]  # their requests, one day at a time
    # What the day's dispatcher and rebalancer would otherwise both work out.
    shared: dict[Any, Any] = field(default_factory=dict, compare=False, repr=False)
    values: Values | None = None  # those of `learned_values`, for a method that `needs_values`

    def random(self, purpose: int) -> np.random.Generator:
        """A generator fixed by the seed, the day and a number of the caller's choice."""
        return np.random.default_rng([self.settings.seed, self.day.toordinal(), purpose])


class View(NamedTuple):
    """The present moment. Requests past the last one in `new` are not yet made: do not look."""

    now: int
    world: World
    streets: Streets
    new: np.ndarray  # requests seen for the first time; any that have already lapsed are not open
    open: np.ndarray  # requests not yet picked up, assigned or not, in rising order
    traffic: str  # changes when the travel times do, and with them what is feasible
    batteries: Batteries | None = None  # if any vehicle has one


class Method:
    """A method is made anew for each day. Request indices hold for that day."""

    Options: ClassVar[type[Section]] = Section
    # Settings that the method cannot honour, each with the only value that it accepts.
    requires: ClassVar[Mapping[str, object]] = {}
    # Whether the simulation heeds `Decision.stands` and `Rebalancer.next_call`. A plug-in does not
    # inherit it, since what it adds to a built-in method may count on a call in every window.
    may_rest: ClassVar[bool] = False
    needs_values: ClassVar[bool] = False

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls.may_rest = vars(cls).get("may_rest", cls.__module__.startswith("fleetstudy."))

    def __init__(self, options: Any, context: Context) -> None:
        self.options = options
        self.context = context

    @classmethod
    def check(cls, options: Any, settings: Settings) -> None:
        """Raise `FleetstudyError` for anything else that rules out a run."""

    def close(self) -> None:
        """Release threads and solvers."""
