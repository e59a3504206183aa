"""From settings to runs of work, with everything validated first."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from fleetstudy.caching import content_key
from fleetstudy.demand.prepared import PreparedTrips
from fleetstudy.demand.reading.prepare import prepare_trips
from fleetstudy.demand.reading.sources import network_source
from fleetstudy.demand.select import select_days
from fleetstudy.errors import FleetstudyError
from fleetstudy.fleet.vehicles import FleetSummary, describe_fleet
from fleetstudy.network.prepare import prepare_network
from fleetstudy.network.prepared import Network
from fleetstudy.results.store.folder import Manifest
from fleetstudy.schema import FORMAT_VERSION
from fleetstudy.settings.messages import dotted_items
from fleetstudy.settings.network import NetworkSettings
from fleetstudy.settings.scenario import Settings
from fleetstudy.simulation.checks import check_scenario
from fleetstudy.study.keys import TRAFFIC_KEYS, code_version, record_settings
from fleetstudy.study.naming import scenario_names

Defaults = Callable[[Settings], Mapping[str, Any]]


@dataclass(frozen=True)
class PlannedRun:
    """One task and one stored result: a scenario-day, or all the days under `carry_over`."""

    scenario: str
    group: str
    days: tuple[date, ...]
    settings: Settings
    network: Network
    trips: PreparedTrips
    fleet: FleetSummary
    code_version: str

    @property
    def name(self) -> str:
        return f"{self.scenario}__{self.days[0]}"

    @property
    def key(self) -> str:
        types = self.settings.fleet.types or {}
        return content_key(
            FORMAT_VERSION,
            record_settings(self.settings),
            [[name, kind.model_dump()] for name, kind in types.items()],  # order gives the ids
            [day.isoformat() for day in self.days],
            [self.network.key, self.trips.key, self.fleet.checksum, self.code_version],
        )

    @property
    def effort(self) -> float:
        """A rough guess of the running time, good only for putting long runs first."""
        demand, service = self.settings.demand, self.settings.service
        requests = len(self.days) * (demand.end_hour - demand.start_hour) * demand.scale
        reach = (1 + self.fleet.size) ** 0.5 * (60 + service.max_wait_s) ** 1.5
        return requests * reach * min(self.fleet.capacity, 6) ** 0.7 / self.settings.window_s**0.5

    def describe(self) -> Manifest:
        """The part of the manifest that is known before the run runs."""
        network, trips = self.network, self.trips
        inputs = {**network.checksums, **trips.checksums}
        if self.fleet.checksum:
            inputs[Path(str(self.settings.fleet.file)).name] = self.fleet.checksum
        return {
            "format_version": FORMAT_VERSION,
            "key": self.key,
            "scenario": self.scenario,
            "group": self.group,
            "days": [day.isoformat() for day in self.days],
            "settings": self.settings.model_dump(mode="json"),
            "fleet": {"size": self.fleet.size, "capacity": self.fleet.capacity},
            "periods": {
                day.isoformat(): [network.period(day, hour) for hour in range(48)]
                for day in self.days
            },
            "inputs": inputs,
            "network": network_identity(self.settings, network),
            "code_version": self.code_version,
            "data": {
                "label": trips.label,
                "synthetic": trips.synthetic,
                "rows_read": trips.rows_read,
                "rows_used": trips.rows_used,
                "left_out": trips.left_out,
                "has_own_limits": trips.has_own_limits,
                "warnings": trips.warnings,
                "network_notes": network.notes,
            },
        }


def network_identity(settings: Settings, network: Network) -> dict[str, Any]:
    """Where the roads come from and what those files hold."""
    source = network_source(settings.data)
    return {
        "source": "the demo city" if source is None else str(source),
        "checksum": content_key(sorted(network.checksums.values())),
    }


def load_network(settings: Settings) -> Network:
    source, crs = network_source(settings.data), settings.data.network_crs
    return prepare_network(source, settings.network, processed(settings), crs)


def processed(settings: Settings) -> Path:
    return Path(settings.processed_dir).expanduser().resolve()


class Planner:
    """Validates a command's scenarios, prepares their one data set, and cuts them into runs."""

    def __init__(self, scenarios: Sequence[Settings], defaults: Defaults) -> None:
        self.first = scenarios[0]
        self._defaults = defaults
        for settings in scenarios:
            _refuse_other_data(self.first, settings)
            check_scenario(settings)
        self._networks: dict[str, Network] = {}
        self.network = self._network(self.first.network)
        self.trips = prepare_trips(self.first.data, self.network, processed(self.first))

    def runs(self, scenarios: Sequence[Settings]) -> list[PlannedRun]:
        """The runs of these scenarios, each once."""
        runs: dict[str, PlannedRun] = {}
        for settings in scenarios:
            check_scenario(settings, self._network(settings.network), self.trips)
            days = select_days(self.trips, settings.demand)
            for period in [days] if settings.carry_over else [[day] for day in days]:
                run = self.run(settings, period)
                twin = runs.setdefault(run.name, run)
                rates = [(one.costs, one.fares) for one in (twin.settings, settings)]
                if twin.key != run.key or rates[0] != rates[1]:
                    raise FleetstudyError(
                        f"Two scenarios would both be stored as {run.name}: they differ only in "
                        f"{', '.join(_differences(twin.settings, settings))}. "
                        "Run each with its own output_dir."
                    )
        return list(runs.values())

    def run(self, settings: Settings, days: Sequence[date]) -> PlannedRun:
        return PlannedRun(
            *scenario_names(settings, self._defaults(settings)),
            days=tuple(days),
            settings=settings,
            network=self._network(settings.network),
            trips=self.trips,
            fleet=describe_fleet(settings.fleet),
            code_version=code_version(settings),
        )

    def _network(self, wanted: NetworkSettings) -> Network:
        """The command's roads, under the traffic of `wanted`."""
        traffic = {key: getattr(wanted, key) for key in TRAFFIC_KEYS}
        if str(traffic) not in self._networks:
            roads = self.first.network.model_copy(update=traffic)
            self._networks[str(traffic)] = load_network(
                self.first.model_copy(update={"network": roads})
            )
        return self._networks[str(traffic)]


def _differences(one: Settings, other: Settings) -> list[str]:
    first, second = (dict(dotted_items(s.model_dump(exclude={"study"}))) for s in (one, other))
    return [key for key in first | second if first.get(key) != second.get(key)]


def _refuse_other_data(first: Settings, settings: Settings) -> None:
    for key in _differences(first, settings):
        section, _, rest = key.partition(".")
        roads = section == "network" and rest not in TRAFFIC_KEYS
        if roads or section in ("data", "output_dir", "processed_dir", "scheduler", "workers"):
            raise FleetstudyError(
                f"{key} cannot vary within one study, which has one data set, one folder and one "
                "cluster. Run a command for each value, each with its own output_dir."
            )
