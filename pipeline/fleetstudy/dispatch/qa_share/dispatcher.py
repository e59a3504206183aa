"""One window of QA-Share: price the new requests, assign the batch, then reschedule."""

from itertools import islice

import numpy as np
from pydantic import Field

from fleetstudy.dispatch.pyomo_solvers import require_solver
from fleetstudy.dispatch.qa_share.draft import Draft
from fleetstudy.dispatch.qa_share.exact import solve_batch
from fleetstudy.dispatch.qa_share.insertions import new_scratch
from fleetstudy.dispatch.qa_share.landmarks import choose_landmarks, cluster_nodes, road_matrix
from fleetstudy.dispatch.qa_share.matching import assign_by_matching
from fleetstudy.dispatch.qa_share.offers import Market
from fleetstudy.dispatch.qa_share.profit import Prices
from fleetstudy.dispatch.qa_share.rescheduling import reschedule
from fleetstudy.dispatch.qa_share.search import index_taxis, measure_regions
from fleetstudy.errors import FleetstudyError
from fleetstudy.model.dispatcher import Decision, Dispatcher
from fleetstudy.model.method import Context, View
from fleetstudy.model.state import NONE
from fleetstudy.model.tariff import DECAYS, discounted, offered_tips
from fleetstudy.network.many_pairs import direct_rides
from fleetstudy.routing.orders import MAX_ORDERED_STOPS
from fleetstudy.settings.base import Section
from fleetstudy.settings.fares import TipSettings
from fleetstudy.settings.scenario import Settings
from fleetstudy.units import TICKS_PER_S, ticks


class QaShareOptions(Section):
    landmarks: int = Field(ge=1, le=4000)
    landmark_radius_s: float = Field(ge=0, le=900)
    history_days: int = Field(ge=0)
    top_taxis: int = Field(ge=1, le=1000)
    reschedule_gain: float | None = Field(ge=0)
    exact_batch: int = Field(ge=0, le=16)
    exact_stops: int = Field(ge=2, le=MAX_ORDERED_STOPS)
    solver: str
    node_limit: int | None = Field(ge=1, le=10**9)
    fare_base: float = Field(ge=0)
    fare_per_km: float = Field(ge=0)
    discount: float = Field(ge=0, lt=1)
    tips: TipSettings


class QaShareDispatcher(Dispatcher):
    Options = QaShareOptions
    options: QaShareOptions

    def __init__(self, options: QaShareOptions, context: Context) -> None:
        super().__init__(options, context)
        self._traffic: str | None = None
        self._priced = 0  # requests before this index

    @classmethod
    def check(cls, options: QaShareOptions, settings: Settings) -> None:
        require_solver(options.solver)
        if not options.fare_base and not options.fare_per_km:
            raise FleetstudyError(
                "dispatch=qa_share takes only rides that earn money. "
                "Set costs.fare_base or costs.fare_per_km above 0."
            )

    def dispatch(self, view: View) -> Decision:
        if not len(view.open) or not len(view.world.fleet.node):
            return Decision()
        market = self._market(view)
        has_taxi = view.world.requests.vehicle[view.open] != NONE
        batch = view.open[~has_taxi]
        if 0 < len(batch) <= self.options.exact_batch:
            draft, statistics = self._assign_exactly(market, batch)
        else:
            draft, statistics = self._assign_by_matching(market, batch)
        threshold = self.options.reschedule_gain
        if threshold is not None:
            moves = reschedule(draft, view.open[has_taxi], draft.unassigned(batch), threshold)
            statistics["objective"] += sum(move.gain for move in moves)
        return Decision(draft.changes(), statistics=statistics)

    def _assign_by_matching(
        self, market: Market, batch: np.ndarray
    ) -> tuple[Draft, dict[str, float]]:
        draft = Draft(market)
        return draft, {"objective": assign_by_matching(draft, batch, self.options.top_taxis)}

    def _assign_exactly(self, market: Market, batch: np.ndarray) -> tuple[Draft, dict[str, float]]:
        options = self.options
        exact = solve_batch(market, batch, options.exact_stops, options.solver, options.node_limit)
        effort: dict[str, float] = {
            "ilp_columns": exact.columns,
            "trip_budgets_hit": exact.plans_cut,
            "solver_budgets_hit": int(not exact.is_proven),
        }
        if exact.plans_cut or not exact.is_proven:
            draft, statistics = self._assign_by_matching(market, batch)
            if statistics["objective"] > exact.gain:
                return draft, effort | statistics
        draft = Draft(market)
        for taxi, stops in exact.plans.items():
            draft.set_plan(taxi, stops)
        return draft, effort | {"objective": exact.gain}

    def _market(self, view: View) -> Market:
        if self._traffic is None:
            self._prepare(view)
        if self._traffic != view.traffic:
            self._regions = measure_regions(view.world.times, self._landmarks, self._cluster)
            self._traffic = view.traffic
        self._price_new_requests(view)
        taxis = index_taxis(self._regions, view.world.fleet)
        return Market(view.world, int(view.now), self._prices, taxis, self._scratch)

    def _prepare(self, view: View) -> None:
        options, roads = self.options, road_matrix(view.streets)
        pickups = np.zeros(roads.shape[0])
        for day in islice(self.context.other_days(), options.history_days):
            pickups += np.bincount(day["origin"], minlength=len(pickups))
        radius = ticks(options.landmark_radius_s)
        self._landmarks = choose_landmarks(roads, pickups, options.landmarks, radius)
        self._cluster = cluster_nodes(roads, self._landmarks)
        self._scratch = new_scratch(view.world.fleet)
        count, tips = len(view.world.requests.origin), options.tips
        decay = DECAYS.index(tips.decay), tips.power, tips.patience_s * TICKS_PER_S
        self._prices = Prices(np.zeros(count), np.zeros(count), *decay)

    def _price_new_requests(self, view: View) -> None:
        requests, options = view.world.requests, self.options
        # Riders from the day before may be on board without ever having been open today.
        end = max(self._priced, view.open[-1] + 1, view.world.fleet.stops.max() // 2 + 1)
        new, self._priced = slice(self._priced, end), end
        _, length_m = direct_rides(
            view.world.times, view.streets, requests.origin[new], requests.destination[new]
        )
        solo = options.fare_base + options.fare_per_km * length_m / 1000
        fare = self._prices.fare[new] = discounted(solo, requests.exclusive[new], options.discount)
        offered = offered_tips(
            requests.request_time[new], requests.direct[new], options.tips.least, options.tips.most
        )
        self._prices.tip[new] = np.minimum(offered, solo - fare)
