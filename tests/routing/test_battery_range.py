"""Range on the synthetic city's streets, against paths that plain Python walks."""

from functools import cache
from itertools import pairwise, product

import numpy as np
import pytest

from fleetstudy.config import load_settings
from fleetstudy.dispatch.rtv.bases import Search
from fleetstudy.dispatch.rtv.builder import GraphBuilder
from fleetstudy.dispatch.rtv.in_range import columns_in_range, pinned_vehicles, plans_in_range
from fleetstudy.model.batteries import CHARGE, Batteries, nothing_walked
from fleetstudy.model.dispatcher import Plans
from fleetstudy.network.many_pairs import lengths_between
from fleetstudy.network.prepare import prepare_network
from fleetstudy.routing.battery_range import batteries_allow, kwh_lacking, moves_in_range
from fleetstudy.routing.route import Weights
from fleetstudy.simulation.electric.equipment import nearest_chargers, speed_bound
from tests.worlds import NOW, plain_route, plan_of, random_world, view_of

SITES = np.array([17, 400, 701], np.int32)
KWH_PER_M, KWH_PER_TICK, NOTICE, BREAK = 2e-4, 4e-5, 5000, 9000
VEHICLES, WAITING = 3, 4


class City:
    def __init__(self, processed):
        network = prepare_network(None, load_settings([]).network, processed)
        self.times, self.streets = network.roads("weekday_08")
        self.size, self.path = network.node_count, cache(self._path)
        self.batteries = *nearest_chargers(self.streets, SITES), NOTICE, *speed_bound(self.streets)

    def time(self, source, target):
        return int(self.times.outbound[source, target])

    def _path(self, node, target):
        """Its edges. Of equally fast ones, the first is taken."""
        streets, edges = self.streets, []
        while node != target:
            leaving = range(streets.first_edge[node], streets.first_edge[node + 1])
            edge = min(
                leaving, key=lambda e: streets.duration[e] + self.time(streets.head[e], target)
            )
            edges, node = [*edges, edge], streets.head[edge]
        return edges

    def metres(self, *nodes):
        return sum(self.streets.length_m[self.path(*pair)].sum() for pair in pairwise(nodes))

    def view(self, seed):
        """Vehicles with riders on board, and batteries that are yet to be filled."""
        world, random = random_world(seed, VEHICLES, WAITING), np.random.default_rng(seed)
        requests, fleet = world.requests, world.fleet
        places = random.choice(self.size, 12, replace=False)
        for nodes in (requests.origin, requests.destination, fleet.node):
            nodes[:] = places[nodes]
        requests.direct[:] = self.times.outbound[requests.origin, requests.destination]
        requests.latest_pickup[:], requests.latest_dropoff[:] = NOW + 20_000, NOW + 40_000
        own = np.zeros(VEHICLES, CHARGE)
        own["kwh_per_m"], own["kwh_per_tick"], own["since"] = KWH_PER_M, KWH_PER_TICK, NOW
        own["longest_break"] = BREAK * (seed % 2)
        walked = nothing_walked()[:16]  # so that paths often take each other's place
        batteries = Batteries(own, random.uniform(0, 300, VEHICLES), *self.batteries, walked)
        view = view_of(world._replace(times=self.times), WAITING)
        return view._replace(streets=self.streets, batteries=batteries)

    def kwh(self, view, vehicle, metres, until):
        until += view.batteries.of_vehicle["longest_break"][vehicle]
        metres += view.batteries.driven_m[vehicle]
        return KWH_PER_M * metres + KWH_PER_TICK * (until - NOW)

    def kwh_by_way_of(self, view, vehicle, nodes, time):
        """To be at the last node at that time, and to go on to a charger."""
        site = view.batteries.charger[nodes[-1]]
        drive = self.time(nodes[-1], site)
        metres = self.metres(view.world.fleet.node[vehicle], *nodes, site)
        return self.kwh(view, vehicle, metres, time + 2 * drive + 2 * NOTICE)

    def kwh_for(self, view, vehicle, plan):
        requests, fleet = view.world.requests, view.world.fleet
        nodes = [(requests.destination if s % 2 else requests.origin)[s // 2] for s in plan]
        end = plain_route(view.world, vehicle, plan)[1]
        return self.kwh_by_way_of(view, vehicle, nodes or [fleet.node[vehicle]], end)


@pytest.fixture(scope="module")
def city(processed):
    return City(processed)


def test_lengths_between_equal_walking_each_path(city):
    sources, targets = np.random.default_rng(0).integers(city.size, size=(2, 15), dtype=np.int32)
    targets[:2] = sources[0]
    walked = [[city.metres(source, target) for source in sources] for target in targets]
    found = lengths_between(city.times, city.streets, sources, targets)
    np.testing.assert_allclose(found, walked, atol=1e-6)


def test_each_node_knows_the_site_that_it_reaches_soonest(city):
    charger, drive = city.batteries[:2]
    assert set(charger) == set(SITES)
    np.testing.assert_array_equal(drive, city.times.outbound[:, SITES].min(axis=1))
    np.testing.assert_array_equal(drive, city.times.outbound[np.arange(city.size), charger])


def test_no_path_is_longer_than_its_time_allows(city):
    nodes, (speed, extra_m) = np.arange(city.size, dtype=np.int32), city.batteries[-2:]
    metres = lengths_between(city.times, city.streets, nodes, nodes)
    assert (metres <= extra_m + speed * city.times.inbound + 1e-6).all()


@pytest.mark.parametrize("seed", range(8))
def test_a_plan_is_allowed_just_if_its_walk_fits_the_battery(city, seed):
    """Each plan ends at its deadline, which brings the quick bound as close as it comes."""
    view = city.view(seed)
    requests, own = view.world.requests, view.batteries.of_vehicle
    for vehicle, request in product(range(VEHICLES), range(WAITING)):
        plan = [2 * request, *plan_of(view.world, vehicle), 2 * request + 1]
        requests.latest_dropoff[request] = NOW + 40_000
        requests.latest_dropoff[request] = plain_route(view.world, vehicle, plan)[1]
        for share in (0.5, 0.9999, 1.0001, 20):
            own["spare_kwh"] = share * city.kwh_for(view, vehicle, plan)
            assert batteries_allow(view, *Plans.of({vehicle: plan}))[0] == (share > 1)


def test_a_held_vehicle_takes_no_new_rider_and_an_empty_one_keeps_its_plan(city):
    view = city.view(1)
    plan, own = plan_of(view.world, 0), view.batteries.of_vehicle
    present, longer = Plans.of({0: plan}), Plans.of({0: [*plan, 0, 1]})
    for own["spare_kwh"], own["is_held"] in [(100, True), (-1, False)]:
        assert batteries_allow(view, *present)[0]
        assert not batteries_allow(view, *longer)[0]


@pytest.mark.parametrize("seed", range(4))
def test_a_move_is_allowed_just_if_it_could_end_at_any_node_on_its_way(city, seed):
    view = city.view(seed)
    fleet, own = view.world.fleet, view.batteries.of_vehicle
    vehicles, targets = np.arange(VEHICLES, dtype=np.int32), SITES[::-1].copy()
    needed = np.zeros(VEHICLES)
    for vehicle, start in enumerate(fleet.node):
        for node in city.streets.head[city.path(start, targets[vehicle])]:
            time = fleet.leave[vehicle] + city.time(start, node)
            needed[vehicle] = max(needed[vehicle], city.kwh_by_way_of(view, vehicle, [node], time))
    for share in (0.9999, 1.0001, 20):
        own["spare_kwh"] = share * needed
        allowed = moves_in_range(view.world, view.streets, view.batteries, vehicles, targets)
        assert list(allowed) == [share > 1] * VEHICLES


@pytest.mark.parametrize("seed", range(4))
def test_the_drive_to_a_site_leaves_enough_for_a_break_without_a_charge(city, seed):
    view = city.view(seed)
    fleet, needed = view.world.fleet, np.zeros((VEHICLES, len(SITES)))
    for (vehicle, start), (column, site) in product(enumerate(fleet.node), enumerate(SITES)):
        until = fleet.leave[vehicle] + city.time(start, site) + NOTICE
        needed[vehicle, column] = city.kwh(view, vehicle, city.metres(start, site), until)
    spare = view.batteries.of_vehicle["spare_kwh"] = needed.mean(axis=1)
    lacking = kwh_lacking(view.world, view.streets, view.batteries, np.arange(VEHICLES), SITES)
    np.testing.assert_allclose(lacking, np.maximum(needed - spare[:, None], 0), atol=1e-9)


def trips_of(columns, pool):
    members = np.split(pool[columns.members], columns.first_member[1:-1])
    stops = np.split(columns.stops, columns.first_stop[1:-1])
    return {
        (vehicle, frozenset(members[column].tolist())): stops[column].tolist()
        for column, vehicle in enumerate(columns.vehicle.tolist())
    }


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("is_pinned", [False, True])
def test_the_trips_in_range_stay_and_a_pinned_vehicle_keeps_its_rider(city, seed, is_pinned):
    """Vehicle 0 has promised request 0. It is pinned if it could not even drive without it."""
    view = city.view(seed)
    fleet, spare = view.world.fleet, view.batteries.of_vehicle["spare_kwh"]
    present = [*plan_of(view.world, 0), 0, 1]
    fleet.stops[0, : len(present)], fleet.stop_count[0] = present, len(present)
    view.world.requests.vehicle[0] = 0
    builder = GraphBuilder(Search(Weights(), 8, 2, 1 << 60, 1 << 60), carry=False, threads=1)
    graph = builder.rv_graph(view)
    columns = builder.rtv_graph(view, graph)[0]
    fallback, every = builder.plans(graph, columns, []), trips_of(columns, graph.pool)
    needed = {trip: city.kwh_for(view, trip[0], plan) for trip, plan in every.items()}
    spare[:] = np.median(list(needed.values())) + 1e-6
    without = fallback.stops[: fallback.first_stop[1]].tolist()
    spare[0] = city.kwh_for(view, 0, without) + (-1e-6 if is_pinned else 1e-6)
    for vehicle in range(1, VEHICLES):  # these are not pinned
        spare[vehicle] = max(
            spare[vehicle], 1.5 * city.kwh_for(view, vehicle, plan_of(view.world, vehicle))
        )

    expected = {(0, frozenset([0])): present} | {
        (vehicle, riders): plan
        for (vehicle, riders), plan in every.items()
        if needed[vehicle, riders] <= spare[vehicle] and not (is_pinned and vehicle and 0 in riders)
    }
    assert 1 < len(expected) < len(every)
    pinned = pinned_vehicles(view, fallback)
    assert trips_of(columns_in_range(view, graph.pool, columns, pinned), graph.pool) == expected
    assert (0 in plans_in_range(view, fallback, pinned).vehicles) != is_pinned
