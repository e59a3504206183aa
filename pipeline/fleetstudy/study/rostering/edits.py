"""Rosters that differ little from the best so far, the most promising first.

The ILP's curves cannot tell which single shift a small fleet can spare, or which vehicle could
be of another type. Simulating such edits can.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from fleetstudy.study.rostering.cover import Cover
from fleetstudy.study.rostering.goal import Goal
from fleetstudy.study.rostering.losses import Losses
from fleetstudy.study.rostering.shifts import Shift, Shifts
from fleetstudy.study.rostering.trials import Trial
from fleetstudy.study.rostering.vehicles import chained

MOST_SHIFTS_EDITED = 40  # among more, one shift's hours are too small a matter
_MOST_LOOKED_AT = 3000
_PAIRS_AT_ONCE = 5000  # which bounds the memory


class Edit(NamedTuple):
    old: Shifts
    new: Shifts


class Editor:
    def __init__(self, goal: Goal, cover: Cover, best: Trial, losses: Losses) -> None:
        self._goal, self._cover, self._rules = goal, cover, cover.rules
        self._best, self._losses = best, losses
        cost = cover.cost(best.shifts)
        self._spare = goal.budget - best.cost if goal.budget else 0.0
        self._limit = cost + self._spare

    def promising(self, tried: Sequence[Trial]) -> Iterator[Shifts]:
        """Last come those that never have more on duty than one before, or one that fell short."""
        known, doubtful = {trial.shifts for trial in tried}, []
        short = [self._on_duty(trial.shifts) for trial in tried if self._is_short(trial)]
        offered: set[bytes] = set()
        for shifts, is_retyped in self._candidates():
            if not shifts or shifts in known or not self._is_affordable(shifts, is_retyped):
                continue
            known.add(shifts)
            on_duty = self._on_duty(shifts)
            if on_duty.tobytes() in offered or any((on_duty <= other).all() for other in short):
                doubtful.append(shifts)
            else:
                offered.add(on_duty.tobytes())
                yield shifts
        yield from doubtful

    def _candidates(self) -> Iterator[tuple[Shifts, bool]]:
        yield from ((shifts, True) for shifts in self._retyped())
        if len(self._best.shifts) <= MOST_SHIFTS_EDITED:
            yield from ((shifts, False) for shifts in self._retimed())

    def _is_short(self, trial: Trial) -> bool:
        if self._goal.budget:
            return trial.mean("service_rate") < self._best.mean("service_rate")
        return not self._goal.is_met(trial)

    def _is_affordable(self, shifts: Shifts, is_retyped: bool) -> bool:
        if not self._cover.is_within_limit(shifts):
            return False
        if self._goal.budget:
            return self._cover.cost(shifts) <= self._limit
        return is_retyped or self._cover.cost(shifts) < self._limit - 1e-6

    def _on_duty(self, shifts: Shifts) -> np.ndarray:
        kinds = self._cover.offer.types
        return np.array([self._rules.on_duty(s for s in shifts if s.type == k) for k in kinds])

    def _retyped(self) -> Iterator[Shifts]:
        """Half of a type's vehicles as a cheaper type, a quarter and so on; or one, in turn."""
        offer, shifts = self._cover.offer, self._best.shifts
        vehicles = chained(shifts, self._rules)
        for old, new in permutations(offer.types, 2):
            if offer.daily_cost(new) >= offer.daily_cost(old) and not self._goal.budget:
                continue
            own = [vehicle for vehicle in vehicles if vehicle[0].type == old]
            groups = [own[step // 2 :: step] for step in (2, 4, 8, 16) if len(own) >= 2 * step]
            if len(shifts) <= MOST_SHIFTS_EDITED:
                groups += [[vehicle] for vehicle in own]
            for group in groups:
                before = tuple(shift for vehicle in group for shift in vehicle)
                yield _edited(shifts, Edit(before, tuple(s._replace(type=new) for s in before)))

    def _retimed(self) -> Iterator[Shifts]:
        """One or two edits. Of those likely to meet the goal, the cheapest come first."""
        rules, shifts, wages = self._rules, self._best.shifts, self._cover.wages
        edits = [Edit((), ()), *self._single_edits()]
        change = np.array([rules.presence(new) - rules.presence(old) for old, new in edits])
        extra = np.array([sum(map(wages, new)) - sum(map(wages, old)) for old, new in edits])
        first, second = np.triu_indices(len(edits))
        # Equal wages may still spare a vehicle.
        is_cheap = extra[first] + extra[second] <= self._spare + 1e-6
        first, second = first[is_cheap], second[is_cheap]
        extra = (extra[first] + extra[second]).round(6)
        now, parts = rules.presence(shifts), []
        for pairs in np.array_split(np.arange(len(first)), 1 + len(first) // _PAIRS_AT_ONCE):
            vehicles = (now + change[first[pairs]] + change[second[pairs]]).clip(0)
            parts.append(self._excess(self._losses.by_hour(vehicles) - self._losses.by_hour(now)))
        excess = np.concatenate(parts)
        for pair in np.lexsort((extra, excess))[:_MOST_LOOKED_AT]:
            if np.isfinite(excess[pair]):
                yield _edited(_edited(shifts, edits[first[pair]]), edits[second[pair]])

    def _excess(self, more_lost: np.ndarray) -> np.ndarray:
        """For each row, the requests expected to be lost beyond the goal; inf if far too many."""
        seen, goal = self._best.seen, self._goal
        hours = goal.hours(self._best)
        lost, requests = hours.lost, hours.requests
        allowed = hours.allowed(goal.floors(self._best).get("hour", 0))
        excess = (lost + more_lost @ hours.periods.T - allowed - 0.5).clip(0).sum(axis=1)
        if goal.budget:
            excess += more_lost.sum(axis=1)
            return np.where(excess < 0, excess, np.inf)
        spare = (1 - goal.settings.target.service_rate) * (requests.sum() + seen.hopeless)
        spare -= seen.hopeless + lost.sum()
        excess += (more_lost.sum(axis=1) - spare).clip(0)
        return np.where(excess < 3 + 2 * np.sqrt(lost.sum()), excess, np.inf)

    def _single_edits(self) -> Iterator[Edit]:
        """Drop a shift, move either end or both by a slot, or join it with a later one."""
        rules, distinct = self._rules, sorted(set(self._best.shifts))
        for shift in distinct:
            yield Edit((shift,), ())
            for start, end in ((1, 0), (0, -1), (-1, 0), (0, 1), (1, 1), (-1, -1)):
                first = shift.start + start
                first = first % rules.count if rules.is_ring else first
                moved = Shift(shift.type, first, shift.slots - start + end)
                if rules.allows(moved):
                    yield Edit((shift,), (moved,))
        for early, late in permutations(distinct, 2):
            joined = early._replace(slots=late.end - early.start)
            if early.start < late.start <= early.end < late.end and rules.allows(joined):
                yield Edit((early, late), (joined,))


def _edited(shifts: Shifts, edit: Edit) -> Shifts:
    """Empty if the roster lacks a shift that the edit takes out."""
    held, old = Counter(shifts), Counter(edit.old)
    return tuple(sorted([*(held - old).elements(), *edit.new])) if shifts and old <= held else ()
