"""A run before it is simulated: what it depends on, and what its manifest will say."""

from dataclasses import asdict, dataclass
from datetime import date
from functools import cached_property
from itertools import groupby
from math import isfinite
from pathlib import Path
from typing import Any, NamedTuple

from fleetstudy.caching import content_key
from fleetstudy.demand.chance import is_redrawn
from fleetstudy.demand.coverage import Coverage
from fleetstudy.demand.operating_days import calendar_of
from fleetstudy.demand.prepared import PreparedTrips
from fleetstudy.demand.reading.sources import network_source
from fleetstudy.files.account import InputAccount
from fleetstudy.fleet.chargers import Chargers
from fleetstudy.fleet.depots import NO_NODE, node_indices
from fleetstudy.fleet.roster import Roster
from fleetstudy.model.dispatcher import Dispatcher
from fleetstudy.model.values import Values
from fleetstudy.network.prepared import Network
from fleetstudy.results.store.folder import Manifest
from fleetstudy.schema import BATTERY, FORMAT_VERSION
from fleetstudy.settings.scenario import Settings
from fleetstudy.simulation.loading import load_method
from fleetstudy.study.keys import charging_rules, record_settings
from fleetstudy.study.rates import Rates, rates_of
from fleetstudy.units import NEVER, TICKS_PER_S

_FEW_REQUESTS = 1000
_LISTED = ("type", "capacity", "wheelchair_places")


class PlannedFleet(NamedTuple):
    roster: Roster
    size: int
    capacity: int  # the largest
    checksums: dict[str, str]  # of the vehicle file


