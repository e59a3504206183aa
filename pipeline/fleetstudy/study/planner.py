"""From settings to runs, with everything validated first. `fleetstudy plan` is in rostering/."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from time import process_time
from typing import Any

from pydantic import ValidationError

from fleetstudy.caching import content_key, file_checksum
from fleetstudy.demand.coverage import Coverage, read_coverage
from fleetstudy.demand.operating_days import select_days, with_operating_hours
from fleetstudy.demand.reading.prepare import prepare_trips
from fleetstudy.demand.reading.sources import network_source
from fleetstudy.errors import FleetstudyError
from fleetstudy.fleet.depots import check_depots
from fleetstudy.fleet.vehicles import roster_of
from fleetstudy.model.values import Values, read_values
from fleetstudy.network.prepare import prepare_network
from fleetstudy.network.prepared import Network
from fleetstudy.results.store.folder import Manifest
from fleetstudy.settings.messages import dotted_items
from fleetstudy.settings.network import NetworkSettings
from fleetstudy.settings.scenario import Settings
from fleetstudy.simulation.checks import check_scenario, refuse_seen_days, uses_values
from fleetstudy.study.cautions import cautions_for
from fleetstudy.study.electric import ChargerSupply, check_batteries
from fleetstudy.study.keys import TRAFFIC_KEYS, code_version, method_modules, plug_in_modules
from fleetstudy.study.naming import scenario_names
from fleetstudy.study.planned_run import PlannedFleet, PlannedRun
from fleetstudy.study.plug_ins import refuse_edits_since_import
from fleetstudy.study.rates import (
    Rates,
    by_suffix,
    plans_by_other_rates,
    rates_of,
    refuse_misspelt_types,
)

Defaults = Callable[[Settings], Mapping[str, Any]]


def load_network(settings: Settings) -> Network:
    source, crs = network_source(settings.data), settings.data.network_crs
    return prepare_network(source, settings.network, processed(settings), crs)


def processed(settings: Settings) -> Path:
    return Path(settings.processed_dir).expanduser().resolve()


class Planner:
    """Validates a command's scenarios, prepares their one data set, and cuts them into runs."""

    def __init__(
        self, scenarios: Sequence[Settings], defaults: Defaults, is_roster: bool = False
    ) -> None:
        """With `is_roster`, a fleet without a file stands for those at `plan.depots`."""
        self.first, started = scenarios[0], process_time()
        self._defaults = defaults
        self._fleets: dict[tuple[str, bool], PlannedFleet] = {}
        self._coverages: dict[tuple[str | None, ...], Coverage] = {}
        self._values: dict[str, Values] = {}
        self._networks: dict[str, Network] = {}
        self._known_cautions: dict[str, list[str]] = {}
        self._versions: dict[tuple[str, ...], str] = {}
        for settings in scenarios:
            _refuse_other_data(self.first, settings)
            check_scenario(settings)
            self._version(settings)
        check_batteries([(s, self._fleet(s).roster) for s in scenarios], defaults)
        types = {kind for s in scenarios for kind in self._fleet(s).roster.vehicles["type"]}
        sweeps: dict[str, list[Rates]] = defaultdict(list)
        for settings in scenarios:
            refuse_misspelt_types(settings, types)
            for alike in _but_for_rates(settings):
                sweeps[alike].append(rates_of(settings))
        self._rates = {scenario: by_suffix(sweep) for scenario, sweep in sweeps.items()}
        first, *others = self._rates.values()
        self._common_rates = first if all(rates == first for rates in others) else None
        self.network = self._network(self.first.network)
        self._supply = ChargerSupply(self.network, self.first.plan.depots if is_roster else [])
        for settings in scenarios:
            self._coverage(settings)
            self._supply.chargers(settings, self._fleet(settings).roster)
        self.trips = prepare_trips(self.first.data, self.network, processed(self.first))
        self.cpu_s = process_time() - started  # long if inputs had to be prepared

    def runs(self, scenarios: Sequence[Settings]) -> list[PlannedRun]:
        """The runs of these scenarios, each once."""
        runs: dict[str, PlannedRun] = {}
        for settings in scenarios:
            for run in self.runs_of(settings):
                twin = runs.setdefault(run.name, run)
                if twin.key != run.key or twin.rates != run.rates:
                    raise FleetstudyError(
                        f"Two scenarios would both be stored as {run.name}: they differ only in "
                        f"{', '.join(differences(twin.settings, run.settings))}. "
                        "Run each with its own output_dir."
                    )
        _refuse_days_twice(runs.values())
        return list(runs.values())

    def runs_of(self, settings: Settings) -> list[PlannedRun]:
        swept = (self._rates[alike] for alike in _but_for_rates(settings) if alike in self._rates)
        rates = self._common_rates or next(swept, None)
        demand = with_operating_hours(self.trips, settings.demand)
        # In a sweep over methods, the values are nothing to those that do not use them.
        file = settings.learned_values if uses_values(settings) else None
        settings = settings.model_copy(update={"demand": demand, "learned_values": file})
        check_scenario(settings, self.trips, self._fleet(settings).roster)
        check_depots(self._fleet(settings).roster, self.network)
        days, version = select_days(self.trips, demand), self._version(settings)
        whole = self._run(settings, days, version, rates or {"": rates_of(settings)})
        if whole.values:
            refuse_seen_days(settings, self.trips, days, whole.values)
        self._supply.check_range(whole)
        return [whole] if settings.carry_over else [replace(whole, days=(day,)) for day in days]

    def as_of_now(self, manifest: Manifest) -> PlannedRun | None:
        """The run that a stored one's settings give with today's inputs, rates and code.

        A manifest is data: nothing that it names is imported.
        """
        try:
            stored, now = manifest["settings"], self.first.model_dump(mode="json")
            own = {"": {section: stored[section] for section in ("costs", "fares")}}
            # One table compares its scenarios at the same rates and against one target.
            rates = self._common_rates or manifest.get("rates") or own
            if any(plans_by_other_rates(stored, each) for each in rates.values()):
                return None
            roads = now["network"] | {key: stored["network"][key] for key in TRAFFIC_KEYS}
            shared = {"data": now["data"], "target": now["target"], "network": roads}
            shared["study"] = stored["study"] | self.first.study.presentation
            settings = Settings.model_validate(stored | shared | next(iter(rates.values())))
            days = [date.fromisoformat(day) for day in manifest["days"]]
            version = code_version(settings, manifest["code_version"], self.is_electric(settings))
            return self._run(settings, days, version, rates)
        except ValidationError, FleetstudyError, ValueError, TypeError, KeyError:
            return None

    def is_electric(self, settings: Settings) -> bool:
        return bool(self._fleet(settings).roster.is_electric.any())

    def _version(self, settings: Settings) -> str:
        modules = method_modules(settings, self.is_electric(settings))
        if modules not in self._versions:
            for module in plug_in_modules(settings):
                refuse_edits_since_import(module)
            self._versions[modules] = code_version(settings, None, self.is_electric(settings))
        return self._versions[modules]

    def _run(
        self, settings: Settings, days: Sequence[date], version: str, rates: dict[str, Rates]
    ) -> PlannedRun:
        fleet, defaults = self._fleet(settings), self._defaults(settings)
        chargers = self._supply.chargers(settings, fleet.roster)
        return PlannedRun(
            *scenario_names(settings, defaults, fleet.roster.takes_default_seats, bool(chargers)),
            days=tuple(days),
            settings=settings,
            network=self._network(settings.network),
            trips=self.trips,
            fleet=fleet,
            coverage=self._coverage(settings),
            code_version=version,
            rates=rates,
            cautions=self._cautions(settings, fleet),
            values=self._learned(settings.learned_values) if settings.learned_values else None,
            chargers=chargers,
        )

    def _cautions(self, settings: Settings, fleet: PlannedFleet) -> list[str]:
        # A folder may hold thousands of days, and those of one scenario share their cautions.
        key = settings.model_dump_json()
        if key not in self._known_cautions:
            self._known_cautions[key] = cautions_for(settings, self.trips, fleet.roster)
        return self._known_cautions[key]

    def _fleet(self, settings: Settings) -> PlannedFleet:
        """Read once, so that a file that is edited meanwhile changes no run of this command."""
        wanted, has_charging = settings.fleet, settings.charging.is_set
        key = wanted.model_dump_json(), has_charging
        if key not in self._fleets:
            roster, files = (
                roster_of(wanted, has_charging),
                [Path(wanted.file).expanduser()] if wanted.file else [],
            )
            capacity = int(roster.vehicles["capacity"].max()) if len(roster) else wanted.capacity
            checksums = {path.name: file_checksum(path) for path in files}
            self._fleets[key] = PlannedFleet(roster, len(roster), capacity, checksums)
        return self._fleets[key]

    def _coverage(self, settings: Settings) -> Coverage:
        """Read once, like a fleet."""
        service = settings.service
        key = (service.area, service.area_layer, service.area_crs, service.stops)
        if key not in self._coverages:
            self._coverages[key] = read_coverage(service, self.network, self.first.data.snap_m)
        return self._coverages[key]

    def _learned(self, file: str) -> Values:
        """Read once, like a fleet."""
        if file not in self._values:
            values = read_values(file)
            values.zones_on(self.network)  # refuses other roads
            self._values[file] = values
        return self._values[file]

    def _network(self, wanted: NetworkSettings) -> Network:
        """The command's roads, under the traffic of `wanted`."""
        traffic = {key: getattr(wanted, key) for key in TRAFFIC_KEYS}
        if str(traffic) not in self._networks:
            roads = self.first.network.model_copy(update=traffic)
            self._networks[str(traffic)] = load_network(
                self.first.model_copy(update={"network": roads})
            )
        return self._networks[str(traffic)]


