"""Rebalancing by the forecast, and before a peak toward where vehicles will be worth most."""

import numpy as np
from pydantic import Field

from fleetstudy.model.method import Context, View
from fleetstudy.model.rebalancer import NO_MOVES, Moves
from fleetstudy.model.state import NONE
from fleetstudy.model.values import HOURS
from fleetstudy.rebalance.forecast import ForecastOptions, ForecastRebalancer, joined
from fleetstudy.units import HOUR, ticks


class LearnedOptions(ForecastOptions):
    hours_ahead: int = Field(ge=1, le=12)


class LearnedRebalancer(ForecastRebalancer):
    """Vehicles that nothing needs now spread out as the value of the hour of most value will."""

    Options = LearnedOptions
    needs_values = True

    def __init__(self, options: LearnedOptions, context: Context) -> None:
        super().__init__(options, context)
        assert context.values
        zone_of, _ = context.values.zones_on(context.network)
        self._rates = context.values.rates[:, zone_of[self._outlook.centres]]
        self._closing = context.midnight + ticks(context.settings.demand.end_hour * 3600)

    def rebalance(self, view: View, free: np.ndarray, unassigned: np.ndarray) -> Moves:
        is_due = self._due <= view.now
        moves, fleet = super().rebalance(view, free, unassigned), view.world.fleet
        idle = free[(fleet.rebalance_target[free] == NONE) & ~np.isin(free, moves.vehicles)]
        if not (is_due and len(idle)):
            return moves
        return joined([moves, self._move_before_peak(view, free, idle, moves)])

    def _move_before_peak(
        self, view: View, free: np.ndarray, idle: np.ndarray, sent: Moves
    ) -> Moves:
        outlook, fleet = self._outlook, view.world.fleet
        starts = view.now + HOUR * np.arange(self.options.hours_ahead + 1)
        starts = starts[: max(np.count_nonzero(starts < self._closing), 1)]
        rates = self._rates[(starts - self.context.midnight) // HOUR % HOURS]
        wanted = rates * [outlook.expected(view, int(at), int(at) + HOUR) for at in starts]
        peak = wanted.sum(axis=1).argmax()
        if not peak:
            return NO_MOVES
        supply, need = self._balance(view, free)
        np.add.at(supply, outlook.zone_of[fleet.node[sent.vehicles]], -1)
        np.add.at(supply, outlook.zone_of[sent.targets], 1)
        later = max(supply.sum() - need.sum(), 0) * wanted[peak] / wanted[peak].sum()
        gains = ticks(self.options.horizon_s) * (rates[peak] - rates[peak][:, None])
        idle = idle[fleet.shift_end[idle] > starts[peak]]
        return self._flow(view, idle, supply - need - later, gains)
