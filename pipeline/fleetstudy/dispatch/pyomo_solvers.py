"""Solving a Pyomo model with HiGHS, Gurobi or another solver, with its status checked."""

from functools import cache
from typing import Any, NamedTuple

from fleetstudy.errors import FleetstudyError

# Each interface has its own name for the limit on branch-and-bound nodes.
_NODE_LIMIT = {
    "highs": "mip_max_nodes",
    "gurobi_direct": "NodeLimit",
    "scip_direct": "limits/nodes",
}
_ALIASES = {"gurobi": "gurobi_direct", "scip": "scip_direct", "xpress": "xpress_direct"}


class SolveOutcome(NamedTuple):
    has_solution: bool  # if so, it is loaded into the model's variables
    is_proven: bool  # optimal within the gap, or infeasible; otherwise a budget ended the search
    objective: float
    bound: float


@cache
def _solver(name: str) -> Any:
    if name == "highs":  # the other branch imports all of Pyomo, which takes a second
        from pyomo.contrib.solver.solvers.highs import Highs

        return Highs()
    import pyomo.environ  # noqa: F401  (registers the solvers)
    from pyomo.contrib.solver.common.factory import SolverFactory

    interface = _ALIASES.get(name, name)
    solver = SolverFactory(interface) if interface in SolverFactory else None
    if solver is None or "rel_gap" not in solver.config:
        raise FleetstudyError(
            f"dispatch.solver={name} is not one of Pyomo's integer solvers. "
            f"Choose from highs, {', '.join(_ALIASES)}."
        )
    if not solver.available():
        raise FleetstudyError(
            f"dispatch.solver={name} is not installed or has no licence. Install its Python "
            "package (for Gurobi: the extra `gurobi`), or set dispatch.solver=highs."
        )
    return solver


def require_solver(name: str) -> None:
    """Raise `FleetstudyError` unless the solver can be used."""
    _solver(name)


def solve_model(
    model: Any,
    solver_name: str = "highs",
    gap: float = 0.0,
    node_limit: int | None = None,
    *,
    absolute_gap: float | None = None,
    time_limit_s: float | None = None,
    warm_start: bool = False,
    highs_options: dict[str, object] | None = None,
) -> SolveOutcome:
    """Solve to a relative `gap`. With `warm_start`, the variables' values are the first solution.

    A node limit gives the same result on every machine; a time limit does not.
    """
    from pyomo.contrib.solver.common.results import TerminationCondition

    solver, interface = _solver(solver_name), _ALIASES.get(solver_name, solver_name)
    options = dict(highs_options or {}) if interface == "highs" else {}
    if node_limit is not None and interface in _NODE_LIMIT:
        options[_NODE_LIMIT[interface]] = node_limit
    settings = {"warmstart_discrete_vars": True} if warm_start else {}
    try:
        results = type(solver)().solve(
            model,
            rel_gap=gap,
            abs_gap=absolute_gap,
            time_limit=time_limit_s,
            threads=1,  # HiGHS fails if this differs between solves in one process
            solver_options=options,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            **{key: value for key, value in settings.items() if key in solver.config},
        )
    except Exception as error:
        if interface == "highs":
            raise
        raise FleetstudyError(
            f"dispatch.solver={solver_name} failed: {error}. Check its licence, or use highs."
        ) from error
    condition = results.termination_condition
    proven = condition in (
        TerminationCondition.convergenceCriteriaSatisfied,
        TerminationCondition.provenInfeasible,
        TerminationCondition.infeasibleOrUnbounded,
    )
    limits = (TerminationCondition.iterationLimit, TerminationCondition.maxTimeLimit)
    if not proven and condition not in limits and results.incumbent_objective is None:
        raise RuntimeError(f"{solver_name} ended with {condition}")
    if results.incumbent_objective is None:
        return SolveOutcome(False, proven, float("inf"), float("-inf"))
    results.solution_loader.load_vars()
    bound = float("-inf") if results.objective_bound is None else results.objective_bound
    return SolveOutcome(True, proven, results.incumbent_objective, bound)
