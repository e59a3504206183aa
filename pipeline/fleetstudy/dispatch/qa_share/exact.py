"""The exact optimum of a small batch: every order of stops, then an ILP over taxis and subsets."""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import hot, int64
from fleetstudy.dispatch.qa_share.insertions import earliest_arrival, stops_of
from fleetstudy.dispatch.qa_share.offers import Market
from fleetstudy.dispatch.qa_share.profit import best_route, plan_profit
from fleetstudy.dispatch.set_packing import Column, pack_by_ilp
from fleetstudy.model.state import NONE, dropoff_of, pickup_of
from fleetstudy.routing.orders import feasible_orders
from fleetstudy.units import NEVER


class ExactResult(NamedTuple):
    plans: dict[int, np.ndarray]
    gain: float
    columns: int
    plans_cut: int  # searches for an order of stops that a limit skipped or ended
    is_proven: bool  # of the ILP


@hot
def _best_orders(
    market: Market, trip: np.ndarray, taxis: np.ndarray, max_stops: int, gains: np.ndarray
) -> tuple[int, int]:
    """Fill in each taxi's gain from the trip, minus infinity where it is infeasible.

    Returns the searches cut short, and the last taxi's best route in `found`.
    """
    world, prices, scratch = market.world, market.prices, market.scratch
    cut, route, room = 0, 0, len(scratch.found)
    for row in range(len(taxis)):
        taxi, latest = int64(taxis[row]), 0
        gains[row] = -np.inf
        for request in trip:
            latest = max(latest, earliest_arrival(world, taxi, request))
        if latest == NEVER:
            continue
        count = int64(world.fleet.stop_count[taxi])
        if count + 2 * len(trip) > max_stops:
            cut += 1
            continue
        before = plan_profit(world, prices, scratch, taxi, int64(NONE))
        for request in trip:
            scratch.stops[count], scratch.stops[count + 1] = pickup_of(request), dropoff_of(request)
            count += 2
        end = feasible_orders(
            world, taxi, scratch.stops, count, scratch.orders, scratch.found, int64(0), room
        )
        cut += end + count >= room
        after, route = best_route(prices, scratch.found, end)
        if before > -np.inf:
            gains[row] = after - before
    return cut, route


def _list_columns(market: Market, requests: list[int], max_stops: int) -> tuple[list[Column], int]:
    everyone = np.arange(len(market.world.fleet.node), dtype=np.int32)
    pending: list[tuple[tuple[int, ...], np.ndarray]] = [((r,), everyone) for r in requests]
    columns, cuts = [], 0
    while pending:
        trip, taxis = pending.pop()
        gains = np.empty(len(taxis))
        cuts += _best_orders(market, np.array(trip, np.int32), taxis, max_stops, gains)[0]
        # The other requests use too few taxis to occupy all of these, so no optimum needs more.
        best = np.argsort(-gains, kind="stable")[: len(requests) - len(trip) + 1]
        columns += [Column(int(taxis[row]), trip, gains[row]) for row in best if gains[row] > 0]
        able = taxis[gains > -np.inf]  # a taxi that cannot serve a trip cannot serve a larger one
        if len(able):
            pending += [((*trip, other), able) for other in requests if other > trip[-1]]
    return columns, cuts


def solve_batch(
    market: Market, requests: np.ndarray, max_stops: int, solver: str, node_limit: int | None
) -> ExactResult:
    """The most profitable way to add some of the requests to the taxis' plans."""
    columns, cuts = _list_columns(market, requests.tolist(), max_stops)
    packing = pack_by_ilp(columns, solver, node_limit)
    plans = {}
    for taxi, trip, _ in (columns[index] for index in packing.chosen):
        arrays = np.array(trip, np.int32), np.array([taxi], np.int32)
        _, route = _best_orders(market, *arrays, max_stops, np.empty(1))
        plans[taxi] = stops_of(market.scratch.found, route)
    gain = sum(columns[index].value for index in packing.chosen)
    return ExactResult(plans, gain, len(columns), cuts, packing.is_proven)
