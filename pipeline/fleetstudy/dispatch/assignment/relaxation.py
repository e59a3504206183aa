"""The LP relaxation, and a dive from its optimum toward whole numbers."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import hot, inlined, int64, kernel
from fleetstudy.dispatch.assignment.greedy import take_in_order
from fleetstudy.dispatch.assignment.prices import guess_prices, proven_bound
from fleetstudy.dispatch.assignment.problem import Problem, restrict
from fleetstudy.dispatch.assignment.simplex import (
    NO_ROOM,
    OPTIMAL,
    TOLERANCE,
    Simplex,
    new_simplex,
    solve,
    start,
    with_more_room,
)
from fleetstudy.model.state import NONE
from fleetstudy.stopwatch import untimed

# Dropping a promise costs this many penalties, which keeps every LP feasible. No solution that
# does so is ever used.
_BROKEN_PROMISE = 20
_WORK_BEFORE_THINNING = 5_000_000  # an ordinary Manhattan window stays far below it
# Past this much for each entry of the LP, the basis is dense or the method stalls, and HiGHS does
# better.
_WORK_AN_ENTRY = 400
_WORK_TO_SET_UP = 1 << 24  # about what loading HiGHS takes


class Relaxation(NamedTuple):
    prices: np.ndarray  # of the requests, at the LP's optimum
    bound: float
    columns: np.ndarray  # that the optimum uses,
    values: np.ndarray  # and how much of each
    rounded: np.ndarray  # columns that do not clash; they may break promises
    is_thinned: bool  # the optimum is that of some columns; the bound holds for all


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
        lp.queue[count] = row  # the queue is free between solves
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


@kernel
def _in_use(problem: Problem, lp: Simplex) -> tuple[np.ndarray, np.ndarray]:
    """The columns in use and their values: the whole ones, then the others by falling value."""
    columns, values = np.empty(len(lp.rows), np.int64), np.empty(len(lp.rows), np.float64)
    count = 0
    for whole in (True, False):
        for row in range(len(lp.rows)):
            column, value, place = lp.rows[row].basic, lp.rows[row].value, count
            if column >= len(problem.cost) or value < TOLERANCE or (value > 1 - TOLERANCE) != whole:
                continue
            while place and values[place - 1] < min(value, 1.0) - TOLERANCE:
                columns[place], values[place] = columns[place - 1], values[place - 1]
                place -= 1
            columns[place], values[place], count = column, value, count + 1
    return columns[:count], values[:count]


@kernel
def _solved(problem: Problem, lp: Simplex) -> tuple[Simplex, bool]:
    while True:
        outcome = solve(problem, lp)
        if outcome != NO_ROOM:
            return lp, outcome == OPTIMAL
        lp = with_more_room(lp)


@inlined
def _objective(problem: Problem, lp: Simplex, ceilings: np.ndarray) -> float:
    total, columns = 0.0, len(problem.cost)
    for row in range(len(lp.rows)):
        basic, value = lp.rows[row].basic, lp.rows[row].value
        if basic < columns + len(ceilings):
            total += value * (problem.cost[basic] if basic < columns else ceilings[basic - columns])
    return total


@kernel
def _by_simplex(
    problem: Problem, last_prices: np.ndarray, ceilings: np.ndarray, dive_steps: int, most_work: int
) -> tuple[Relaxation, bool, bool]:
    """Also says whether the bound proves the values optimal, and whether the dive was finished."""
    lp, prices = new_simplex(problem, most_work), guess_prices(problem, last_prices, ceilings)
    start(problem, lp, prices, ceilings)
    lp, goes_on = _solved(problem, lp)
    for request in range(len(prices)):
        prices[request] = min(lp.rows[request].price, ceilings[request])
    (columns, values), bound = _in_use(problem, lp), proven_bound(problem, prices)
    goes_on &= abs(_objective(problem, lp, ceilings) - bound) < 1e-3 + 1e-5 * len(lp.rows)
    is_optimal = goes_on
    while goes_on and dive_steps and _fix_largest(problem, lp, dive_steps):
        (lp, goes_on), dive_steps = _solved(problem, lp), dive_steps - 1
    rounded = take_in_order(problem, _in_use(problem, lp)[0] if goes_on else columns)
    return Relaxation(prices, bound, columns, values, rounded, False), is_optimal, goes_on


def _by_highs(problem: Problem, ceilings: np.ndarray) -> Relaxation:
    """For the rare LP whose basis is dense. It has no dive."""
    with untimed():
        from scipy.optimize import linprog
        from scipy.sparse import csc_array, vstack

    count, requests = len(problem.cost), len(ceilings)
    serves = csc_array(
        (np.ones(len(problem.members)), problem.members, problem.first_member), (requests, count)
    )
    takes = csc_array((np.ones(count), problem.vehicle, np.arange(count + 1)))
    matrix = vstack([serves, takes])
    # SciPy's HiGHS would fix the thread count for the user's later solves on this thread.
    with ThreadPoolExecutor(1) as apart:
        costs, limits = problem.cost - ceilings @ serves, np.ones(matrix.shape[0])
        result = apart.submit(linprog, costs, matrix, limits, method="highs-ds").result()
    if not result.success:
        raise RuntimeError(f"The assignment's LP failed: {result.message}")
    values, prices = result.x, ceilings + np.minimum(result.ineqlin.marginals[:requests], 0)
    columns = np.argsort(-values, kind="stable")[: np.count_nonzero(values > TOLERANCE)]
    rounded = take_in_order(problem, columns)
    bound = proven_bound(problem, prices)
    return Relaxation(prices, bound, columns, values[columns], rounded, False)


def _without_tangles(problem: Problem) -> np.ndarray:
    """All columns but those in which another vehicle's promise shares with a further newcomer.

    These are seldom chosen, and tie the conflicts of a whole district into one.
    """
    owners, starts = problem.assigned[problem.members], problem.first_member[:-1]
    is_newcomer = owners != np.repeat(problem.vehicle, np.diff(problem.first_member))
    takes_over = np.logical_or.reduceat(is_newcomer & (owners != NONE), starts)
    return np.flatnonzero(~takes_over | (np.add.reduceat(is_newcomer, starts, dtype=int) == 1))


def _thinned(problem: Problem, begun: Relaxation, dive_steps: int) -> Relaxation:
    kept = _without_tangles(problem)
    lp = relax(restrict(problem, kept), begun.prices, dive_steps)
    if len(kept) == len(problem.cost):
        return lp
    bound = max(begun.bound, proven_bound(problem, lp.prices))
    return Relaxation(lp.prices, bound, kept[lp.columns], lp.values, kept[lp.rounded], True)


def relax(
    problem: Problem, last_prices: np.ndarray, dive_steps: int, may_thin: bool = False
) -> Relaxation:
    """`last_prices` are the last window's, and NaN for new requests. The dive fixes the largest
    fractions and solves again, up to `dive_steps` times.

    If it `may_thin` an LP that proves hard, that is solved sooner, and as a rule rounds better.
    """
    ceilings = np.where(
        problem.assigned == NONE, problem.penalty, _BROKEN_PROMISE * problem.penalty
    )
    given = problem, last_prices, ceilings, dive_steps
    if may_thin and (problem.assigned != NONE).any():
        found, _, has_dived = _by_simplex(*given, _WORK_BEFORE_THINNING)
        return found if has_dived else _thinned(problem, found, dive_steps)
    work = _WORK_TO_SET_UP + _WORK_AN_ENTRY * (len(problem.members) + len(problem.cost))
    found, is_optimal, _ = _by_simplex(*given, work)
    return found if is_optimal else _by_highs(problem, ceilings)
