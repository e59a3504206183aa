"""The RV graph's edges between requests: which two can share a vehicle."""

import numpy as np

from fleetstudy.compiled import inlined, kernel
from fleetstudy.model.state import World
from fleetstudy.network.times import travel_time, travel_time_to


@inlined
def _can_lead(world: World, leader: int, follower: int, now: int) -> bool:
    requests, times = world.requests, world.times
    origin, destination = requests.origin[follower], requests.destination[follower]
    exit_node = requests.destination[leader]
    pickup = now + travel_time_to(times, requests.origin[leader], origin)
    if pickup > requests.latest_pickup[follower]:
        return False
    leader_due, follower_due = requests.latest_dropoff[leader], requests.latest_dropoff[follower]
    direct = travel_time(times, origin, destination)
    out = pickup + travel_time(times, origin, exit_node)
    if out <= leader_due and out + travel_time_to(times, exit_node, destination) <= follower_due:
        return True
    out = pickup + direct
    if out <= follower_due and out + travel_time(times, destination, exit_node) <= leader_due:
        return True
    out = now + travel_time(times, requests.origin[leader], exit_node)
    pickup = out + travel_time_to(times, exit_node, origin)
    in_turn = pickup <= requests.latest_pickup[follower] and pickup + direct <= follower_due
    return in_turn and out <= leader_due


@inlined
def can_share(world: World, one: int, other: int, now: int) -> bool:
    """The request-request edge: a vehicle that stood at either origin now could serve both in time.

    Seats, dwell and ride limits are left to the route search.
    """
    return _can_lead(world, one, other, now) or _can_lead(world, other, one, now)


@kernel
def shareable_pairs(world: World, requests: np.ndarray, now: int) -> np.ndarray:
    """All request-request edges as a matrix. Dispatch asks only for those that it needs."""
    pairs = np.zeros((len(requests), len(requests)), np.bool_)
    for one in range(len(requests)):
        for other in range(one):
            pairs[other, one] = can_share(world, requests[other], requests[one], now)
    return pairs
