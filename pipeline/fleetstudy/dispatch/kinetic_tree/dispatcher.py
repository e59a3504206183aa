"""Answering each request at once with the vehicle whose best route is shortest."""

import numpy as np

from fleetstudy.dispatch.kinetic_tree.forest import TreeScheduler
from fleetstudy.dispatch.kinetic_tree.grid import Grid, cells_of
from fleetstudy.dispatch.kinetic_tree.growth import NO_HOTSPOTS, Pruning
from fleetstudy.dispatch.kinetic_tree.options import KineticTreeOptions
from fleetstudy.dispatch.kinetic_tree.scheduler import Scheduler
from fleetstudy.dispatch.kinetic_tree.searches import SearchScheduler
from fleetstudy.dispatch.pyomo_solvers import require_solver
from fleetstudy.model.dispatcher import Decision, Dispatcher, Plans
from fleetstudy.model.method import Context, View
from fleetstudy.model.state import NONE, World
from fleetstudy.routing.visits import (
    NO_REQUEST,
    Ask,
    ask_for,
    cost_origins,
    keep_in_reach,
    plan_ends,
)
from fleetstudy.settings.scenario import Settings
from fleetstudy.units import NEVER, TICKS_PER_S, ticks


def relaxation_steps(largest: float) -> list[float]:
    """1, 1.5, 2, 2.5, then half as much again each time; the last step is `largest`."""
    steps = [1.0]
    while (factor := steps[-1]) < largest:
        steps.append(min(factor + 0.5 if factor < 2.5 else factor * 1.5, largest))
    return steps


def make_scheduler(options: KineticTreeOptions, world: World) -> Scheduler:
    if options.scheduler == "tree":
        hotspot = ticks(options.hotspot_s) if options.variant == "hotspot" else NO_HOTSPOTS
        pruning = Pruning(options.variant != "basic", hotspot)
        return TreeScheduler(world, pruning, options.max_tree_nodes)
    if options.scheduler == "mip":
        from fleetstudy.dispatch.kinetic_tree.mip import MipScheduler  # Pyomo is slow to import

        return MipScheduler(options.solver, options.node_limit)
    return SearchScheduler(options.scheduler == "branch_and_bound", options.search_budget)


class KineticTreeDispatcher(Dispatcher):
    """A vehicle's stops may be reordered at each request, but a rider keeps the vehicle."""

    Options = KineticTreeOptions
    immediate = True
    scheduler: Scheduler  # made on the first look at the fleet

    def __init__(self, options: KineticTreeOptions, context: Context) -> None:
        super().__init__(options, context)
        self._steps = relaxation_steps(options.max_relaxation)
        self._traffic: str | None = None
        self._grid: Grid | None = None
        self._vehicle_of: dict[int, int] = {}  # for the riders who wait
        self._unsettled: set[int] = set()  # vehicles that may have a shorter route by now

    @classmethod
    def check(cls, options: KineticTreeOptions, settings: Settings) -> None:
        if options.scheduler == "mip":
            require_solver(options.solver)

    def dispatch(self, view: View) -> Decision:
        self._notice_traffic(view)
        self._notice_new_shifts(view)
        request, decision = int(view.new[0]), Decision()
        for factor in self._steps:
            if found := self._assign(view, ask_for(view.world.requests, request, factor)):
                vehicle, cost, route = found
                self._vehicle_of[request] = vehicle
                decision.plans = Plans.of({vehicle: route})
                decision.relaxations = {request: factor} if factor > 1 else {}
                decision.statistics["objective"] = cost / TICKS_PER_S
                break
        return self._with_budgets(decision)

    def review(self, view: View) -> Decision:
        """Reorder the stops of vehicles that a cancellation or new traffic has affected."""
        self._notice_traffic(view)
        self._notice_new_shifts(view)
        world, assigned = view.world, view.world.requests.vehicle
        self._unsettled.update(v for r, v in self._vehicle_of.items() if assigned[r] == NONE)
        waiting = view.open[assigned[view.open] != NONE]
        self._vehicle_of = dict(zip(waiting.tolist(), assigned[waiting].tolist(), strict=True))
        counts, most = world.fleet.stop_count, self.scheduler.most_stops
        vehicles = np.array([v for v in sorted(self._unsettled) if 1 < counts[v] <= most], np.int32)
        self._unsettled.clear()
        plans = {}
        if len(vehicles):
            offers = self.scheduler.offers(world, vehicles, NO_REQUEST)
            for index in np.flatnonzero(offers.ends < plan_ends(world, vehicles)):
                vehicle = int(vehicles[index])
                plans[vehicle] = offers.routes[index, : counts[vehicle]]
                self.scheduler.accept(world, vehicle, NO_REQUEST, plans[vehicle])
        return self._with_budgets(Decision(Plans.of(plans)))

    def _notice_traffic(self, view: View) -> None:
        if view.traffic == self._traffic:
            return
        if self._traffic is None:
            self.scheduler = make_scheduler(self.options, view.world)
        self.scheduler.forget(np.arange(len(view.world.fleet.node)))
        self._traffic, self._shift_end = view.traffic, view.world.fleet.shift_end.copy()
        self._unsettled.update(np.flatnonzero(view.world.fleet.stop_count).tolist())
        if self.options.grid_cell_m is not None:
            network = self.context.network
            self._grid = Grid(cells_of(network.lat, network.lon, self.options.grid_cell_m), view)

    def _notice_new_shifts(self, view: View) -> None:
        shift_end = view.world.fleet.shift_end
        changed = np.flatnonzero(shift_end != self._shift_end)
        if len(changed):
            self._shift_end = shift_end.copy()
            self.scheduler.forget(changed)
            if self._grid:  # a shift may start somewhere else
                self._grid.fill(view)

    def _candidates(self, view: View, ask: Ask) -> np.ndarray:
        world = view.world
        if self._grid:
            origin = world.requests.origin[ask.request]
            vehicles = self._grid.vehicles_near(view, origin, ask.latest_pickup)
        else:
            vehicles = np.arange(len(world.fleet.node), dtype=np.int32)
        vehicles = np.sort(
            vehicles[: keep_in_reach(world, vehicles, ask, self.scheduler.most_stops)]
        )
        if self.options.max_active_trips is None:
            return vehicles
        stops, counts = world.fleet.stops[vehicles], world.fleet.stop_count[vehicles]
        dropoffs = (stops & 1) * (np.arange(stops.shape[1]) < counts[:, None])
        return vehicles[dropoffs.sum(axis=1) < self.options.max_active_trips]

    def _assign(self, view: View, ask: Ask) -> tuple[int, int, np.ndarray] | None:
        """The cheapest offer's vehicle, cost and route. Ties go to the lowest vehicle."""
        world, vehicles = view.world, self._candidates(view, ask)
        offers = self.scheduler.offers(world, vehicles, ask)
        able = np.flatnonzero(offers.ends < NEVER)
        if not len(able):
            return None
        origins = cost_origins(world, vehicles[able], view.now, self.options.objective)
        costs = offers.ends[able] - origins
        best = able[costs.argmin()]
        vehicle = int(vehicles[best])
        route = offers.routes[best, : world.fleet.stop_count[vehicle] + 2]
        self.scheduler.accept(world, vehicle, ask, route)
        return vehicle, int(costs.min()), route

    def _with_budgets(self, decision: Decision) -> Decision:
        decision.statistics[self.scheduler.budget_column] = self.scheduler.budgets_hit
        self.scheduler.budgets_hit = 0
        return decision
