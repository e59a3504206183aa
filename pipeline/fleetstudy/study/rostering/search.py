"""The search from start to end: constant fleets, fitted rosters, edits, and the check."""

from collections.abc import Callable, Sequence
from itertools import islice

from fleetstudy.results.plans import ROSTER
from fleetstudy.study.rostering.constant import LARGE_FLEET, ConstantSearch
from fleetstudy.study.rostering.cover import Cover
from fleetstudy.study.rostering.edits import Editor
from fleetstudy.study.rostering.fitting import Fitting
from fleetstudy.study.rostering.goal import Goal
from fleetstudy.study.rostering.losses import Losses
from fleetstudy.study.rostering.trials import Candidate, Trial, Trials

_RUNS_A_ROUND = 3  # of edits. It does not follow the workers, or the answer would
# A large fleet of one type has no edits to try, and after a few fits gains little but by luck.
_ROSTERS, _LARGE_ROSTERS_ONCE_MET, _LARGE_ROSTERS_WHILE_SAVING = 30, 3, 5
_CLEAR_SAVING = 0.01


class RosterSearch:
    """Each step depends only on simulated results, so a repeat finds all of its runs stored."""

    def __init__(
        self,
        goal: Goal,
        cover: Cover,
        trials: Trials,
        constants: Sequence[ConstantSearch],
        on_trial: Callable[[Trial], None],
    ) -> None:
        self.goal, self.trials, self.constants = goal, trials, constants
        self.cover, self._on_trial = cover, on_trial
        self.check: Trial | None = None
        self.is_cut_short = False

    @property
    def rosters(self) -> list[Trial]:
        return [trial for trial in self.trials.all if trial.kind == ROSTER]

    @property
    def best(self) -> Trial | None:
        """The best roster that meets the goal."""
        return min(filter(self.goal.is_met, self.rosters), key=self.goal.rank, default=None)

    def run(self) -> None:
        self._take_in_stored()
        while self._try_constant_fleets():
            pass
        fittings = self._fit()
        if self.best:
            self._edit(next(one.losses for one in fittings.values() if self.best in one.trials))
        self._narrow_constant_fleets(fittings)
        if self.best and self.goal.settings.plan.check_seeds:
            [self.check] = self._simulate([self.trials.check(self.best.shifts)])

    def _take_in_stored(self) -> None:
        """Start from the constant fleets that `size` or `run` has left in the folder."""
        search = self.constants[0]
        if stored := self.trials.stored_constants(search.search.sizes):
            for trial in self._simulate(stored):
                search.record(trial.vehicles, trial)

    def _try_constant_fleets(self) -> list[tuple[ConstantSearch, Trial]]:
        """One round of their searches."""
        if not (tries := [(one, size) for one in self.constants for size in one.next_sizes()]):
            return []
        trials = self._simulate([self.trials.constant(one.counts(n)) for one, n in tries])
        for (one, size), trial in zip(tries, trials, strict=True):
            one.record(size, trial)
        return [(one, trial) for (one, _), trial in zip(tries, trials, strict=True)]

    def _narrow_constant_fleets(self, fittings: dict[ConstantSearch, Fitting]) -> None:
        for one, fitting in fittings.items():
            if one.is_estimated:
                one.estimates.append(fitting.smallest_constant_fleet())
        while tried := self._try_constant_fleets():
            for one, trial in tried:
                one.estimates.append(fittings[one].smallest_constant_fleet(trial))

    def _fit(self) -> dict[ConstantSearch, Fitting]:
        starts = [(one.start, one) for one in self.constants if one.start]
        fittings = {
            one: Fitting(self.goal, self.cover, one.shares(start.vehicles), start)
            for start, one in sorted(starts, key=lambda pair: self.goal.rank(pair[0]))
        }
        while tries := self._allowed([(f, s) for f in fittings.values() if (s := f.propose())]):
            trials = self._simulate([self.trials.roster(shifts) for _, shifts in tries])
            for (one, _), trial in zip(tries, trials, strict=True):
                one.record(trial)
        return fittings

    def _edit(self, losses: Losses) -> None:
        corrected_by = self.best
        while best := self.best:
            if best is not corrected_by:
                losses.correct(self.cover.rules.presence(best.shifts), best.seen)
                corrected_by = best
            edits = Editor(self.goal, self.cover, best, losses).promising(self.rosters)
            at_once = max(_RUNS_A_ROUND // len(best.runs), 1)
            if not (tries := self._allowed(list(islice(edits, at_once)))):
                return
            self._simulate(list(map(self.trials.roster, tries)))

    @property
    def _most_rosters(self) -> int:
        if given := self.goal.settings.plan.max_rosters_tried:
            return given
        if not (self.best and self.best.vehicles >= LARGE_FLEET and len(self.constants) == 1):
            return _ROSTERS
        until_met = 1 + list(map(self.goal.is_met, self.rosters)).index(True)
        more = _LARGE_ROSTERS_WHILE_SAVING if self._is_still_saving else _LARGE_ROSTERS_ONCE_MET
        return min(until_met + more, _ROSTERS)

    @property
    def _is_still_saving(self) -> bool:
        """Whether the last roster, be it a miss, was clearly cheaper than the best before it."""
        *before, last = self.rosters
        least = min((trial.cost for trial in before if self.goal.is_met(trial)), default=0)
        return not self.goal.budget and last.cost < (1 - _CLEAR_SAVING) * least

    def _allowed[Try](self, tries: list[Try]) -> list[Try]:
        left = max(self._most_rosters - len(self.rosters), 0)
        self.is_cut_short |= len(tries) > left
        return tries[:left]

    def _simulate(self, candidates: Sequence[Candidate]) -> list[Trial]:
        trials = self.trials.simulate(candidates)
        for trial in trials:
            self._on_trial(trial)
        return trials
