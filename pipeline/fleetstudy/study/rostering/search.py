"""The search from start to end: constant fleets, fitted rosters, edits, and the check."""

from collections.abc import Callable, Sequence
from itertools import islice
from typing import TypeVar

from fleetstudy.results.plans import ROSTER
from fleetstudy.study.rostering.constant import ConstantSearch
from fleetstudy.study.rostering.cover import Cover
from fleetstudy.study.rostering.edits import Editor
from fleetstudy.study.rostering.fitting import Fitting
from fleetstudy.study.rostering.goal import Goal
from fleetstudy.study.rostering.losses import Losses
from fleetstudy.study.rostering.trials import Candidate, Trial, Trials

Try = TypeVar("Try")
_RUNS_A_ROUND = 3  # of edits. It does not follow the workers, or the answer would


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
        self._size_constant_fleets()
        fittings = self._fit()
        if self.best:
            self._edit(next(one.losses for one in fittings if self.best in one.trials))
        if self.best and self.goal.settings.plan.check_seeds:
            [self.check] = self._simulate([self.trials.check(self.best.shifts)])

    def _size_constant_fleets(self) -> None:
        while tries := [(one, size) for one in self.constants for size in one.next_sizes()]:
            trials = self._simulate([self.trials.constant(one.counts(n)) for one, n in tries])
            for (one, size), trial in zip(tries, trials, strict=True):
                one.record(size, trial)

    def _fit(self) -> list[Fitting]:
        starts = [(one.start, one.mix) for one in self.constants if one.start]
        fittings = [
            Fitting(
                self.goal, self.cover, {k: n / sum(mix.values()) for k, n in mix.items()}, start
            )
            for start, mix in sorted(starts, key=lambda pair: self.goal.rank(pair[0]))
        ]
        while tries := self._allowed([(one, s) for one in fittings if (s := one.propose())]):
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

    def _allowed(self, tries: list[Try]) -> list[Try]:
        left = self.goal.settings.plan.max_rosters_tried - len(self.rosters)
        self.is_cut_short |= len(tries) > left
        return tries[:left]

    def _simulate(self, candidates: Sequence[Candidate]) -> list[Trial]:
        trials = self.trials.simulate(candidates)
        for trial in trials:
            self._on_trial(trial)
        return trials
