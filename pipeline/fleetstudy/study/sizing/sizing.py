"""One scenario's search: the runs behind each size, and the answer in figures and words."""

from dataclasses import dataclass, field
from statistics import fmean
from typing import Any

from fleetstudy.results.metrics.summary import summarise_scenario
from fleetstudy.settings.scenario import Settings
from fleetstudy.study.plan import PlannedRun, Planner
from fleetstudy.study.session import Session
from fleetstudy.study.sizing.criteria import cautious_values, criteria_of, margins
from fleetstudy.study.sizing.fleets import resized
from fleetstudy.study.sizing.search import SizeSearch


@dataclass
class Sizing:
    planner: Planner
    settings: Settings
    capacity: int
    search: SizeSearch
    summaries: dict[int, list[dict[str, Any]]] = field(default_factory=dict)  # one for each seed
    failed_size: int | None = None

    def scenarios(self, size: int) -> list[Settings]:
        fleet, first = resized(self.settings.fleet, size), self.settings.seed
        return [
            self.settings.model_copy(update={"fleet": fleet, "seed": seed})
            for seed in range(first, first + self.settings.target.seeds)
        ]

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
        names = dict.fromkeys(run.scenario for run in runs)
        self.summaries[size] = [summarise_scenario(session.store.folder, name) for name in names]
        self.search.record(size, margins(self.settings.target, self.summaries[size]), free=free)

    def describe_try(self, size: int) -> str:
        if size not in self.summaries:
            return f"{self._title()}, {size:,} vehicles: a run failed"
        verdict = "meets" if self.search.passes(size) else "misses"
        return f"{self._title()}, {size:,} vehicles: {self._values(size)}; {verdict} the target"

    def answer(self) -> dict[str, Any]:
        """The row of `sizing.parquet`."""
        low, size = self.search.bracket
        seeds, target = self.summaries[size] if size else [], self.settings.target
        return {
            "capacity": self.capacity,
            "dispatch": self.settings.dispatch.name,
            "rebalance": self.settings.rebalance.name,
            "max_wait_s": self.settings.service.max_wait_s,
            "fleet_size": size,
            "scenario": seeds[0]["scenario"] if seeds else None,
            "service_rate": fmean(row["service_rate"] for row in seeds) if seeds else None,
            "target_service_rate": target.service_rate,
            "target_p95_wait_s": target.p95_wait_s,
            "target_worst_hour_rate": target.worst_hour_rate,
            "seeds": target.seeds,
            "largest_failing_size": low,
            "sizes_tried": len(self.summaries),
            "note": " ".join(self._notes()),
        }

    def sentence(self) -> str:
        _, size = self.search.bracket
        if size is None:
            return f"{self._title()}: {' '.join(self._notes())}"
        scenario = self.summaries[size][0]["group"]
        found = f"a fleet of {size:,} meets the target, with {self._values(size)} ({scenario})."
        return " ".join([f"{self._title()}: {found}", *self._notes()])

    def _notes(self) -> list[str]:
        low, size = self.search.bracket
        notes = []
        if self.failed_size:
            notes.append(f"The search stopped, as a run of {self.failed_size:,} vehicles failed.")
        elif low and size is None:
            notes.append(
                f"No fleet of up to {low:,} vehicles meets the target: that one has "
                f"{self._values(low)}. Ease the target or the limits, or raise target.max_size."
            )
        elif not self.search.is_settled:
            notes.append("The search ran out of tries; repeat the command to narrow it further.")
        if size is None:
            return notes
        if low:
            notes.append(f"A fleet of {low:,} misses it, with {self._values(low)}.")
        elif self.search.is_settled:
            notes.append("It is the smallest size that was allowed.")
        if lucky := [
            tried for tried in self.summaries if tried < size and self.search.passes(tried)
        ]:
            notes.append(
                f"{min(lucky):,} vehicles met it too, but only by chance, as more did not."
            )
        if self.settings.target.seeds == 1:
            notes.append("This rests on one seed; target.seeds=3 or more allows for chance.")
        return notes

    def _runs(self, size: int) -> list[PlannedRun]:
        return self.planner.runs(self.scenarios(size))

    def _title(self) -> str:
        if self.settings.fleet.types:
            return f"Mix of {', '.join(self.settings.fleet.types)}"
        return f"Capacity {self.capacity}"

    def _values(self, size: int) -> str:
        target = self.settings.target
        pairs = zip(criteria_of(target), cautious_values(target, self.summaries[size]), strict=True)
        shown = ", ".join(criterion.show(value) for criterion, value in pairs)
        if target.seeds == 1:
            return shown
        return f"{shown} or better at {target.confidence:.0%} confidence over {target.seeds} seeds"
