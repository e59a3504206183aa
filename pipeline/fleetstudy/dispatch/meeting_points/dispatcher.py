"""One window: form stable groups of the waiting requests, and send vacant taxis to them."""

import numpy as np

from fleetstudy.dispatch.meeting_points.drivers import fill_approach_times
from fleetstudy.dispatch.meeting_points.exact import branch_and_bound, solve_by_ilp
from fleetstudy.dispatch.meeting_points.flow import min_cost_flow, ride_values, tan_flow
from fleetstudy.dispatch.meeting_points.groups import Group, all_trips, disjoint_groups
from fleetstudy.dispatch.meeting_points.options import MeetingOptions
from fleetstudy.dispatch.meeting_points.places import Places
from fleetstudy.dispatch.meeting_points.pool import Pool, Ride
from fleetstudy.dispatch.pyomo_solvers import require_solver
from fleetstudy.model.dispatcher import Decision, Dispatcher, Plans
from fleetstudy.model.method import Context, View
from fleetstudy.model.state import NONE
from fleetstudy.settings.scenario import Settings

_Jobs = dict[int, tuple[Ride, list[int]]]  # by taxi: a ride, and which of its members it takes


class MeetingPointsDispatcher(Dispatcher):
    Options = MeetingOptions
    options: MeetingOptions

    def __init__(self, options: MeetingOptions, context: Context) -> None:
        super().__init__(options, context)
        self._places = Places(context.network.lat, context.network.lon)

    @classmethod
    def check(cls, options: MeetingOptions, settings: Settings) -> None:
        require_solver(options.solver)

    def dispatch(self, view: View) -> Decision:
        requests, fleet = view.world.requests, view.world.fleet
        vacant = np.flatnonzero((fleet.stop_count == 0) & (fleet.shift_end > view.now))
        waiting = view.open[requests.vehicle[view.open] == NONE]
        capacity = int(fleet.capacity[vacant].max(initial=0))
        waiting = waiting[requests.passengers[waiting] <= capacity]
        if not len(waiting):
            return Decision()
        pool = Pool(view, waiting, capacity, self._places, self.options)
        by_flow = self.options.algorithm in ("flow", "min_cost_flow")
        jobs, statistics = (self._by_flow if by_flow else self._exactly)(view, pool, vacant)
        plans = {
            taxi: [2 * request + end for end in (0, 1) for request in load]
            for taxi, (_, load) in jobs.items()
        }
        meetings = {
            request: ride.meeting(request)
            for ride, load in jobs.values()
            for request in load
            if len(load) > 1
        }
        statistics["objective"] = sum(pool.riders(load) for _, load in jobs.values())
        return Decision(Plans.of(plans), meetings=meetings, statistics=statistics)

    def _approach(
        self, view: View, pool: Pool, taxis: np.ndarray, groups: list[Group]
    ) -> np.ndarray:
        rows = [
            (r.pickup_node, r.earliest_start, r.latest_start, r.duration, pool.riders(loads[0]))
            for r, loads in groups
        ]
        rides = np.array(rows, np.int64).reshape(-1, 5)
        farthest = np.inf if self.options.max_pickup_m is None else self.options.max_pickup_m
        approach = np.full((len(taxis), len(groups)), np.inf)
        fill_approach_times(
            view.world, view.streets, int(view.now), taxis, rides, farthest, approach
        )
        return approach

    def _by_flow(self, view: View, pool: Pool, taxis: np.ndarray) -> tuple[_Jobs, dict[str, float]]:
        groups = disjoint_groups(pool)
        if not groups:
            return {}, {}
        flow = tan_flow if self.options.algorithm == "flow" else min_cost_flow
        loads = [[pool.riders(load) for load in group.loads] for group in groups]
        sent = flow(self._approach(view, pool, taxis, groups), loads)
        jobs = {}
        for row in np.flatnonzero(sent != NONE):
            ride, remaining = groups[sent[row]]
            jobs[int(taxis[row])] = ride, remaining.pop(0)
        return jobs, {"trips": len(groups)}

    def _exactly(self, view: View, pool: Pool, taxis: np.ndarray) -> tuple[_Jobs, dict[str, float]]:
        options = self.options
        groups, is_cut = all_trips(pool, options.trip_budget)
        trips = [group.ride.members for group in groups]
        riders = np.array([pool.riders(trip) for trip in trips])
        values = ride_values(self._approach(view, pool, taxis, groups), riders)
        if options.algorithm == "ilp":
            found = solve_by_ilp(values, trips, options.solver, options.node_limit)
        else:
            found = branch_and_bound(values, trips, options.node_limit)
        jobs = {int(taxis[row]): (groups[trip].ride, trips[trip]) for row, trip in found.pairs}
        budgets = {"trip_budgets_hit": int(is_cut), "solver_budgets_hit": int(not found.is_proven)}
        return jobs, {"trips": len(trips), **budgets}
