"""One command's work on a result folder: reuse what is current, and simulate the rest."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from errno import ENOSPC
from pathlib import Path
from time import process_time

from fleetstudy.errors import FleetstudyError
from fleetstudy.results.metrics.fare_summary import fare_sums
from fleetstudy.results.metrics.sums import run_sums
from fleetstudy.results.store.folder import SET_ASIDE, Manifest, Store, open_store
from fleetstudy.results.store.manifests import Run
from fleetstudy.settings.scenario import Settings
from fleetstudy.study.executor import Executor
from fleetstudy.study.inputs import InputExporter
from fleetstudy.study.memory import release_memory
from fleetstudy.study.messages import notify
from fleetstudy.study.planned_run import PlannedRun, network_identity
from fleetstudy.study.planner import Planner
from fleetstudy.study.review import fit_beside, still_fresh
from fleetstudy.study.task import Failure


@dataclass
class Outcome:
    """The runs that a command simulated, reused and failed on, by name."""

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


def _cache_sums(run: Run) -> None:
    """For the summary; now, while the workers are still busy."""
    started = process_time()
    run_sums(run)
    fare_sums(run)
    release_memory(process_time() - started)


@contextmanager
def open_session(planner: Planner, *, only: bool = False, quiet: bool = False) -> Iterator[Session]:
    """Lock the output folder. With `only`, it ends up holding just the runs asked for."""
    release_memory(planner.cpu_s)
    with (
        open_store(output_folder(planner.first), notify) as store,
        closing(Executor(planner.first, quiet)) as executor,
    ):
        yield Session(planner, store, executor, only, quiet)


class Session:
    """Keeps a folder's result set current while runs are added to it."""

    def __init__(
        self, planner: Planner, store: Store, executor: Executor, only: bool, quiet: bool
    ) -> None:
        self.store = store
        self.outcome = Outcome(store.folder)
        self._planner, self._executor, self._only, self._quiet = planner, executor, only, quiet
        self._manifests, damaged = store.verified_runs()
        for name in damaged:
            notify(f"The stored run {name} was damaged and has been removed.")
        if not only:
            self._refuse_other_network()
        self._runs: dict[str, PlannedRun] = {}  # all that are stored and current, or asked for
        self._asked: set[str] = set()
        self._exporter = InputExporter(store, planner)
        (store.folder / "failures.log").unlink(missing_ok=True)

    def say(self, message: str) -> None:
        if not self._quiet:
            notify(message)

    def stored_fleet_sizes(self) -> set[int]:
        return {manifest["fleet"]["size"] for manifest in self._manifests.values()}

    def stored_plug_totals(self) -> set[int]:
        manifests = self._manifests.values()
        return {sum(site["plugs"] for site in own.get("chargers", [])) for own in manifests}

    def stored_vehicle_files(self) -> dict[str, str | None]:
        """The `fleet.file` of each stored run, by the run's name."""
        return {name: own["settings"]["fleet"]["file"] for name, own in self._manifests.items()}

    def set_aside(self, names: Iterable[str]) -> None:
        """Take runs that no answer of `size` rests on out of the result set, until asked for."""
        for name in self._manifests.keys() & set(names):
            self._asked.discard(name)
            self._runs.pop(name, None)
            self.store.set_aside(name, self._manifests.pop(name), keep_sizing=True)

    def holds(self, run: PlannedRun) -> bool:
        return run.name in self._manifests and self._manifests[run.name]["key"] == run.key

    def ensure(self, runs: Sequence[PlannedRun], *, announce: bool = False) -> None:
        """Store these runs, simulating those that are not there yet."""
        self._asked |= {run.name for run in runs}
        self._runs |= {run.name: run for run in runs}
        self._review_stored(runs)
        missing = [run for run in runs if not self._reuse(run)]
        self._exporter.export(self._runs.values())
        if announce:
            self.say(f"{len(missing)} to simulate, {len(runs) - len(missing)} already stored.")
        jobs = [(run, self.store.new_staging_folder()) for run in missing]
        for run, result in self._executor.run(jobs):
            if isinstance(result, Failure):
                self._record_failure(run, result)
                continue
            manifest = self._manifests[run.name] = _as_stored(run.describe() | result.measured)
            self.store.commit(run.name, manifest, result.folder)
            self.outcome.simulated.add(run.name)
            _cache_sums(Run(self.store.folder, run.name, manifest, result.small_tables))

    def stop_workers(self) -> None:
        self._executor.close()

    def _reuse(self, run: PlannedRun) -> bool:
        manifest = self._manifests.get(run.name) or self.store.restore(run.name, run.key)
        if manifest is None:
            return False
        self._refresh(run, manifest)
        if run.name not in self.outcome.simulated:
            self.outcome.reused.add(run.name)
        return True

    def _refresh(self, run: PlannedRun, manifest: Manifest) -> None:
        """Bring up to date what does not change records, such as cost rates."""
        self._manifests[run.name] = _as_stored(manifest | run.describe())
        if self._manifests[run.name] != manifest:
            self.store.write_manifest(run.name, self._manifests[run.name])

    def _review_stored(self, asked: Sequence[PlannedRun]) -> None:
        """Set aside what is stale, and what would bring other days into the rows asked for."""
        current = {
            name: self._runs.get(name) or self._planner.as_of_now(manifest)
            for name, manifest in self._manifests.items()
        }
        fresh = still_fresh(current, self._manifests, asked)
        kept = {} if self._only else fit_beside(asked, fresh)
        kept |= {name: run for name, run in fresh.items() if name in self._asked}
        for name in current:
            if name in kept:
                self._runs[name] = kept[name]
                self._refresh(kept[name], self._manifests[name])
                continue
            if name not in self._asked:
                self._runs.pop(name, None)
            self.store.set_aside(name, self._manifests.pop(name))
        if stale := len(current) - len(fresh):
            notify(f"Runs of other settings, inputs or code moved to {SET_ASIDE}/: {stale}.")
        if unwanted := len(fresh) - len(kept):
            notify(f"Runs that this command does not name moved to {SET_ASIDE}/: {unwanted}.")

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

    def _record_failure(self, run: PlannedRun, failure: Failure) -> None:
        if failure.disk_full:
            raise OSError(ENOSPC, failure.reason, str(self.store.folder))
        self.outcome.failures[run.name] = failure
        with (self.store.folder / "failures.log").open("a", encoding="utf-8") as log:
            log.write(f"{run.name}: {failure.reason}\n{failure.details}\n")
