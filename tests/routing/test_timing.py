"""Routes with every rule on, against linear programmes over all orders and places of the break."""

from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import linprog

from fleetstudy.dispatch.insertion import insert_cheapest
from fleetstudy.model.state import NONE
from fleetstudy.routing.route import STOP, Weights, schedule
from fleetstudy.units import NEVER
from tests.worlds import NOW, plan_of, random_world


def booked_world(seed):
    """One empty vehicle with a break and a depot, and three requests with windows."""
    world = random_world(seed, vehicles=1, waiting=3, onboard=0, nodes=6, extras=True)
    random, requests, fleet = np.random.default_rng([seed, 1]), world.requests, world.fleet
    later = random.integers(0, 3000, 3, np.int32) + 1000
    for times in (requests.request_time, requests.earliest_pickup):
        times += later
    requests.latest_pickup[:] += later + 1500
    requests.latest_dropoff[:] += later + 3000
    requests.max_ride[:] = np.where(random.random(3) < 0.7, requests.direct * 2 + 600, NEVER)
    needs, duty = requests.needs, fleet.duty[0]
    needs["places"] = random.random(3) < 0.4
    needs["seats"] -= needs["places"]
    needs["dwell"] = random.integers(0, 200, 3)
    not_before = requests.request_time + requests.direct + random.integers(0, 2500, 3)
    needs["earliest_dropoff"] = not_before * (random.random(3) < 0.4)
    fleet.shift_end[0] = duty["due_back"] = NOW + random.integers(9000, 14_000)
    duty["places"], duty["end_node"], duty["break_node"] = 1, *random.integers(6, size=2)
    duty["break_earliest"], duty["break_length"] = NOW + random.integers(6000), 900 * (seed % 3 > 0)
    duty["break_latest"] = duty["break_earliest"] + 200 + random.integers(3000)
    return world._replace(rules=world.rules._replace(is_plain=False))


def loads_fit(world, stops):
    requests, aboard = world.requests, set()
    for stop in stops:
        aboard ^= {stop // 2}
        needs = requests.needs[list(aboard)]
        if needs["seats"].sum() > world.fleet.capacity[0] or needs["places"].sum() > 1:
            return False
        if len(aboard) > 1 and requests.exclusive[list(aboard)].any():
            return False
    return True


def earliest_by_lp(world, stops, rest=None):
    """(driving, delay, times) with a break at `rest`, a gap and a node; None if infeasible."""
    requests, fleet, duty = world.requests, world.fleet, world.fleet.duty[0]
    halt, start = world.rules.dwell_per_stop, int(fleet.ready[0])
    # node, earliest, latest, time there, and more time before driving on
    visits = [(fleet.node[0], start, start, 0, fleet.leave[0] - start)]
    for request, end in (divmod(stop, 2) for stop in stops):
        pickup = requests.origin, requests.earliest_pickup, requests.latest_pickup
        dropoff = requests.destination, requests.needs["earliest_dropoff"], requests.latest_dropoff
        own = [values[request] for values in (dropoff if end else pickup)]
        visits.append((*own, requests.needs["dwell"][request], halt))
    labels = ["start", *stops, "depot"]
    visits.append((duty["end_node"], 0, duty["due_back"], 0, 0))
    if rest:
        window = duty["break_earliest"], duty["break_latest"]
        visits.insert(rest[0] + 1, (rest[1], *window, duty["break_length"], 0))
        labels.insert(rest[0] + 1, "break")
    unit, rows, bounds, driving = np.eye(len(visits)), [], [], 0
    for index, (node, _, _, stay, more) in enumerate(visits[:-1]):
        drive = int(world.times.outbound[node, visits[index + 1][0]])
        moves_on = node != visits[index + 1][0] or labels[index + 1] == "break"
        rows.append(unit[index] - unit[index + 1])
        bounds.append(-(stay + more * moves_on + drive))
        driving += drive
    for stop in stops:
        if stop % 2:
            rows.append(unit[labels.index(stop)] - unit[labels.index(stop - 1)])
            bounds.append(requests.max_ride[stop // 2])
    best = linprog(unit.sum(axis=0), rows, bounds, bounds=[visit[1:3] for visit in visits])
    if not best.success:
        return None
    times = {stop: round(best.x[labels.index(stop)]) for stop in stops}
    ideal = requests.request_time + requests.direct
    delay = sum(time - ideal[stop // 2] for stop, time in times.items() if stop % 2)
    return driving, delay, list(times.values())


def best_by_lp(world, stops):
    if not loads_fit(world, stops):
        return None
    requests, duty = world.requests, world.fleet.duty[0]
    free = earliest_by_lp(world, stops)
    if not (free and duty["break_length"]):
        return free
    ends = [(requests.destination if stop % 2 else requests.origin)[stop // 2] for stop in stops]
    nodes = [world.fleet.node[0], *ends, duty["end_node"]]
    gaps = [gap for gap in range(len(stops) + 1) if 2 * sum(s % 2 for s in stops[:gap]) == gap]
    rests = {(gap, n) for gap in gaps for n in (nodes[gap], nodes[gap + 1], duty["break_node"])}
    return min(filter(None, (earliest_by_lp(world, stops, rest) for rest in rests)), default=None)


def orders(riders):
    return [
        list(order)
        for order in permutations(range(2 * riders))
        if all(order.index(2 * rider) < order.index(2 * rider + 1) for rider in range(riders))
    ]


def test_schedule_gives_the_earliest_times_of_every_feasible_order():
    route, feasible, put_off = np.empty(7, STOP), 0, 0
    for seed in range(12):
        world = booked_world(seed)
        for stops in orders(2) + orders(3)[seed % 3 :: 3]:
            expected = best_by_lp(world, stops)
            assert schedule(world, 0, np.array(stops, np.int32), len(stops), route, 0) == bool(
                expected
            )
            if expected:
                feasible += 1
                assert route["delay"][0] == expected[1]
                if not world.fleet.duty["break_length"][0]:
                    assert route["time"][1 : len(stops) + 1].tolist() == expected[2]
                    first = stops[0] // 2
                    drive = world.times.outbound[world.fleet.node[0], world.requests.origin[first]]
                    arrival = max(world.fleet.leave[0] + drive, world.requests.request_time[first])
                    put_off += expected[2][0] > arrival
    assert feasible > 40 and put_off


@pytest.mark.parametrize("seed", range(12))
def test_insertion_finds_the_least_delay_of_all_positions(seed):
    world, vehicles = booked_world(seed), np.zeros(1, np.int32)
    for request in range(3):
        plan, own = plan_of(world, 0), (2 * request, 2 * request + 1)
        positions = [(a, b) for b in range(len(plan) + 1) for a in range(b + 1)]
        plans = [[*plan[:a], own[0], *plan[a:b], own[1], *plan[b:]] for a, b in positions]
        delays = [result[1] for stops in plans if (result := best_by_lp(world, stops))]
        found = insert_cheapest(world, vehicles, request, Weights())
        assert bool(found) == bool(delays)
        if found:
            assert best_by_lp(world, found[2])[1] == min(delays)
            world.fleet.stops[0, : len(plan) + 2], world.fleet.stop_count[0] = (
                found[2],
                len(plan) + 2,
            )
    assert (world.requests.vehicle == NONE).all()
