"""The waiting requests of one window: who is close to whom, and what sharing would mean to them."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from fleetstudy.dispatch.meeting_points.options import MeetingOptions
from fleetstudy.dispatch.meeting_points.places import Places
from fleetstudy.model.dispatcher import Meeting
from fleetstudy.model.method import View
from fleetstudy.network.many_pairs import direct_rides
from fleetstudy.units import HOUR, TICKS_PER_S

_MINUTE = 60 * TICKS_PER_S


class Ride(NamedTuple):
    """A group's way from one common point to another. Its times hold for any part of the group."""

    members: list[int]  # requests, in the order in which they get in and out
    pickup_node: int
    dropoff_node: int
    earliest_start: int  # all have arrived on foot
    latest_start: int
    duration: int  # from the start to the last drop-off
    usual_income: float  # for driving one rider as far
    walk_to: list[int]  # per member
    walk_from: list[int]
    walk_m: list[float]

    def meeting(self, request: int) -> Meeting:
        place = self.members.index(request)
        walks = self.walk_to[place], self.walk_from[place], self.walk_m[place]
        return Meeting(self.pickup_node, self.dropoff_node, *walks)


class Pool:
    """Requests without a taxi, for vacant taxis of at most `capacity` seats."""

    def __init__(
        self, view: View, ids: np.ndarray, capacity: int, places: Places, options: MeetingOptions
    ) -> None:
        self.ids, self.capacity = ids, capacity
        self._view, self._places, self._options = view, places, options
        requests = self._requests = view.world.requests
        self._solo_fare = self._drive(requests.origin[ids], requests.destination[ids])[1]

    def _drive(self, origins: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        time, length_m = direct_rides(self._view.world.times, self._view.streets, origins, targets)
        return time, self._options.fare_base + self._options.fare_per_km * length_m / 1000

    def _fares(self, members: np.ndarray | list[int]) -> np.ndarray:
        return self._solo_fare[np.searchsorted(self.ids, members)]

    def riders(self, members: list[int]) -> int:
        return sum(int(self._requests.passengers[request]) for request in members)

    def pays_driver(self, ride: Ride, members: list[int]) -> bool:
        """Whether the fares of some of a ride's members reach the income that a driver asks."""
        if len(ride.members) == 1:
            return self._options.min_income <= 1  # alone, a rider pays the usual fare
        paid = (1 - self._options.discount) * self._fares(members).sum()
        return paid >= self._options.min_income * ride.usual_income - 1e-9

    def close_pairs(self) -> np.ndarray:
        """[pair, 2], in rising order: near in origin, destination and time, and not exclusive."""
        requests, options, places = self._requests, self._options, self._places
        ids = self.ids[~requests.exclusive[self.ids]]
        ends = requests.origin, requests.destination
        points = np.hstack([places.xy[end[ids]] for end in ends])
        pairs = ids[KDTree(points).query_pairs(options.close_m, p=np.inf, output_type="ndarray")]
        one, other = pairs.T
        apart = np.abs(requests.request_time[one] - requests.request_time[other])
        close = apart <= options.close_s * TICKS_PER_S
        for end in ends:
            close &= places.walk_m(end[one], end[other]) <= options.close_m
        return pairs[close][np.lexsort((other[close], one[close]))]

    def stable_rides(self, groups: np.ndarray) -> list[Ride]:
        """The rides of those rows of requests in which each gains what it loses, within limits."""
        requests, options, places = self._requests, self._options, self._places
        pickup = places.centres(requests.origin[groups])
        dropoff = places.centres(requests.destination[groups])
        # The last to arrive gets in first, so that nobody's ride includes waiting for a walker.
        to_m = places.walk_m(requests.origin[groups], pickup[:, None])
        order = np.argsort(-to_m, axis=1, kind="stable")
        groups, to_m = (np.take_along_axis(values, order, axis=1) for values in (groups, to_m))
        from_m = places.walk_m(dropoff[:, None], requests.destination[groups])
        walk_to, walk_from = (
            np.ceil(metres * HOUR / (1000 * options.walk_speed_kmh)).astype(int)
            for metres in (to_m, from_m)
        )
        asked = requests.request_time[groups]
        loss = options.walk_cost_per_km * (to_m + from_m) / 1000
        loss += options.wait_cost_per_min * (asked.max(axis=1, keepdims=True) - asked) / _MINUTE
        content = loss <= np.minimum(options.discount * self._fares(groups), options.max_loss)
        content &= np.maximum(to_m, from_m) <= options.max_walk_m

        drive, usual_income = self._drive(pickup, dropoff)
        turn, ride = self._boarding(groups, drive)
        content &= ride[:, None] <= requests.max_ride[groups]
        latest_dropoff = requests.latest_dropoff[groups] - walk_from
        latest = np.minimum(requests.latest_pickup[groups], latest_dropoff - ride[:, None]) - turn
        earliest_start, latest_start = self._view.now + walk_to.max(axis=1), latest.min(axis=1)
        stable = content.all(axis=1) & (pickup != dropoff) & (earliest_start <= latest_start)
        columns = (
            *(groups, pickup, dropoff, earliest_start, latest_start, ride + turn.max(axis=1)),
            *(usual_income, walk_to, walk_from, to_m + from_m),
        )
        return list(map(Ride, *(column[stable].tolist() for column in columns), strict=True))

    def _boarding(self, groups: np.ndarray, drive: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How long after the start each member gets in, and how long each ride lasts, at most."""
        rules, party = self._view.world.rules, self._requests.passengers[groups].astype(int)
        ahead = np.minimum(party.cumsum(axis=1), self.capacity) - party
        boarding = rules.dwell_per_rider * np.minimum(party.sum(axis=1), self.capacity)
        return rules.dwell_per_rider * ahead, boarding + rules.dwell_per_stop + drive

    def rides_alone(self, requests: list[int]) -> list[Ride]:
        return self.stable_rides(np.array(requests, np.int32).reshape(-1, 1))
