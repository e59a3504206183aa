"""What a fleet is held to: the target or the budget, and the floors."""

from dataclasses import dataclass
from math import isnan, log

import numpy as np

from fleetstudy.results.metrics.target import Criterion, criteria_of, margins
from fleetstudy.settings.scenario import Settings
from fleetstudy.study.rostering.hours import FEWEST_OF_A_BUSY_HOUR, Hours
from fleetstudy.study.rostering.trials import Trial

FLOORS = ("hour", "area", "wheelchair")
QUIET_HOURS = "quiet_hours"  # the margin of those that the hourly floor judges together
AUTO_FLOOR_GAP = 0.08  # below the service rate
_ROUNDING = 1e-10


@dataclass(frozen=True)
class Goal:
    settings: Settings

    @property
    def budget(self) -> float | None:
        return self.settings.plan.budget

    def auto_floor(self, trial: Trial) -> float:
        """Under a budget, it follows the service that the fleet gives."""
        rate = trial.mean("service_rate") if self.budget else self.settings.target.service_rate
        return round(rate - AUTO_FLOOR_GAP, 12)

    def floors(self, trial: Trial) -> dict[str, float]:
        """Those in force."""
        given = {name: getattr(self.settings.plan, f"{name}_floor") for name in FLOORS}
        auto = self.auto_floor(trial)
        floors = {name: auto if floor == "auto" else floor for name, floor in given.items()}
        return {
            k: floor for k, floor in floors.items() if floor > 0 and not isnan(trial.seen.worst[k])
        }

    def hours(self, trial: Trial) -> Hours:
        """A target buys what each quiet hour takes, and a floor that was given holds as given."""
        seen, plan = trial.seen, self.settings.plan
        if self.budget and plan.hour_floor == "auto" and len(seen.hours):
            return Hours(seen, seen.requests_by_hour < FEWEST_OF_A_BUSY_HOUR)
        return Hours(seen, np.zeros(len(seen.unserved), bool))

    def margins(self, trial: Trial) -> dict[str, float]:
        """By floor, `QUIET_HOURS`, column of the summary or `budget`: negative for a miss."""
        floors, worst, hours = self.floors(trial), trial.seen.worst, self.hours(trial)
        found = {}
        if hours.is_quiet.any():
            worst = worst | {"hour": hours.worst_busy[1]}
            found[QUIET_HOURS] = hours.quiet_margin(floors.get("hour", 0))
        found |= {
            name: Criterion(name, name, floor, True).margin(worst[name]) + _ROUNDING
            for name, floor in floors.items()
            if not isnan(worst[name])
        }
        if self.budget:
            return found | {"budget": log(self.budget / max(trial.cost, _ROUNDING)) + _ROUNDING}
        target = self.settings.target
        columns = [criterion.column for criterion in criteria_of(target)]
        return found | dict(zip(columns, margins(target, trial.seeds), strict=True))

    def is_met(self, trial: Trial) -> bool:
        return min(self.margins(trial).values()) >= 0

    def rank(self, trial: Trial) -> tuple[float, ...]:
        """Lower is better: first by how far it misses, then by what is sought."""
        miss, rate = -min(0, *self.margins(trial).values()), trial.mean("service_rate")
        cost = round(trial.cost, 6)
        return (miss, -rate, cost) if self.budget else (miss, cost, -rate)
