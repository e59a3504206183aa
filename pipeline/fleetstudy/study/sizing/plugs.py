"""The fewest plugs with which a given fleet meets its goal, and the answer in figures and words."""

import json
import shlex
from collections.abc import Sequence
from statistics import fmean
from typing import Any, NamedTuple

import pandas as pd

from fleetstudy.errors import FleetstudyError
from fleetstudy.fleet.chargers import spread
from fleetstudy.report.wording import counted, listed, share
from fleetstudy.results.searches import OUT_OF_TRIES, RUN_FAILED, SETTLED, scenario_keys
from fleetstudy.results.store.folder import PLUGS, Store
from fleetstudy.results.store.manifests import read_runs
from fleetstudy.settings.overrides import as_override
from fleetstudy.settings.scenario import Settings
from fleetstudy.study.planned_run import PlannedRun
from fleetstudy.study.sizing.search import SizeSearch, candidate_sizes
from fleetstudy.study.sizing.sizing import ONE_SEED, flattering_energy, try_in_words

_COLUMN_TYPES = {"plugs": "Int64", "largest_failing_plugs": "Int64", "service_rate": "float64"}
_SITES_NAMED = 4


class Verdict(NamedTuple):
    """On one number of plugs."""

    seeds: list[dict[Any, Any]]  # their rows of the summary
    margins: Sequence[float]  # negative where the goal is missed
    service: str  # in words

    def mean(self, column: str) -> float:
        return fmean(row[column] for row in self.seeds)


def check_plug_range(run: PlannedRun) -> None:
    most = run.settings.target.max_plugs
    if run.chargers and most and most < len(run.chargers):
        raise FleetstudyError(
            f"target.max_plugs={most} is less than one for each of the {len(run.chargers):,} "
            "sites. Raise it, or list fewer sites."
        )


