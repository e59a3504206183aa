"""Solving the assignment: the LP and a dive, then mending, then the ILP on what remains."""

from operator import attrgetter

import numpy as np
from pydantic import Field

from fleetstudy.dispatch.assignment.enumeration import MOST_COLUMNS, best_by_enumeration
from fleetstudy.dispatch.assignment.greedy import assign_greedily, greedy_start
from fleetstudy.dispatch.assignment.model import build_model, chosen_columns
from fleetstudy.dispatch.assignment.prices import reduced_costs
from fleetstudy.dispatch.assignment.problem import Problem, evaluate
from fleetstudy.dispatch.assignment.relaxation import Relaxation, relax
from fleetstudy.dispatch.assignment.remainder import remainders
from fleetstudy.dispatch.assignment.rounding import complete
from fleetstudy.dispatch.assignment.simplex import TOLERANCE
from fleetstudy.dispatch.pyomo_solvers import solve_model
from fleetstudy.settings.base import Section
from fleetstudy.stopwatch import perf_counter

# Costs are tenths of a second, so a smaller difference is rounding.
_NEGLIGIBLE_S = 0.01
# Set-up costs more than it saves on a remainder that starts from a good solution.
_SMALL_ILP: dict[str, object] = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
}


class SolverOptions(Section):
    reduce: bool
    solver: str
    gap: float = Field(ge=0, le=1)
    dive_budget: int = Field(ge=0)
    column_budget: int | None = Field(ge=0)
    node_budget: int | None = Field(ge=1)
    time_limit_s: float | None = Field(gt=0)


class Assignment:
    """The best solution found, and its bound. It meets the gap or is no worse than the greedy one.

    `prices` are those of the requests in the LP. Handed on to the next window, with NaN for new
    requests, they give its LP a better start.
    """

    def __init__(self, problem: Problem, options: SolverOptions, prices: np.ndarray) -> None:
        self._problem, self._options, self._started = problem, options, perf_counter()
        self.prices, self._ilp_columns = prices, 0
        if not len(problem.cost):
            self.best = evaluate(problem, np.empty(0, np.int64))
            self.bound = self.best.objective
        elif not np.isfinite(problem.cost.sum()):
            raise ValueError("The cost of a trip is not a finite number.")
        elif options.reduce:
            self._solve_reduced()
        else:
            self.best = assign_greedily(problem)
            self.bound = self._solve_ilp(np.arange(len(problem.cost)))

    @property
    def _allowance(self) -> float:
        # Relative to the cost alone: the penalties of unserved requests would hide real delay.
        return max(self._options.gap * abs(self.best.cost), _NEGLIGIBLE_S)

    @property
    def gap_is_met(self) -> bool:
        return self.best.objective - self.bound <= self._allowance + TOLERANCE

    def statistics(self) -> dict[str, float]:
        excess = self.best.objective - self.bound
        return {
            "lp_columns": len(self._problem.cost) if self._options.reduce else 0,
            "ilp_columns": self._ilp_columns,
            "solver_budgets_hit": int(not self.gap_is_met),
            "objective": self.best.objective,
            "bound": min(self.bound, self.best.objective),
            "gap": excess / max(abs(self.best.cost), 1) if excess > _NEGLIGIBLE_S else 0.0,
        }

    def _offer(self, columns: np.ndarray) -> None:
        self.best = min(self.best, evaluate(self._problem, columns), key=attrgetter("objective"))

    def _solve_reduced(self) -> None:
        problem, options = self._problem, self._options
        may_thin = bool(options.gap) and options.column_budget is not None
        lp = relax(problem, self.prices, options.dive_budget, may_thin)
        self.prices, self.bound = lp.prices, lp.bound
        self.best = evaluate(problem, lp.rounded)
        if self.gap_is_met:
            return
        greedy, present = greedy_start(problem)
        self._offer(greedy.columns)
        mended = complete(problem, lp.rounded, present)
        self._offer(mended[mended >= 0])
        if not (self.gap_is_met or lp.is_thinned):
            self._widen_until_met(lp, self._column_budget(lp))

    def _column_budget(self, lp: Relaxation) -> int | None:
        """Where the LP leads by a part of a rider, no assignment serves more. The little delay that
        one may save is worth enumerating for, but not a solver's set-up."""
        budget, sizes = self._options.column_budget, np.diff(self._problem.first_member)
        lead = sizes[lp.columns] @ lp.values - sizes[self.best.columns].sum()
        if budget and self._options.gap and TOLERANCE < lead < 1 - TOLERANCE:
            return min(budget, MOST_COLUMNS)
        return budget

    def _widen_until_met(self, lp: Relaxation, budget: int | None) -> None:
        best, whole = self.best, lp.columns[lp.values > 1 - TOLERANCE]
        used = np.union1d(lp.columns, best.columns)
        undecided = np.setdiff1d(used, np.intersect1d(whole, best.columns))
        if budget is not None and len(undecided) > budget:
            return
        # No solution that uses a dearer column can beat the one in hand.
        reduced = reduced_costs(self._problem, lp.prices)
        candidates = np.union1d(np.flatnonzero(reduced <= best.objective - lp.bound), used)
        for columns, closed in remainders(self._problem, candidates, best.columns, undecided):
            too_large = budget is not None and self._ilp_columns + len(columns) > budget
            if too_large or self._seconds_left() == 0 or not len(columns):
                return
            bound = self._solve_ilp(columns)
            if closed:  # all else is as in the LP, and so optimal
                self.bound = max(self.bound, bound)
            if self.gap_is_met:
                return

    def _seconds_left(self) -> float | None:
        limit = self._options.time_limit_s
        return None if limit is None else max(limit - (perf_counter() - self._started), 0)

    def _solve_ilp(self, columns: np.ndarray) -> float:
        """Choose anew among these columns. Returns a bound, given the solution's other columns."""
        problem, options = self._problem, self._options
        self._ilp_columns += len(columns)
        kept = np.setdiff1d(self.best.columns, columns)
        if options.reduce and len(columns) <= MOST_COLUMNS:
            found = np.concatenate([kept, best_by_enumeration(problem, columns)])
            self._offer(found)
            return evaluate(problem, found).objective
        model = build_model(problem, columns, self.best.columns)
        outcome = solve_model(
            model,
            options.solver,
            node_limit=options.node_budget,
            absolute_gap=self._allowance / 2,  # the cost that it is measured by may yet fall
            time_limit_s=self._seconds_left(),
            warm_start=True,
            highs_options=_SMALL_ILP if options.reduce else None,
        )
        if not outcome.has_solution:
            return -np.inf
        found = np.concatenate([kept, chosen_columns(model)])
        self._offer(found)
        return evaluate(problem, found).objective - (outcome.objective - outcome.bound)
