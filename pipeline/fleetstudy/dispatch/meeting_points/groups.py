"""Stable groups: disjoint ones for the flow algorithm, and all of them for the exact search."""

from collections import defaultdict
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from fleetstudy.dispatch.meeting_points.pool import Pool, Ride


class Group(NamedTuple):
    ride: Ride
    loads: list[list[int]]  # the requests for each taxi, fullest first


def _stable_pairs(pool: Pool) -> tuple[dict[tuple[int, ...], Ride], dict[int, set[int]]]:
    """Each stable pair's ride, and each request's later partners."""
    rides = _by_members(pool.stable_rides(pool.close_pairs()))
    partners = defaultdict(set)
    for one, other in rides:
        partners[one].add(other)
    return rides, partners


def _by_members(rides: list[Ride]) -> dict[tuple[int, ...], Ride]:
    return {tuple(sorted(ride.members)): ride for ride in rides}


def disjoint_groups(pool: Pool) -> list[Group]:
    """The oldest request gathers all who keep its group stable, then the oldest of the rest."""
    pairs, partners = _stable_pairs(pool)
    free, groups = set(pool.ids.tolist()), []
    for oldest in sorted(partners):
        if oldest not in free or not (others := partners[oldest] & free):
            continue
        ride = pairs[oldest, min(others)]
        others &= partners[min(others)]
        while others:
            others.remove(joining := min(others))
            if larger := pool.stable_rides(np.array([[*ride.members, joining]], np.int32)):
                ride = larger[0]
                others &= partners[joining]
        # Nobody walks to ride alone: a request left over goes from its own door.
        loads = [load for load in _fill_taxis(pool, ride) if len(load) > 1]
        if loads := [load for load in loads if pool.pays_driver(ride, load)]:
            groups.append(Group(ride, loads))
            free.difference_update(*loads)
    return groups + _as_trips(pool, pool.rides_alone(sorted(free)))


def _fill_taxis(pool: Pool, ride: Ride) -> list[list[int]]:
    """First fit, largest party first. For single riders: full taxis and a remainder."""
    loads: list[list[int]] = []
    seats: list[int] = []
    for request in sorted(ride.members, key=lambda member: (-pool.riders([member]), member)):
        party = pool.riders([request])
        fits = (taxi for taxi, taken in enumerate(seats) if taken + party <= pool.capacity)
        if (taxi := next(fits, len(loads))) == len(loads):
            loads.append([])
            seats.append(0)
        loads[taxi].append(request)
        seats[taxi] += party
    in_boarding_order = [sorted(load, key=ride.members.index) for load in loads]
    return sorted(in_boarding_order, key=pool.riders, reverse=True)


def _as_trips(pool: Pool, rides: list[Ride]) -> list[Group]:
    return [Group(ride, [ride.members]) for ride in rides if pool.pays_driver(ride, ride.members)]


def all_trips(pool: Pool, budget: int) -> tuple[list[Group], bool]:
    """Every stable group that fits a taxi and whose subgroups are stable (the paper's Algorithm 4).

    At most `budget` of each size are tried. Also says whether that left any out.
    """
    pairs, partners = _stable_pairs(pool)
    fitting = [trip for trip in pairs if pool.riders(list(trip)) <= pool.capacity]
    level, is_cut = {trip: pairs[trip] for trip in fitting[:budget]}, len(fitting) > budget
    rides = pool.rides_alone(pool.ids.tolist())
    while level:
        rides += level.values()
        larger = (
            (*trip, other)
            for trip in level
            for other in sorted(partners[trip[-1]])
            if all((*part, other) in level for part in combinations(trip, len(trip) - 1))
            and pool.riders([*trip, other]) <= pool.capacity
        )
        tried = list(islice(larger, budget + 1))
        is_cut |= len(tried) > budget
        level = _by_members(pool.stable_rides(np.array(tried[:budget], np.int32))) if tried else {}
    return _as_trips(pool, rides), is_cut
