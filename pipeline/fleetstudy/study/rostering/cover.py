"""The shift ILP: how many of each shift, at the least cost or the least loss."""

from collections import Counter
from dataclasses import dataclass, replace
from math import ceil, floor
from typing import Any

import numpy as np

from fleetstudy.dispatch.pyomo_solvers import solve_model
from fleetstudy.settings.fleet import MAX_FLEET
from fleetstudy.study.rostering.losses import Losses
from fleetstudy.study.rostering.offer import Mix, Offer
from fleetstudy.study.rostering.shifts import Shift, ShiftRules, Shifts
from fleetstudy.study.rostering.vehicles import chained

Kinds = tuple[str, ...]  # vehicle types that share a limit
_GAP, _NODES = 0.002, 200
_FEW_SHIFTS = 4  # are searched for among all
_MANY_SHIFTS = 30  # among more, rounding the LP's numbers loses little
_PLAIN_SEARCH: dict[str, object] = {
    "mip_allow_restart": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}
_CHANGE_OF_SHIFT_HOURS = 0.05  # charged for each, so that of equal rosters the plainer wins
_DEAR = 30  # ordinary vehicle-days for each request beyond a limit, which is thus a last resort


@dataclass(frozen=True)
class Aim:
    """What a roster should keep to. Requests are totals over the days and seeds."""

    unserved_by_period: np.ndarray | None = None
    periods: np.ndarray | None = None  # 1 for each hour in it
    unserved: float | None = None
    spending: float | None = None  # on vehicles and hours; then the fewest are left unserved
    on_duty: np.ndarray | None = None  # at least, by slot


@dataclass(frozen=True)
class Cover:
    rules: ShiftRules
    offer: Offer

    def cost(self, shifts: Shifts) -> float:
        """Of vehicles and hours, a day."""
        types = self.offer.types
        owning = sum(types[own[0].type].per_day for own in chained(shifts, self.rules))
        return owning + sum(map(self.wages, shifts))

    def wages(self, shift: Shift) -> float:
        return self.offer.types[shift.type].per_hour * self.rules.paid_hours(shift)

    def is_within_limit(self, shifts: Shifts) -> bool:
        return not self._excess(shifts)

    def solve(self, mix: Mix, losses: Losses, aim: Aim) -> Shifts:
        """Empty if no shift can be had for the money."""
        most = {kinds: self.offer.limit(kinds)[0] for kinds in self._limited}
        spending = aim.spending
        # Round the clock, shifts may need more vehicles than are ever on duty at once, which is
        # what the ILP counts. It then gets that much less to work with.
        while shifts := self._solve(mix, losses, aim, most):
            if excess := self._excess(shifts):
                for kinds, count in excess.items():
                    own = ([shift for shift in shifts if shift.type == kind] for kind in kinds)
                    most[kinds] = sum(int(self.rules.on_duty(s).max()) for s in own) - count
            elif aim.spending and spending and (over := self.cost(shifts) - spending) > 1e-6:
                aim = replace(aim, spending=aim.spending - max(over, 1e-3 * spending))
            else:
                break
        return shifts

    @property
    def _limited(self) -> list[Kinds]:
        """Each type, and all together, where that has a limit."""
        groups = dict.fromkeys([tuple(self.offer.types), *((kind,) for kind in self.offer.types)])
        return [kinds for kinds in groups if self.offer.limit(kinds)[0] < MAX_FLEET]

    def _excess(self, shifts: Shifts) -> dict[Kinds, int]:
        """The vehicles beyond each limit that is broken."""
        if not self._limited:
            return {}
        owned = Counter(own[0].type for own in chained(shifts, self.rules))
        excess = {k: sum(map(owned.__getitem__, k)) - self.offer.limit(k)[0] for k in self._limited}
        return {kinds: count for kinds, count in excess.items() if count > 0}

    def _solve(self, mix: Mix, losses: Losses, aim: Aim, most: dict[Kinds, int]) -> Shifts:
        import pyomo.environ as pyo

        shifts = [shift for kind in mix for shift in self.rules.all_of(kind)]
        model = pyo.ConcreteModel()
        model.shifts = shifts
        model.take = pyo.Var(range(len(shifts)), domain=pyo.NonNegativeReals)
        model.own = pyo.Var(list(mix), domain=pyo.NonNegativeReals)
        model.working = pyo.Var(range(self.rules.count), domain=pyo.NonNegativeReals)
        model.unspent = pyo.Var(domain=pyo.NonNegativeReals)
        model.beyond = pyo.VarList(domain=pyo.NonNegativeReals)
        model.rules = pyo.ConstraintList()
        self._staff(model, shifts, mix, aim)
        for kinds, count in most.items():
            if owned := [model.own[kind] for kind in kinds if kind in mix]:
                model.rules.add(sum(owned) <= max(count, 0))
        types = self.offer.types
        cost = sum(types[kind].per_day * model.own[kind] for kind in mix)
        cost += _weighted(np.array([self.wages(shift) for shift in shifts]), model.take)
        # Even at rates of 0, a vehicle's hours are not to be wasted.
        day = max(*map(self.offer.daily_cost, mix), 1.0)
        hours = np.array([shift.slots * self.rules.step / 60 for shift in shifts])
        plainness = _weighted(day / 10 * (_CHANGE_OF_SHIFT_HOURS + 1e-3 * hours), model.take)
        unserved = _lose(model, losses, aim)
        beyond = _DEAR * sum(model.beyond.values())
        if aim.spending is None:
            model.goal = pyo.Objective(expr=cost + plainness + day * beyond)
        else:
            model.rules.add(cost + model.unspent == max(aim.spending, 0))
            model.goal = pyo.Objective(expr=unserved + beyond + 1e-3 * (cost + plainness) / day)
        if not _solve_near_relaxation(model):
            return ()
        counts = [round(take.value or 0) for take in model.take.values()]
        return tuple(
            sorted(s for s, count in zip(shifts, counts, strict=True) for _ in range(count))
        )

    def _staff(self, model: Any, shifts: list[Shift], mix: Mix, aim: Aim) -> None:
        """Who is at work in each slot. The dearer types keep their shares of those on duty."""
        presence = np.array([self.rules.presence([shift]) for shift in shifts])
        types = np.array([shift.type for shift in shifts])
        cheapest = min(mix, key=self.offer.daily_cost)
        for slot, present in enumerate(presence.T):
            model.rules.add(model.working[slot] == _weighted(present, model.take))
            on_duty = {k: _weighted((present > 0) * (types == k), model.take) for k in mix}
            total = sum(on_duty.values())
            for kind, share in mix.items():
                model.rules.add(on_duty[kind] <= model.own[kind])
                if kind != cheapest:
                    lacking = model.beyond.add() + _rounding(mix)
                    model.rules.add(on_duty[kind] + lacking >= share * total)
            if aim.on_duty is not None and aim.on_duty[slot]:
                model.rules.add(total + model.beyond.add() >= aim.on_duty[slot])


