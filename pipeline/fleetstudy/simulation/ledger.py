"""Everything known of each request, from its making to its record."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
import pandas as pd

from fleetstudy.model.state import NONE, Requests
from fleetstudy.settings.service import ServiceSettings
from fleetstudy.simulation.promises import Promises
from fleetstudy.units import NEVER, TICKS_PER_S


def to_ticks(seconds: np.ndarray) -> np.ndarray:
    """Rounded down, so that no limit is ever exceeded; NaN becomes NEVER."""
    whole = np.floor(np.asarray(seconds, float) * TICKS_PER_S + 1e-6)
    return np.where(np.isnan(whole), NEVER, np.minimum(whole, NEVER)).astype(np.int32)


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
            return np.array(demand[name], dtype)

        def filled(value: float, dtype: type = np.int32) -> np.ndarray:
            return np.full(count, value, dtype)

        time = to_ticks(column("request_s", float)) + np.int32(midnight)
        max_wait = to_ticks(demand["max_wait_s"].fillna(service.max_wait_s).to_numpy())
        max_delay = to_ticks(demand["max_delay_s"].fillna(service.delay_limit_s).to_numpy())
        if "due_s" in demand:  # a latest drop-off replaces the service's limit on delay
            until_due = column("due_s", float) - direct / TICKS_PER_S
            own = np.fmin(until_due, column("max_delay_s", float))
            max_delay = np.where(np.isnan(own), max_delay, to_ticks(own))
        max_ride = to_ticks(column("max_ride_s", float))
        if service.max_detour is not None:
            by_detour = to_ticks((1 + service.max_detour) * direct / TICKS_PER_S)
            max_ride = np.where(max_ride == NEVER, by_detour, max_ride)
        patience = (random.random(count) * max_wait).astype(np.int32)
        requests = Requests(
            origin=column("origin"),
            destination=column("destination"),
            passengers=column("passengers"),
            exclusive=column("exclusive", bool),
            request_time=time,
            direct=direct,
            earliest_pickup=time.copy(),
            latest_pickup=time + max_wait,
            latest_dropoff=time + direct + max_delay,
            max_ride=max_ride.copy(),
            vehicle=filled(NONE),
            pickup_time=filled(NONE),
        )
        return cls(
            requests=requests,
            promises=Promises(filled(False, bool), filled(NONE), filled(NONE)),
            day=filled(day),
            request_id=column("request_id", np.int64),
            source_id=column("source_id", object)
            if "source_id" in demand
            else np.full(count, None),
            origin=column("origin"),
            destination=column("destination"),
            direct_m=direct_m,
            max_wait=max_wait,
            max_delay=max_delay,
            max_ride=max_ride,
            relaxation=filled(1, float),
            walk_m=filled(0, float),
            walk_to=filled(0),
            walk_from=filled(0),
            gives_up=np.where(random.random(count) < service.cancel_share, time + patience, NEVER),
            cancelled=filled(False, bool),
            cause=filled(0, np.int8),
            dropoff_time=filled(NONE),
        )

    def __len__(self) -> int:
        return len(self.day)

    def after(self, earlier: "Ledger", rows: np.ndarray) -> Self:
        """These requests, behind some unfinished ones of the day before."""

        def joined(old: np.ndarray | tuple, new: np.ndarray | tuple) -> np.ndarray | tuple:
            if isinstance(new, tuple):
                return type(new)(*map(joined, old, new))
            return np.concatenate([np.asarray(old)[rows], new])

        names = [field.name for field in fields(self)]
        parts = {name: joined(getattr(earlier, name), getattr(self, name)) for name in names}
        return type(self)(**parts)  # type: ignore[arg-type]

    def relax(self, request: int, factor: float) -> None:
        requests = self.requests
        self.relaxation[request] = factor
        time = requests.request_time[request]
        requests.latest_pickup[request] = time + int(self.max_wait[request] * factor)
        delay = int(self.max_delay[request] * factor)
        requests.latest_dropoff[request] = time + requests.direct[request] + delay
        requests.max_ride[request] = min(int(self.max_ride[request] * factor), NEVER)
