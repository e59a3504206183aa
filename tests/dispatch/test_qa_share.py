from functools import cache, partial
from itertools import product

import numpy as np
import pytest
from scipy.sparse import csr_array

from fleetstudy.dispatch.qa_share.draft import Draft
from fleetstudy.dispatch.qa_share.exact import solve_batch
from fleetstudy.dispatch.qa_share.landmarks import choose_landmarks, cluster_nodes
from fleetstudy.dispatch.qa_share.matching import assign_by_matching, match_offers
from fleetstudy.dispatch.qa_share.offers import Offers
from fleetstudy.dispatch.qa_share.rescheduling import reschedule
from fleetstudy.dispatch.qa_share.search import candidate_taxis, index_taxis, measure_regions
from fleetstudy.model.state import NONE
from tests.dispatch.sharing import fleet_profit, insertions, market_of, plain_profit
from tests.worlds import NOW, brute_force_routes, plan_of, random_world


def batch(count):
    return np.arange(count, dtype=np.int32)


def street(nodes):
    """Nodes in a row, 100 ticks apart."""
    return csr_array(100.0 * (np.eye(nodes, k=1) + np.eye(nodes, k=-1)))


def test_landmarks_go_to_the_densest_places_that_none_covers_yet():
    pickups = np.zeros(20)
    pickups[[3, 4, 5, 14, 15, 16]] = 50, 60, 50, 20, 20, 20
    landmarks = choose_landmarks(street(20), pickups, 2, 100)
    assert landmarks.tolist() == [4, 15]
    assert cluster_nodes(street(20), landmarks).tolist() == [0] * 10 + [1] * 10


def test_a_small_network_gets_no_landmark_twice():
    assert sorted(choose_landmarks(street(5), np.zeros(5), 200, 0)) == [0, 1, 2, 3, 4]


def test_the_index_skips_far_taxis_and_misses_none_in_reach():
    skipped = 0
    for seed in range(10):
        world = random_world(seed, vehicles=30, onboard=0, nodes=60)
        world.requests.latest_pickup[:] -= 500
        landmarks, fleet = batch(25), world.fleet
        cluster = world.times.outbound[landmarks].argmin(axis=0).astype(np.int32)
        index = index_taxis(measure_regions(world.times, landmarks, cluster), fleet)
        found = np.empty(30, np.int32)
        for request in range(5):
            count = candidate_taxis(world, index, NOW, request, found)
            arrival = fleet.ready + world.times.outbound[fleet.node, world.requests.origin[request]]
            in_reach = np.flatnonzero(arrival <= world.requests.latest_pickup[request])
            assert set(in_reach) <= set(found[:count])
            skipped += 30 - count
    assert skipped


@pytest.mark.parametrize("seed", range(24))
def test_offers_are_the_most_profitable_insertions(seed):
    world = random_world(seed, vehicles=6, waiting=8, extras=seed % 2 == 1)
    draft = Draft(market_of(world, seed, decay=seed % 3))
    assign_by_matching(draft, batch(4), 3)
    market = draft.market
    offers = draft.offers(batch(8)[4:], 3)
    for request, gains in zip(range(4, 8), offers.gains, strict=True):
        best = [0, 0, 0]
        for taxi in range(6):
            plan = plan_of(market.world, taxi)
            profits = (plain_profit(market, taxi, stops) for stops in insertions(plan, request))
            most = max((profit for profit in profits if profit is not None), default=0)
            best.append(most - plain_profit(market, taxi, plan))
        assert gains == pytest.approx(sorted(best, reverse=True)[:3])


@pytest.mark.parametrize("seed", range(10))
def test_the_matching_has_the_greatest_weight(seed):
    random = np.random.default_rng(seed)
    taxis = np.array([random.permutation(5)[:2] for _ in range(5)])
    offers, taken = Offers(taxis, random.uniform(0, 9, taxis.shape)), np.arange(5) == 0
    totals = []
    for ranks in product([0, 1, None], repeat=5):
        cells = [(row, rank) for row, rank in enumerate(ranks) if rank is not None]
        used = [0, *(taxis[cell] for cell in cells)]
        if len(set(used)) == len(used):
            totals.append(sum(offers.gains[cell] for cell in cells))
    assert match_offers(offers, np.arange(5), taken)[0] == pytest.approx(max(totals))


def _best_gain(market, taxi, trip):
    orders = brute_force_routes(market.world, taxi, trip) if trip else [plan_of(market.world, taxi)]
    most = max((plain_profit(market, taxi, order) for order in orders), default=-np.inf)
    return most - plain_profit(market, taxi, plan_of(market.world, taxi))


