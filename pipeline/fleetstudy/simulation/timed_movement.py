"""Moving a vehicle that may wait for a rider, take a break and return to its depot.

Each step returns whether there may be time for another.
"""

from fleetstudy.compiled import hot, inlined, int64
from fleetstudy.model.state import NONE, World, is_dropoff, node_of, request_of
from fleetstudy.network.times import Streets, next_edge, travel_time
from fleetstudy.simulation.driving import (
    DEPOT,
    REBALANCE,
    Log,
    drive_edge,
    end_leg,
    serve_next_stop,
)


@hot
def _head_for(
    world: World, streets: Streets, log: Log, vehicle: int, target: int, arrival: int, until: int
) -> bool:
    """Drive an edge toward the target, but not so soon as to be there before `arrival`."""
    fleet = world.fleet
    departure = arrival - travel_time(world.times, fleet.node[vehicle], target)
    if departure > fleet.leave[vehicle]:
        end_leg(log, vehicle)
    if max(departure, fleet.leave[vehicle]) >= until:
        return False
    fleet.leave[vehicle] = max(departure, fleet.leave[vehicle])
    edge = next_edge(world.times, streets, fleet.node[vehicle], target)
    drive_edge(world, streets, log, vehicle, edge, target, DEPOT)
    return True


@inlined
def _follow_plan(world: World, streets: Streets, log: Log, vehicle: int, until: int) -> bool:
    fleet, stop = world.fleet, world.fleet.stops[vehicle, 0]
    needs, target = world.requests.needs[request_of(stop)], node_of(world.requests, stop)
    earliest = needs.earliest_dropoff if is_dropoff(stop) else needs.board
    if target != fleet.node[vehicle]:
        # An empty vehicle waits where it is, since its plan may yet change.
        arrival = 0 if log.onboard[vehicle] else earliest
        return _head_for(world, streets, log, vehicle, target, arrival, until)
    end_leg(log, vehicle)
    if max(fleet.ready[vehicle], earliest) > until:
        return False
    serve_next_stop(world, log, vehicle, max(fleet.ready[vehicle], earliest))
    return True


@inlined
def _take_break(world: World, streets: Streets, log: Log, vehicle: int, until: int) -> bool:
    fleet, duty = world.fleet, world.fleet.duty[vehicle]
    if fleet.node[vehicle] != duty.break_node:
        return _head_for(world, streets, log, vehicle, duty.break_node, 0, until)
    end_leg(log, vehicle)
    start = max(fleet.leave[vehicle], duty.break_earliest)
    if start > until:
        return False
    taken = log.breaks[vehicle]
    taken.vehicle, taken.node, taken.start = vehicle, duty.break_node, start
    taken.end = fleet.ready[vehicle] = fleet.leave[vehicle] = start + duty.break_length
    duty.break_length, duty.break_end = 0, taken.end
    return True


@inlined
def _keeps_duty(world: World, streets: Streets, vehicle: int, edge: int) -> bool:
    """Whether the break and the way back still fit after this edge."""
    fleet, duty = world.fleet, world.fleet.duty[vehicle]
    time = int64(fleet.leave[vehicle]) + streets.duration[edge]
    if duty.break_length:
        if time > duty.break_latest:
            return False
        time = max(time, duty.break_earliest) + duty.break_length
    if duty.end_node != NONE:
        time += travel_time(world.times, streets.head[edge], duty.end_node)
    return time <= fleet.shift_end[vehicle]


@inlined
def _can_break_at_depot(world: World, streets: Streets, vehicle: int, edge: int) -> bool:
    """Whether it could still be home for its break after this edge."""
    fleet, duty = world.fleet, world.fleet.duty[vehicle]
    if not duty.break_length or duty.end_node == NONE:
        return False
    home = int64(fleet.leave[vehicle]) + streets.duration[edge]
    home += travel_time(world.times, streets.head[edge], duty.end_node)
    return home <= min(duty.break_latest, fleet.shift_end[vehicle] - duty.break_length)


@inlined
def _spend_free_time(
    world: World, streets: Streets, log: Log, vehicle: int, until: int, is_closed: bool
) -> bool:
    """Go to a plug; else take a break that is due; else rebalance, or go home once closed; else
    return in time."""
    fleet, duty = world.fleet, world.fleet.duty[vehicle]
    node, leave = fleet.node[vehicle], fleet.leave[vehicle]
    target = fleet.rebalance_target[vehicle]
    if node == log.plug_node[vehicle]:  # it joins the queue
        end_leg(log, vehicle)
        return False
    is_off_to_charge = target != NONE and target == log.plug_node[vehicle]
    if is_closed and not is_off_to_charge:
        target = duty.end_node
    break_is_next = duty.break_length and (leave >= duty.break_earliest or node != duty.break_node)
    if (is_off_to_charge or not break_is_next) and target != NONE and target != node:
        edge = next_edge(world.times, streets, node, target)
        fits_there = _keeps_duty(world, streets, vehicle, edge)
        if fits_there or (is_off_to_charge and _can_break_at_depot(world, streets, vehicle, edge)):
            if leave >= until:
                return False
            drive_edge(
                world, streets, log, vehicle, edge, target, DEPOT if is_closed else REBALANCE
            )
            duty.break_node = fleet.node[vehicle] if fits_there else duty.end_node
            return True
    fleet.rebalance_target[vehicle] = NONE
    if duty.break_length:
        return _take_break(world, streets, log, vehicle, until)
    if duty.end_node == NONE or duty.end_node == node:
        end_leg(log, vehicle)
        return False
    arrival = 0 if is_closed else fleet.shift_end[vehicle]
    return _head_for(world, streets, log, vehicle, duty.end_node, arrival, until)


@hot
def advance_in_time(
    world: World, streets: Streets, log: Log, vehicle: int, until: int, is_closed: bool
) -> None:
    fleet, duty, goes_on = world.fleet, world.fleet.duty[vehicle], True
    while goes_on and fleet.ready[vehicle] <= until:
        if not fleet.stop_count[vehicle]:
            goes_on = _spend_free_time(world, streets, log, vehicle, until, is_closed)
        elif duty.break_length and duty.break_before == fleet.stops[vehicle, 0]:
            goes_on = _take_break(world, streets, log, vehicle, until)
        else:
            goes_on = _follow_plan(world, streets, log, vehicle, until)
