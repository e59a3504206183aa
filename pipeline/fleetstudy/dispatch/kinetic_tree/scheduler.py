"""The interface of the ways to find a vehicle's shortest route with one more request."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from fleetstudy.model.state import World
from fleetstudy.routing.visits import Ask
from fleetstudy.units import NEVER


class Offers(NamedTuple):
    """The shortest route of each vehicle that was asked."""

    ends: np.ndarray  # the time of its last stop; NEVER if the vehicle has no route
    routes: np.ndarray  # [vehicle asked, position]: its stops

    @classmethod
    def none(cls, world: World, count: int) -> Offers:
        width = world.fleet.stops.shape[1]
        return cls(np.full(count, NEVER, np.int64), np.empty((count, width), np.int32))


class Scheduler(ABC):
    most_stops = NEVER  # in a route
    budget_column = "trip_budgets_hit"
    budgets_hit = 0

    @abstractmethod
    def offers(self, world: World, vehicles: np.ndarray, ask: Ask) -> Offers:
        """Reorder each vehicle's stops freely, with those of the request among them."""

    def accept(self, world: World, vehicle: int, ask: Ask, route: np.ndarray) -> None:  # noqa: B027
        """Learn that the vehicle is about to follow the route that it has just offered."""

    def forget(self, vehicles: np.ndarray) -> None:  # noqa: B027
        """Drop what is known of these vehicles, whose travel times or shifts have changed."""
