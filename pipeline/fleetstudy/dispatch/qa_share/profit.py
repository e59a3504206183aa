"""What a route earns in fares and tips."""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import hot, inlined, int64
from fleetstudy.dispatch.qa_share.insertions import Scratch, load_plan
from fleetstudy.model.state import World, is_dropoff, request_of
from fleetstudy.model.tariff import tip_share
from fleetstudy.routing.route import route_end

# Money a tick. Far too little to outweigh a tip, it keeps riders without one from idle delay.
DELAY_TIE_BREAK = 1e-7

_tip_share = inlined(tip_share)


class Prices(NamedTuple):
    fare: np.ndarray  # float64, per request
    tip: np.ndarray  # float64, per request: for a ride without delay
    decay: int  # index in tariff.DECAYS
    power: float
    patience: float  # ticks


@inlined
def payment(prices: Prices, request: int, delay: int) -> float:
    share = _tip_share(prices.decay, prices.power, delay / prices.patience)
    return prices.fare[request] + prices.tip[request] * share - DELAY_TIE_BREAK * delay


@hot
def best_route(prices: Prices, routes: np.ndarray, end: int) -> tuple[float, int]:
    """The profit and index of the best of the routes before `end`; minus infinity if none."""
    most, best, route = -np.inf, 0, 0
    while route < end:
        profit = 0.0
        for index in range(route + 1, route_end(routes, route)):
            if is_dropoff(routes[index].stop):
                profit += payment(prices, request_of(routes[index].stop), routes[index].delay)
        if profit > most:
            most, best = profit, route
        route = route_end(routes, route)
    return most, best


@hot
def plan_profit(
    world: World, prices: Prices, scratch: Scratch, vehicle: int, without: int
) -> float:
    """Load the plan as `load_plan` does, and return its profit: minus infinity if infeasible."""
    feasible = load_plan(world, scratch, vehicle, without)
    return best_route(prices, scratch.route, int64(feasible))[0]
