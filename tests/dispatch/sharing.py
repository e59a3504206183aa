"""Markets on random worlds, their profit in plain Python, and small audited runs."""

from math import exp

import numpy as np

import fleetstudy
from fleetstudy.dispatch.qa_share.insertions import new_scratch
from fleetstudy.dispatch.qa_share.offers import Market
from fleetstudy.dispatch.qa_share.profit import DELAY_TIE_BREAK, Prices
from fleetstudy.dispatch.qa_share.search import index_taxis, measure_regions
from fleetstudy.results.audit import audit
from tests.worlds import NOW, plain_route, plan_of

RUSH = ["demand.days=[2024-03-06]", "demand.start_hour=7.9", "demand.end_hour=8.1", "fleet.size=60"]


def audited_run(folder, *overrides, **options):
    """A few minutes of the synthetic city's morning peak, across a full hour."""
    processed = next(p for p in folder.parents if p.name.startswith("pytest-")) / "processed"
    places = {"output_dir": folder, "processed_dir": processed, "workers": 1}
    results = fleetstudy.run(RUSH, places, *overrides, report=False, quiet=True, **options)
    assert audit(folder).breaches == []
    return results


def market_of(world, seed=0, decay=0):
    random = np.random.default_rng(seed)
    count, times = len(world.requests.origin), world.times
    prices = Prices(random.uniform(1, 4, count), random.uniform(0, 8, count), decay, 2.0, 3000.0)
    landmarks = np.arange(min(4, len(times.outbound)), dtype=np.int32)
    cluster = times.outbound[landmarks].argmin(axis=0).astype(np.int32)
    taxis = index_taxis(measure_regions(times, landmarks, cluster), world.fleet)
    return Market(world, NOW, prices, taxis, new_scratch(world.fleet))


def plain_profit(market, vehicle, stops):
    """Fares and tips on this order of stops, or None if it is infeasible."""
    world, prices = market.world, market.prices
    if plain_route(world, vehicle, stops) is None:
        return None
    requests, fleet, rules = world.requests, world.fleet, world.rules
    node, ready, leave = (int(field[vehicle]) for field in (fleet.node, fleet.ready, fleet.leave))
    profit = 0
    for request, is_dropoff in (divmod(int(stop), 2) for stop in stops):
        target = (requests.destination if is_dropoff else requests.origin)[request]
        time = ready if target == node else leave + int(world.times.outbound[node, target])
        node, ready = target, time + rules.dwell_per_rider * int(requests.passengers[request])
        leave = ready + rules.dwell_per_stop
        if is_dropoff:
            delay = time - int(requests.request_time[request] + requests.direct[request])
            late = max(delay, 0) / prices.patience
            share = max(
                [1 - late, 1 - late**prices.power, exp(-prices.power * late)][prices.decay], 0
            )
            profit += prices.fare[request] + prices.tip[request] * share - DELAY_TIE_BREAK * delay
    return profit


def fleet_profit(market):
    fleet = range(len(market.world.fleet.node))
    return sum(plain_profit(market, vehicle, plan_of(market.world, vehicle)) for vehicle in fleet)


def insertions(plan, request):
    for first in range(len(plan) + 1):
        for second in range(first, len(plan) + 1):
            between = plan[first:second]
            yield [*plan[:first], 2 * request, *between, 2 * request + 1, *plan[second:]]
