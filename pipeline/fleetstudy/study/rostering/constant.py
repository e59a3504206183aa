"""The constant fleets from which rosters start, and against which they are set."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from fleetstudy.study.planned_run import PlannedRun
from fleetstudy.study.rostering.goal import Goal
from fleetstudy.study.rostering.offer import Offer, dealt
from fleetstudy.study.rostering.trials import Trial
from fleetstudy.study.sizing.fleets import new_search, peak_solo_riders
from fleetstudy.study.sizing.search import SizeSearch


@dataclass
class ConstantSearch:
    """The search of `size` for one mix: to where the goal is first met, or the budget spent."""

    goal: Goal
    mix: Mapping[str, int]
    search: SizeSearch
    trials: dict[int, Trial] = field(default_factory=dict)
    is_hopeless: bool = False  # its vehicles are too small for too many parties

    def next_sizes(self) -> list[int]:
        return [] if self.is_hopeless else self.search.next_sizes()

    def counts(self, size: int) -> dict[str, int]:
        return dict(sorted(Counter(dealt(self.mix, size)).items()))

    def record(self, size: int, trial: Trial) -> None:
        self.trials[size], margins = trial, self.goal.margins(trial)
        self.search.record(size, [-margins["budget"]] if self.goal.budget else [*margins.values()])
        if not self.goal.budget and self.counts(size).keys() == self.mix.keys():
            too_large = trial.mean("unserved_party_too_large") / max(trial.mean("requests"), 1)
            self.is_hopeless |= too_large > 1 - self.goal.settings.target.service_rate + 1e-9

    @property
    def found(self) -> Trial | None:
        """The smallest fleet that meets the goal, or the largest within the budget."""
        size = self.search.bracket[0 if self.goal.budget else 1]
        return self.trials[size] if size else None

    @property
    def start(self) -> Trial | None:
        """Under a budget, a roster may be had even where no constant fleet can."""
        return self.found or (self.trials[min(self.trials)] if self.goal.budget else None)

    @property
    def just_short(self) -> Trial | None:
        """The largest fleet below `found` that was seen to miss the target."""
        size = self.search.bracket[0]
        return self.trials[size] if size and not self.goal.budget else None


def constant_searches(goal: Goal, offer: Offer, runs: list[PlannedRun]) -> list[ConstantSearch]:
    settings, riders = goal.settings, peak_solo_riders(runs)
    if most := settings.plan.max_vehicles:
        target = settings.target
        limits = {"max_size": min(most, target.max_size or most)}
        limits["min_size"] = min(most, target.min_size)
        settings = settings.model_copy(update={"target": target.model_copy(update=limits)})
    searches = []
    for mix in offer.mixes():
        seats = max(offer.types[name].capacity for name in mix)
        searches.append(ConstantSearch(goal, mix, new_search(settings, seats, riders)))
    return searches
