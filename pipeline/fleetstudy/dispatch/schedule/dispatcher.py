"""Planning all known rides together, inserting each later one, and improving as the day goes on."""

import numpy as np
from pydantic import Field

from fleetstudy.dispatch.insertion import insert_in_range
from fleetstudy.dispatch.schedule.ranges import with_ranges
from fleetstudy.dispatch.schedule.search import improve, insert_rides
from fleetstudy.dispatch.schedule.snapshot import LONGEST_PLAN, Snapshot
from fleetstudy.dispatch.schedule.solution import Solution, score_of
from fleetstudy.dispatch.schedule.traffic import Traffic
from fleetstudy.errors import FleetstudyError
from fleetstudy.model.dispatcher import WITH_BATTERIES, Decision, Dispatcher, Plans
from fleetstudy.model.method import Context, View
from fleetstudy.model.state import NONE, World
from fleetstudy.routing.battery_range import batteries_allow
from fleetstudy.routing.route import STOP, Weights, schedule
from fleetstudy.settings.base import Section
from fleetstudy.units import TICKS_PER_S, ticks

LONG_SEARCH = 40_000  # iterations
MOST_IN_PLAY = 3000  # rides and vehicles; the search holds the times between all their stops


class ScheduleOptions(Section):
    vehicle_cost_s: float = Field(ge=0, le=1e7)
    delay_weight: float = Field(ge=0, le=1e3)
    iterations_per_ride: int = Field(ge=0, le=1_000_000_000)
    most_iterations: int = Field(ge=1, le=1_000_000_000_000)
    review_iterations_per_ride: int = Field(ge=0, le=1_000_000_000)
    review_every_s: float = Field(ge=0, le=86_400)
    recombine: bool


class ScheduleDispatcher(Dispatcher):
    """A rider may change vehicle and time until picked up, and is never dropped."""

    Options = ScheduleOptions
    immediate = True
    plans_ahead = True
    honours = WITH_BATTERIES
    longest_plan = LONGEST_PLAN
    quick_options = {"most_iterations": 100}

    def __init__(self, options: ScheduleOptions, context: Context) -> None:
        super().__init__(options, context)
        self._random, self._traffic = context.random(12), Traffic(context)
        self._next_review = 0
        # While neither the requests nor these change, another search has little to find.
        self._has_inserted = False
        self._conditions: tuple[str, bytes] | None = None

    def dispatch(self, view: View) -> Decision:
        is_batch = len(view.new) > 1
        iterations = self.options.iterations_per_ride * len(view.new) if is_batch else 0
        plans = self._search(view, view.new, iterations) or self._insert_by_core(view)
        self._has_inserted |= bool(plans) and not is_batch
        return Decision(Plans.of(plans))

    def review(self, view: View) -> Decision:
        conditions = view.traffic, view.world.fleet.shift_end.tobytes()
        has_changed = self._has_inserted or conditions != (self._conditions or conditions)
        self._conditions = self._conditions or conditions
        # A request that insertion could not place is refused after this, so it cannot wait.
        unassigned = view.open[view.world.requests.vehicle[view.open] == NONE]
        is_due = len(unassigned) or (has_changed and view.now >= self._next_review)
        iterations = self.options.review_iterations_per_ride * len(view.open)
        if not (is_due and iterations):
            return Decision(stands=not (has_changed and iterations))
        self._next_review = view.now + ticks(self.options.review_every_s)
        self._has_inserted, self._conditions = False, conditions
        return Decision(Plans.of(self._search(view, unassigned, iterations)), stands=True)

    def _search(self, view: View, new: np.ndarray, iterations: int) -> dict[int, list[int]]:
        """The plans that change. With no iterations, the new requests are only inserted."""
        snapshot, start = self._snapshot(view, new)
        problem = snapshot.problem
        if not len(problem.rides) or not len(problem.vehicles):
            return {}
        if iterations := min(iterations, self.options.most_iterations):
            # A short search meets too few routes to pay for the solver's start.
            recombine = self.options.recombine and iterations >= LONG_SEARCH
            found = improve(problem, start, iterations, self._random, recombine)
        else:
            found = insert_rides(problem, start, self._random)
        if (found.vehicle_of == NONE).any() and found.routes["last"].max() >= LONGEST_PLAN:
            raise FleetstudyError(
                f"dispatch=schedule gives a vehicle at most {LONGEST_PLAN // 2} rides at a time, "
                "and would refuse one for that. Choose dispatch=rtv, lookahead or insertion."
            )
        is_better = score_of(problem, found) < score_of(problem, start)
        plans = snapshot.changed_plans(found) if is_better else {}
        is_feasible = all(_is_feasible(view.world, *plan) for plan in plans.items())
        return plans if is_feasible and batteries_allow(view, *Plans.of(plans)).all() else {}

    def _snapshot(self, view: View, new: np.ndarray) -> tuple[Snapshot, Solution]:
        """A vehicle whose plan only the core allows, such as one excused for traffic, sits out."""
        fleet, options = view.world.fleet, self.options
        vehicles = np.flatnonzero((fleet.shift_end >= view.now) | (fleet.stop_count > 0))
        if view.batteries:
            vehicles = vehicles[view.batteries.of_vehicle["is_held"][vehicles] == 0]
        if (in_play := len(vehicles) + len(new) + fleet.stop_count.sum() // 2) > MOST_IN_PLAY:
            raise FleetstudyError(
                f"dispatch=schedule plans at most {MOST_IN_PLAY:,} rides and vehicles together, "
                f"and here there are {in_play:,}. Choose dispatch=rtv or lookahead."
            )
        costs = options.vehicle_cost_s * TICKS_PER_S, options.delay_weight
        hours = self._traffic.ahead(view, new)
        while True:
            snapshot = Snapshot(view.world, vehicles, new, *costs, hours)
            if view.batteries:
                snapshot.problem = with_ranges(view, snapshot)
            start, misfits = snapshot.present_solution()
            if not misfits:
                return snapshot, start
            vehicles = np.setdiff1d(vehicles, misfits)

    def _insert_by_core(self, view: View) -> dict[int, list[int]]:
        """The last resort, which also tries the vehicles that sat out. It foresees no traffic."""
        if not self._traffic.is_steady:
            return {}
        vehicles = np.arange(len(view.world.fleet.node), dtype=np.int32)
        weights, plans = Weights(self.options.delay_weight, 1.0), {}
        for request in view.new.tolist():
            if found := insert_in_range(view, vehicles, request, weights):
                plans[found[0]] = found[2]
                vehicles = vehicles[vehicles != found[0]]
        return plans


def _is_feasible(world: World, vehicle: int, plan: list[int]) -> bool:
    route = np.empty(len(plan) + 1, STOP)
    return schedule(world, vehicle, np.array(plan, np.int32), len(plan), route, 0)
