"""The LP relaxation, passed to HiGHS as arrays. Columns enter only when their price is right."""

import math
from functools import cache
from typing import Any

import highspy
import numpy as np

from fleetstudy.compiled import kernel
from fleetstudy.dispatch.assignment.greedy import take_in_order
from fleetstudy.dispatch.assignment.prices import (
    haggle,
    mark_cheapest,
    net_costs,
    opening_prices,
    reduced_costs,
)
from fleetstudy.dispatch.assignment.problem import Problem, restrict
from fleetstudy.dispatch.highs_threads import own_thread_count

TOLERANCE = 1e-6
# Dropping a promise costs this many penalties, which keeps every LP feasible. No solution that
# does so is ever used.
_BROKEN_PROMISE = 20
# These only steer how fast the optimum is reached.
_ROUNDS_ON_ALL, _ROUNDS_ON_SHORTLIST = 10, 30
_COLUMNS_A_REQUEST, _SOLO_COLUMNS_A_REQUEST = 5, 3
_NEAR_MISS_S = 30.0
_PRIMAL, _DUAL = 4, 1
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": 0,  # every coefficient is 1
    "simplex_dual_edge_weight_strategy": 0,
    "simplex_price_strategy": 1,
}


@cache
def _highs() -> Any:
    highs = highspy.Highs()
    for option, value in _OPTIONS.items():
        _check(highs.setOptionValue(option, value))
    return highs