@dataclass(frozen=True, eq=False)
class PlannedRun:
    """One task and one stored result: a scenario-day, or all the days under `carry_over`."""

    scenario: str
    group: str
    days: tuple[date, ...]
    settings: Settings
    network: Network
    trips: PreparedTrips
    fleet: PlannedFleet
    coverage: Coverage
    code_version: str
    rates: dict[str, Rates]  # all at which it is billed, by what each adds to the scenario's name
    cautions: list[str]
    values: Values | None = None
    chargers: Chargers | None = None  # if a vehicle has a battery

    @property
    def name(self) -> str:
        return f"{self.scenario}__{self.days[0]}"

    @property
    def row_name(self) -> str:
        """The `scenario` of the summary's row at this run's own rates."""
        own = rates_of(self.settings)
        return self.scenario + next(suffix for suffix, rates in self.rates.items() if rates == own)

    @cached_property
    def key(self) -> str:
        return content_key(
            FORMAT_VERSION,
            record_settings(self.settings),
            [day.isoformat() for day in self.days],
            [self.network.key, self.trips.key, self.fleet.roster.key, self.code_version],
            self.coverage.key,
            *self._values_checksum.values(),
            *([self.chargers.key, charging_rules(self.settings.charging)] if self.chargers else []),
        )

    @property
    def _values_checksum(self) -> dict[str, str]:
        file = self.settings.learned_values
        return {Path(file).name: self.values.checksum} if file and self.values else {}

    @property
    def effort(self) -> float:
        """A rough guess of the running time, good only for putting long runs first."""
        demand, service = self.settings.demand, self.settings.service
        hours = demand.end_hour - demand.start_hour + demand.warm_up_s / 3600
        reach = (1 + self.fleet.size) ** 0.5 * (60 + service.max_wait_s) ** 1.5
        amount = len(self.days) * hours * demand.scale * demand.share
        work = amount * reach * min(self.fleet.capacity, 6) ** 0.7
        return work / self.settings.window_s**0.5

    @property
    def is_small(self) -> bool:
        """Whether it may well be over before a worker has started."""
        demand, calendar = self.settings.demand, calendar_of(self.trips)
        trips = sum(calendar.count(day, demand.start_hour, demand.end_hour) for day in self.days)
        method = load_method(self.settings, "dispatch", Dispatcher)[0]
        return trips * demand.scale * demand.share <= _FEW_REQUESTS and not method.plans_ahead

    @property
    def accounts(self) -> list[InputAccount]:
        own = filter(
            None, [self.fleet.roster.account, self.chargers.account if self.chargers else None]
        )
        return [*self.trips.accounts, *self.network.accounts, *own, *self.coverage.accounts]

    def describe(self) -> Manifest:
        """The part of the manifest that is known before the run starts."""
        network, trips, demand = self.network, self.trips, self.settings.demand
        first_rates = next(iter(self.rates.values()))
        fleet = {"size": self.fleet.size, "capacity": self.fleet.capacity}
        return {
            "format_version": FORMAT_VERSION,
            "key": self.key,
            "scenario": self.scenario,
            "group": self.group,
            "days": [day.isoformat() for day in self.days],
            "settings": self.settings.model_dump(mode="json") | first_rates,
            "rates": self.rates if len(self.rates) > 1 else {},
            "fleet": fleet | ({"vehicles": self._listed()} if self._lists_vehicles else {}),
            "service": self._service_nodes(),
            **({"chargers": self._sites(self.chargers)} if self.chargers else {}),
            "day_share": calendar_of(trips).share_of_day(demand.start_hour, demand.end_hour),
            "periods": {
                day.isoformat(): [network.period(day, hour) for hour in range(48)]
                for day in self.days
            },
            "periods_before": [network.period(self.days[0], hour) for hour in range(-24, 0)],
            "inputs": network.checksums
            | trips.checksums
            | self.fleet.checksums
            | (self.chargers.checksums if self.chargers else {})
            | self.coverage.checksums
            | self._values_checksum,
            "network": network_identity(self.settings, network),
            "code_version": self.code_version,
            "cautions": self.cautions,
            "data": {
                "label": trips.label,
                "redrawn": is_redrawn(trips, demand),
                "synthetic": trips.synthetic,
                "rows_read": trips.rows_read,
                "rows_used": trips.rows_used,
                "left_out": trips.left_out,
                "has_own_limits": trips.has_own_limits,
                "needs": trips.needs,
                "warnings": trips.warnings,
                "network_notes": network.notes,
                "accounts": [asdict(account) for account in self.accounts],
            },
        }

    @property
    def _lists_vehicles(self) -> bool:
        fleet, vehicles = self.settings.fleet, self.fleet.roster.columns
        return bool(fleet.file or fleet.depot or vehicles["wheelchair_places"].any())

    def _service_nodes(self) -> dict[str, list[str] | None]:
        """For the audit: ids as text, or None where the service has no area, or no stops.

        The first rule that a request breaks gives its outcome, and it then has no walk:
        - outside_area: its origin or destination is not among `area_nodes`.
        - outside_hours: `request_s` is not in [opening, closing) of `service.area_hours`, on any
          day. Under `arrive_by`, its latest drop-off is not in (opening, closing].
        - no_stop_in_reach: the nearest of `stop_nodes` to an end, in a straight line, is over
          `service.max_walk_m` away, or both ends have the same one.
        A party with a wheelchair has its doors as its stops, unless `service.wheelchairs_walk`.
        """
        ids, coverage = self.network.node_ids, self.coverage
        nodes = {"area_nodes": coverage.area_nodes, "stop_nodes": coverage.stop_nodes}
        return {k: None if v is None else ids[v].astype(str).tolist() for k, v in nodes.items()}

    def _sites(self, chargers: Chargers) -> list[dict[str, Any]]:
        """For the audit, with node ids as text."""
        columns = {
            "site": chargers.names,
            "node": self.network.node_ids[chargers.node].astype(str).tolist(),
            "plugs": chargers.plugs.tolist(),
            "kw": chargers.kw.tolist(),
            "site_kw": _finite(chargers.site_kw.tolist()),
        }
        return [
            dict(zip(columns, site, strict=True)) for site in zip(*columns.values(), strict=True)
        ]

    def _listed(self) -> list[dict[str, Any]]:
        """The fleet as it was read, for the audit, with like vehicles in a row as one entry."""
        roster, ids = self.fleet.roster, self.network.node_ids
        own = {name: roster.columns[name].tolist() for name in _LISTED}
        if self.chargers:
            own |= {name: _finite(roster.columns[name].tolist()) for name in BATTERY}
        own |= {name: [[] for _ in range(len(roster))] for name in ("shifts_s", "breaks_s")}
        for vehicle, start, end, *rest in roster.shifts.to_numpy().tolist():
            end_s = None if end == NEVER else end / TICKS_PER_S
            own["shifts_s"][vehicle].append([start / TICKS_PER_S, end_s])
            own["breaks_s"][vehicle].append([t / TICKS_PER_S for t in rest] if rest[-1] else None)
        for which in ("start", "end"):
            nodes = node_indices(roster, self.network, which)
            own[f"{which}_node"] = [None if node == NO_NODE else str(ids[node]) for node in nodes]
        return [
            {"count": len(list(alike)), **dict(zip(own, values, strict=True))}
            for values, alike in groupby(zip(*own.values(), strict=True))
        ]


def _finite(numbers: list[float]) -> list[float | None]:
    return [number if isfinite(number) else None for number in numbers]


def network_identity(settings: Settings, network: Network) -> dict[str, Any]:
    """Where the roads come from and what those files hold."""
    source = network_source(settings.data)
    return {
        "source": "the demo city" if source is None else str(source),
        "checksum": content_key(sorted(network.checksums.values())),
    }
