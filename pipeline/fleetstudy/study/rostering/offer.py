"""The vehicle types and depots on offer, and what each type costs."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fleetstudy.demand.select import select_requests
from fleetstudy.fleet.roster import DEFAULT_TYPE
from fleetstudy.results.metrics.areas import to_km
from fleetstudy.results.metrics.costs import rate_of
from fleetstudy.settings.fleet import VehicleType
from fleetstudy.settings.scenario import Settings
from fleetstudy.study.planned_run import PlannedRun

Mix = Mapping[str, float]  # each type's share of the vehicles
_ORDINARY_HOURS, _ORDINARY_KM = 10, 200  # of a vehicle's day


class TypeOnOffer(NamedTuple):
    capacity: int
    wheelchair_places: int
    per_day: float  # of owning one, for the simulated hours
    per_hour: float
    per_km: float


class Offer:
    """Types that differ only in their name and hours count as the first of them."""

    def __init__(self, settings: Settings, day_share: float) -> None:
        fleet, costs = settings.fleet, settings.costs.model_dump()
        given = fleet.types or {DEFAULT_TYPE: VehicleType(count=1, capacity=fleet.capacity)}
        names: dict[TypeOnOffer, str] = {}
        counts: dict[str, int] = {}
        for name, kind in given.items():
            if not kind.count:
                continue
            places = kind.wheelchair_places
            owning = rate_of(costs, name, "per_vehicle_day") + kind.capacity * costs["per_seat_day"]
            offered = TypeOnOffer(
                kind.capacity,
                fleet.wheelchair_places if places is None else places,
                day_share * owning,
                rate_of(costs, name, "per_vehicle_hour"),
                rate_of(costs, name, "per_km"),
            )
            first = names.setdefault(offered, name)
            counts[first] = counts.get(first, 0) + kind.count
        self.types = {name: offered for offered, name in names.items()}
        self.counts = counts
        self._wheelchair_seats = settings.service.wheelchair_seats
        self._needs_wheelchairs = bool(settings.plan.wheelchair_floor)

    def mixes(self) -> list[dict[str, int]]:
        """Those to start from, as counts: the one given, and each type that may do alone."""
        names = self.with_wheelchair_room() if self._needs_wheelchairs else self.types
        alone = [{name: 1} for name in names]
        return [self.counts, *alone] if len(self.types) > 1 else alone

    def holds(self, name: str, passengers: np.ndarray, wheelchairs: np.ndarray) -> np.ndarray:
        """Which parties fit into an empty vehicle of the type."""
        kind, walking = self.types[name], passengers - wheelchairs
        if self._wheelchair_seats:
            return walking + self._wheelchair_seats * wheelchairs <= kind.capacity
        return (walking <= kind.capacity) & (wheelchairs <= kind.wheelchair_places)

    def with_wheelchair_room(self) -> list[str]:
        return [name for name in self.types if self.holds(name, np.array(1), np.array(1))]

    def daily_cost(self, name: str) -> float:
        """Of a vehicle in an ordinary day's use, for telling the cheaper of two types."""
        kind = self.types[name]
        return kind.per_day + _ORDINARY_HOURS * kind.per_hour + _ORDINARY_KM * kind.per_km


def dealt(shares: Mapping[str, float], count: int) -> list[str]:
    """Each key in its share of any stretch of the list, by Sainte-Laguë's rule."""
    turns = [((2 * n + 1) / share, key) for key, share in shares.items() for n in range(count)]
    return [key for _, key in sorted(turns)[:count]]


def depot_shares(run: PlannedRun) -> dict[str, float]:
    """For each depot, the share of a day's requests that start nearer to it than to any other."""
    settings = run.settings
    depots = settings.plan.depots or list(filter(None, [settings.fleet.depot]))
    if len(depots) < 2:
        return dict.fromkeys(depots, 1.0)
    places = to_km(run.network.nodes_table()).rename(index=str)
    origins = select_requests(run.trips, run.days[0], settings.demand, settings.seed)["origin"]
    apart = places.to_numpy()[:, None] - places.loc[depots].to_numpy()
    nearest = np.square(apart).sum(axis=2).argmin(axis=1)[origins.to_numpy(int)]
    requests = np.bincount(nearest, minlength=len(depots)) + 1
    return dict(zip(depots, (requests / requests.sum()).tolist(), strict=True))
