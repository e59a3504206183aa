"""Simulating fleets through the folder's store, and measuring them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from statistics import fmean
from typing import Any

from fleetstudy.caching import content_key
from fleetstudy.model.dispatcher import Dispatcher
from fleetstudy.results.metrics.summary import build_summary
from fleetstudy.results.plans import CHECK, CONSTANT, ROSTER, costed_keys
from fleetstudy.results.store.atomic_write import replace_file
from fleetstudy.results.store.folder import ROSTERS_TRIED, SET_ASIDE, is_tried_fleet
from fleetstudy.results.store.manifests import read_runs
from fleetstudy.settings.fleet import FleetSettings, VehicleColumns
from fleetstudy.settings.scenario import Settings
from fleetstudy.simulation.loading import load_method
from fleetstudy.study.planned_run import PlannedRun
from fleetstudy.study.planner import Planner
from fleetstudy.study.rostering.observation import Observation, observe
from fleetstudy.study.rostering.schedule_runs import roster_of_schedule
from fleetstudy.study.rostering.shifts import Shifts
from fleetstudy.study.rostering.vehicles import VehicleFiles
from fleetstudy.study.rostering.worst_area import squares_of
from fleetstudy.study.session import Session
from fleetstudy.study.sizing.fleets import resized


class RunFailed(Exception):
    """The session's outcome says which, and why."""


@dataclass(frozen=True)
class Candidate:
    kind: str  # CONSTANT, ROSTER or CHECK
    scenarios: list[Settings]  # one for each seed
    shifts: Shifts = ()


@dataclass(frozen=True, eq=False)
class Trial:
    """A fleet that was simulated."""

    kind: str
    shifts: Shifts
    runs: list[PlannedRun]
    seeds: list[dict[Any, Any]]  # their rows of the summary
    keys: dict[str, str]  # by scenario
    seen: Observation
    on_runs: Shifts  # that hold a constant fleet's schedule, if the search starts from that

    def mean(self, column: str) -> float:
        return fmean(row[column] for row in self.seeds)

    @property
    def cost(self) -> float:
        return self.mean("cost_per_day")

    @property
    def vehicles(self) -> int:
        return self.runs[0].fleet.size

    @property
    def is_borrowed(self) -> bool:
        """Whether its runs are the user's own, and not of a file that the plan wrote."""
        return not self.runs[0].settings.fleet.file

    @property
    def file(self) -> Path:
        return Path(str(self.runs[0].settings.fleet.file))


class Trials:
    """Runs are set aside once measured, from where the store brings them back when asked."""

    def __init__(self, planner: Planner, session: Session, files: VehicleFiles) -> None:
        self.all: list[Trial] = []
        self._planner, self._session, self._files = planner, session, files
        self._settings = files.settings
        self._folder = session.store.folder / ROSTERS_TRIED
        self._squares = squares_of(planner.network.nodes_table())
        plans_ahead = load_method(self._settings, "dispatch", Dispatcher)[0].plans_ahead
        self._starts_from_schedule = plans_ahead and not self._settings.plan.budget
        stored = session.stored_vehicle_files().items()
        if earlier := [name for name, file in stored if file and is_tried_fleet(file)]:
            session.set_aside(earlier)
            session.say(f"Runs of an earlier plan's fleets moved to {SET_ASIDE}/: {len(earlier)}.")

    def constant(self, counts: Mapping[str, int]) -> Candidate:
        """From a file like the rest, so that it never takes the place of a user's own scenario."""
        fleet = self._from_file(CONSTANT, self._files.of_constant_fleet(counts))
        return Candidate(CONSTANT, fitting_scenarios(self._settings, fleet))

    def stored_constants(self, sizes: Iterable[int]) -> list[Candidate]:
        """Of these sizes, the fleets that are stored for just the same days, seeds and settings."""
        settings, session = self._settings, self._session
        if settings.fleet.types or settings.plan.depots:
            return []
        sizes = sorted(session.stored_fleet_sizes().intersection(sizes))
        stored = read_runs(session.store.folder) if sizes else []
        found = []
        for size in sizes:
            seeds = fitting_scenarios(settings, resized(settings.fleet, size))
            runs = self._planner.runs(seeds)
            names = {run.row_name for run in runs}
            count = sum(run.scenario in names for run in stored)
            if count == len(runs) and all(map(session.holds, runs)):
                found.append(Candidate(CONSTANT, seeds))
        return found

    def roster(self, shifts: Shifts) -> Candidate:
        fleet = self._from_file(ROSTER, self._files.of_roster(shifts))
        return Candidate(ROSTER, fitting_scenarios(self._settings, fleet), shifts)

    def check(self, shifts: Shifts) -> Candidate:
        """From a file of its own, so that it is a scenario apart from the days fitted to."""
        fleet = self._from_file(CHECK, self._files.of_roster(shifts))
        return Candidate(CHECK, check_scenarios(self._settings, fleet), shifts)

    def simulate(self, candidates: Sequence[Candidate]) -> list[Trial]:
        """As `measure`, for fleets that take part in the plan."""
        trials = self.measure(candidates)
        self.all += trials
        return trials

    def measure(self, candidates: Sequence[Candidate]) -> list[Trial]:
        """All at once, so that workers share them. Raises `RunFailed`."""
        runs = [self._planner.runs(candidate.scenarios) for candidate in candidates]
        together = {run.name: run for own in runs for run in own}
        self._session.ensure(list(together.values()))
        if self._session.outcome.failures:
            raise RunFailed
        trials = list(map(self._measure, candidates, runs, strict=True))
        self._session.set_aside(run.name for t in trials if not t.is_borrowed for run in t.runs)
        return trials

    def keep(self, trials: Sequence[Trial]) -> None:
        self._session.ensure([run for trial in trials for run in trial.runs])

    def _measure(self, candidate: Candidate, planned: list[PlannedRun]) -> Trial:
        names, rules = {run.row_name for run in planned}, self._files.rules
        runs = [run for run in read_runs(self._session.store.folder) if run.scenario in names]
        is_schedule = self._starts_from_schedule and candidate.kind == CONSTANT
        return Trial(
            candidate.kind,
            candidate.shifts,
            planned,
            build_summary(runs).to_dict("records"),
            costed_keys(runs),
            observe(runs, candidate.shifts, rules, self._files.offer, self._squares),
            roster_of_schedule(runs, self._planner.network, self._files) if is_schedule else (),
        )

    def _from_file(self, kind: str, text: str) -> FleetSettings:
        path = self._folder / f"{kind}-{content_key(text)[:8]}.csv"
        replace_file(path, text)
        as_written = {"columns": VehicleColumns(), "ignore_columns": [], "dotted_times": None}
        return self._settings.fleet.model_copy(
            update={"file": str(path), "types": None, **as_written}
        )


def on_days(settings: Settings, days: list[date] | None) -> Settings:
    return settings.model_copy(update={"demand": settings.demand.model_copy(update={"days": days})})


def fitting_scenarios(settings: Settings, fleet: FleetSettings) -> list[Settings]:
    return _with_seeds(settings, fleet, 0, settings.target.seeds)


def check_scenarios(settings: Settings, fleet: FleetSettings) -> list[Settings]:
    settings = on_days(settings, settings.plan.check_days or settings.demand.days)
    return _with_seeds(settings, fleet, settings.target.seeds, settings.plan.check_seeds)


def _with_seeds(settings: Settings, fleet: FleetSettings, skip: int, count: int) -> list[Settings]:
    seeds = range(settings.seed + skip, settings.seed + skip + count)
    return [settings.model_copy(update={"fleet": fleet, "seed": seed}) for seed in seeds]
