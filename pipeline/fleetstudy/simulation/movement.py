"""Driving the fleet along the roads."""

from fleetstudy.compiled import inlined, int64
from fleetstudy.model.state import NONE, World, node_of, request_of
from fleetstudy.network.times import Streets, next_edge
from fleetstudy.simulation.driving import REBALANCE, Log, drive_edge, end_leg, serve_next_stop
from fleetstudy.simulation.timed_movement import advance_in_time


@inlined
def _advance_vehicle(world: World, streets: Streets, log: Log, vehicle: int, until: int) -> None:
    requests, fleet = world.requests, world.fleet
    while fleet.ready[vehicle] <= until:
        has_plan, stop = fleet.stop_count[vehicle] > 0, fleet.stops[vehicle, 0]
        target = int64(node_of(requests, stop) if has_plan else fleet.rebalance_target[vehicle])
        if target == NONE or target == fleet.node[vehicle]:
            end_leg(log, vehicle)
            fleet.rebalance_target[vehicle] = NONE
            if not has_plan:
                return
            time = max(fleet.ready[vehicle], requests.earliest_pickup[request_of(stop)])
            if time > until:
                return
            serve_next_stop(world, log, vehicle, time)
        elif fleet.leave[vehicle] >= until:
            return
        else:
            edge = next_edge(world.times, streets, fleet.node[vehicle], target)
            if (
                has_plan
                or fleet.leave[vehicle] + streets.duration[edge] <= fleet.shift_end[vehicle]
            ):
                drive_edge(world, streets, log, vehicle, edge, target, REBALANCE)
            else:
                fleet.rebalance_target[vehicle] = NONE


@inlined
def advance(world: World, streets: Streets, log: Log, until: int, is_closed: bool) -> None:
    """Move vehicles on to the time `until`. Each finishes the edge that it is on by then."""
    fleet = world.fleet
    for vehicle in range(len(fleet.node)):
        if world.rules.is_plain:
            _advance_vehicle(world, streets, log, vehicle, until)
        else:
            advance_in_time(world, streets, log, vehicle, until, is_closed)
        fleet.ready[vehicle] = max(fleet.ready[vehicle], until)
        fleet.leave[vehicle] = max(fleet.leave[vehicle], until)
