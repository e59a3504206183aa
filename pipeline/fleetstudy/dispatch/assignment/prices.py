"""Prices on requests: the duals of the LP, and cheap guesses at them.

At any prices, each vehicle may pick its most profitable trip alone. The prices, less those
profits, bound the optimum from below, provided that none exceeds its request's penalty.
"""

import numpy as np

from fleetstudy.compiled import hot, inlined, kernel
from fleetstudy.dispatch.assignment.problem import Problem

_ROUNDS = 4
_FIRST_STEP_S = 20.0
_SPEED_UP, _SLOW_DOWN = 1.6, 0.5
_HAGGLING = np.dtype([("move", np.float64), ("takers", np.int64)])


@inlined
def net_cost(problem: Problem, prices: np.ndarray, column: int) -> float:
    cost = problem.cost[column]
    for index in range(problem.first_member[column], problem.first_member[column + 1]):
        cost -= prices[np.uint32(problem.members[np.uint32(index)])]
    return cost


@inlined
def _ends_vehicle(problem: Problem, column: int) -> bool:
    return column + 1 == len(problem.cost) or problem.vehicle[column + 1] != problem.vehicle[column]


@hot
def proven_bound(problem: Problem, prices: np.ndarray) -> float:
    bound = least = 0.0
    for request in range(len(prices)):
        bound += prices[request]
    for column in range(len(problem.cost)):
        least = min(least, net_cost(problem, prices, column))
        if _ends_vehicle(problem, column):
            bound, least = bound + least, 0.0
    return bound


def reduced_costs(problem: Problem, prices: np.ndarray) -> np.ndarray:
    """How far above the bound that the prices prove each column's use puts a solution."""
    net = problem.cost - np.add.reduceat(prices[problem.members], problem.first_member[:-1])
    least = np.zeros(problem.fleet_size)
    np.minimum.at(least, problem.vehicle, net)
    return net - least[problem.vehicle]


@inlined
def _count_takers(problem: Problem, prices: np.ndarray, haggling: np.ndarray) -> None:
    best, best_cost = -1, 0.0
    for column in range(len(problem.cost)):
        cost = net_cost(problem, prices, column)
        best, best_cost = (column if cost < best_cost else best), min(cost, best_cost)
        if _ends_vehicle(problem, column):
            if best >= 0:
                for index in range(problem.first_member[best], problem.first_member[best + 1]):
                    haggling[problem.members[index]].takers += 1
            best, best_cost = -1, 0.0


@hot
def _haggle(
    problem: Problem, prices: np.ndarray, ceilings: np.ndarray, haggling: np.ndarray
) -> None:
    """Raise the prices of requests that no vehicle wants, and lower those that several want."""
    for _ in range(_ROUNDS):
        _count_takers(problem, prices, haggling)
        for request in range(len(prices)):
            state = haggling[request]
            direction, state.takers = 1 - min(state.takers, 2), 0
            if direction == 0 or (direction > 0 and prices[request] >= ceilings[request]):
                continue
            if state.move == 0:
                state.move = direction * _FIRST_STEP_S
            else:
                state.move *= _SPEED_UP if direction * state.move > 0 else -_SLOW_DOWN
            prices[request] = min(prices[request] + state.move, ceilings[request])


@hot
def _price_newcomers(problem: Problem, last_prices: np.ndarray, prices: np.ndarray) -> None:
    """Lower each new request's price to where just one vehicle would add it to its favourite."""
    first = 0
    for end in range(1, len(problem.cost) + 1):
        if not _ends_vehicle(problem, end - 1):
            continue
        least = 0.0
        for column in range(first, end):
            cost = net_cost(problem, last_prices, column)
            least = cost if cost < least else least
        for column in range(first, end):
            cost, newcomers, newcomer = problem.cost[column] - least, 0, 0
            for index in range(problem.first_member[column], problem.first_member[column + 1]):
                price = last_prices[problem.members[index]]
                if np.isnan(price):
                    newcomers, newcomer = newcomers + 1, problem.members[index]
                else:
                    cost -= price
            if newcomers == 1:
                prices[newcomer] = min(prices[newcomer], cost + 1)
        first = end


@kernel
def guess_prices(problem: Problem, last_prices: np.ndarray, ceilings: np.ndarray) -> np.ndarray:
    """A start for the LP. It only steers how fast the optimum is reached."""
    prices = np.empty(len(ceilings), np.float64)
    for request, last in enumerate(last_prices):
        prices[request] = last if last < ceilings[request] else ceilings[request]
    _price_newcomers(problem, last_prices, prices)
    _haggle(problem, prices, ceilings, np.zeros(len(prices), _HAGGLING))
    return prices
