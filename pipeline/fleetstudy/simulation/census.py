"""Counting the fleet by state, at the end of one window or of many in which vehicles just drive."""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import hot, inlined
from fleetstudy.model.state import NONE, World, request_of
from fleetstudy.network.times import Streets
from fleetstudy.schema import MAX_OCCUPANCY_COLUMN
from fleetstudy.simulation.driving import Log
from fleetstudy.simulation.movement import advance

CENSUS_COLUMNS = (
    "open_requests",
    *("vehicles_idle", "vehicles_rebalancing", "vehicles_to_pickup"),
    *("vehicles_occupied", "vehicles_off_shift"),
    *(f"occupancy_{riders}" for riders in range(MAX_OCCUPANCY_COLUMN + 1)),
)
_OPEN, _IDLE, _REBALANCING, _TO_PICKUP, _OCCUPIED, _OFF_SHIFT, _OCCUPANCY = range(7)


class Census(NamedTuple):
    shift_start: np.ndarray  # per vehicle
    open: np.ndarray  # the requests that were open at the start
    rows: np.ndarray  # [window, CENSUS_COLUMNS], zero at the start


@inlined
def _stands_by(world: World, log: Log, vehicle: int, now: int) -> bool:
    """Whether a vehicle with a plan rests, or stands while its next rider's time is yet to come."""
    fleet = world.fleet
    is_early = world.requests.request_time[request_of(fleet.stops[vehicle, 0])] > now
    return fleet.duty[vehicle].break_end > now or (is_early and log.driving[vehicle].target == NONE)


@inlined
def _count(world: World, log: Log, census: Census, row: int, now: int) -> None:
    fleet, rows = world.fleet, census.rows
    for request in census.open:
        rows[row, _OPEN] += world.requests.pickup_time[request] == NONE
    for vehicle in range(len(fleet.node)):
        riders = log.onboard[vehicle]
        if not riders and not census.shift_start[vehicle] <= now < fleet.shift_end[vehicle]:
            rows[row, _OFF_SHIFT] += 1
            continue
        rows[row, _OCCUPANCY + min(riders, MAX_OCCUPANCY_COLUMN)] += 1
        if riders:
            rows[row, _OCCUPIED] += 1
        elif fleet.stop_count[vehicle] and (
            world.rules.is_plain or not _stands_by(world, log, vehicle, now)
        ):
            rows[row, _TO_PICKUP] += 1
        else:
            rows[row, _IDLE if fleet.rebalance_target[vehicle] == NONE else _REBALANCING] += 1


@hot
def drive_and_count(
    world: World,
    streets: Streets,
    log: Log,
    census: Census,
    now: int,
    length: int,
    steps: int,
    is_closed: bool,
) -> int:
    """Move the fleet on by `steps` times `length`. As far as the census has rows, count it at the
    start and after each step.

    Returns the steps taken, which are fewer if the log gets full.
    """
    for step in range(steps + 1):
        if step:
            advance(world, streets, log, now + step * length, is_closed)
        if step < len(census.rows):
            _count(world, log, census, step, now + step * length)
        if step and log.leg_count[0] >= log.full_at:
            return step
    return steps
