"""Choosing the best set of routes among all that the search has met, by set partitioning."""

from collections import defaultdict

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from fleetstudy.dispatch.pyomo_solvers import solve_model
from fleetstudy.dispatch.schedule.problem import Problem
from fleetstudy.dispatch.schedule.solution import (
    Solution,
    empty_solution,
    score_of,
    set_route,
    stops_of,
)
from fleetstudy.highs_threads import own_thread_count
from fleetstudy.model.state import NONE
from fleetstudy.stopwatch import untimed

MOST_COLUMNS = 400
NODE_LIMIT = 50

Key = tuple[int, frozenset[int]]  # a kind of vehicle, and rides


def _kinds(problem: Problem) -> list[int]:
    """For each vehicle, the first that could drive all of its routes at the same cost."""
    stops, first = 2 * len(problem.rides), dict[bytes, int]()
    kinds = []
    for vehicle, room in enumerate(problem.vehicles):
        start = stops + 2 * vehicle
        parts = [np.array(room.tolist()), problem.visits[start : start + 2]]
        for times in (problem.drive, problem.lag):
            parts += [times[start, :stops], times[:stops, start + 1], times[start, start + 1]]
        if len(problem.metres):
            parts += [problem.metres[start, :stops], problem.metres[:stops, start + 1]]
        kinds.append(first.setdefault(b"".join(part.tobytes() for part in parts), vehicle))
    return kinds


class RoutePool:
    """The cheapest known route for each set of rides on each kind of vehicle."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._kinds = problem, _kinds(problem)
        self._idle_cost = empty_solution(problem).routes["cost"]
        self._routes: dict[Key, tuple[float, list[int]]] = {}

    def add(self, solution: Solution) -> list[Key]:
        keys = []
        for vehicle in np.flatnonzero(solution.routes["last"] > 1).tolist():
            stops = stops_of(solution, vehicle)
            cost = float(solution.routes["cost"][vehicle] - self._idle_cost[vehicle])
            keys.append((self._kinds[vehicle], frozenset(stop >> 1 for stop in stops)))
            if keys[-1] not in self._routes or cost < self._routes[keys[-1]][0]:
                self._routes[keys[-1]] = cost, stops
        return keys

    def recombined(self, best: Solution) -> Solution:
        """The better of `best` and the cheapest choice of routes that serves the same rides."""
        own = self.add(best)
        if len(own) < 2:
            return best
        served = frozenset(np.flatnonzero(best.vehicle_of != NONE).tolist())
        keys = self._promising([key for key in self._routes if key[1] <= served], own)
        solution = empty_solution(self._problem)
        free = list(self._kinds)
        for key in self._partition(keys, own):
            vehicle = free.index(key[0])
            free[vehicle] = NONE
            if not set_route(self._problem, solution, vehicle, self._routes[key][1]):
                return best
        return min(best, solution, key=lambda found: score_of(self._problem, found))

    def _promising(self, keys: list[Key], own: list[Key]) -> list[Key]:
        """The incumbent's routes, and those of least reduced cost that could still beat it."""
        problem, columns = self._problem, np.arange(len(keys))
        costs = np.array([self._routes[key][0] for key in keys])
        rides = [ride for key in keys for ride in key[1]]
        owners = np.repeat(columns, [len(key[1]) for key in keys])
        serves = sparse.csr_array((np.ones(len(rides)), (rides, owners)))
        shape = len(problem.vehicles), len(keys)
        takes = sparse.csr_array((np.ones(len(keys)), ([key[0] for key in keys], columns)), shape)
        count = np.bincount(self._kinds, minlength=shape[0])
        with own_thread_count():
            relaxed = linprog(costs / costs.mean(), takes, count, serves, serves.sum(axis=1) > 0)
        if not relaxed.success:
            return own
        gap = sum(self._routes[key][0] for key in own) / costs.mean() - relaxed.fun
        reduced = relaxed.lower.marginals
        order = np.argsort(reduced, kind="stable")[:MOST_COLUMNS]
        return list(dict.fromkeys(own + [keys[i] for i in order if reduced[i] < gap - 1e-9]))

    def _partition(self, keys: list[Key], own: list[Key]) -> list[Key]:
        if len(keys) == len(own):
            return own
        with untimed():
            import pyomo.core as pyo

        model = pyo.ConcreteModel()
        model.take = pyo.Var(range(len(keys)), domain=pyo.Binary)
        serving, driving = defaultdict(list), defaultdict(list)
        for column, (kind, rides) in enumerate(keys):
            model.take[column].value = int(column < len(own))
            driving[kind].append(model.take[column])
            for ride in rides:
                serving[ride].append(model.take[column])
        model.rules = pyo.ConstraintList()
        for ride in sorted(serving):
            model.rules.add(pyo.quicksum(serving[ride]) == 1)
        for kind, routes in driving.items():
            model.rules.add(pyo.quicksum(routes) <= self._kinds.count(kind))
        costs = (self._routes[key][0] * model.take[column] for column, key in enumerate(keys))
        model.cost = pyo.Objective(expr=pyo.quicksum(costs))
        if not solve_model(model, node_limit=NODE_LIMIT, warm_start=True).has_solution:
            return own
        return [key for column, key in enumerate(keys) if model.take[column].value > 0.5]
