"""What the tests of methods that answer each request at once have in common."""

import numpy as np

import fleetstudy
from fleetstudy.config import load_settings
from fleetstudy.model.dispatcher import Dispatcher
from fleetstudy.model.method import View
from fleetstudy.model.state import NONE
from fleetstudy.results.audit import audit
from fleetstudy.simulation.loading import load_method
from tests.worlds import NOW, brute_force_routes, plain_route, plan_of

# The hour changes in the middle, and with it the traffic.
SMALL = [
    "demand.days=[2024-03-05]",
    "demand.start_hour=7.7",
    "demand.end_hour=8.3",
    "fleet.size=12",
]
EVERY_RULE = [
    *("demand.parties=drawn", "network.traffic=hourly", "service.max_detour=0.6"),
    *("service.dwell_per_stop_s=10", "service.dwell_per_rider_s=3", "service.cancel_share=0.3"),
]


def dispatcher_for(*overrides):
    method, options = load_method(load_settings(list(overrides)), "dispatch", Dispatcher)
    return method(options, None)


def asking(world, request):
    new = np.array([request], np.int32)
    return View(NOW, world, None, new, new, "mean")


def waiting_for(world, vehicle):
    return [stop // 2 for stop in plan_of(world, vehicle) if stop % 2 == 0]


def offer_cost(world, vehicle, end, objective):
    start = (
        NOW
        if objective == "route_time"
        else plain_route(world, vehicle, plan_of(world, vehicle))[1]
    )
    return end - start


def least_cost(world, request, objective):
    """Over every vehicle and every order of its stops, or None if the request fits nowhere."""
    costs = (
        offer_cost(world, vehicle, end, objective)
        for vehicle in range(len(world.fleet.node))
        for _, end in brute_force_routes(
            world, vehicle, [*waiting_for(world, vehicle), request]
        ).values()
    )
    return min(costs, default=None)


def cost_of(world, request, decision, objective):
    """Of a decision, which must hold one valid plan with the old stops and the new, or none."""
    if not len(decision.plans.vehicles):
        return None
    [vehicle], stops = decision.plans.vehicles, decision.plans.stops.tolist()
    assert sorted(stops) == sorted([*plan_of(world, vehicle), 2 * request, 2 * request + 1])
    return offer_cost(world, vehicle, plain_route(world, vehicle, stops)[1], objective)


def adopt(world, decision):
    vehicles, first_stop, stops = decision.plans
    for vehicle, plan in zip(vehicles, np.split(stops, first_stop[1:-1]), strict=False):
        set_plan(world, vehicle, plan)
        requests, riders = world.requests, plan // 2
        requests.vehicle[riders] = vehicle
        shift_end = world.fleet.shift_end[vehicle]
        requests.latest_dropoff[riders] = np.minimum(requests.latest_dropoff[riders], shift_end)


def set_plan(world, vehicle, plan):
    world.fleet.stops[vehicle, : len(plan)], world.fleet.stop_count[vehicle] = plan, len(plan)


def cancel(world, request):
    vehicle = world.requests.vehicle[request]
    set_plan(world, vehicle, [stop for stop in plan_of(world, vehicle) if stop // 2 != request])
    world.requests.vehicle[request] = NONE


def serve_next_stop(world, vehicle):
    requests, fleet, rules = world.requests, world.fleet, world.rules
    stop, *rest = plan_of(world, vehicle)
    request, is_dropoff = divmod(stop, 2)
    node, time = (
        (requests.destination if is_dropoff else requests.origin)[request],
        fleet.ready[vehicle],
    )
    if node != fleet.node[vehicle]:
        time = fleet.leave[vehicle] + int(world.times.outbound[fleet.node[vehicle], node])
    if not is_dropoff:
        requests.pickup_time[request] = time
    fleet.node[vehicle] = node
    fleet.ready[vehicle] = time + rules.dwell_per_rider * requests.passengers[request]
    fleet.leave[vehicle] = fleet.ready[vehicle] + rules.dwell_per_stop
    set_plan(world, vehicle, rest)


def audited_run(folder, *overrides):
    """Results on the demo city that have passed the audit. Runs share the prepared city."""
    places = {"output_dir": str(folder), "processed_dir": str(folder.parent / "one_by_one")}
    results = fleetstudy.run([*SMALL, *overrides], workers=1, report=False, quiet=True, **places)
    assert audit(results.folder).breaches == []
    return results
