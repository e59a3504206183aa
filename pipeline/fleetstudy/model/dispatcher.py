"""The interface between the simulation and a dispatcher."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pyarrow as pa

from fleetstudy.model.method import Method, View
from fleetstudy.units import NEVER

FEATURES = frozenset({"bookings", "wheelchairs", "own dwell times", "stops", "depots", "breaks"})
# The routing core sees to those. For these, a method must also ask `batteries_allow`.
WITH_BATTERIES = FEATURES | {"batteries"}


class Plans(NamedTuple):
    """New plans: `vehicles[k]` gets `stops[first_stop[k]:first_stop[k + 1]]`. All are int32."""

    vehicles: np.ndarray
    first_stop: np.ndarray
    stops: np.ndarray

    @classmethod
    def of(cls, plans: Mapping[int, Sequence[int] | np.ndarray]) -> Plans:
        """Build from each changed vehicle's whole list of stops."""
        return cls(
            np.array(list(plans), np.int32),
            np.array([0, *accumulate(map(len, plans.values()))], np.int32),
            np.array([stop for stops in plans.values() for stop in stops], np.int32),
        )


class Meeting(NamedTuple):
    """Where a rider walks to get in and out. The walk starts when the decision is made."""

    pickup_node: int
    dropoff_node: int
    walk_to: int  # ticks
    walk_from: int  # ticks; counts toward the delay limit
    walk_m: float  # both walks


_NO_PLANS = Plans.of({})


@dataclass
class Decision:
    """A dispatcher's answer. Vehicles that it does not name keep their plans.

    The simulation refuses plans that break a limit or drop a rider who was assigned before.
    """

    plans: Plans = _NO_PLANS
    # For requests first assigned by these plans: a factor on their limits, or their walks.
    relaxations: dict[int, float] = field(default_factory=dict)
    meetings: dict[int, Meeting] = field(default_factory=dict)
    # Values for the columns `schema.DISPATCH_*`, summed over a window's decisions.
    statistics: dict[str, float] = field(default_factory=dict)
    # A method that `may_rest` is not asked again until a request is made or cancelled, a vehicle
    # takes a new shift, or traffic changes. Of an `immediate` method, only `review` can say so.
    stands: bool = False


class Dispatcher(Method, ABC):
    """Sees the fleet and the open requests, and returns plans. It changes nothing that it sees."""

    # If set, `dispatch` gets each request alone, at its own time. A request that is still
    # unassigned after the next `review` is refused.
    immediate: ClassVar[bool] = False

    # How much later than first planned a pick-up may become, within the waiting limit.
    promise_slack: int = NEVER

    # Those of `WITH_BATTERIES` that the method honours. A scenario with another is refused.
    honours: ClassVar[frozenset[str]] = frozenset()

    # If set, a booking is dispatched as soon as it is made, not `service.booking_horizon_s` ahead.
    # An `immediate` method then gets the requests of one tick together.
    plans_ahead: ClassVar[bool] = False

    # The most stops that a plan may hold; None allows a few vehicle loads.
    longest_plan: ClassVar[int | None] = None

    # Options for the few windows that are simulated only to compile a built-in method.
    quick_options: ClassVar[Mapping[str, object]] = {}

    @abstractmethod
    def dispatch(self, view: View) -> Decision:
        """Decide for a window, or for one request if `immediate`."""

    def review(self, view: View) -> Decision:
        """For an `immediate` method: a chance, once a window, to revise all open requests."""
        return Decision(stands=True)

    def graphs(self, view: View, request_ids: np.ndarray) -> dict[str, pa.Table]:
        """The graphs behind the last `dispatch`, by table name, for `export_graphs_s`."""
        raise NotImplementedError


def exports_graphs(dispatcher: type[Any]) -> bool:
    return dispatcher.graphs is not Dispatcher.graphs
