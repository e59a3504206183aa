"""The steps that a vehicle takes, and the log of them."""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import hot, inlined
from fleetstudy.model.state import NONE, Fleet, World, is_dropoff, request_of
from fleetstudy.network.times import Streets

PICKUP, CARRY, REBALANCE, DEPOT, CHARGE = range(5)  # in the order of schema.PURPOSES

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
BREAK = np.dtype(
    [("vehicle", np.int32), ("node", np.int32), ("start", np.int32), ("end", np.int32)]
)


class Log(NamedTuple):
    """What movement records. A leg is a fastest path toward one target, with the same riders."""

    driving: np.ndarray  # LEG, per vehicle: the leg under way
    onboard: np.ndarray  # riders, per vehicle
    legs: np.ndarray  # LEG: those that have ended
    leg_count: np.ndarray  # a single number
    dropoff_time: np.ndarray  # per request
    breaks: np.ndarray  # BREAK, per vehicle: one not yet recorded, unless its vehicle is NONE
    driven_m: np.ndarray  # per vehicle, since its battery's books were last kept
    plug_node: np.ndarray  # per vehicle: where it has been sent to charge, or NONE
    full_at: int  # `leg_count`; beyond it, `legs` has room for any one step of the fleet


def new_log(fleet: Fleet, dropoff_time: np.ndarray, legs_at_once: int) -> Log:
    size = len(fleet.node)
    driving = np.zeros(size, LEG)
    driving["target"] = NONE
    return Log(
        driving=driving,
        onboard=np.zeros(size, np.int32),
        # One step adds at most a leg to each stop, and a few without riders.
        legs=np.empty(legs_at_once + fleet.stops.size + 5 * size, LEG),
        leg_count=np.zeros(1, np.int64),
        dropoff_time=dropoff_time,
        breaks=np.full(size, NONE, BREAK),
        driven_m=np.zeros(size),
        plug_node=np.full(size, NONE, np.int32),
        full_at=legs_at_once,
    )


@inlined
def end_leg(log: Log, vehicle: int) -> None:
    if log.driving[vehicle].target != NONE:
        log.legs[log.leg_count[0]] = log.driving[vehicle]
        log.leg_count[0] += 1
        log.driving[vehicle].target = NONE


@hot
def end_all_legs(log: Log) -> None:
    for vehicle in range(len(log.driving)):
        end_leg(log, vehicle)


@inlined
def serve_next_stop(world: World, log: Log, vehicle: int, time: int) -> None:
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
    fleet.ready[vehicle] = time + requests.needs[request].dwell
    fleet.leave[vehicle] = fleet.ready[vehicle] + world.rules.dwell_per_stop
    fleet.stop_count[vehicle] -= 1
    for position in range(fleet.stop_count[vehicle]):
        fleet.stops[vehicle, position] = fleet.stops[vehicle, position + 1]


@inlined
def drive_edge(
    world: World, streets: Streets, log: Log, vehicle: int, edge: int, target: int, unplanned: int
) -> None:
    """`unplanned` is the purpose if the vehicle has no plan."""
    fleet, leg = world.fleet, log.driving[vehicle]
    unplanned = CHARGE if target == log.plug_node[vehicle] else unplanned
    purpose = CARRY if log.onboard[vehicle] else PICKUP if fleet.stop_count[vehicle] else unplanned
    if leg.target != target or leg.purpose != purpose:
        end_leg(log, vehicle)
        leg.vehicle, leg.from_node, leg.start = vehicle, fleet.node[vehicle], fleet.leave[vehicle]
        leg.onboard, leg.purpose = log.onboard[vehicle], purpose
        leg.target, leg.length_m = target, 0.0
    leg.to_node, leg.end = streets.head[edge], fleet.leave[vehicle] + streets.duration[edge]
    leg.length_m += streets.length_m[edge]
    log.driven_m[vehicle] += streets.length_m[edge]
    fleet.node[vehicle], fleet.ready[vehicle], fleet.leave[vehicle] = leg.to_node, leg.end, leg.end
