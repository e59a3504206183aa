"""What each taxi would gain by taking a request."""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import hot, inlined, int64
from fleetstudy.dispatch.qa_share.insertions import Scratch, earliest_arrival, list_insertions
from fleetstudy.dispatch.qa_share.profit import Prices, best_route, payment, plan_profit
from fleetstudy.dispatch.qa_share.search import TaxiIndex, candidate_taxis
from fleetstudy.model.state import NONE, World, is_dropoff, request_of
from fleetstudy.network.times import travel_time_to
from fleetstudy.units import NEVER


class Market(NamedTuple):
    """All that the kernels need to price a change of plans."""

    world: World
    now: int
    prices: Prices
    taxis: TaxiIndex
    scratch: Scratch


class Offers(NamedTuple):
    """[request, rank], best first. Ranks without a taxi hold NONE and a gain of zero."""

    taxis: np.ndarray
    gains: np.ndarray


@hot
def insertion_gain(market: Market, vehicle: int, request: int, without: int) -> tuple[float, int]:
    """The most that the request adds to the plan less `without`, and that route in `found`."""
    world, prices, scratch = market.world, market.prices, market.scratch
    before = plan_profit(world, prices, scratch, vehicle, without)
    if before == -np.inf:
        return before, 0
    end = list_insertions(world, scratch, vehicle, request)
    after, route = best_route(prices, scratch.found, end)
    return after - before, route


@inlined
def _gain_at_most(market: Market, vehicle: int, request: int) -> float:
    """The rider's payment if fetched at once. Other riders' tips can only fall."""
    arrival = earliest_arrival(market.world, vehicle, request)
    if arrival == NEVER:
        return -np.inf
    requests = market.world.requests
    ride = travel_time_to(
        market.world.times, requests.origin[request], requests.destination[request]
    )
    delay = arrival + ride - requests.request_time[request] - requests.direct[request]
    return payment(market.prices, request, delay)


@hot
def find_offers(market: Market, requests: np.ndarray, offers: Offers) -> None:
    """Fill in each request's most profitable taxis, other than the one that it has."""
    world, found, last = market.world, market.scratch.vehicles, offers.gains.shape[1] - 1
    for row in range(len(requests)):
        request = int64(requests[row])
        for place in range(candidate_taxis(world, market.taxis, market.now, request, found)):
            vehicle, to_beat = int64(found[place]), offers.gains[row, last]
            if vehicle == world.requests.vehicle[request]:
                continue
            if _gain_at_most(market, vehicle, request) <= to_beat:
                continue
            gain = insertion_gain(market, vehicle, request, int64(NONE))[0]
            if gain <= to_beat:
                continue
            rank = last
            while rank and offers.gains[row, rank - 1] < gain:
                offers.gains[row, rank] = offers.gains[row, rank - 1]
                offers.taxis[row, rank] = offers.taxis[row, rank - 1]
                rank -= 1
            offers.gains[row, rank], offers.taxis[row, rank] = gain, vehicle


@hot
def add_release_gains(market: Market, riders: np.ndarray, gains: np.ndarray) -> None:
    """Add to each gain the change in its taxi's profit if that waiting rider left it."""
    world, prices, scratch = market.world, market.prices, market.scratch
    for row in range(len(riders)):
        vehicle = int64(world.requests.vehicle[riders[row]])
        gains[row] += plan_profit(world, prices, scratch, vehicle, int64(riders[row]))
        gains[row] -= plan_profit(world, prices, scratch, vehicle, int64(NONE))


@hot
def best_displacement(
    market: Market, request: int, first_rider: int, move_gains: np.ndarray
) -> tuple[float, int]:
    """The most that is gained if the request takes a waiting rider's taxi, and that rider.

    `move_gains[rider - first_rider]` is the gain of moving a rider to another taxi.
    """
    world, found = market.world, market.scratch.vehicles
    most, best = -np.inf, int64(NONE)
    for place in range(candidate_taxis(world, market.taxis, market.now, request, found)):
        vehicle = int64(found[place])
        at_most = _gain_at_most(market, vehicle, request)
        for position in range(world.fleet.stop_count[vehicle]):
            stop = world.fleet.stops[vehicle, position]
            rider = int64(request_of(stop))
            if is_dropoff(stop) or not 0 <= rider - first_rider < len(move_gains):
                continue
            moved = move_gains[rider - first_rider]
            if moved + at_most > most:
                gain = insertion_gain(market, vehicle, request, rider)[0]
                if gain > 0 and moved + gain > most:
                    most, best = moved + gain, rider
    return most, best