class PlugSearch:
    """Over `charging.total_plugs`, starting from the plugs that the settings give."""

    def __init__(self, title: str, goal: str, seeds: Sequence[Settings], run: PlannedRun) -> None:
        """`run` is one of the `seeds`, without `charging.total_plugs`."""
        assert run.chargers
        self.title, self._goal, self._seeds, self._run = title, goal, seeds, run
        self._names, self._own = run.chargers.names, run.chargers.plugs.tolist()
        self.given = seeds[0].charging.total_plugs or sum(self._own)
        target, electric = run.settings.target, int(run.fleet.roster.is_electric.sum())
        most = target.max_plugs or max(electric, self.given)
        totals = {*candidate_sizes(len(self._own), most, target.plug_resolution)}
        totals.add(min(self.given, most))
        self.search = SizeSearch(sorted(totals), [self.given], target.max_sizes_tried)
        self.verdicts: dict[int, Verdict] = {}
        self.failed: int | None = None

    def scenarios(self, plugs: int) -> list[Settings]:
        if plugs == self.given:
            return list(self._seeds)
        return [with_total_plugs(settings, plugs) for settings in self._seeds]

    def next_totals(self) -> list[int]:
        return [] if self.failed else self.search.next_sizes()

    def record(self, plugs: int, verdict: Verdict, *, free: bool = False) -> None:
        self.verdicts[plugs] = verdict
        self.search.record(plugs, verdict.margins, free=free)

    def describe_try(self, plugs: int) -> str:
        service = self.verdicts[plugs].service if plugs in self.verdicts else None
        return try_in_words(self.title, self.search, plugs, "plug", service)

    @property
    def named(self) -> list[int]:
        """The numbers of plugs that the answer rests on. The first leads."""
        return [plugs for plugs in reversed(self.search.bracket) if plugs]

    @property
    def ending(self) -> str:
        return SETTLED if self.search.is_settled else RUN_FAILED if self.failed else OUT_OF_TRIES

    def answer(self, keys: dict[str, str]) -> dict[str, Any]:
        """The row of `plugs.parquet`."""
        (low, found), lead = self.search.bracket, self.verdicts[self.named[0]]
        tried = [
            {"plugs": n, "service_rate": one.mean("service_rate"), "meets": self.search.passes(n)}
            for n, one in sorted(self.verdicts.items())
        ]
        names = [row["scenario"] for plugs in self.named for row in self.verdicts[plugs].seeds]
        return {
            "search": self.title,
            "fleet_size": self._run.fleet.size,
            "sites": len(self._own),
            "plugs": found,
            "scenario": lead.seeds[0]["scenario"],
            "service_rate": lead.mean("service_rate"),
            "largest_failing_plugs": low,
            "ending": self.ending,
            "note": self.note(),
            "tried": json.dumps(tried),
            "run_keys": json.dumps({name: keys[name] for name in names}),
        }

    def note(self) -> str:
        low, found = self.search.bracket
        notes = self._of_found(low, found) if found else self._of_none(low) if low else []
        if self.failed:
            notes.append(f"The search stopped, as a run with {self.failed:,} plugs failed.")
        elif self.ending == OUT_OF_TRIES:
            notes.append(
                f"The search ran out of tries, so {'fewer' if found else 'more'} plugs may do; "
                "raise target.max_sizes_tried to go on."
            )
        return " ".join(notes)

    def _of_found(self, low: int | None, found: int) -> list[str]:
        verdict, sites, passes = self.verdicts[found], len(self._own), self.search.passes
        plugs, step = counted(found, "plug"), found - (low or sites - 1)
        if step > 1:
            is_stepped = self.ending == SETTLED
            plugs = f"{plugs}, in steps of {step:,}" if is_stepped else f"at most {plugs}"
        notes = [
            f"To serve {self._goal} with {counted(self._run.fleet.size, 'vehicle')} takes {plugs}"
            f"{self._where(found)}. That gives {verdict.service}."
        ]
        if low:
            notes.append(f"With {low:,} it misses, with {self.verdicts[low].service}.")
        elif found == sites > 1:
            notes.append("Each site keeps a plug; to try fewer, list fewer sites.")
        if lucky := [plugs for plugs in self.verdicts if plugs < found and passes(plugs)]:
            notes.append(f"With {min(lucky):,} it met the target, which is taken as chance.")
        if more := [plugs for plugs in self.verdicts if plugs > found and not passes(plugs)]:
            notes.append(f"With {max(more):,} it misses too, so this may be chance.")
        notes += flattering_energy(verdict.seeds, self._run)
        if len(verdict.seeds) == 1:
            notes.append(ONE_SEED)
        return [*notes, f"To run it, add {self._fleet_setting()}charging.total_plugs={found}."]

    def _fleet_setting(self) -> str:
        """Of a fleet that was itself found, and so is not that of the settings."""
        fleet = self._run.settings.fleet
        if fleet.file or self._run.settings.target.find != "both":
            return ""
        if not fleet.types:
            return f"fleet.size={fleet.size} "
        counts = {name: {"count": kind.count} for name, kind in fleet.types.items()}
        return f"{shlex.quote(as_override('fleet.types', counts))} "

    def _where(self, total: int) -> str:
        if len(self._own) > _SITES_NAMED:
            return f" at {len(self._own):,} sites"
        sites = zip(spread(total, self._own), self._names, strict=True)
        return f" ({listed([f'{plugs:,} at {name}' for plugs, name in sites])})"

    def _of_none(self, most: int) -> list[str]:
        verdict = self.verdicts[most]
        notes = [
            f"No number of plugs up to {most:,} that was tried lets "
            f"{counted(self._run.fleet.size, 'vehicle')} serve {self._goal}: that many give "
            f"{verdict.service}, with {share(verdict.mean('lost_to_charging_rate'))} of the "
            "requests lost to charging."
        ]
        if self.ending == SETTLED:
            limit = "raise target.max_plugs, " if self._run.settings.target.max_plugs else ""
            notes.append(f"Add vehicles, battery, power or sites, {limit}or ease the target.")
        return notes


def with_total_plugs(settings: Settings, plugs: int | None) -> Settings:
    charging = settings.charging.model_copy(update={"total_plugs": plugs})
    return settings.model_copy(update={"charging": charging})


def store_answers(store: Store, searches: Sequence[PlugSearch]) -> None:
    store.remove_derived(PLUGS)
    if answered := [search for search in searches if search.named]:
        keys = scenario_keys(read_runs(store.folder))
        answers = pd.DataFrame([search.answer(keys) for search in answered])
        store.write_table(PLUGS, answers.astype(_COLUMN_TYPES))
