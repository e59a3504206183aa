"""The LP relaxation, and a dive from its optimum toward whole numbers."""

import numpy as np

from fleetstudy.compiled import hot, inlined, int64
from fleetstudy.dispatch.assignment import simplex
from fleetstudy.dispatch.assignment.prices import guess_prices, proven_bound
from fleetstudy.dispatch.assignment.problem import Problem
from fleetstudy.dispatch.assignment.simplex import TOLERANCE, Simplex
from fleetstudy.model.state import NONE

# Dropping a promise costs this many penalties, which keeps every LP feasible. No solution that
# does so is ever used.
_BROKEN_PROMISE = 20


@inlined
def _fraction(problem: Problem, lp: Simplex, row: int) -> float:
    """The value of the row's basic variable, if that is a column which may yet be fixed."""
    column, value = lp.rows[row].basic, lp.rows[row].value
    is_open = column < len(problem.cost) and lp.variables[column].reduced_cost < np.inf
    return value if is_open and TOLERANCE < value < 1 - TOLERANCE else 0.0


@hot
def _fix_largest(problem: Problem, lp: Simplex, steps_left: int) -> bool:
    """Fix this step's share of the largest fractions, by barring their rivals. False if none."""
    count, total = 0, 0.0
    for row in range(len(lp.rows)):
        lp.queue[count] = row
        count, total = (
            count + (_fraction(problem, lp, row) > 0),
            total + _fraction(problem, lp, row),
        )
    # Fixing one settles others too, so half of an even share a step is enough.
    for _ in range(int64(total / steps_left / 2) + 1):
        largest, value = int64(NONE), 0.0
        for place in range(count):
            if _fraction(problem, lp, lp.queue[place]) > value + TOLERANCE:
                largest, value = place, _fraction(problem, lp, lp.queue[place])
        if largest == NONE:
            break
        column, count = lp.rows[lp.queue[largest]].basic, count - 1
        lp.queue[largest] = lp.queue[count]
        first, end = problem.first_member[column], problem.first_member[column + 1]
        for index in range(first, end + 1):
            row = int64(problem.members[index]) if index < end else int64(lp.vehicle_row[column])
            for place in range(lp.first_in_row[row], lp.first_in_row[row + 1]):
                if lp.in_row[place] != column:
                    lp.variables[lp.in_row[place]].reduced_cost = np.inf
    return total > 0


class Relaxation:
    """The LP's optimum: `prices` of the requests, the `bound`, and the `columns` in use with
    their `values`. `last_prices` are the last window's, and NaN for new requests."""

    def __init__(self, problem: Problem, last_prices: np.ndarray) -> None:
        self._problem, self._lp = problem, simplex.new_simplex(problem)
        ceilings = np.where(problem.assigned < 0, 1.0, _BROKEN_PROMISE) * problem.penalty
        simplex.start(problem, self._lp, guess_prices(problem, last_prices, ceilings), ceilings)
        self._solve()
        self.prices = np.minimum(self._lp.rows["price"][: len(ceilings)], ceilings)
        self.bound = proven_bound(problem, self.prices)
        self.columns, self.values = self._in_use()

    def _solve(self) -> None:
        while simplex.solve(self._problem, self._lp) == simplex.NO_ROOM:
            inverse = self._lp.inverse
            self._lp = self._lp._replace(
                inverse=inverse._replace(entries=np.tile(inverse.entries, 2))
            )

    def _in_use(self) -> tuple[np.ndarray, np.ndarray]:
        basic, values = self._lp.rows["basic"], self._lp.rows["value"]
        used = (basic < len(self._problem.cost)) & (values > TOLERANCE)
        return basic[used].astype(np.int64), values[used]

    def dive(self, steps: int) -> np.ndarray:
        """The columns in use, by falling value, after fixing the largest fractions and solving
        again up to so many times."""
        for steps_left in range(steps, 0, -1):
            if not _fix_largest(self._problem, self._lp, steps_left):
                break
            self._solve()
        columns, values = self._in_use()
        return columns[np.argsort(-values, kind="stable")]
