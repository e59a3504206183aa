"""Fitting one mix's roster to the demand: solve the ILP, simulate, correct, and again."""

from bisect import bisect_left
from math import exp

import numpy as np

from fleetstudy.study.rostering.cover import Aim, Cover
from fleetstudy.study.rostering.goal import QUIET_HOURS, Goal
from fleetstudy.study.rostering.losses import Losses
from fleetstudy.study.rostering.offer import Mix
from fleetstudy.study.rostering.shifts import Shifts
from fleetstudy.study.rostering.trials import Trial

_CARE = 0.97  # of the losses allowed are aimed at, as one request too many is a miss
_CARE_AFTER_A_MISS = 0.9  # and so much of that, for each miss in a row
_HOUR_CARE, _HOUR_SIGMAS = 0.9, 1.0
_FEWEST_LOST = 0.3  # the curves never reach 0
_WORTH_A_TRY = 0.002  # of the cost, or under a budget ten times that of the losses
_ROUNDS_ONCE_MET = 6
_WAIT_TO_LOSS = 10  # losses answer so much more strongly to a vehicle than waits do


class Fitting:
    def __init__(self, goal: Goal, cover: Cover, mix: Mix, constant: Trial) -> None:
        self._goal, self._cover, self._mix, self._constant = goal, cover, mix, constant
        self.losses = Losses(constant.seen, constant.vehicles, cover.rules.is_ring)
        self.trials: list[Trial] = []
        self._hours = goal.hours(constant)
        self._hour_care = np.full(len(self._hours.periods), _HOUR_CARE)
        self._missed: set[str] = set()
        self._is_over = False

    def propose(self) -> Shifts:
        """The next roster to try; empty when there is none worth trying."""
        runs = self._constant.on_runs
        if runs and not self.trials and self._cover.is_within_limit(runs):
            return runs
        met = [number for number, trial in enumerate(self.trials) if self._goal.is_met(trial)]
        if self._is_over or (met and len(self.trials) - met[0] > _ROUNDS_ONCE_MET):
            return ()
        tried = {(), *(trial.shifts for trial in self.trials)}
        for aim in self._aims(has_met=bool(met)):
            shifts = self._cover.solve(self._mix, self.losses, aim)
            if shifts not in tried and (not met or self._may_be_better(shifts)):
                return shifts
        self._is_over = True
        return ()

    def record(self, trial: Trial) -> None:
        self.trials.append(trial)
        self._missed |= {name for name, margin in self._goal.margins(trial).items() if margin < 0}
        vehicles = self._cover.rules.presence(trial.shifts)
        self.losses.correct(vehicles, trial.seen)
        # An hour that misses its floor is held tighter, by what the curves still fail to see.
        hours = self._goal.hours(trial)
        lost, expected = hours.lost, hours.periods @ self.losses.by_hour(vehicles)
        is_short = lost > self._allowed_by_hour(trial) + 1e-9
        unseen = (expected / lost.clip(1)).clip(0.3, 1)
        self._hour_care *= np.where(is_short, _CARE_AFTER_A_MISS * unseen, 1)

    def smallest_constant_fleet(self, latest: Trial | None = None) -> int:
        """By the curves, once they have also learnt from the `latest` constant fleet."""
        slots = np.ones(self._cover.rules.count)
        if latest:
            self.losses.correct(latest.vehicles * slots, latest.seen)
        last = latest or (self.trials or [self._constant])[-1]
        allowed, by_hour = self._allowed(last), self._allowed_by_hour(last) + _FEWEST_LOST

        def meets(size: int) -> bool:
            lost = self._hours.periods @ self.losses.by_hour(size * slots)
            return lost.sum() <= allowed and bool((lost <= by_hour).all())

        return bisect_left(range(self._constant.vehicles), True, key=meets)

    def _aims(self, *, has_met: bool) -> list[Aim]:
        """The aim, and until the goal has been met, stricter ones in case it gives nothing new."""
        last = (self.trials or [self._constant])[-1]
        misses = 0
        while misses < len(self.trials) and self._misses_in_all(self.trials[-1 - misses]):
            misses += 1
        care = _CARE * _CARE_AFTER_A_MISS ** max(misses - 1, 0)
        aims = [self._aim(last, care * 0.6**n, 0.6**n) for n in range(1 if has_met else 4)]
        if self._goal.budget or has_met:
            return aims
        return [*aims, Aim(on_duty=np.full(self._cover.rules.count, self._constant.vehicles))]

    def _misses_in_all(self, trial: Trial) -> bool:
        """An hour that alone misses its floor is no reason to staff the others better."""
        margins = self._goal.margins(trial)
        return any(margins[name] < 0 for name in margins.keys() - {"hour", QUIET_HOURS})

    def _aim(self, last: Trial, care: float, hour_care: float) -> Aim:
        by_hour, periods = self._allowed_by_hour(last), self._hours.periods
        # Any of the hours may miss by chance, which is about the root of its losses.
        by_hour = np.maximum(by_hour - _HOUR_SIGMAS * np.sqrt(by_hour), by_hour / 2)
        by_hour = hour_care * (self._hour_care * by_hour + _FEWEST_LOST)
        if budget := self._goal.budget:
            # What a miss takes off the losses, it takes a twentieth of off the money.
            spending = budget * care**0.05 - self._driving_cost(last)
            return Aim(by_hour, periods, spending=spending, on_duty=self._hours.least_on_duty)
        return Aim(by_hour, periods, unserved=care * max(self._allowed(last), _FEWEST_LOST))

    def _driving_cost(self, trial: Trial) -> float:
        if trial.shifts:
            return trial.cost - self._cover.cost(trial.shifts)
        per_km = sum(self._cover.offer.types[k].per_km * share for k, share in self._mix.items())
        cost = per_km / sum(self._mix.values()) * trial.mean("total_km") / trial.mean("days")
        return cost * min((self._goal.budget or trial.cost) / max(trial.cost, 1e-9), 1)

    def _allowed(self, trial: Trial) -> float:
        """The requests that may go unserved, to judge by a trial's margins."""
        seen, margins = trial.seen, self._goal.margins(trial)
        lost = seen.unserved.sum()
        floor = 1e-4 * (seen.requests.sum() + seen.hopeless)
        allowed = (lost + seen.hopeless + floor) * exp(margins["service_rate"])
        allowed -= floor + seen.hopeless
        # Other bounds are met by losing fewer everywhere, once they have been seen to bind.
        for name in self._missed & margins.keys() & {"area", "wheelchair", "p95_wait_s"}:
            margin = margins[name] * (_WAIT_TO_LOSS if name == "p95_wait_s" else 1)
            allowed = min(allowed, max(lost, 0.5) * exp(min(max(margin, -1), 1)))
        return allowed

    def _allowed_by_hour(self, trial: Trial) -> np.ndarray:
        goal = self._goal
        of_target = 0 if goal.budget else goal.settings.target.worst_hour_rate or 0
        floor = max(goal.floors(trial).get("hour", 0), of_target)
        return goal.hours(trial).allowed(floor)

    def _may_be_better(self, shifts: Shifts) -> bool:
        best = min(self.trials, key=self._goal.rank)
        if not self._goal.budget:
            return self._cover.cost(shifts) < self._cover.cost(best.shifts) * (1 - _WORTH_A_TRY)
        presence = self._cover.rules.presence
        new, old = (self.losses.by_hour(presence(own)).sum() for own in (shifts, best.shifts))
        return bool(new < old * (1 - 10 * _WORTH_A_TRY))
