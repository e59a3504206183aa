"""Learning from a simulated day what vehicles were worth to the assignment, where and when."""

import numpy as np

from fleetstudy.dispatch.assignment.prices import reduced_costs
from fleetstudy.dispatch.assignment.problem import Problem
from fleetstudy.dispatch.learned.room import LOST_WHEN_FULL
from fleetstudy.dispatch.lookahead import LookaheadDispatcher
from fleetstudy.dispatch.rtv.rtv_graph import Columns
from fleetstudy.dispatch.rtv.trips import Graph
from fleetstudy.model.method import View
from fleetstudy.model.state import NONE
from fleetstudy.model.values import HOURS
from fleetstudy.units import HOUR, TICKS_PER_S

_PRIOR_S = 6000.0  # of vehicle time: a zone or hour with less leans on what is usual
_LOSS = 2  # a request that only one vehicle could take counts as so many mean direct times


class Lessons:
    """Sums by [hour, zone]."""

    def __init__(self, zone_of: np.ndarray) -> None:
        self.zone_of = zone_of
        self.saved_s, self.room_s = np.zeros((2, HOURS, zone_of.max() + 1))

    def rates(self) -> np.ndarray:
        """What a second with room saved. An hour borrows from its neighbours, and a cell with
        little time from its hour's level and its zone's pattern."""
        saved, room = (
            sums + (np.roll(sums, 1, axis=0) + np.roll(sums, -1, axis=0)) / 2
            for sums in (self.saved_s, self.room_s)
        )
        mean = saved.sum() / room.sum()
        level = (saved.sum(axis=1) + _PRIOR_S * mean) / (room.sum(axis=1) + _PRIOR_S)
        pattern = saved.sum(axis=0) / (level @ room + _PRIOR_S * mean)
        return (saved + _PRIOR_S * np.outer(level, pattern)) / (room + _PRIOR_S)


def savings(problem: Problem, prices: np.ndarray, chosen: np.ndarray, most: float) -> np.ndarray:
    """For each vehicle, what the requests that it has just won would have cost more without it.

    The prices alone would give too little: where few vehicles compete, many prices are optimal.
    So each request counts up to the price at which another vehicle would take it.
    """
    sizes, count = np.diff(problem.first_member), len(problem.assigned)
    column = np.repeat(np.arange(len(sizes)), sizes)
    vehicle, is_chosen = problem.vehicle[column], np.isin(column, chosen)
    winner = np.full(count, NONE)
    winner[problem.members[is_chosen]] = vehicle[is_chosen]
    is_rival = vehicle != winner[problem.members]
    next_best = np.where(problem.assigned == NONE, problem.penalty - prices, np.inf)
    reduced = reduced_costs(problem, prices)
    np.minimum.at(next_best, problem.members[is_rival], reduced[column[is_rival]])
    # The vehicle's own profit: how far its plan without the newly won is from its best.
    is_own = problem.assigned[problem.members] == vehicle
    owed = np.bincount(problem.assigned[problem.assigned != NONE], minlength=problem.fleet_size)
    is_present = (np.bincount(column, is_own) == sizes) & (sizes == owed[problem.vehicle])
    net = problem.cost - np.bincount(column, prices[problem.members])
    saved = np.zeros(problem.fleet_size)
    saved[problem.vehicle] = reduced - net
    saved[problem.vehicle[is_present]] = reduced[is_present]
    is_won = (winner != NONE) & (winner != problem.assigned)
    saved += np.bincount(winner[is_won], next_best[is_won], problem.fleet_size)
    wins = np.bincount(winner[is_won], minlength=problem.fleet_size)
    return np.clip(saved, 0, most * wins)


class Learner(LookaheadDispatcher):
    """Dispatches as `lookahead`, and adds to the `Lessons` among the context's shared things."""

    may_rest = False  # time in which nothing is won counts too

    def costs_s(self, view: View, graph: Graph, columns: Columns) -> np.ndarray:
        self._view, self._bases = view, graph.bases
        return super().costs_s(view, graph, columns)

    def choose(self, problem: Problem, pool: np.ndarray) -> tuple[np.ndarray, dict[str, float]]:
        chosen, statistics = super().choose(problem, pool)
        lessons, now, fleet = self.context.shared[Lessons], self._view.now, self._view.world.fleet
        hour, zones = (now - self.context.midnight) // HOUR % HOURS, lessons.zone_of[fleet.node]
        is_under_way = (fleet.stop_count > 0) | (fleet.rebalance_target != NONE)
        is_on_duty = is_under_way | ((fleet.ready <= now) & (now < fleet.shift_end))
        load = self._bases.routes["load"][self._bases.of_vehicle["best"]]
        room = is_on_duty * (1 - LOST_WHEN_FULL * load / np.maximum(fleet.capacity, 1))
        np.add.at(lessons.room_s[hour], zones, room * self.context.settings.window_s)
        if len(chosen):
            most = _LOSS * self._view.world.requests.direct[pool].mean() / TICKS_PER_S
            saved = savings(problem, self._prices[pool], chosen, most)
            np.add.at(lessons.saved_s[hour], zones, saved)
        return chosen, statistics
