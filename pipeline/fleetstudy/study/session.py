"""One command's work on a result folder: reuse what is current, and simulate the rest."""

import json
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from datetime import date
from errno import ENOSPC
from pathlib import Path

from pydantic import ValidationError

from fleetstudy.errors import FleetstudyError
from fleetstudy.results.manifests import Run
from fleetstudy.results.store import SET_ASIDE, Manifest, Store, open_store
from fleetstudy.results.tallies import tally_runs
from fleetstudy.settings.scenario import Settings
from fleetstudy.study.executor import Executor
from fleetstudy.study.inputs import InputExporter
from fleetstudy.study.memory import release_memory
from fleetstudy.study.messages import notify
from fleetstudy.study.plan import Planner, Unit, network_identity
from fleetstudy.study.task import Failure


@dataclass
class Outcome:
    """The units that a command simulated, reused and failed on, by name."""

    folder: Path
    simulated: set[str] = field(default_factory=set)
    reused: set[str] = field(default_factory=set)
    failures: dict[str, Failure] = field(default_factory=dict)

    def describe_failures(self) -> str:
        lines = [f"  {name}: {failure.reason}" for name, failure in sorted(self.failures.items())]
        if any(failure.details for failure in self.failures.values()):
            lines.append(f"Details are in {self.folder / 'failures.log'}.")
        total = len(self.simulated) + len(self.reused) + len(self.failures)
        heading = f"{len(self.failures)} of {total} runs failed; the others are stored."
        return "\n".join([heading, *lines])


def output_folder(settings: Settings) -> Path:
    return Path(settings.output_dir).expanduser().resolve()


def _as_stored(manifest: Manifest) -> Manifest:
    return json.loads(json.dumps(manifest))


@contextmanager
def open_session(
    planner: Planner, *, only: bool = False, quiet: bool = False
) -> Iterator["Session"]:
    """Lock the output folder. With `only`, it ends up holding just the units asked for."""
    with (
        open_store(output_folder(planner.first), notify) as store,
        closing(Executor(planner.first, quiet)) as executor,
    ):
        yield Session(planner, store, executor, only, quiet)


class Session:
    """Keeps a folder's result set current while units are added to it."""

    def __init__(
        self, planner: Planner, store: Store, executor: Executor, only: bool, quiet: bool
    ) -> None:
        self.store = store
        self.outcome = Outcome(store.folder)
        self._planner, self._executor, self._only, self._quiet = planner, executor, only, quiet
        self._manifests, damaged = store.verified_units()
        for name in damaged:
            notify(f"The stored run {name} was damaged and has been removed.")
        if not only:
            self._refuse_other_network()
        self._units: dict[str, Unit] = {}  # all that are stored and current, or asked for
        self._asked: set[str] = set()
        self._exporter = InputExporter(store, planner)
        (store.folder / "failures.log").unlink(missing_ok=True)

    def say(self, message: str) -> None:
        if not self._quiet:
            notify(message)

    def stored_fleet_sizes(self) -> set[int]:
        return {manifest["fleet"]["size"] for manifest in self._manifests.values()}

    def holds(self, unit: Unit) -> bool:
        return unit.name in self._manifests and self._manifests[unit.name]["key"] == unit.key

    def ensure(self, units: Sequence[Unit], *, announce: bool = False) -> None:
        """Store these units, simulating those that are not there yet."""
        self._asked |= {unit.name for unit in units}
        self._units |= {unit.name: unit for unit in units}
        self._review_stored(units)
        missing = [unit for unit in units if not self._reuse(unit)]
        self._exporter.export(self._units.values())
        if announce:
            self.say(f"{len(missing)} to simulate, {len(units) - len(missing)} already stored.")
        jobs = [(unit, self.store.new_staging_folder()) for unit in missing]
        for unit, result in self._executor.run(jobs):
            if isinstance(result, Failure):
                self._record_failure(unit, result)
                continue
            measured = {key: value for key, value in result._asdict().items() if key != "folder"}
            self._manifests[unit.name] = _as_stored(unit.describe() | measured)
            self.store.commit(unit.name, self._manifests[unit.name], result.folder)
            self.outcome.simulated.add(unit.name)
            release_memory()
            # Caches the unit's sums for the summary now, while the workers are still busy.
            tally_runs([Run(self.store.folder, unit.name, self._manifests[unit.name])])

    def stop_workers(self) -> None:
        self._executor.close()

    def _reuse(self, unit: Unit) -> bool:
        manifest = self._manifests.get(unit.name) or self.store.restore(unit.name, unit.key)
        if manifest is None:
            return False
        self._refresh(unit, manifest)
        if unit.name not in self.outcome.simulated:
            self.outcome.reused.add(unit.name)
        return True

    def _refresh(self, unit: Unit, manifest: Manifest) -> None:
        """Bring up to date what does not change records, such as cost rates."""
        self._manifests[unit.name] = _as_stored(manifest | unit.describe())
        if self._manifests[unit.name] != manifest:
            self.store.write_manifest(unit.name, self._manifests[unit.name])

    def _review_stored(self, asked: Sequence[Unit]) -> None:
        """Set aside what is stale, and the other days of the scenarios asked for."""
        groups = {unit.group for unit in asked}
        periods = {(unit.group, unit.days) for unit in asked}
        one_set_of_rates = all(unit.settings.costs == self._planner.first.costs for unit in asked)
        stale = unwanted = 0
        for name, manifest in list(self._manifests.items()):
            unit = self._units.get(name) or self._as_of_now(manifest, one_set_of_rates)
            if unit is None or unit.name != name or unit.key != manifest["key"]:
                stale += 1
            elif name in self._asked:
                continue
            elif self._only or (unit.group in groups and (unit.group, unit.days) not in periods):
                unwanted += 1
                self._units.pop(name, None)
            else:
                self._units[name] = unit
                self._refresh(unit, manifest)
                continue
            self.store.set_aside(name, self._manifests.pop(name))
        if stale:
            notify(f"Runs of other settings, inputs or code moved to {SET_ASIDE}/: {stale}.")
        if unwanted:
            notify(f"Runs that this command does not name moved to {SET_ASIDE}/: {unwanted}.")

    def _as_of_now(self, manifest: Manifest, take_rates: bool) -> Unit | None:
        """The unit that a stored one's settings give with today's inputs and code."""
        now = self._planner.first.model_dump(mode="json")
        # One table compares its scenarios at one set of rates and against one target.
        shared = ["data", "target", "costs"] if take_rates else ["data", "target"]
        try:
            settings = Settings.model_validate(manifest["settings"] | {k: now[k] for k in shared})
            return self._planner.unit(settings, [date.fromisoformat(d) for d in manifest["days"]])
        except (ValidationError, FleetstudyError, ValueError, TypeError):
            return None

    def _refuse_other_network(self) -> None:
        ours = network_identity(self._planner.first, self._planner.network)
        for manifest in self._manifests.values():
            theirs = manifest.get("network", ours)
            if all(theirs.get(key) != ours[key] for key in ours):
                raise FleetstudyError(
                    f"{self.store.folder} holds results on the roads of {theirs.get('source')}, "
                    f"and this command uses {ours['source']}. Set another output_dir, or add "
                    "--only to set those results aside."
                )

    def _record_failure(self, unit: Unit, failure: Failure) -> None:
        if failure.disk_full:
            raise OSError(ENOSPC, failure.reason, str(self.store.folder))
        self.outcome.failures[unit.name] = failure
        with (self.store.folder / "failures.log").open("a", encoding="utf-8") as log:
            log.write(f"{unit.name}: {failure.reason}\n{failure.details}\n")