def _check(status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused a call")


@kernel
def _matrix(
    problem: Problem, columns: np.ndarray, vehicle_row: np.ndarray, slacks: int
) -> tuple[np.ndarray, np.ndarray]:
    """Column starts and row indices: first a slack for each of so many rows, then the columns."""
    starts = np.empty(slacks + len(columns), np.int32)
    size = slacks + len(columns)
    for column in columns:
        size += problem.first_member[column + 1] - problem.first_member[column]
    rows = np.empty(size, np.int32)
    for row in range(slacks):
        starts[row] = rows[row] = row
    end = slacks
    for position, column in enumerate(columns):
        starts[slacks + position] = end
        for index in range(problem.first_member[column], problem.first_member[column + 1]):
            rows[end] = problem.members[index]
            end += 1
        rows[end] = vehicle_row[problem.vehicle[column]]
        end += 1
    return starts, rows


class Relaxation:
    """The optimal LP solution. Only the latest instance in a process may `dive`.

    Every row is an equation with its own slack, so guessed prices can be subtracted from the costs
    without moving the optimum. Each vehicle's favourite then has a negative cost and starts at 1,
    and the simplex method only has to settle the conflicts.
    """

    def __init__(self, problem: Problem, start: np.ndarray, priced_out: np.ndarray) -> None:
        self._problem, self._highs = problem, _highs()
        self._ceilings = problem.penalty * np.where(problem.assigned < 0, 1.0, _BROKEN_PROMISE)
        self._guess = opening_prices(problem, priced_out, self._ceilings)
        self._entered = self._shortlist(start)
        self.columns = np.flatnonzero(self._entered)  # in the LP's order
        shortlist = restrict(problem, self.columns)
        haggle(shortlist, self._guess, self._ceilings, _ROUNDS_ON_SHORTLIST)
        self._pass_model(shortlist)
        self._run(_DUAL)
        while self._enter_underpriced():
            self._run(_PRIMAL)
        self.values = self._values()

    def _shortlist(self, start: np.ndarray) -> np.ndarray:
        problem = self._problem
        haggle(problem, self._guess, self._ceilings, _ROUNDS_ON_ALL)
        listed = np.zeros(len(problem.cost), bool)
        listed[start] = True
        reduced, _ = reduced_costs(problem, self._guess)
        mark_cheapest(problem, reduced, np.inf, _COLUMNS_A_REQUEST, listed)
        solo_costs = np.where(np.diff(problem.first_member) == 1, problem.cost, np.inf)
        mark_cheapest(problem, solo_costs, np.inf, _SOLO_COLUMNS_A_REQUEST, listed)
        return listed

    def _pass_model(self, shortlist: Problem) -> None:
        requests = len(self._guess)
        net, least, second = net_costs(shortlist, self._guess)
        listed = np.isfinite(second)
        self._vehicle_guess = np.where(listed, (least + second) / 2, 0)
        self._vehicle_row = np.where(listed, requests + np.cumsum(listed) - 1, -1).astype(np.int32)
        self._rows = rows = requests + int(listed.sum())
        self._first_rows = rows
        # A request priced at its penalty starts as unserved, by a margin too small to matter.
        self._guess += TOLERANCE * (self._guess >= self._ceilings)
        costs = np.concatenate(
            [
                self._ceilings - self._guess,
                -self._vehicle_guess[listed],
                net - self._vehicle_guess[shortlist.vehicle],
            ]
        )
        starts, indices = _matrix(self._problem, self.columns, self._vehicle_row, rows)
        count, entries, ones = len(costs), len(indices), np.ones(rows)
        columnwise = minimise = 1
        shape = (count, rows, entries, columnwise, minimise, 0.0)
        bounds = (np.zeros(count), np.ones(count), ones, ones)
        matrix = (starts, indices, np.ones(entries))
        _check(self._highs.passModel(*shape, costs, *bounds, *matrix, np.zeros(count, np.int32)))

    def _run(self, strategy: int) -> bool:
        _check(self._highs.setOptionValue("simplex_strategy", strategy))
        with own_thread_count():
            _check(self._highs.run())
        status = self._highs.getModelStatus()
        if status not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible):
            raise RuntimeError(f"HiGHS ended the LP with {status}")
        self._solution = self._highs.getSolution()
        return status == highspy.HighsModelStatus.kOptimal

    def _values(self) -> np.ndarray:
        values = self._solution.col_value
        return np.fromiter(values, float, len(values))[self._first_rows :]

    def _enter_underpriced(self) -> bool:
        """Set prices and bound, and add columns that beat their vehicle's best in the LP."""
        problem = self._problem
        duals = np.array(self._solution.row_dual[: len(self._guess)])
        self.prices = np.minimum(self._guess + duals, self._ceilings)
        self.reduced, self.bound = reduced_costs(problem, self.prices)
        _, least, _ = net_costs(restrict(problem, self.columns), self.prices)
        if self.prices.sum() + least.sum() - self.bound < 1e3 * TOLERANCE:
            return False
        entering = np.zeros(len(problem.cost), bool)
        costs = np.where(self._entered, np.inf, self.reduced)
        mark_cheapest(problem, costs, _NEAR_MISS_S, _COLUMNS_A_REQUEST, entering)
        self._add_columns(np.flatnonzero(entering))
        return bool(entering.any())

    def _add_columns(self, columns: np.ndarray) -> None:
        added = restrict(self._problem, columns)
        vehicles = np.unique(added.vehicle[self._vehicle_row[added.vehicle] < 0])
        self._vehicle_row[vehicles] = self._rows + np.arange(len(vehicles))
        self._rows += len(vehicles)
        none, limits = np.zeros(len(vehicles), np.int32), np.ones(len(vehicles))
        _check(
            self._highs.addRows(
                len(vehicles), -np.inf * limits, limits, 0, none, none[:0], limits[:0]
            )
        )
        costs = net_costs(added, self._guess)[0] - self._vehicle_guess[added.vehicle]
        starts, indices = _matrix(self._problem, columns, self._vehicle_row, 0)
        count, entries = len(columns), len(indices)
        bounds = (np.zeros(count), np.ones(count))
        _check(
            self._highs.addCols(count, costs, *bounds, entries, starts, indices, np.ones(entries))
        )
        self._entered[columns] = True
        self.columns = np.concatenate([self.columns, columns])

    def dive(self, steps: int) -> np.ndarray:
        """Columns that do not clash, found by fixing the largest fractions and solving again."""
        values = self.values
        for steps_left in range(steps, 0, -1):
            fractions = np.where(values < 1 - TOLERANCE, values, 0)
            if fractions.max(initial=0) < TOLERANCE:
                break
            # Fixing one settles others too, so half of an even share a step is enough.
            fixed = self._largest(fractions)[: math.ceil(fractions.sum() / steps_left / 2)]
            ones, indices = np.ones(len(fixed)), (fixed + self._first_rows).astype(np.int32)
            _check(self._highs.changeColsBounds(len(fixed), indices, ones, ones))
            if not self._run(_DUAL):
                break
            values = self._values()
        return self.columns[self._largest(values)]

    def _largest(self, values: np.ndarray) -> np.ndarray:
        """Places in the LP by falling value, less those that clash with one before."""
        places = np.flatnonzero(values > TOLERANCE)
        places = places[np.argsort(-values[places], kind="stable")]
        part = restrict(self._problem, self.columns[places])
        return places[take_in_order(part, np.arange(len(places)))]
