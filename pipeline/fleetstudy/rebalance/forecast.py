"""Rebalancing toward expected demand, by a flow LP between zones."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from fleetstudy.model.method import Context, View
from fleetstudy.model.rebalancer import NO_MOVES, Moves, Rebalancer
from fleetstudy.model.state import NONE, World
from fleetstudy.rebalance.matching import match_to_targets
from fleetstudy.rebalance.outlook import Outlook, OutlookOptions
from fleetstudy.rebalance.transport import best_flows
from fleetstudy.settings.base import Section
from fleetstudy.units import ticks


class ForecastOptions(OutlookOptions):
    every_s: float = Field(gt=0)
    horizon_s: float = Field(gt=0, le=6 * 3600)
    requests_per_vehicle: float = Field(gt=0)
    busy_share: float = Field(ge=0, le=1)
    max_move_s: float = Field(gt=0)
    react: bool


def _final_nodes(world: World) -> np.ndarray:
    """Where each vehicle will stand when it has nothing left to do."""
    fleet = world.fleet
    nodes = np.where(fleet.rebalance_target == NONE, fleet.node, fleet.rebalance_target)
    busy = np.flatnonzero(fleet.stop_count)
    nodes[busy] = world.requests.destination[fleet.stops[busy, fleet.stop_count[busy] - 1] >> 1]
    return nodes


def joined(moves: list[Moves]) -> Moves:
    return Moves(*map(np.concatenate, zip(*moves, strict=True)))


class ForecastRebalancer(Rebalancer):
    Options: ClassVar[type[Section]] = ForecastOptions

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
        if not (self.options.react and len(unassigned)):
            return ahead
        still_idle = idle[~np.isin(idle, ahead.vehicles)]
        behind = match_to_targets(world, still_idle, world.requests.origin[unassigned])
        return joined([ahead, behind])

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
        supply, need = self._balance(view, free)
        # A vehicle is worth the longest drive to a zone that has none, and less as the zone fills.
        worth = ticks(self.options.max_move_s) * (1 - supply / np.maximum(need, 1e-9))
        return self._flow(view, idle, supply - need, worth)

    def _flow(self, view: View, idle: np.ndarray, surplus: np.ndarray, worth: np.ndarray) -> Moves:
        """From zones with a surplus to those with a lack, where `worth` exceeds the drive."""
        outlook, world = self._outlook, view.world
        idle_zone = outlook.zone_of[world.fleet.node[idle]]
        spare = np.minimum(np.bincount(idle_zone, minlength=len(surplus)), np.round(surplus))
        lacking = np.round(-surplus)
        if not ((spare > 0).any() and (lacking > 0).any()):
            return NO_MOVES
        flows = best_flows(worth - outlook.drives(view), spare, lacking)
        moves = [NO_MOVES]
        for zone in np.flatnonzero(flows.any(axis=1)):
            targets = np.repeat(outlook.centres, flows[zone])
            moves.append(match_to_targets(world, idle[idle_zone == zone], targets))
        return joined(moves)
