"""Simulating a scenario over a day, or over several days as one continuous period."""

from collections.abc import Callable, Iterator
from contextlib import closing
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetstudy.demand.prepared import PreparedTrips
from fleetstudy.demand.select import select_requests, unrelated_days
from fleetstudy.fleet.vehicles import list_vehicles
from fleetstudy.model.dispatcher import Dispatcher
from fleetstudy.model.method import Context, View
from fleetstudy.model.rebalancer import Rebalancer
from fleetstudy.network.many_pairs import direct_rides
from fleetstudy.network.prepared import Network
from fleetstudy.settings.scenario import Settings
from fleetstudy.simulation.ledger import Ledger
from fleetstudy.simulation.loading import load_method
from fleetstudy.simulation.operation import Operation
from fleetstudy.simulation.placement import place_fleet
from fleetstudy.simulation.records import Recorder, Sink
from fleetstudy.simulation.window import Window
from fleetstudy.units import DAY, TICKS_PER_S, ticks

_DAYS_TO_LEARN_FROM = 5
_PLACEMENT, _CANCELLATION = 1001, 1002  # purposes of random draws


class Progress(NamedTuple):
    day: date
    time_s: float
    fraction: float
    requests: int  # made so far
    served: int  # of these, picked up or assigned
    refused: int


def simulate_days(
    settings: Settings,
    network: Network,
    trips: PreparedTrips,
    days: list[date],
    sink: Sink,
    progress: Callable[[Progress], None] | None = None,
) -> None:
    """Run until the last rider is dropped off, and stream the records to the sink.

    Several days are joined end to end in the given order, whatever their dates.
    """
    _Period(settings, network, trips, days, sink, progress).run()


class _Period:
    def __init__(
        self,
        settings: Settings,
        network: Network,
        trips: PreparedTrips,
        days: list[date],
        sink: Sink,
        progress: Callable[[Progress], None] | None,
    ) -> None:
        self._settings, self._network, self._trips, self._days = settings, network, trips, days
        self._progress = progress
        self._recorder = Recorder(sink, network.node_ids, days)
        self._vehicles = list_vehicles(settings.fleet)
        self._start = ticks(settings.demand.start_hour * 3600)
        self._end = (len(days) - 1) * DAY + ticks(settings.demand.end_hour * 3600)
        self._made = self._refused = 0

    def run(self) -> None:
        operation = self._start_operation()
        for index in range(len(self._days)):
            self._recorder.vehicles(self._vehicles, operation.fleet.node, index)
            self._run_day(operation, index)
            unfinished = operation.end_day()
            if index + 1 < len(self._days):
                operation.start_next_day(self._ledger(index + 1), unfinished)

    def _start_operation(self) -> Operation:
        settings, network, vehicles = self._settings, self._network, self._vehicles
        ledger, random = self._ledger(0), self._context(0).random(_PLACEMENT)
        fleet = place_fleet(
            settings.fleet, vehicles, network.node_ids, ledger.origin, self._start, random
        )
        return Operation(settings, network, self._days, vehicles, fleet, ledger, self._recorder)

    def _context(self, index: int) -> Context:
        day = self._days[index]
        other_days = partial(self._other_days, day)
        return Context(self._settings, self._network, day, index * DAY, other_days)

    def _other_days(self, today: date) -> Iterator[pd.DataFrame]:
        demand = self._settings.demand
        # Unscaled, since scaling up would borrow trips from today.
        whole = demand.model_copy(update={"scale": 1.0, "end_hour": 24})
        for day in unrelated_days(self._trips, today, demand)[:_DAYS_TO_LEARN_FROM]:
            yield select_requests(self._trips, day, whole, self._settings.seed)

    def _ledger(self, index: int) -> Ledger:
        settings, day = self._settings, self._days[index]
        demand = select_requests(self._trips, day, settings.demand, settings.seed)
        origins, destinations = (
            np.array(demand[end], np.int32) for end in ("origin", "destination")
        )
        direct, direct_m = np.empty(len(demand), np.int32), np.empty(len(demand))
        hours = (demand["request_s"].to_numpy() // 3600).astype(int)
        for hour in np.unique(hours):
            rows = np.flatnonzero(hours == hour)
            rows = rows[np.argsort(destinations[rows])]  # one destination reads one row of times
            roads = self._network.roads(self._network.period(day, int(hour)))
            direct[rows], direct_m[rows] = direct_rides(*roads, origins[rows], destinations[rows])
        random = self._context(index).random(_CANCELLATION)
        return Ledger.open(demand, direct, direct_m, settings.service, index, index * DAY, random)

    def _run_day(self, operation: Operation, index: int) -> None:
        settings, context = self._settings, self._context(index)
        dispatcher_class, dispatch_options = load_method(settings, "dispatch", Dispatcher)
        rebalancer_class, rebalance_options = load_method(settings, "rebalance", Rebalancer)
        exports = sorted(context.midnight + ticks(second) for second in settings.export_graphs_s)
        rows = []
        with (
            closing(dispatcher_class(dispatch_options, context)) as dispatcher,
            closing(rebalancer_class(rebalance_options, context)) as rebalancer,
        ):
            for end in self._window_ends(operation, index):
                due = exports and exports[0] <= end
                exports = [time for time in exports if time > end]
                export = partial(self._export_graphs, operation, dispatcher) if due else None
                window = Window(operation, dispatcher, rebalancer, export)
                window.run(end)
                if len(self._days) > 1:
                    operation.renew_shifts()
                rows.append({**window.row, "time_s": (end - context.midnight) / TICKS_PER_S})
                self._report(window, context.day, rows[-1]["time_s"], end)
        self._recorder.windows(rows, index)

    def _window_ends(self, operation: Operation, index: int) -> Iterator[int]:
        length = ticks(self._settings.window_s)
        if index + 1 < len(self._days):
            yield from range(operation.now + length, (index + 1) * DAY + 1, length)
            return
        while operation.now < self._end or not operation.is_finished():
            yield operation.now + length

    def _export_graphs(self, operation: Operation, dispatcher: Dispatcher, view: View) -> None:
        for table, rows in dispatcher.graphs(view, operation.ledger.request_id).items():
            self._recorder.graph(table, rows, operation.day, view.now)

    def _report(self, window: Window, day: date, time_s: float, now: int) -> None:
        self._made += window.row["new_requests"]
        self._refused += window.refused
        if self._progress:
            waiting = 0 if window.answers_at_once else window.row["unassigned_requests"]
            served = self._made - self._refused - waiting
            fraction = min((now - self._start) / (self._end - self._start), 1.0)
            self._progress(Progress(day, time_s, fraction, self._made, served, self._refused))
