"""The RTV dispatcher."""

from math import ceil
from typing import Any, ClassVar

import numpy as np
import pyarrow as pa
from pydantic import Field

from fleetstudy.dispatch.assignment.problem import Problem, served_count
from fleetstudy.dispatch.assignment.solver import Assignment, SolverOptions
from fleetstudy.dispatch.pyomo_solvers import require_solver
from fleetstudy.dispatch.rtv.bases import UNLIMITED, Search
from fleetstudy.dispatch.rtv.builder import GraphBuilder
from fleetstudy.dispatch.rtv.export import graph_tables
from fleetstudy.dispatch.rtv.in_range import columns_in_range, pinned_vehicles, plans_in_range
from fleetstudy.dispatch.rtv.rtv_graph import Columns
from fleetstudy.dispatch.rtv.trips import Graph
from fleetstudy.model.dispatcher import WITH_BATTERIES, Decision, Dispatcher
from fleetstudy.model.method import Context, View
from fleetstudy.routing.orders import MAX_ORDERED_STOPS
from fleetstudy.routing.route import Weights
from fleetstudy.settings.base import Section
from fleetstudy.settings.scenario import Settings
from fleetstudy.stopwatch import perf_counter
from fleetstudy.units import TICKS_PER_S


class GraphOptions(Section):
    vehicles_per_request: int | None = Field(ge=1)
    trip_budget: int | None = Field(ge=1)
    max_trip_size: int | None = Field(ge=1)
    exhaustive_riders: int = Field(ge=0, le=MAX_ORDERED_STOPS // 2)
    carry: bool
    shortlist_share: float = Field(1.0, gt=0, le=1)
    rivals: int | None = Field(None, ge=1)
    ample_s: float | None = Field(None, gt=0)


class RtvOptions(GraphOptions, SolverOptions):
    unserved_penalty_s: float = Field(gt=0, le=1e7)


class GraphDispatcher(Dispatcher):
    """Builds the RV and RTV graphs, and leaves the choice of trips to a subclass."""

    promise_slack = 0
    honours = WITH_BATTERIES
    weights = Weights()
    penalty = 0.0

    def __init__(self, options: Any, context: Context) -> None:
        super().__init__(options, context)
        vehicles = options.vehicles_per_request
        search = Search(
            weights=self.weights,
            exhaustive_riders=options.exhaustive_riders,
            max_trip_size=options.max_trip_size or 0,
            vehicles_per_request=vehicles or UNLIMITED,
            trip_budget=options.trip_budget or UNLIMITED,
            shortlist=ceil(options.shortlist_share * vehicles) if vehicles else UNLIMITED,
            rivals=options.rivals or UNLIMITED,
            ample=(options.ample_s or 0.0) * TICKS_PER_S,
        )
        self._builder = GraphBuilder(search, options.carry, context.settings.threads)

    def close(self) -> None:
        self._builder.close()

    def costs_s(self, view: View, graph: Graph, columns: Columns) -> np.ndarray:
        return columns.cost / TICKS_PER_S

    def choose(self, problem: Problem, pool: np.ndarray) -> tuple[np.ndarray, dict[str, float]]:
        """The chosen columns, and statistics. `pool` holds the request of each row."""
        raise NotImplementedError

    def dispatch(self, view: View) -> Decision:
        started = perf_counter()
        graph = self._builder.rv_graph(view)
        linked = perf_counter()
        columns, over_budget = self._builder.rtv_graph(view, graph)
        if view.batteries:
            fallback = self._builder.plans(graph, columns, np.empty(0, np.int64))
            is_pinned = pinned_vehicles(view, fallback)
            columns = columns_in_range(view, graph.pool, columns, is_pinned)
        listed = perf_counter()
        problem = Problem(
            vehicle=columns.vehicle,
            cost=self.costs_s(view, graph, columns),
            first_member=columns.first_member,
            members=columns.members,
            assigned=view.world.requests.vehicle[graph.pool],
            penalty=self.penalty,
            fleet_size=len(view.world.fleet.node),
        )
        chosen, statistics = self.choose(problem, graph.pool)
        self._last = graph, problem, chosen
        plans = self._builder.plans(graph, columns, chosen)
        if view.batteries:
            plans = plans_in_range(view, plans, is_pinned)
        statistics |= {
            "rv_edges": len(graph.edges.rows),
            "trips": len(columns.vehicle),
            "trip_budgets_hit": over_budget,
            "seconds_rv": linked - started,
            "seconds_rtv": listed - linked,
            "seconds_assign": perf_counter() - listed,
        }
        # As time passes, choices only fall away. So a good assignment stays good, unless a budget
        # cut its search short, or a request that it leaves out may yet find room.
        cut_short = over_budget or statistics.get("solver_budgets_hit")
        left_out = len(graph.pool) - served_count(problem, chosen)
        stands = not (cut_short or (left_out and left_out > self._builder.hopeless_count()))
        return Decision(plans, statistics=statistics, stands=stands)

    def graphs(self, view: View, request_ids: np.ndarray) -> dict[str, pa.Table]:
        return graph_tables(view, *self._last, request_ids)


class RtvDispatcher(GraphDispatcher):
    """Serves as many requests as it can, at the least total delay."""

    Options: ClassVar[type[Section]] = RtvOptions

    def __init__(self, options: RtvOptions, context: Context) -> None:
        super().__init__(options, context)
        self.penalty = options.unserved_penalty_s
        self._prices = np.empty(0)  # by request; NaN until it has been in a pool

    @classmethod
    def check(cls, options: RtvOptions, settings: Settings) -> None:
        require_solver(options.solver)

    def choose(self, problem: Problem, pool: np.ndarray) -> tuple[np.ndarray, dict[str, float]]:
        if (last := pool.max(initial=-1)) >= len(self._prices):
            self._prices = np.append(self._prices, np.full(last + 1, np.nan))
        assignment = Assignment(problem, self.options, self._prices[pool])
        self._prices[pool] = assignment.prices
        return assignment.best.columns, assignment.statistics()
