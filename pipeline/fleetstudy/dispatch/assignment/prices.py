"""Prices on requests: the duals of the LP, and cheap guesses at them.

At any prices, each vehicle may pick its most profitable trip alone. The prices, less those
profits, bound the optimum from below, provided that none exceeds its request's penalty.
"""

import numpy as np

from fleetstudy.compiled import hot, inlined, kernel
from fleetstudy.dispatch.assignment.problem import Problem

_FIRST_STEP_S = 20.0
_SPEED_UP, _SLOW_DOWN = 1.6, 0.5


@inlined
def _net_cost(problem: Problem, prices: np.ndarray, column: int) -> float:
    cost = problem.cost[column]
    for index in range(problem.first_member[column], problem.first_member[column + 1]):
        cost -= prices[np.uint32(problem.members[np.uint32(index)])]
    return cost


@kernel
def net_costs(problem: Problem, prices: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each column's cost less its requests' prices; each vehicle's least and second least of
    those, where no trip at all counts as zero."""
    net = np.empty(len(problem.cost))
    least, second = np.zeros(problem.fleet_size), np.full(problem.fleet_size, np.inf)
    for column, vehicle in enumerate(problem.vehicle):
        net[column] = cost = _net_cost(problem, prices, column)
        second[vehicle] = min(second[vehicle], max(cost, least[vehicle]))
        least[vehicle] = min(least[vehicle], cost)
    return net, least, second


def reduced_costs(problem: Problem, prices: np.ndarray) -> tuple[np.ndarray, float]:
    """The bound that the prices prove, after how far above it each column's use puts a solution."""
    net, least, _ = net_costs(problem, prices)
    return net - least[problem.vehicle], float(prices.sum() + least.sum())


@hot
def _count_takers(problem: Problem, prices: np.ndarray, takers: np.ndarray) -> None:
    for request in range(len(takers)):
        takers[request] = 0
    count, best, best_cost = len(problem.cost), -1, 0.0
    for column in range(count):
        cost = _net_cost(problem, prices, column)
        best, best_cost = (column if cost < best_cost else best), min(cost, best_cost)
        if column + 1 == count or problem.vehicle[column + 1] != problem.vehicle[column]:
            if best >= 0:
                for index in range(problem.first_member[best], problem.first_member[best + 1]):
                    takers[problem.members[index]] += 1
            best, best_cost = -1, 0.0


@kernel
def haggle(problem: Problem, prices: np.ndarray, ceilings: np.ndarray, rounds: int) -> None:
    """Raise the prices of requests that no vehicle wants, and lower those that several want."""
    steps, trend = np.full(len(prices), _FIRST_STEP_S), np.zeros(len(prices), np.int32)
    takers = np.empty(len(prices), np.int32)
    for _ in range(rounds):
        _count_takers(problem, prices, takers)
        for request in range(len(prices)):
            direction = 1 - min(takers[request], 2)
            if direction > 0 and prices[request] >= ceilings[request]:
                continue
            if direction * trend[request]:
                steps[request] *= _SPEED_UP if direction == trend[request] else _SLOW_DOWN
            if direction:
                price = prices[request] + direction * steps[request]
                prices[request], trend[request] = min(price, ceilings[request]), direction


@kernel
def opening_prices(problem: Problem, priced_out: np.ndarray, ceilings: np.ndarray) -> np.ndarray:
    """Each request's cheapest ride alone, or its ceiling if the last window left it there."""
    prices = ceilings.copy()
    for column in range(len(problem.cost)):
        if problem.first_member[column + 1] - problem.first_member[column] == 1:
            request = problem.members[problem.first_member[column]]
            if problem.assigned[request] >= 0 or not priced_out[request]:
                prices[request] = min(prices[request], problem.cost[column] + 1)
    return prices


@kernel
def mark_cheapest(
    problem: Problem, costs: np.ndarray, below: float, count: int, marked: np.ndarray
) -> None:
    """For each request, mark its `count` columns with the least costs under `below`."""
    shape = (len(problem.assigned), count)
    best_costs, best = np.full(shape, below), np.full(shape, -1, np.int32)
    for column, cost in enumerate(costs):
        if cost >= below:
            continue
        for index in range(problem.first_member[column], problem.first_member[column + 1]):
            request, rank = problem.members[index], count - 1
            if cost < best_costs[request, rank]:
                while rank and best_costs[request, rank - 1] > cost:
                    best_costs[request, rank] = best_costs[request, rank - 1]
                    best[request, rank] = best[request, rank - 1]
                    rank -= 1
                best_costs[request, rank], best[request, rank] = cost, column
    for found in best.ravel():
        if found >= 0:
            marked[found] = True
