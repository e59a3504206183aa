"""`fleetstudy learn`: simulate some days, and store what vehicles were worth where and when."""

from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from fleetstudy.caching import content_key, file_checksum
from fleetstudy.demand.chance import is_redrawn
from fleetstudy.demand.select import days_behind
from fleetstudy.dispatch.learned.lessons import Learner, Lessons
from fleetstudy.dispatch.lookahead import LookaheadOptions
from fleetstudy.errors import FleetstudyError
from fleetstudy.model.values import Values, read_values
from fleetstudy.rebalance.outlook import grid_zones
from fleetstudy.results.store.atomic_write import replace_file
from fleetstudy.settings.scenario import Settings
from fleetstudy.simulation.days import Progress, simulate_days
from fleetstudy.study.first_run import compiling_as_needed
from fleetstudy.study.messages import clear_disk_errors, notify
from fleetstudy.study.planned_run import PlannedRun
from fleetstudy.study.planner import Defaults
from fleetstudy.study.progress import ProgressBar
from fleetstudy.study.run import briefed_planner
from fleetstudy.study.session import output_folder
from fleetstudy.study.task import Status

FILE_NAME = "values.parquet"
_METHODS = {"dispatch": "lookahead", "rebalance": "forecast"}


class _Work:
    """A sink that keeps only the served requests' sums, the vehicles' time, and the lessons."""

    def __init__(self, lessons: Lessons) -> None:
        self.lessons, self.served, self.direct_s, self.driving_s = lessons, 0, 0.0, 0.0
        self.begin_run()

    def begin_run(self) -> None:
        self._sums = self.served, self.direct_s, self.driving_s
        self._learnt = self.lessons.saved_s.copy(), self.lessons.room_s.copy()

    def clear(self) -> None:
        """Forget the run so far, which starts again, and not the runs before it."""
        self.served, self.direct_s, self.driving_s = self._sums
        self.lessons.saved_s[:], self.lessons.room_s[:] = self._learnt

    def write(self, table: str, rows: pa.Table) -> None:
        if table == "requests":
            direct = rows["direct_s"].filter(pc.equal(rows["outcome"], "served")).to_numpy()
            self.served, self.direct_s = self.served + len(direct), self.direct_s + direct.sum()
        elif table == "legs":
            self.driving_s += (rows["end_s"].to_numpy() - rows["start_s"].to_numpy()).sum()


def with_methods(overrides: Sequence[str]) -> list[str]:
    """With the methods that learning simulates, unless the overrides name them."""
    named = {override.partition("=")[0] for override in overrides}
    if any(key.endswith(".learn_from") for key in named):
        raise FleetstudyError("learn forecasts from the simulated day alone. Leave out learn_from.")
    if "charging.policy=planned" in overrides:
        raise FleetstudyError(
            "charging.policy=planned reads other days' requests, which learn may not see. Leave "
            "it out; it is for the runs that use the values."
        )
    return [*(f"{key}={name}" for key, name in _METHODS.items() if key not in named), *overrides]


def learn_values(scenarios: Sequence[Settings], defaults: Defaults, quiet: bool) -> Path:
    """Write the values into `output_dir`, unless they are there already, and return their file."""
    settings = _for_learning(scenarios)
    with clear_disk_errors(), compiling_as_needed([settings], quiet):
        runs = briefed_planner([settings], defaults, quiet).runs([settings])
        path = output_folder(settings) / FILE_NAME
        lesson = content_key([run.key for run in runs], file_checksum(Path(__file__)))
        with suppress(FleetstudyError):
            if read_values(path).lesson == lesson:
                if not quiet:
                    notify("Already learnt from these settings and inputs.")
                return path
        path.parent.mkdir(parents=True, exist_ok=True)  # fail before the long work
        replace_file(path, _learn(runs, lesson, quiet).as_file())
    return path


def _for_learning(scenarios: Sequence[Settings]) -> Settings:
    settings = scenarios[0]
    if len(scenarios) > 1:
        raise FleetstudyError(
            f"learn takes one scenario, and these settings give {len(scenarios)}. Give each "
            "setting one value, and leave out study=."
        )
    uses_values = settings.learned_values or settings.rebalance.name == "learned"
    if settings.dispatch.name != "lookahead" or uses_values:
        raise FleetstudyError(
            "learn simulates with dispatch=lookahead. Leave out dispatch=, rebalance=learned and "
            "learned_values=; they are for the runs that use the values."
        )
    if not settings.dispatch.options.get("reduce"):
        raise FleetstudyError("learn needs the prices of the LP. Leave out dispatch.reduce=false.")
    if not settings.demand.days:
        raise FleetstudyError(
            "Name the days to learn from, as in 'demand.days=[2024-03-05]'. The values cannot be "
            "used on those days."
        )
    # A forecast from other days would have seen those on which the values are judged.
    blind = {"learn_from": "today"}
    learner = blind | {"target": f"{Learner.__module__}.{Learner.__name__}"}
    methods: dict[str, object] = {"dispatch": settings.dispatch.model_copy(update=learner)}
    if "learn_from" in settings.rebalance.options:
        methods["rebalance"] = settings.rebalance.model_copy(update=blind)
    if settings.charging.is_set:  # `planned` forecasts from other days too
        methods["charging"] = settings.charging.model_copy(update={"policy": "threshold"})
    return settings.model_copy(update=methods)


def _learn(runs: Sequence[PlannedRun], lesson: str, quiet: bool) -> Values:
    settings, network, trips = runs[0].settings, runs[0].network, runs[0].trips
    zone_m = LookaheadOptions.model_validate(settings.dispatch.options).zone_m
    zone_of, centres = grid_zones(network.lat, network.lon, zone_m)
    lessons = Lessons(zone_of)
    work = _Work(lessons)
    with closing(ProgressBar(runs, quiet)) as bar:
        for run in runs:
            _simulate(run, work, bar)
    if not (work.served and lessons.saved_s.any()):
        raise FleetstudyError(
            "No vehicle made a difference to any request on those days, so there is nothing to "
            "learn. Check the fleet, the days and the hours with `fleetstudy run`."
        )
    days = {day for run in runs for day in run.days}
    seen = {source for day in days for source in days_behind(trips, day, settings.demand)}
    return Values(
        rates=lessons.rates(),
        lat=network.lat[centres],
        lon=network.lon[centres],
        rider_s=float(work.driving_s / work.served),
        direct_s=float(work.direct_s / work.served),
        days=tuple(sorted(seen)),
        redrawn_by=settings.seed if is_redrawn(trips, settings.demand) else None,
        lesson=lesson,
    )


def _simulate(run: PlannedRun, work: _Work, bar: ProgressBar) -> None:
    def show(now: Progress) -> None:
        bar.update(run, Status(str(now.day), now.time_s, now.fraction, now.served, now.refused))

    inputs = run.settings, run.network, run.trips, list(run.days)
    work.begin_run()
    shared = {Lessons: work.lessons}
    simulate_days(*inputs, work, show, run.fleet.roster, run.coverage, None, shared, run.chargers)
    bar.finish(run)