def _but_for_rates(settings: Settings) -> list[str]:
    """Keys of the scenario, and of all that a search for its fewest vehicles or plugs may try."""
    own = settings.model_dump(exclude={"costs", "fares", "study", "target", "plan"})
    searched = own | {"seed": None, "fleet": own["fleet"] | {"size": None, "types": None}}
    searched["charging"] = own["charging"] | {"total_plugs": None}
    return [content_key(own), content_key(searched)]


def _refuse_days_twice(runs: Iterable[PlannedRun]) -> None:
    days = Counter((run.scenario, day) for run in runs for day in run.days)
    if twice := [day for (_, day), count in days.items() if count > 1]:
        raise FleetstudyError(
            f"Two values of demand.days hold {twice[0]}, which one row would then count twice. "
            "Run each with its own output_dir."
        )


def differences(one: Settings, other: Settings) -> list[str]:
    first, second = (dict(dotted_items(s.model_dump(exclude={"study"}))) for s in (one, other))
    return [key for key in first | second if first.get(key) != second.get(key)]


def _refuse_other_data(first: Settings, settings: Settings) -> None:
    for key, _ in first.study.presentation.items() - settings.study.presentation.items():
        raise FleetstudyError(
            f"study.{key} cannot vary within one study, which has one report. "
            f"""Write text with commas in quotes, as in "study.{key}='a, b'"."""
        )
    for key in differences(first, settings):
        section, _, rest = key.partition(".")
        roads = section == "network" and rest not in TRAFFIC_KEYS
        if roads or section in ("data", "output_dir", "processed_dir", "scheduler", "workers"):
            raise FleetstudyError(
                f"{key} cannot vary within one study, which has one data set, one folder and one "
                "cluster. Run a command for each value, each with its own output_dir."
            )
