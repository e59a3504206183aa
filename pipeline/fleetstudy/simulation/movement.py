"""Driving the fleet along the roads, and logging the stretches driven."""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import hot, inlined, int64
from fleetstudy.model.state import NONE, World, is_dropoff, node_of, request_of
from fleetstudy.network.times import Streets, next_edge

PICKUP, CARRY, REBALANCE = range(3)  # in the order of schema.PURPOSES

LEG = np.dtype(
    [
        ("vehicle", np.int32),
        ("from_node", np.int32),
        ("to_node", np.int32),
        ("start", np.int32),
        ("end", np.int32),
        ("onboard", np.int32),
        ("purpose", np.int32),
        ("target", np.int32),  # NONE while the vehicle is on no leg
        ("length_m", np.float64),
    ]
)


class Log(NamedTuple):
    """What movement records. A leg is a fastest path toward one target, with the same riders."""

    driving: np.ndarray  # LEG, per vehicle: the leg under way
    onboard: np.ndarray  # riders, per vehicle
    legs: np.ndarray  # LEG: those that have ended
    leg_count: np.ndarray  # a single number
    dropoff_time: np.ndarray  # per request


@inlined
def _end_leg(log: Log, vehicle: int) -> None:
    if log.driving[vehicle].target != NONE:
        log.legs[log.leg_count[0]] = log.driving[vehicle]
        log.leg_count[0] += 1
        log.driving[vehicle].target = NONE


@hot
def end_all_legs(log: Log) -> None:
    for vehicle in range(len(log.driving)):
        _end_leg(log, vehicle)


@inlined
def _serve_next_stop(world: World, log: Log, vehicle: int, time: int) -> None:
    requests, fleet = world.requests, world.fleet
    stop = fleet.stops[vehicle, 0]
    request = request_of(stop)
    passengers = requests.passengers[request]
    if is_dropoff(stop):
        log.dropoff_time[request] = time
        log.onboard[vehicle] -= passengers
    else:
        requests.pickup_time[request] = time
        log.onboard[vehicle] += passengers
    fleet.ready[vehicle] = time + world.rules.dwell_per_rider * passengers
    fleet.leave[vehicle] = fleet.ready[vehicle] + world.rules.dwell_per_stop
    fleet.stop_count[vehicle] -= 1
    for position in range(fleet.stop_count[vehicle]):
        fleet.stops[vehicle, position] = fleet.stops[vehicle, position + 1]


@inlined
def _drive_edge(
    world: World, streets: Streets, log: Log, vehicle: int, edge: int, target: int
) -> None:
    fleet, leg = world.fleet, log.driving[vehicle]
    purpose = CARRY if log.onboard[vehicle] else PICKUP if fleet.stop_count[vehicle] else REBALANCE
    if leg.target != target or leg.purpose != purpose:
        _end_leg(log, vehicle)
        leg.vehicle, leg.from_node, leg.start = vehicle, fleet.node[vehicle], fleet.leave[vehicle]
        leg.onboard, leg.purpose = log.onboard[vehicle], purpose
        leg.target, leg.length_m = target, 0.0
    leg.to_node, leg.end = streets.head[edge], fleet.leave[vehicle] + streets.duration[edge]
    leg.length_m += streets.length_m[edge]
    fleet.node[vehicle], fleet.ready[vehicle], fleet.leave[vehicle] = leg.to_node, leg.end, leg.end


@inlined
def _advance_vehicle(world: World, streets: Streets, log: Log, vehicle: int, until: int) -> None:
    requests, fleet = world.requests, world.fleet
    while fleet.ready[vehicle] <= until:
        has_plan, stop = fleet.stop_count[vehicle] > 0, fleet.stops[vehicle, 0]
        target = int64(node_of(requests, stop) if has_plan else fleet.rebalance_target[vehicle])
        if target == NONE or target == fleet.node[vehicle]:
            _end_leg(log, vehicle)
            fleet.rebalance_target[vehicle] = NONE
            if not has_plan:
                return
            time = max(fleet.ready[vehicle], requests.earliest_pickup[request_of(stop)])
            if time > until:
                return
            _serve_next_stop(world, log, vehicle, time)
        elif fleet.leave[vehicle] >= until:
            return
        else:
            edge = next_edge(world.times, streets, fleet.node[vehicle], target)
            if (
                has_plan
                or fleet.leave[vehicle] + streets.duration[edge] <= fleet.shift_end[vehicle]
            ):
                _drive_edge(world, streets, log, vehicle, edge, target)
            else:
                fleet.rebalance_target[vehicle] = NONE


@hot
def advance(world: World, streets: Streets, log: Log, first_vehicle: int, until: int) -> int:
    """Move vehicles on to the time `until`. Each finishes the edge that it is on by then.

    Returns the vehicle to resume from after the log is emptied, or the fleet's size when done.
    """
    fleet = world.fleet
    for vehicle in range(first_vehicle, len(fleet.node)):
        if log.leg_count[0] + fleet.stop_count[vehicle] + 2 > len(log.legs):
            return vehicle
        _advance_vehicle(world, streets, log, vehicle, until)
        fleet.ready[vehicle] = max(fleet.ready[vehicle], until)
        fleet.leave[vehicle] = max(fleet.leave[vehicle], until)
    return len(fleet.node)
