"""Rebalancing toward expected demand, by a flow LP between zones."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from pydantic import Field
from scipy.optimize import linprog
from scipy.sparse import csc_array

from fleetstudy.model.method import Context, View
from fleetstudy.model.rebalancer import NO_MOVES, Moves, Rebalancer
from fleetstudy.model.state import NONE, World
from fleetstudy.network.many_pairs import times_between
from fleetstudy.rebalance.matching import match_to_targets
from fleetstudy.rebalance.outlook import Outlook, OutlookOptions
from fleetstudy.units import ticks


class ForecastOptions(OutlookOptions):
    every_s: float = Field(gt=0)
    horizon_s: float = Field(gt=0, le=6 * 3600)
    requests_per_vehicle: float = Field(gt=0)
    busy_share: float = Field(ge=0, le=1)
    max_move_s: float = Field(gt=0)
    react: bool


def best_flows(gains: np.ndarray, spare: np.ndarray, lacking: np.ndarray) -> np.ndarray:
    """Whole vehicles to move, as [from, to], for the largest sum of gains.

    No zone gives more than it can spare or gets more than it lacks. With whole numbers for both,
    the vertices of this transport LP are whole too.
    """
    flows = np.zeros(gains.shape, int)
    source, target = np.nonzero((gains > 0) & (spare > 0)[:, None] & (lacking > 0))
    if len(source):
        rows = np.column_stack([source, len(spare) + target]).ravel()
        limits = np.concatenate([spare, lacking])
        starts = np.arange(0, len(rows) + 1, 2)
        matrix = csc_array((np.ones(len(rows)), rows, starts), shape=(len(limits), len(source)))
        # SciPy's HiGHS would fix the thread count for the user's later solves on this thread.
        with ThreadPoolExecutor(1) as apart:
            costs = -gains[source, target]
            result = apart.submit(linprog, costs, matrix, limits, method="highs-ds").result()
        if not result.success:
            raise RuntimeError(f"The rebalancing LP failed: {result.message}")
        flows[source, target] = np.round(result.x)
    return flows


def _final_nodes(world: World) -> np.ndarray:
    """Where each vehicle will stand when it has nothing left to do."""
    fleet = world.fleet
    nodes = np.where(fleet.rebalance_target == NONE, fleet.node, fleet.rebalance_target)
    busy = np.flatnonzero(fleet.stop_count)
    nodes[busy] = world.requests.destination[fleet.stops[busy, fleet.stop_count[busy] - 1] >> 1]
    return nodes


class ForecastRebalancer(Rebalancer):
    Options = ForecastOptions

    def __init__(self, options: ForecastOptions, context: Context) -> None:
        super().__init__(options, context)
        self._outlook = Outlook(options, context)
        self._due = 0

    def rebalance(self, view: View, free: np.ndarray, unassigned: np.ndarray) -> Moves:
        self._outlook.observe(view)
        world = view.world
        idle = free[world.fleet.rebalance_target[free] == NONE]
        ahead = NO_MOVES
        if self._due <= view.now and len(idle):
            self._due = view.now + ticks(self.options.every_s)
            ahead = self._move_ahead(view, free, idle)
        if not self.options.react:
            return ahead
        still_idle = idle[~np.isin(idle, ahead.vehicles)]
        behind = match_to_targets(world, still_idle, world.requests.origin[unassigned])
        return Moves(*map(np.concatenate, zip(ahead, behind, strict=True)))

    def next_call(self) -> int:
        return self._due

    def _balance(self, view: View, free: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each zone's vehicles, and those that its expected requests need."""
        options, outlook, fleet = self.options, self._outlook, view.world.fleet
        end = view.now + ticks(options.horizon_s)
        weights = np.where(
            (fleet.stop_count > 0) & (fleet.shift_end > end), options.busy_share, 0.0
        )
        weights[free] = 1
        zones = outlook.zone_of[_final_nodes(view.world)]
        supply = np.bincount(zones, weights, len(outlook.centres))
        return supply, outlook.expected(view, view.now, end) / options.requests_per_vehicle

    def _move_ahead(self, view: View, free: np.ndarray, idle: np.ndarray) -> Moves:
        outlook, world = self._outlook, view.world
        supply, need = self._balance(view, free)
        idle_zone = outlook.zone_of[world.fleet.node[idle]]
        spare = np.minimum(np.bincount(idle_zone, minlength=len(need)), np.round(supply - need))
        lacking = np.round(need - supply)
        # A vehicle is worth the longest drive to a zone that has none, and less as the zone fills.
        worth = ticks(self.options.max_move_s) * (1 - supply / np.maximum(need, 1e-9))
        drives = times_between(world.times, outlook.centres, outlook.centres).T
        flows = best_flows(worth - drives, np.maximum(spare, 0), np.maximum(lacking, 0))
        moves = [NO_MOVES]
        for zone in np.flatnonzero(flows.any(axis=1)):
            targets = np.repeat(outlook.centres, flows[zone])
            moves.append(match_to_targets(world, idle[idle_zone == zone], targets))
        return Moves(*map(np.concatenate, zip(*moves, strict=True)))
