"""Solving a Pyomo model with HiGHS, Gurobi or another solver, with its status checked."""

from functools import cache
from typing import Any, NamedTuple

from fleetstudy.errors import FleetstudyError
from fleetstudy.highs_threads import own_thread_count
from fleetstudy.stopwatch import untimed

# Each solver has its own name for the limit on branch-and-bound nodes. Pyomo passes on the gaps
# and the time limit for these four; a solver that might drop a limit is refused.
_NODE_LIMIT = {
    "highs": "mip_max_nodes",
    "gurobi": "NodeLimit",
    "scip": "limits/nodes",
    "xpress": "maxnode",
}
_MOST_NODES = 2**31 - 1  # that every solver can count
_ALIASES = {"gurobi": "gurobi_direct", "scip": "scip_direct", "xpress": "xpress_direct"}


class SolveOutcome(NamedTuple):
    has_solution: bool  # if so, it is loaded into the model's variables
    is_proven: bool  # optimal within the gap, or infeasible; otherwise a budget ended the search
    objective: float
    bound: float


def _family(name: str) -> str:
    return name.partition("_")[0]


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
            f"Choose from {', '.join(_NODE_LIMIT)}."
        )
    if _family(name) not in _NODE_LIMIT:
        raise FleetstudyError(
            f"dispatch.solver={name} cannot be held to the method's node limit and gap. "
            f"Choose from {', '.join(_NODE_LIMIT)}."
        )
    if not solver.available():
        raise FleetstudyError(
            f"dispatch.solver={name} is not installed or has no licence. Install its Python "
            "package (for Gurobi: the extra `gurobi`), or set dispatch.solver=highs."
        )
    return solver


def require_solver(name: str) -> None:
    """Raise `FleetstudyError` unless the solver can be used."""
    if name != "highs":  # which is always installed; most small runs never import Pyomo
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
    with untimed():
        from pyomo.contrib.solver.common.results import TerminationCondition

        solver, family = _solver(solver_name), _family(solver_name)
    options = dict(highs_options or {}) if family == "highs" else {}
    if node_limit is not None:
        options[_NODE_LIMIT[family]] = min(node_limit, _MOST_NODES)
    start = "warmstart" if family == "xpress" else "warmstart_discrete_vars"
    try:
        with own_thread_count():
            results = type(solver)().solve(
                model,
                rel_gap=gap,
                abs_gap=absolute_gap,
                time_limit=time_limit_s,
                threads=1,
                solver_options=options,
                load_solutions=False,
                raise_exception_on_nonoptimal_result=False,
                **{start: warm_start},
            )
    except Exception as error:
        if family == "highs":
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
