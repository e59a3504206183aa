"""The vehicle types and depots on offer, and what each type costs."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetstudy.demand.select import select_requests
from fleetstudy.fleet.batteries import batteries
from fleetstudy.fleet.roster import DEFAULT_TYPE
from fleetstudy.results.metrics.areas import to_km
from fleetstudy.results.metrics.costs import owning_cost, rate_of
from fleetstudy.settings.charging import ChargingSettings
from fleetstudy.settings.fleet import MAX_FLEET, FleetSettings, VehicleType
from fleetstudy.settings.scenario import Settings
from fleetstudy.study.planned_run import PlannedRun

Mix = Mapping[str, float]  # each type's share of the vehicles
_ORDINARY_HOURS, _ORDINARY_KM = 10, 200  # of a vehicle's day


class TypeOnOffer(NamedTuple):
    capacity: int
    wheelchair_places: int
    per_day: float  # of owning one, for the simulated hours
    per_hour: float
    per_km: float  # with a battery, its energy at the day's mean price included
    most: int  # that may be owned
    battery: tuple[tuple[str, float], ...] = ()  # by the columns of a vehicle file; empty for none


class Offer:
    """Types without a limit that differ only in name and hours count as the first of them."""

    def __init__(self, settings: Settings, day_share: float) -> None:
        fleet, costs = settings.fleet, settings.costs.model_dump()
        given = fleet.types or {DEFAULT_TYPE: VehicleType(count=1, capacity=fleet.capacity)}
        self._plan, limits = settings.plan, settings.plan.max_by_type or {}
        names: dict[TypeOnOffer, str] = {}
        counts: dict[str, int] = {}
        self.types: dict[str, TypeOnOffer] = {}
        for name, kind in given.items():
            if not kind.count:
                continue
            places, battery = kind.wheelchair_places, _battery(name, kind, fleet)
            per_km = rate_of(costs, name, "electric_per_km" if battery else "per_km")
            offered = TypeOnOffer(
                kind.capacity,
                fleet.wheelchair_places if places is None else places,
                day_share * owning_cost(costs, name, 1, kind.capacity),
                rate_of(costs, name, "per_vehicle_hour"),
                per_km + battery.get("kwh_per_km", 0) * _mean_price(settings.charging),
                limits.get(name, MAX_FLEET),
                tuple(battery.items()),
            )
            first = name if name in limits else names.setdefault(offered, name)
            self.types[first] = offered
            counts[first] = counts.get(first, 0) + kind.count
        self.counts = counts
        self._service = settings.service

    def mixes(self) -> list[dict[str, int]]:
        """Those to start from, as counts: the one given, and each type that may do alone."""
        names = self.with_wheelchair_room() if self._plan.wheelchair_floor else self.types
        alone = [{name: 1} for name in names]
        return [self.counts, *alone] if len(self.types) > 1 else alone

    def limit(self, names: Iterable[str]) -> tuple[int, str]:
        """The most vehicles that may be owned of these types together, and the key that says so."""
        plan = self._plan
        at_depots = sum((plan.max_by_depot or {}).get(depot, MAX_FLEET) for depot in plan.depots)
        limits = {
            "target.max_size": MAX_FLEET,
            "plan.max_vehicles": plan.max_vehicles or MAX_FLEET,
            "plan.max_by_type": sum(self.types[name].most for name in names),
            "plan.max_by_depot": at_depots or MAX_FLEET,
        }
        key = min(limits, key=limits.__getitem__)
        return limits[key], key

    def holds(self, name: str, passengers: np.ndarray, wheelchairs: np.ndarray) -> np.ndarray:
        """Which parties fit into an empty vehicle of the type."""
        kind, (seats, places) = self.types[name], self._service.room_for(passengers, wheelchairs)
        return (seats <= kind.capacity) & (places <= kind.wheelchair_places)

    def with_wheelchair_room(self) -> list[str]:
        return [name for name in self.types if self.holds(name, np.array(1), np.array(1))]

    def daily_cost(self, name: str) -> float:
        """Of a vehicle in an ordinary day's use, for telling the cheaper of two types."""
        kind = self.types[name]
        return kind.per_day + _ORDINARY_HOURS * kind.per_hour + _ORDINARY_KM * kind.per_km


def _battery(name: str, kind: VehicleType, fleet: FleetSettings) -> dict[str, float]:
    whole = batteries(pd.DataFrame([kind.model_dump()]), fleet, pd.Series([f"The type {name}"]))
    return {str(key): float(value) for key, value in whole.iloc[0].dropna().items()}


def _mean_price(charging: ChargingSettings) -> float:
    hours, prices = zip(*charging.prices, strict=True)
    return float(np.average(prices, weights=np.diff([*hours, 24])))


def dealt(shares: Mapping[str, float], count: int, most: Mapping[str, int] | None) -> list[str]:
    """Each key in its share of any stretch of the list, by Sainte-Laguë's rule.

    What a key may not take goes to the others.
    """

    def by_turns(shares: Mapping[str, float], most: Mapping[str, int]) -> list[str]:
        turns = [
            ((2 * n + 1) / share, key)
            for key, share in shares.items()
            for n in range(min(most.get(key, count), count))
        ]
        return [key for _, key in sorted(turns)[:count]]

    # Dealt once more, or a key that reaches its limit would be missing from the list's end.
    counts = Counter(by_turns(shares, most or {}))
    return by_turns(counts, counts)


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
