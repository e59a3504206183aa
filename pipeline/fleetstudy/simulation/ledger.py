"""Everything known of each request, from its making to its record."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
import pandas as pd

from fleetstudy.model.dispatcher import Meeting
from fleetstudy.model.state import NEEDS, NONE, Requests
from fleetstudy.schema import OUTCOMES
from fleetstudy.settings.service import ServiceSettings
from fleetstudy.simulation.bookings import known_from
from fleetstudy.simulation.promises import Promises
from fleetstudy.units import NEVER, TICKS_PER_S, ticks


def to_ticks(seconds: np.ndarray) -> np.ndarray:
    """Rounded down, so that no limit is ever exceeded; NaN becomes NEVER."""
    whole = np.floor(np.asarray(seconds, float) * TICKS_PER_S + 1e-6)
    return np.where(np.isnan(whole), NEVER, np.minimum(whole, NEVER)).astype(np.int32)


def _optional(demand: pd.DataFrame, name: str, default: Any, dtype: type) -> np.ndarray:
    return (
        demand[name].to_numpy(dtype, copy=True)
        if name in demand
        else np.full(len(demand), default, dtype)
    )


def _needs(demand: pd.DataFrame, service: ServiceSettings, passengers: np.ndarray) -> np.ndarray:
    needs, wheelchairs = np.zeros(len(demand), NEEDS), _optional(demand, "wheelchairs", 0, np.int32)
    needs["seats"], needs["places"] = service.room_for(passengers, wheelchairs)
    usual = ticks(service.dwell_per_rider_s) * passengers
    usual += ticks(service.dwell_per_wheelchair_s) * wheelchairs
    own = to_ticks(_optional(demand, "dwell_s", np.nan, float))
    needs["dwell"] = np.where(own == NEVER, usual, own)
    needs["is_booked"] = ~np.isnan(_optional(demand, "booked_s", np.nan, float))
    return needs


@dataclass
class Ledger:
    """Parallel arrays; `requests` is the part that dispatchers see."""

    requests: Requests
    promises: Promises
    day: np.ndarray  # index within the simulated period
    request_id: np.ndarray
    source_id: np.ndarray  # the user's own, as text, or null
    origin: np.ndarray  # as asked, before any walk
    destination: np.ndarray
    direct_m: np.ndarray
    max_wait: np.ndarray  # as asked, before any relaxation or promise
    max_delay: np.ndarray
    max_ride: np.ndarray
    relaxation: np.ndarray
    walk_m: np.ndarray
    walk_to: np.ndarray
    walk_from: np.ndarray
    gives_up: np.ndarray  # when, unless picked up before; NEVER for most
    cancelled: np.ndarray
    cause: np.ndarray  # of getting no vehicle at first: an index of refusals.CAUSES
    dropoff_time: np.ndarray
    wheelchairs: np.ndarray
    booked: np.ndarray  # when; NEVER for a ride on demand
    arrive_by: np.ndarray
    earliest_arrival: np.ndarray  # after any walk; 0 where there is no such limit
    known: np.ndarray  # from when the dispatcher may see it
    barred: np.ndarray  # the index of its outcome if it is outside the service, else NONE

    @classmethod
    def open(
        cls,
        demand: pd.DataFrame,
        direct: np.ndarray,
        direct_m: np.ndarray,
        service: ServiceSettings,
        day: int,
        midnight: int,
        random: np.random.Generator,
    ) -> Self:
        count = len(demand)

        def column(name: str, dtype: type = np.int32) -> np.ndarray:
            return demand[name].to_numpy(dtype, copy=True)

        def filled(value: float, dtype: type = np.int32) -> np.ndarray:
            return np.full(count, value, dtype)

        def limit(name: str, usual_s: float) -> np.ndarray:
            own_s = column(name, float)
            return to_ticks(np.where(np.isnan(own_s), usual_s, own_s))

        time = to_ticks(column("request_s", float)) + np.int32(midnight)
        max_wait = limit("max_wait_s", service.max_wait_s)
        max_delay = limit("max_delay_s", service.delay_limit_s)
        if "due_s" in demand:  # a latest drop-off replaces the service's limit on delay
            until_due = column("due_s", float) - direct / TICKS_PER_S
            own = np.fmin(until_due, column("max_delay_s", float))
            max_delay = np.where(np.isnan(own), max_delay, to_ticks(own))
        max_ride = to_ticks(column("max_ride_s", float))
        if service.max_detour is not None:
            by_detour = to_ticks((1 + service.max_detour) * direct / TICKS_PER_S)
            max_ride = np.where(max_ride == NEVER, by_detour, max_ride)
        patience = (random.random(count) * max_wait).astype(np.int32)
        wheelchairs = _optional(demand, "wheelchairs", 0, np.int32)
        passengers = np.maximum(column("passengers"), wheelchairs)
        walk_to, walk_from = (
            to_ticks(_optional(demand, name, 0, float)) for name in ("walk_to_s", "walk_from_s")
        )
        booked = to_ticks(_optional(demand, "booked_s", np.nan, float))
        barred = filled(NONE, np.int8)
        if "barred" in demand:
            barred[:] = pd.Index(OUTCOMES).get_indexer(demand["barred"])
        cancels = (random.random(count) < service.cancel_share) & (barred == NONE)
        not_before = to_ticks(_optional(demand, "earliest_dropoff_s", np.nan, float))
        earliest_arrival = np.where(not_before == NEVER, 0, time + not_before)
        needs = _needs(demand, service, passengers)
        needs["earliest_dropoff"] = np.maximum(earliest_arrival - walk_from, 0)
        requests = Requests(
            origin=column("pickup_node" if "pickup_node" in demand else "origin"),
            destination=column("dropoff_node" if "dropoff_node" in demand else "destination"),
            passengers=passengers,
            exclusive=column("exclusive", bool),
            request_time=time,
            direct=direct,
            earliest_pickup=time + walk_to,
            latest_pickup=time + max_wait,
            latest_dropoff=time + direct + max_delay - walk_from,
            max_ride=max_ride.copy(),
            vehicle=filled(NONE),
            pickup_time=filled(NONE),
            needs=needs,
        )
        return cls(
            requests=requests,
            promises=Promises(filled(False, bool), filled(NONE), filled(NONE)),
            day=filled(day),
            request_id=column("request_id", np.int64),
            source_id=_optional(demand, "source_id", None, object),
            origin=column("origin"),
            destination=column("destination"),
            direct_m=direct_m,
            max_wait=max_wait,
            max_delay=max_delay,
            max_ride=max_ride,
            relaxation=filled(1, float),
            walk_m=_optional(demand, "walk_m", 0, float),
            walk_to=walk_to,
            walk_from=walk_from,
            gives_up=np.where(cancels, time + patience, NEVER),
            cancelled=filled(False, bool),
            cause=filled(0, np.int8),
            dropoff_time=filled(NONE),
            wheelchairs=wheelchairs,
            booked=np.where(booked == NEVER, NEVER, booked + np.int32(midnight)),
            arrive_by=_optional(demand, "arrive_by", False, bool),
            earliest_arrival=earliest_arrival,
            known=time,
            barred=barred,
        )

    def __len__(self) -> int:
        return len(self.day)

    def _rebuilt(self, make: Callable[..., np.ndarray], *others: Ledger) -> Self:
        """With `make(own array, the others' arrays)` in place of each."""

        def part(own: Any, *theirs: Any) -> Any:
            if isinstance(own, tuple):
                return type(own)(*map(make, own, *theirs, strict=True))
            return make(own, *theirs)

        names = [field.name for field in fields(self)]
        return type(self)(**{n: part(*(getattr(one, n) for one in (self, *others))) for n in names})

    def as_known(self, opens: int, horizon: int) -> Self:
        """In the order in which the dispatcher learns of the requests."""
        self.known = known_from(self.requests.request_time, self.booked, opens, horizon)
        if (np.diff(self.known) >= 0).all():
            return self
        order = np.lexsort((self.requests.request_time, self.known))
        return self._rebuilt(lambda own: own[order])

    def after(self, earlier: Ledger, rows: np.ndarray) -> Self:
        """These requests, behind some unfinished ones of the day before."""
        return self._rebuilt(lambda own, old: np.concatenate([old[rows], own]), earlier)

    def relax(self, request: int, factor: float) -> None:
        requests = self.requests
        self.relaxation[request] = factor
        time = requests.request_time[request]
        requests.latest_pickup[request] = time + int(self.max_wait[request] * factor)
        delay = int(self.max_delay[request] * factor)
        requests.latest_dropoff[request] = time + requests.direct[request] + delay
        requests.max_ride[request] = min(int(self.max_ride[request] * factor), NEVER)

    def meet(self, request: int, meeting: Meeting, now: int) -> None:
        requests = self.requests
        requests.origin[request] = meeting.pickup_node
        requests.destination[request] = meeting.dropoff_node
        requests.earliest_pickup[request] = now + meeting.walk_to
        requests.latest_dropoff[request] -= meeting.walk_from
        self.walk_to[request], self.walk_from[request] = meeting.walk_to, meeting.walk_from
        self.walk_m[request] = meeting.walk_m