def _solve_near_relaxation(model: Any) -> bool:
    """Solve the LP, then the ILP over the shifts that start and end where the LP's do.

    So many rosters cost nearly the same that a search among all shifts takes minutes.
    """
    import pyomo.environ as pyo

    if not solve_model(model).has_solution:
        return False
    used = [model.shifts[index] for index, take in model.take.items() if take.value > 1e-6]
    starts, ends = {shift.start for shift in used}, {shift.end for shift in used}
    count = sum(take.value for take in model.take.values())
    for shift, take in zip(model.shifts, model.take.values(), strict=True):
        take.domain = pyo.NonNegativeIntegers
        if count > _MANY_SHIFTS:
            take.bounds = (max(floor(take.value) - 1, 0), ceil(take.value - 1e-6))
        elif count > _FEW_SHIFTS and not (shift.start in starts and shift.end in ends):
            take.bounds = (0, 0)
    model.own.domain = pyo.NonNegativeIntegers
    return solve_model(model, "highs", _GAP, _NODES, highs_options=_PLAIN_SEARCH).has_solution


def _rounding(mix: Mix) -> float:
    """Shares are rounded up, unless a lone vehicle would then have to be of two types."""
    return 0.0 if len(mix) < 3 else 0.5


def _lose(model: Any, losses: Losses, aim: Aim) -> Any:
    """Bound each slot's share unserved by the chords of its curve. Returns the total."""
    import pyomo.environ as pyo

    by_hour = np.hstack(list(losses.requests))  # rides within each slot, then those that run on
    requests, count = by_hour.sum(axis=0), len(losses.next_slot)
    model.lost = pyo.Var(range(2 * count), domain=pyo.NonNegativeReals)  # in requests
    model.staying = pyo.Var(range(count), domain=pyo.NonNegativeReals)
    for index in np.flatnonzero(requests).tolist():
        runs_on, slot = divmod(index, count)
        staff = model.staying[slot] if runs_on else model.working[slot]
        for one in {slot, int(losses.next_slot[slot])} if runs_on else ():
            model.rules.add(staff <= model.working[one])
        vehicles, shares = losses.corners(runs_on, slot)
        lost = requests[index] * shares
        for at, here, slope in zip(vehicles, lost, np.diff(lost) / np.diff(vehicles), strict=False):
            if slope < -1e-6:
                model.rules.add(model.lost[index] >= here + slope * (staff - at))
    unserved = sum(model.lost.values())
    if aim.unserved is not None:
        model.rules.add(unserved <= aim.unserved + model.beyond.add())
    if aim.periods is not None and aim.unserved_by_period is not None:
        parts = aim.periods @ by_hour / requests.clip(1)
        for part, most in zip(parts, aim.unserved_by_period.tolist(), strict=True):
            model.rules.add(_weighted(part, model.lost) <= most + model.beyond.add())
    return unserved


def _weighted(weights: np.ndarray, variables: Any) -> Any:
    return sum(float(weights[index]) * variables[index] for index in weights.nonzero()[0].tolist())