@pytest.mark.parametrize("seed", range(12))
def test_the_ilp_equals_brute_force_and_the_heuristic_does_not_beat_it(seed):
    world = random_world(seed, vehicles=4, waiting=3, onboard=1, extras=seed % 2 == 1)
    market = market_of(world, seed, decay=seed % 3)
    gain_of = cache(partial(_best_gain, market))
    optimum = max(
        sum(gain_of(taxi, tuple(r for r in range(3) if taxis[r] == taxi)) for taxi in range(4))
        for taxis in product(range(-1, 4), repeat=3)
    )
    exact, draft = solve_batch(market, batch(3), 10, "highs", None), Draft(market)
    for taxi, stops in exact.plans.items():
        draft.set_plan(taxi, stops)
    assert exact.is_proven and not exact.plans_cut
    assert exact.gain == pytest.approx(optimum)
    assert fleet_profit(draft.market) - fleet_profit(market) == pytest.approx(optimum)

    draft = Draft(market)
    gain = assign_by_matching(draft, batch(3), 5)
    assert gain == pytest.approx(fleet_profit(draft.market) - fleet_profit(market))
    assert gain <= optimum + 1e-9


def test_a_plan_too_long_for_the_exact_search_is_counted():
    market = market_of(random_world(0, onboard=0))
    assert solve_batch(market, batch(3), 2, "highs", None).plans_cut > 0


def _twins(second_taxi_later):
    """Two like requests, a taxi at their origin and another that is free there later."""
    world = random_world(0, vehicles=2, waiting=2, onboard=0)
    requests, fleet = world.requests, world.fleet
    for values in requests:
        values[:] = values[0]
    requests.latest_pickup[:], requests.latest_dropoff[:] = NOW + 3000, NOW + 9000
    fleet.node[:] = requests.origin[0]
    fleet.ready[:] = fleet.leave[:] = NOW, NOW + second_taxi_later
    return world


def test_rivals_share_their_taxi_if_that_pays_more_than_the_matching():
    world = _twins(second_taxi_later=1000)
    draft = Draft(market_of(world))
    assign_by_matching(draft, batch(2), 5)
    assert [len(draft.plan(taxi)) for taxi in (0, 1)] == [4, 0]

    world.requests.exclusive[0] = True
    draft = Draft(market_of(world))
    assign_by_matching(draft, batch(2), 5)
    assert [len(draft.plan(taxi)) for taxi in (0, 1)] == [2, 2]


def _promise(world, taxi, request):
    world.fleet.stops[taxi, :2], world.fleet.stop_count[taxi] = (2 * request, 2 * request + 1), 2
    world.requests.vehicle[request] = taxi


@pytest.mark.parametrize(("threshold", "taxi"), [(1.9, 0), (2.1, 1)])
def test_a_rider_moves_only_for_more_than_the_threshold(threshold, taxi):
    world = _twins(second_taxi_later=1000)
    _promise(world, 1, 0)
    draft = Draft(market_of(world))
    draft.market.prices.tip[0] = 6  # a third of it is lost in 1000 ticks
    reschedule(draft, batch(1), batch(0), threshold)
    assert draft.plan(taxi).tolist() == [0, 1] and not len(draft.plan(1 - taxi))


def test_an_urgent_request_takes_the_taxi_of_a_rider_who_can_wait():
    world = _twins(second_taxi_later=1000)
    world.requests.exclusive[:], world.requests.latest_pickup[1] = True, NOW
    world.requests.latest_dropoff[0] = NOW + 1000 + world.requests.direct[0]
    _promise(world, 0, 0)
    draft = Draft(market_of(world))
    draft.market.prices.fare[1] = 20
    assert not assign_by_matching(draft, batch(2)[1:], 5)
    (move,) = reschedule(draft, batch(1), batch(2)[1:], 1.5)
    assert (move.rider, move.newcomer) == (0, 1)
    assert [draft.plan(taxi).tolist() for taxi in (0, 1)] == [[2, 3], [0, 1]]


def test_rescheduling_gains_what_it_says_and_drops_nobody():
    kinds = set()
    for seed in range(60):
        world = random_world(seed, vehicles=5, waiting=12, capacity=2, onboard=1, extras=seed > 29)
        market = market_of(world, seed)
        for request in range(5):  # poor first choices
            for stops in insertions(plan_of(world, request), request):
                if plain_profit(market, request, stops) is not None:
                    world.fleet.stops[request, : len(stops)] = stops
                    world.fleet.stop_count[request] = len(stops)
                    world.requests.vehicle[request] = request
                    break
        draft, has_taxi = Draft(market), world.requests.vehicle[:12] != NONE
        moves = reschedule(draft, batch(12)[has_taxi], batch(12)[~has_taxi], 0.5)
        gained = fleet_profit(draft.market) - fleet_profit(market)
        assert gained == pytest.approx(sum(move.gain for move in moves))
        assert all(move.gain > 0.5 for move in moves)
        stops = [stop for taxi in range(5) for stop in draft.plan(taxi)]
        assert len(set(stops)) == len(stops) and set(2 * batch(12)[has_taxi]) <= set(stops)
        kinds |= {move.newcomer == NONE for move in moves}
    assert kinds == {True, False}
