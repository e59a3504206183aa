"""Simulating a scenario over a day, or over several days as one continuous period."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from datetime import date
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fleetstudy.demand.access import with_access
from fleetstudy.demand.coverage import Coverage, read_coverage
from fleetstudy.demand.prepared import PreparedTrips
from fleetstudy.demand.select import days_to_learn_from, select_requests
from fleetstudy.fleet.chargers import Chargers, chargers_of
from fleetstudy.fleet.depots import node_indices
from fleetstudy.fleet.roster import Roster
from fleetstudy.fleet.vehicles import roster_of
from fleetstudy.model.dispatcher import Dispatcher
from fleetstudy.model.method import Context, View
from fleetstudy.model.rebalancer import Rebalancer
from fleetstudy.model.state import NONE
from fleetstudy.model.values import Values, read_values
from fleetstudy.network.many_pairs import direct_rides
from fleetstudy.network.prepared import Network
from fleetstudy.settings.scenario import Settings
from fleetstudy.simulation.bookings import with_departures
from fleetstudy.simulation.duty import Duty, day_shifts
from fleetstudy.simulation.features import beyond_plain, features_of
from fleetstudy.simulation.ledger import Ledger
from fleetstudy.simulation.loading import load_method
from fleetstudy.simulation.operation import Operation
from fleetstudy.simulation.placement import place_fleet
from fleetstudy.simulation.records import Recorder, Sink
from fleetstudy.simulation.timetable import Timetable
from fleetstudy.simulation.window import Windows
from fleetstudy.units import HOUR, NEVER, TICKS_PER_S, ticks
lazy from fleetstudy.simulation.electric.run import ElectricRun

_PLACEMENT, _CANCELLATION = 1001, 1002  # purposes of random draws


class Progress(NamedTuple):
    day: date
    time_s: float
    fraction: float
    requests: int  # made so far
    served: int  # of these, picked up or assigned
    refused: int


class _Lent(NamedTuple):
    """What is only handed on to the methods."""

    values: Values | None
    shared: Mapping[Any, Any]


def simulate_days(
    settings: Settings,
    network: Network,
    trips: PreparedTrips,
    days: list[date],
    sink: Sink,
    progress: Callable[[Progress], None] | None = None,
    roster: Roster | None = None,
    coverage: Coverage | None = None,
    values: Values | None = None,
    shared: Mapping[Any, Any] | None = None,
    chargers: Chargers | None = None,
) -> None:
    """Run until the last rider is dropped off, and stream the records to the sink.

    Several days are joined end to end in the given order, whatever their dates. Without a
    `roster`, a `coverage`, `values` or `chargers`, that is read from the settings. Each day's
    methods find `shared` in their context.
    """
    if roster is None:
        roster = roster_of(settings.fleet, settings.charging.is_set or chargers is not None)
    coverage = coverage or read_coverage(settings.service, network, settings.data.snap_m)
    if settings.learned_values and not values:
        values = read_values(settings.learned_values)
    lent = _Lent(values, shared or {})
    period = partial(
        _Period, settings, network, trips, days, sink, progress, roster, coverage, lent
    )
    if not roster.is_electric.any():
        period().run()
        return
    chargers = chargers or chargers_of(settings, roster, network)
    assert chargers
    electric = ElectricRun(roster, chargers, settings.charging.start_share)
    period(electric).run()
    while not electric.repeats():
        sink.clear()
        period(electric).run()


class _Period:
    def __init__(
        self,
        settings: Settings,
        network: Network,
        trips: PreparedTrips,
        days: list[date],
        sink: Sink,
        progress: Callable[[Progress], None] | None,
        roster: Roster,
        coverage: Coverage,
        lent: _Lent,
        electric: ElectricRun | None = None,
    ) -> None:
        self._settings, self._network, self._trips, self._days = settings, network, trips, days
        self._progress, self._coverage, self._lent = progress, coverage, lent
        self._timetable, self._electric = Timetable(settings.demand, days), electric
        self._recorder = Recorder(sink, network.node_ids, self._timetable)
        self._roster, self._end_nodes = roster, node_indices(roster, network, "end")
        self._method = load_method(settings, "dispatch", Dispatcher)[0]
        self._start, self._end = self._timetable.opens[0], self._timetable.closes[-1]
        self._made = self._refused = 0

    def run(self) -> None:
        context, recorder, electric = self._context(0), self._recorder, self._electric
        operation = self._start_operation(context)
        for index in range(len(self._days)):
            context = self._context(index) if index else context
            if electric and index:
                electric.begin_day(context)
            kwh = electric.levels() if electric else None
            recorder.vehicles(self._roster, operation.fleet.node, self._end_nodes, kwh, index)
            recorder.shifts(day_shifts(self._roster, self._timetable, index), index)
            self._run_day(operation, context, index)
            if electric:
                if index + 1 == len(self._days):
                    electric.go_on_to_the_plugs()
                recorder.charges(electric.take_sessions(), electric.chargers, index)
            unfinished = operation.end_day()
            if index + 1 < len(self._days):
                operation.start_next_day(self._ledger(index + 1), unfinished)

    def _start_operation(self, context: Context) -> Operation:
        settings, network, roster = self._settings, self._network, self._roster
        ledger, random = self._ledger(0), context.random(_PLACEMENT)
        by_time = np.argsort(ledger.request_id)
        origins = ledger.origin[by_time[ledger.barred[by_time] == NONE]]
        features = features_of(settings, self._trips, roster)
        fleet = place_fleet(
            settings.fleet.placement,
            roster,
            network,
            origins,
            self._start,
            random,
            self._method.longest_plan,
            settings.service.booking_horizon_s if "bookings" in features else 0,
        )
        timetable, recorder = self._timetable, self._recorder
        duty = Duty(roster, timetable, self._end_nodes)
        is_plain = not beyond_plain(features)
        operation = Operation(settings, network, timetable, duty, fleet, ledger, recorder, is_plain)
        if self._electric:
            notice = self._horizon() if "bookings" in features else 0
            self._electric.begin(operation, timetable, duty, context, notice)
        return operation

    def _horizon(self) -> int:
        """How long before its time a booking is dispatched."""
        ahead = ticks(self._settings.service.booking_horizon_s)
        return NEVER if self._method.plans_ahead else ahead

    def _context(self, index: int) -> Context:
        midnight, others = self._timetable.midnights[index], partial(self._other_days, index)
        day, (values, shared) = self._days[index], self._lent
        return Context(self._settings, self._network, day, midnight, others, dict(shared), values)

    def _other_days(self, index: int) -> Iterator[pd.DataFrame]:
        """Their requests as the dispatcher would get them: none barred, from stop to stop."""
        settings, day = self._settings, self._days[index]
        for demand in days_to_learn_from(self._trips, day, settings.demand, settings.seed):
            demand = self._under_the_service(demand, index)
            if "barred" in demand:
                demand = demand.assign(origin=demand.pickup_node, destination=demand.dropoff_node)
                demand = demand[demand["barred"] == ""].reset_index(drop=True)
            yield demand

    def _under_the_service(self, demand: pd.DataFrame, index: int) -> pd.DataFrame:
        service, midnight = self._settings.service, self._timetable.midnights[index]
        return with_departures(
            with_access(demand, service, self._network, self._coverage),
            lambda rides: self._direct_rides(rides, midnight)[0] / TICKS_PER_S,
            service,
            (self._timetable.opens[index] - midnight) / TICKS_PER_S,
        )

    def _ledger(self, index: int) -> Ledger:
        settings, service, timetable = self._settings, self._settings.service, self._timetable
        midnight, warm_up = (
            timetable.midnights[index],
            timetable.starts[index] - timetable.opens[index],
        )
        wanted = settings.demand.model_copy(update={"warm_up_s": warm_up / TICKS_PER_S})
        demand = select_requests(self._trips, self._days[index], wanted, settings.seed)
        demand = self._under_the_service(demand, index)
        direct, direct_m = self._direct_rides(demand, midnight)
        random = self._context(index).random(_CANCELLATION)
        ledger = Ledger.open(demand, direct, direct_m, service, index, midnight, random)
        return ledger.as_known(timetable.opens[index], self._horizon())

    def _direct_rides(self, demand: pd.DataFrame, midnight: int) -> tuple[np.ndarray, np.ndarray]:
        """Ticks and metres, in the traffic of each request's time."""
        origins, destinations = (
            demand[end].to_numpy(np.int32) for end in ("origin", "destination")
        )
        direct, direct_m = np.empty(len(demand), np.int32), np.empty(len(demand))
        hours, by_traffic = (demand["request_s"].to_numpy() // 3600).astype(int), defaultdict(list)
        for hour in np.unique(hours).tolist():
            by_traffic[self._timetable.traffic(self._network, midnight + hour * HOUR)].append(hour)
        for traffic, its_hours in by_traffic.items():
            rows = np.flatnonzero(np.isin(hours, its_hours))
            rows = rows[np.argsort(destinations[rows])]  # one destination reads one row of times
            roads = self._network.roads(traffic)
            direct[rows], direct_m[rows] = direct_rides(*roads, origins[rows], destinations[rows])
        return direct, direct_m

    def _run_day(self, operation: Operation, context: Context, index: int) -> None:
        settings = self._settings
        dispatcher_class, dispatch_options = load_method(settings, "dispatch", Dispatcher)
        rebalancer_class, rebalance_options = load_method(settings, "rebalance", Rebalancer)
        exports = sorted(context.midnight + ticks(second) for second in settings.export_graphs_s)
        length, first = ticks(settings.window_s), operation.now
        is_last = index + 1 == len(self._days)
        # The last day goes on until its last rider is dropped off.
        handover = self._end if is_last else self._timetable.handover(index)
        last = handover if is_last else handover - (handover - first) % length
        with (
            closing(dispatcher_class(dispatch_options, context)) as dispatcher,
            closing(rebalancer_class(rebalance_options, context)) as rebalancer,
        ):
            windows = Windows(operation, dispatcher, rebalancer, length)
            export = partial(self._export_graphs, operation, dispatcher)
            while operation.now < last or (is_last and not operation.is_finished()):
                due = bisect_right(exports, operation.now + length)
                del exports[:due]
                windows.run(min([last, *exports[:1]]), export if due else None)
                self._report(windows, context, operation.now)
        self._made, self._refused = self._made + windows.made, self._refused + windows.refused
        ends = np.arange(first + length, operation.now + 1, length)
        self._recorder.windows(ends, windows.rows.columns(), index)

    def _export_graphs(self, operation: Operation, dispatcher: Dispatcher, view: View) -> None:
        for table, rows in dispatcher.graphs(view, operation.ledger.request_id).items():
            self._recorder.graph(table, rows, operation.day, view.now)

    def _report(self, windows: Windows, context: Context, now: int) -> None:
        if self._progress:
            made, refused = self._made + windows.made, self._refused + windows.refused
            time_s, served = (
                (now - context.midnight) / TICKS_PER_S,
                made - refused - windows.waiting,
            )
            fraction = min((now - self._start) / (self._end - self._start), 1.0)
            self._progress(Progress(context.day, time_s, fraction, made, served, refused))
