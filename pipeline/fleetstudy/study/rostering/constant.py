"""The constant fleets from which rosters start, and against which they are set."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from fleetstudy.settings.fleet import MAX_FLEET
from fleetstudy.settings.scenario import Settings
from fleetstudy.study.planned_run import PlannedRun
from fleetstudy.study.rostering.goal import Goal
from fleetstudy.study.rostering.offer import Offer, dealt
from fleetstudy.study.rostering.trials import Trial
from fleetstudy.study.sizing.fleets import new_search, peak_solo_riders
from fleetstudy.study.sizing.search import SizeSearch

# A fleet of so many is dear to simulate, and steady enough for its losses to be foretold.
LARGE_FLEET = 100
NEAR_ENOUGH = 0.03  # to the smallest large fleet that meets the goal
_MOST_ESTIMATES = 3


@dataclass(eq=False)
class ConstantSearch:
    """The search of `size` for one mix: to where the goal is first met, or the budget spent.

    For a large fleet it waits at the first size that meets the goal, which shows the need. What
    the rosters then teach of the losses takes it to the smallest size in a try or two.
    """

    goal: Goal
    offer: Offer
    mix: Mapping[str, int]
    search: SizeSearch
    trials: dict[int, Trial] = field(default_factory=dict)
    is_hopeless: bool = False  # its vehicles are too small for too many parties
    estimates: list[int] = field(default_factory=list)  # of the smallest size, in turn

    def next_sizes(self) -> list[int]:
        sizes = [] if self.is_hopeless or self.is_near_enough else self.search.next_sizes()
        if not self.trials and self._is_large(min(sizes)):
            return sizes[:1]
        if not (sizes and self.is_estimated) or len(self.estimates) > _MOST_ESTIMATES:
            return sizes
        if not self.estimates:
            return []
        low, high = self.search.bracket
        left = [size for size in self.search.sizes if (low or 0) < size < (high or 0)]
        aim = self._least * (1 + NEAR_ENOUGH / 2)
        return [min(left, key=lambda size: abs(size - aim))]

    @property
    def is_estimated(self) -> bool:
        """Whether the search goes on by `estimates`."""
        return self._is_large(self.search.bracket[1] or 0) and not self.search.is_settled

    @property
    def is_near_enough(self) -> bool:
        if not (self.estimates and self.is_estimated):
            return False
        return (self.search.bracket[1] or 0) * (1 - NEAR_ENOUGH) <= self._least

    @property
    def _least(self) -> int:
        return max(self.search.bracket[0] or 0, self.estimates[-1])

    def _is_large(self, size: int) -> bool:
        is_exact = self.goal.budget or self.goal.settings.target.resolution
        return size >= LARGE_FLEET and not is_exact

    def counts(self, size: int) -> dict[str, int]:
        most = {name: kind.most for name, kind in self.offer.types.items()}
        return dict(sorted(Counter(dealt(self.mix, size, most)).items()))

    def shares(self, size: int) -> dict[str, float]:
        """Of each type on duty. A roster's peak may outgrow the fleet, but not a type's limit."""
        total, types = sum(self.mix.values()), self.offer.types
        return {k: min(n / total, types[k].most / (1.25 * size)) for k, n in self.mix.items()}

    def record(self, size: int, trial: Trial) -> None:
        self.trials[size], margins = trial, self.goal.margins(trial)
        ordered = [-margins["budget"]] if self.goal.budget else [*margins.values()]
        self.search.record(size, ordered, free=trial.is_borrowed)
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
    searches = []
    for mix in offer.mixes():
        seats = max(offer.types[name].capacity for name in mix)
        search = new_search(_up_to(settings, offer.limit(mix)[0]), seats, riders)
        searches.append(ConstantSearch(goal, offer, mix, search))
    return searches


def _up_to(settings: Settings, most: int) -> Settings:
    if most == MAX_FLEET:
        return settings
    target = settings.target
    limits = {
        "max_size": min(most, target.max_size or most),
        "min_size": min(most, target.min_size),
    }
    return settings.model_copy(update={"target": target.model_copy(update=limits)})
