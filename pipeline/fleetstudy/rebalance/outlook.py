"""Expected demand by zone, learnt from other days and from the past of this one."""

from functools import lru_cache
from typing import Literal

import numpy as np
from pydantic import Field

from fleetstudy.model.method import Context, View
from fleetstudy.network.many_pairs import times_between
from fleetstudy.network.prepared import Network
from fleetstudy.settings.base import Section
from fleetstudy.units import DAY, TICKS_PER_S, ticks

MAX_ZONES = 400
_SLOT = ticks(900)
_SLOTS = DAY // _SLOT
_RECENT = ticks(1800)
_USUAL_ZONE_M = 700  # as the methods have it, so that the other days are read only once
_METRES_A_DEGREE = 111_195


class OutlookOptions(Section):
    learn_from: Literal["other_days", "today"]
    zone_m: float = Field(ge=50)


def grid_zones(lat: np.ndarray, lon: np.ndarray, zone_m: float) -> tuple[np.ndarray, np.ndarray]:
    """Each node's zone and each zone's most central node. Cells grow until few enough remain."""
    points = np.column_stack([lat, lon * np.cos(np.radians(lat.mean()))]) * _METRES_A_DEGREE
    zone_of = np.unique(points // zone_m, axis=0, return_inverse=True)[1].ravel()
    if zone_of.max() >= MAX_ZONES:
        return grid_zones(lat, lon, zone_m * 1.2)
    sizes = np.bincount(zone_of)
    middles = np.column_stack([np.bincount(zone_of, axis) / sizes for axis in points.T])
    order = np.lexsort((np.hypot(*(points - middles[zone_of]).T), zone_of))
    return zone_of, order[np.cumsum(sizes) - sizes].astype(np.int32)


@lru_cache(maxsize=2)
def _zones_of(network: Network, zone_m: float) -> tuple[np.ndarray, np.ndarray]:
    return grid_zones(network.lat, network.lon, zone_m)


class Outlook:
    """Other days give the pattern, and today's last half hour gives its level.

    Without other days, the last half hour is taken to go on.
    """

    def __init__(self, options: OutlookOptions, context: Context) -> None:
        self.zone_of, self.centres = _zones_of(context.network, options.zone_m)
        self._midnight = context.midnight
        demand = context.settings.demand
        self._start = context.midnight + ticks(demand.start_hour * 3600 - demand.warm_up_s)
        self._seen = 0
        self._was_offered = np.empty(0, bool)  # a request that the service bars never is
        self._traffic: str | None = None
        key = Outlook, options.learn_from, options.zone_m
        if key not in context.shared:
            context.shared[key] = (
                self._learn(context) if options.learn_from == "other_days" else None
            )
        self.usual: np.ndarray | None = context.shared[key]

    def drives(self, view: View) -> np.ndarray:
        """The times between the zones' centres, as [from, to]."""
        if view.traffic != self._traffic:
            drives = times_between(view.world.times, self.centres, self.centres)
            self._traffic, self._drives = view.traffic, np.ascontiguousarray(drives.T)
        return self._drives

    def _learn(self, context: Context) -> np.ndarray | None:
        """Requests on a mean day, as [slot, zone]."""
        counts, days = np.zeros((_SLOTS, len(self.centres))), 0
        for demand in context.other_days():
            slots = (demand["request_s"].to_numpy() * TICKS_PER_S // _SLOT).astype(int) % _SLOTS
            cells = slots * len(self.centres) + self.zone_of[demand["origin"].to_numpy()]
            counts += np.bincount(cells, minlength=counts.size).reshape(counts.shape)
            days += 1
        return counts / days if days else None

    def observe(self, view: View) -> None:
        """Take note of the requests made so far. Call it with every view."""
        if not len(self._was_offered):
            self._was_offered = np.zeros(len(view.world.requests.origin), bool)
        if len(view.new):
            self._was_offered[view.new] = True
            self._seen = int(view.new[-1]) + 1

    def usually(self, usual: np.ndarray, start: int, end: int) -> np.ndarray:
        start, end = start - self._midnight, end - self._midnight
        slots = np.arange(start // _SLOT, end // _SLOT + 1)
        overlap = np.minimum((slots + 1) * _SLOT, end) - np.maximum(slots * _SLOT, start)
        return (overlap[:, None] / _SLOT * usual[slots % _SLOTS]).sum(axis=0)

    def expected(self, view: View, start: int, end: int) -> np.ndarray:
        """How many requests each zone should see between two times."""
        requests, since = view.world.requests, max(view.now - _RECENT, self._start)
        times = requests.request_time[: self._seen]
        if view.world.rules.is_plain:  # the times are then in order
            rows = np.arange(np.searchsorted(times, np.int32(since)), self._seen)
        else:
            rows = np.flatnonzero((times >= since) & (times <= view.now))
        origins = requests.origin[rows[self._was_offered[rows]]]
        if self.usual is not None:
            usual_recently = self.usually(self.usual, since, view.now).sum()
            if usual_recently:
                return self.usually(self.usual, start, end) * len(origins) / usual_recently
        recent = np.bincount(self.zone_of[origins], minlength=len(self.centres))
        return recent * (end - start) / max(view.now - since, 1)


def usual_requests(context: Context, starts: np.ndarray, length: int) -> np.ndarray | None:
    """How many requests a mean other day has in each of these spans; None without other days."""
    outlook = Outlook(OutlookOptions(learn_from="other_days", zone_m=_USUAL_ZONE_M), context)
    if outlook.usual is None:
        return None
    return np.array([outlook.usually(outlook.usual, t, t + length).sum() for t in starts.tolist()])
