"""Groups on one street of nodes 100 m and 10 s apart. A request is (origin, destination, age s)."""

from functools import cache
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest

from fleetstudy.config import load_settings
from fleetstudy.dispatch.meeting_points.dispatcher import MeetingPointsDispatcher
from fleetstudy.dispatch.meeting_points.groups import all_trips, disjoint_groups
from fleetstudy.dispatch.meeting_points.options import MeetingOptions
from fleetstudy.dispatch.meeting_points.places import Places
from fleetstudy.dispatch.meeting_points.pool import Pool
from fleetstudy.model.dispatcher import Meeting
from fleetstudy.model.method import View
from fleetstudy.network.times import DenseTimes, Streets
from tests.worlds import NOW, random_world

NODES = 40
ROAD = SimpleNamespace(lat=np.zeros(NODES), lon=np.arange(NODES) * 99.999 / 111_195)
NEIGHBOURS = [(10, 30, 0), (12, 32, 0)]


@cache
def default_options():
    return load_settings(["dispatch=meeting_points"]).dispatch.options


def options_with(**changes):
    return MeetingOptions(**default_options() | changes)


def street_view(asked, taxis=(0,)):
    apart = np.abs(np.arange(NODES)[:, None] - np.arange(NODES))
    source, head = np.nonzero(apart == 1)
    whole = (np.searchsorted(source, np.arange(NODES + 1)), head, np.full(len(head), 100))
    streets = Streets(*(array.astype(np.int32) for array in whole), np.full(len(head), 100.0))
    times = DenseTimes(*[(100 * apart).astype(np.uint16)] * 2)
    for array in (*streets, *times):
        array.flags.writeable = False
    world = random_world(0, len(taxis), len(asked), capacity=4, onboard=0)._replace(times=times)
    requests, fleet = world.requests, world.fleet
    requests.origin[:], requests.destination[:], age = np.transpose(asked)
    requests.request_time[:] = NOW - 10 * age
    requests.direct[:] = 100 * np.abs(requests.origin - requests.destination)
    requests.latest_pickup[:] = requests.request_time + 3000
    requests.latest_dropoff[:] = requests.request_time + requests.direct + 6000
    fleet.node[:], fleet.ready[:], fleet.leave[:] = taxis, NOW, NOW
    everyone = np.arange(len(asked), dtype=np.int32)
    return View(NOW, world, streets, everyone, everyone, "mean")


def decide(view, **changes):
    context = SimpleNamespace(network=ROAD)
    return MeetingPointsDispatcher(options_with(**changes), context).dispatch(view)


def pool_of(view, **changes):
    return Pool(view, view.open, 4, Places(ROAD.lat, ROAD.lon), options_with(**changes))


@pytest.mark.parametrize("algorithm", ["flow", "min_cost_flow", "branch_and_bound", "ilp"])
def test_neighbours_meet_half_way_and_the_taxi_prefers_them_to_a_nearer_rider(algorithm):
    decision = decide(street_view([*NEIGHBOURS, (0, 20, 0)]), algorithm=algorithm)
    walk = Meeting(11, 31, 750, 750, pytest.approx(200, abs=0.01))
    assert decision.meetings == {0: walk, 1: walk}
    assert sorted(decision.plans.stops[:2]) == [0, 2] and len(decision.plans.stops) == 4


# Each has a solo fare of 6, gains 2.4, and loses 0.5 by walking; the older loses 0.2 by waiting.
@pytest.mark.parametrize(
    ("option", "shares", "refuses"),
    [
        ("close_m", 200, 199),
        ("close_s", 60, 59),
        ("max_walk_m", 100, 99),
        ("max_loss", 0.71, 0.69),
        ("discount", 0.12, 0.11),
        ("walk_speed_kmh", 1.51, 1.49),
        ("min_income", 1.19, 1.21),
    ],
)
def test_each_limit_decides_whether_a_pair_forms(option, shares, refuses):
    view = street_view([(10, 30, 60), (12, 32, 0)])
    assert len(decide(view, **{option: shares}).meetings) == 2
    assert not decide(view, **{option: refuses}).meetings


def test_a_driver_comes_no_farther_than_the_limit():
    assert decide(street_view(NEIGHBOURS), max_pickup_m=1100).meetings
    assert not len(decide(street_view(NEIGHBOURS), max_pickup_m=1099).plans.vehicles)


@pytest.mark.parametrize(("field", "value"), [("exclusive", True), ("passengers", 4)])
def test_exclusive_riders_and_full_parties_go_from_their_own_door(field, value):
    view = street_view(NEIGHBOURS, taxis=(0, 1))
    getattr(view.world.requests, field)[0] = value
    decision = decide(view)
    assert not decision.meetings and len(decision.plans.vehicles) == 2


@pytest.mark.parametrize(("spare", "taken"), [(0, 2), (-1, 0)])
def test_a_ride_must_end_within_the_shift(spare, taken):
    view = street_view(NEIGHBOURS)
    view.world.fleet.shift_end[:] = NOW + 1100 + 2000 + spare
    assert len(decide(view).meetings) == taken


def test_a_crowd_fills_taxis_and_a_remainder():
    (group,) = disjoint_groups(pool_of(street_view([(10, 30, 0)] * 10)))
    assert [len(load) for load in group.loads] == [4, 4, 2]


def test_the_trip_budget_bounds_a_crowd():
    trips, is_cut = all_trips(pool_of(street_view([(10, 30, 0)] * 60)), budget=50)
    assert is_cut and len(trips) <= 60 + 3 * 50


@pytest.mark.parametrize("seed", range(8))
def test_trips_are_all_groups_whose_subgroups_are_close_and_stable(seed):
    random = np.random.default_rng(seed)
    asked = np.column_stack([random.integers(*span, 8) for span in ((5, 12), (28, 35), (0, 120))])
    pool = pool_of(street_view(asked), close_m=400, max_walk_m=200)

    @cache
    def is_stable(trip):
        close = (np.ptp(asked[list(trip), :2], axis=0) <= 4).all()
        parts = combinations(trip, len(trip) - 1) if len(trip) > 1 else []
        return close and all(map(is_stable, parts)) and bool(pool.stable_rides(np.array([trip])))

    subsets = (trip for size in range(1, 5) for trip in combinations(range(8), size))
    trips, is_cut = all_trips(pool, budget=1000)
    assert not is_cut
    assert {tuple(sorted(t.ride.members)) for t in trips} == set(filter(is_stable, subsets))
    loads = [load for group in disjoint_groups(pool) for load in group.loads]
    assert sorted(request for load in loads for request in load) == list(range(8))
    assert all(is_stable(pair) for load in loads for pair in combinations(sorted(load), 2))
