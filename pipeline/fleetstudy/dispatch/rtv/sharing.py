"""The RV graph's edges between requests: which two can share a vehicle."""

import numpy as np

from fleetstudy.compiled import inlined, int64, kernel
from fleetstudy.model.state import Requests, World
from fleetstudy.network.times import travel_time, travel_time_to
from fleetstudy.units import NEVER


@inlined
def least_delay(world: World, leader: int, follower: int, start: int) -> int:
    """A bound on the two riders' total delay if the leader gets in first, no sooner than `start`.

    NEVER if one would be late. Seats, dwell and ride limits are left to the route search.
    """
    requests, times = world.requests, world.times
    origin, destination = requests.origin[follower], requests.destination[follower]
    exit_node = requests.destination[leader]
    pickup = start + travel_time_to(times, requests.origin[leader], origin)
    if pickup > requests.latest_pickup[follower]:
        return int64(NEVER)
    direct, least = travel_time(times, origin, destination), int64(NEVER)
    out = pickup + travel_time(times, origin, exit_node)
    follower_out = out + travel_time_to(times, exit_node, destination)
    least = min(least, _delay(requests, leader, out, follower, follower_out))
    out = pickup + direct + travel_time(times, destination, exit_node)
    least = min(least, _delay(requests, leader, out, follower, pickup + direct))
    out = start + travel_time(times, requests.origin[leader], exit_node)
    pickup = out + travel_time_to(times, exit_node, origin)
    if pickup <= requests.latest_pickup[follower]:
        least = min(least, _delay(requests, leader, out, follower, pickup + direct))
    return least


@inlined
def _delay(requests: Requests, one: int, one_out: int, other: int, other_out: int) -> int:
    delay = one_out - requests.request_time[one] - requests.direct[one]
    delay += other_out - requests.request_time[other] - requests.direct[other]
    in_time = (one_out <= requests.latest_dropoff[one]) & (
        other_out <= requests.latest_dropoff[other]
    )
    return delay if in_time else int64(NEVER)


@inlined
def may_share(world: World, vehicle: int, one: int, other: int, weight: float, most: float) -> bool:
    """Whether the vehicle may serve both in time, with their weighted delay at `most` that."""
    fleet, requests = world.fleet, world.requests
    for leader, follower in ((one, other), (other, one)):
        start = fleet.ready[vehicle] + travel_time_to(
            world.times, fleet.node[vehicle], requests.origin[leader]
        )
        delay = least_delay(world, leader, follower, start)
        if delay < NEVER and weight * delay <= most:
            return True
    return False


@kernel
def shareable_pairs(world: World, requests: np.ndarray, now: int) -> np.ndarray:
    """The paper's edges, as a matrix: a vehicle at either origin now could serve both in time."""
    pairs = np.zeros((len(requests), len(requests)), np.bool_)
    for one in range(len(requests)):
        for other in range(len(requests)):
            if one != other and least_delay(world, requests[one], requests[other], now) < NEVER:
                pairs[min(one, other), max(one, other)] = True
    return pairs
