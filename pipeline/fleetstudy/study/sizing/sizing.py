"""One scenario's search: the runs behind each size, and the answer in figures and words."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any

import pandas as pd

from fleetstudy.demand.operating_days import calendar_of
from fleetstudy.report.wording import counted, goal_in_words, listed, share, supported_in_words
from fleetstudy.results.metrics.energy_cautions import is_in_deficit, is_overbooked, overbooking
from fleetstudy.results.metrics.summary import summarise_scenario
from fleetstudy.results.metrics.target import cautious_values, margins
from fleetstudy.results.searches import OUT_OF_TRIES, RUN_FAILED, SETTLED
from fleetstudy.schema import BARRED
from fleetstudy.settings.scenario import Settings
from fleetstudy.study.planned_run import PlannedRun
from fleetstudy.study.planner import Planner
from fleetstudy.study.session import Session
from fleetstudy.study.sizing.fleets import resized
from fleetstudy.study.sizing.search import SizeSearch

ONE_SEED = "This rests on one seed; target.seeds=3 or more allows for chance."
_HOPELESS = (*BARRED, "party_too_large", "limits_too_tight")


@dataclass
class Sizing:
    planner: Planner
    settings: Settings
    title: str  # tells it from the command's other searches
    capacity: int
    search: SizeSearch
    summaries: dict[int, list[dict[str, Any]]] = field(default_factory=dict)  # one for each seed
    failed_size: int | None = None

    def scenarios(self, size: int) -> list[Settings]:
        fleet = resized(self.settings.fleet, size)
        return with_seeds(self.settings.model_copy(update={"fleet": fleet}))

    def next_sizes(self) -> list[int]:
        return [] if self.failed_size else self.search.next_sizes()

    def stored_sizes(self, session: Session) -> list[int]:
        sizes = sorted(session.stored_fleet_sizes().intersection(self.search.sizes))
        return [size for size in sizes if all(map(session.holds, self._runs(size)))]

    def measure(self, session: Session, size: int, *, free: bool = False) -> None:
        runs = self._runs(size)
        if not all(map(session.holds, runs)):
            self.failed_size = size
            return
        names = dict.fromkeys(run.row_name for run in runs)
        seeds = [summarise_scenario(session.store.folder, name) for name in names]
        self.record(size, seeds, free=free)

    def record(self, size: int, seeds: list[dict[str, Any]], *, free: bool) -> None:
        self.summaries[size] = seeds
        self.search.record(size, margins(self.settings.target, seeds), free=free)

    @property
    def ending(self) -> str:
        if self.search.is_settled:
            return SETTLED
        return RUN_FAILED if self.failed_size else OUT_OF_TRIES

    def describe_try(self, size: int) -> str:
        service = self._values(size) if size in self.summaries else None
        return try_in_words(self.title, self.search, size, "vehicle", service)

    def answer(self, scenario_keys: Mapping[str, str]) -> dict[str, Any]:
        """The row of `sizing.parquet`."""
        low, size = self.search.bracket
        seeds, target = self.summaries[size] if size else [], self.settings.target
        keys = {
            tried: [scenario_keys[row["scenario"]] for row in rows]
            for tried, rows in sorted(self.summaries.items())
        }
        return {
            "search": self.title,
            "capacity": self.capacity,
            "dispatch": self.settings.dispatch.name,
            "rebalance": self.settings.rebalance.name,
            "max_wait_s": self.settings.service.max_wait_s,
            "fleet_size": size,
            "scenario": seeds[0]["scenario"] if seeds else None,
            "service_rate": _mean(seeds, "service_rate"),
            "km_service_rate": _mean(seeds, "km_service_rate"),
            "supported_service_rate": cautious_values(target, seeds)[0] if seeds else None,
            "target_service_rate": target.service_rate,
            "target_p95_wait_s": target.p95_wait_s,
            "target_worst_hour_rate": target.worst_hour_rate,
            "seeds": target.seeds,
            "confidence": target.confidence,
            "largest_failing_size": low,
            "sizes_tried": len(self.summaries),
            "ending": self.ending,
            "note": " ".join(self._notes()),
            "run_keys": json.dumps(keys),
        }

    def sentence(self) -> str:
        low, size = self.search.bracket
        if size is None:
            return f"{self.title}: {' '.join(self._notes())}"
        vehicles, step = counted(size, "vehicle"), size - (low or 0)
        if step > 1:
            is_stepped = low and self.ending == SETTLED
            vehicles = f"{vehicles}, in steps of {step:,}" if is_stepped else f"at most {vehicles}"
        km = _mean(self.summaries[size], "km_service_rate")
        mean = " on average" if self.settings.target.seeds > 1 else ""
        found = (
            f"to serve {goal_in_words(self.settings.target)} takes {vehicles}. That fleet has "
            f"{self._values(size)}"
            + ("" if km is None else f", and serves {share(km)} of the requested km{mean}")
            + f" ({self.summaries[size][0]['group']})."
        )
        return " ".join([f"{self.title}: {found}", *self._notes()])

    def _notes(self) -> list[str]:
        low, size = self.search.bracket
        notes = []
        if low and size is None:
            notes.append(
                f"No fleet of up to {counted(low, 'vehicle')} that was tried serves "
                f"{goal_in_words(self.settings.target)}: that one has {self._values(low)}."
            )
            row = self.summaries[low][0]
            notes += [*lost_to_charging(row), *beyond_any_fleet(row)]
            if self.settings.target.find == "both":
                notes.append("No plugs were sought.")
        if self.failed_size:
            notes.append(f"The search stopped, as a run of {self.failed_size:,} vehicles failed.")
        elif self.ending == OUT_OF_TRIES:
            may = "a smaller" if size else "a larger"
            notes.append(
                f"The search ran out of tries, so {may} fleet may do; repeat the command to go on."
            )
        elif size is None:
            notes.append("Ease the target or the limits, or raise target.max_size.")
        return notes + self._other_sizes(low, size) if size else notes

    def _other_sizes(self, low: int | None, size: int) -> list[str]:
        notes, passes = [], self.search.passes
        if low:
            notes.append(f"A fleet of {low:,} misses the target, with {self._values(low)}.")
        elif self.ending == SETTLED and size > 1:
            notes.append("target.min_size allowed no smaller fleet.")
        if lucky := [tried for tried in self.summaries if tried < size and passes(tried)]:
            notes.append(f"A fleet of {min(lucky):,} met it, which is taken as chance.")
        if larger := [tried for tried in self.summaries if tried > size and not passes(tried)]:
            notes.append(f"A larger fleet, of {max(larger):,}, misses it, so this may be chance.")
        notes += flattering_energy(self.summaries[size], self._runs(size)[0])
        if self.settings.target.seeds == 1:
            notes.append(ONE_SEED)
        return notes

    def _runs(self, size: int) -> list[PlannedRun]:
        return self.planner.runs(self.scenarios(size))

    def _values(self, size: int) -> str:
        target = self.settings.target
        values = cautious_values(target, self.summaries[size])
        return supported_in_words(target, values, target.seeds)


def try_in_words(title: str, search: SizeSearch, size: int, unit: str, service: str | None) -> str:
    """There is no `service` if a run failed."""
    opening = f"{title}, {counted(size, unit)}"
    if service is None:
        return f"{opening}: a run failed"
    return f"{opening}: {service}; {'meets' if search.passes(size) else 'misses'} the target"


def with_seeds(settings: Settings) -> list[Settings]:
    seeds = range(settings.seed, settings.seed + settings.target.seeds)
    return [settings.model_copy(update={"seed": seed}) for seed in seeds]


def flattering_energy(seeds: Sequence[Mapping[str, Any]], run: PlannedRun) -> list[str]:
    """Why an electric fleet that met its goal may not do so day after day."""
    if not run.chargers:
        return []
    reasons, demand = [], run.settings.demand
    if short := [-row["balance_kwh"] / row["used_kwh"] for row in seeds if is_in_deficit(row)]:
        reasons.append(
            f"the fleet does not put back {share(max(short))} of the energy that it uses"
        )
    if any(map(is_overbooked, seeds)):
        reasons.append(overbooking(pd.DataFrame(seeds)))
    if calendar_of(run.trips).share_of_day(demand.start_hour, demand.end_hour) < 1:
        reasons.append("the hours that are not simulated are free for charging")
    return [f"Day after day it may take more, as {listed(reasons)}."] if reasons else []


def lost_to_charging(row: Mapping[str, Any]) -> list[str]:
    if not (row["electric_vehicles"] and row["lost_to_charging_rate"]):
        return []
    return [
        f"It loses {share(row['lost_to_charging_rate'])} of the requests to charging, which more "
        "plugs, power or battery may mend."
    ]


def beyond_any_fleet(row: Mapping[str, Any]) -> list[str]:
    counts = {outcome: row.get(f"unserved_{outcome}") for outcome in _HOPELESS}
    if not (counts := {outcome: count for outcome, count in counts.items() if count}):
        return []
    lost = share(sum(counts.values()) / row["requests"])
    return [f"No number of vehicles could serve {lost} of the requests ({', '.join(counts)})."]


def _mean(seeds: list[dict[str, Any]], column: str) -> float | None:
    return fmean(row[column] for row in seeds) if seeds and column in seeds[0] else None
