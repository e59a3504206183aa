"""The RTV method with a cost that allows for riders to come."""

from collections.abc import Callable

import numpy as np
from pydantic import Field

from fleetstudy.compiled import kernel
from fleetstudy.dispatch.rtv.bases import Bases
from fleetstudy.dispatch.rtv.dispatcher import RtvDispatcher, RtvOptions
from fleetstudy.dispatch.rtv.rtv_graph import Columns
from fleetstudy.dispatch.rtv.trips import Graph
from fleetstudy.model.method import Context, View
from fleetstudy.model.state import World
from fleetstudy.rebalance.outlook import Outlook, OutlookOptions
from fleetstudy.routing.route import Weights
from fleetstudy.units import TICKS_PER_S, ticks

_STEP = ticks(900)  # remoteness is reckoned for so many steps ahead
_STEPS = 4
_NEARBY_SHARE = 0.1


class VehicleTimeOptions(RtvOptions):
    delay_weight: float = Field(ge=0)
    end_weight: float = Field(ge=0)
    promise_slack_s: float = Field(ge=0, le=6 * 3600)


class LookaheadOptions(VehicleTimeOptions, OutlookOptions):
    pass


@kernel
def remoteness(drives: np.ndarray, nearest: np.ndarray, demand: np.ndarray) -> np.ndarray:
    """For each zone, the mean drive to the nearest tenth of the demand.

    `drives` is [from, to], and `nearest` has each zone's order of the others.
    """
    mean_drives, nearby = np.zeros(len(demand), np.float64), 0.0
    for expected in demand:
        nearby += _NEARBY_SHARE * expected
    for zone in range(len(demand)):
        lacking = nearby
        for other in nearest[zone]:
            if lacking <= 0:
                break
            mean_drives[zone] += min(demand[other], lacking) / nearby * drives[zone, other]
            lacking -= demand[other]
    return mean_drives


def plan_ends(
    world: World, bases: Bases, columns: Columns, cost_at: Callable[..., np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """For each column, `cost_at(nodes, times)` of the end of its vehicle's base, and of its own."""
    routes, best = bases.routes, bases.of_vehicle["best"]
    ends = best + routes["remaining"][best]
    before = cost_at(routes["node"][ends], routes["time"][ends]).take(columns.vehicle)
    last_riders = columns.stops.take(columns.first_stop[1:] - 1) >> 1
    return before, cost_at(world.requests.destination.take(last_riders), columns.end_time)


class VehicleTimeDispatcher(RtvDispatcher):
    """A trip costs the vehicle time that it adds, and a share of its delay."""

    def __init__(self, options: VehicleTimeOptions, context: Context) -> None:
        self.weights = Weights(delay=options.delay_weight, vehicle_time=1.0)
        self.promise_slack = ticks(options.promise_slack_s)
        super().__init__(options, context)


class LookaheadDispatcher(VehicleTimeDispatcher):
    """A trip also costs a share of how much farther from expected demand it leaves the vehicle."""

    Options = LookaheadOptions

    def __init__(self, options: LookaheadOptions, context: Context) -> None:
        super().__init__(options, context)
        self._outlook = Outlook(options, context) if options.end_weight else None
        self._reckoned = -_STEP
        self._drives: np.ndarray | None = None

    def _reckon_remoteness(self, view: View, outlook: Outlook) -> None:
        if (drives := outlook.drives(view)) is not self._drives:
            self._drives, self._nearest = drives, np.argsort(drives, axis=1, kind="stable")
        starts = view.now + _STEP * np.arange(_STEPS)
        demands = [outlook.expected(view, int(start), int(start) + _STEP) for start in starts]
        self._remoteness = np.array(
            [remoteness(drives, self._nearest, demand) for demand in demands]
        )
        self._reckoned = view.now

    def costs_s(self, view: View, graph: Graph, columns: Columns) -> np.ndarray:
        outlook = self._outlook
        if not outlook:
            return super().costs_s(view, graph, columns)
        outlook.observe(view)
        if view.now >= self._reckoned + _STEP // 3:
            self._reckon_remoteness(view, outlook)

        def remoteness_at(nodes: np.ndarray, times: np.ndarray) -> np.ndarray:
            steps = np.minimum((times - self._reckoned) // _STEP, _STEPS - 1)
            return self._remoteness.take(steps * len(outlook.centres) + outlook.zone_of.take(nodes))

        before, after = plan_ends(view.world, graph.bases, columns, remoteness_at)
        return np.round(columns.cost + self.options.end_weight * (after - before)) / TICKS_PER_S
