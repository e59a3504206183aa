"""A day's windows. In each, time passes, the dispatcher decides, and idle vehicles are rebalanced.

A method that has said that it needs no call gets none, and windows in which neither needs one
pass in one compiled call.
"""

from collections.abc import Callable
from math import ceil

import numpy as np

from fleetstudy.model.dispatcher import Decision, Dispatcher
from fleetstudy.model.method import View
from fleetstudy.model.rebalancer import Rebalancer
from fleetstudy.model.state import NONE
from fleetstudy.simulation.operation import NO_REQUESTS, Operation
from fleetstudy.simulation.window_rows import WindowRows
from fleetstudy.stopwatch import perf_counter, process_time
from fleetstudy.units import NEVER

_NOTHING_DONE: dict[str, float] = dict.fromkeys(
    ["new_requests", "unassigned_requests", "seconds_dispatch", "seconds_rebalance"], 0
)


class Windows:
    """Runs the windows of one day, and collects their rows."""

    def __init__(
        self, operation: Operation, dispatcher: Dispatcher, rebalancer: Rebalancer, length: int
    ) -> None:
        self._operation, self._dispatcher, self._rebalancer = operation, dispatcher, rebalancer
        self._length = length
        self.rows = WindowRows()
        self.made = self.refused = 0  # requests so far
        self.waiting = 0  # for a vehicle, after the last window
        self._stands_at: int | None = None  # `operation.changes` when the last decision was made
        self._no_statistics: dict[str, float] = {}  # zero for each that this decision reported
        self._rebalance_at = 0
        self._told = operation.seen  # the rebalancer has had the requests before this index

    def run(self, quiet_before: int, on_decision: Callable[[View], None] | None = None) -> None:
        """Run the next window, and any quiet ones after it that end before `quiet_before`.

        With `on_decision`, the dispatcher is asked even if its decision stands.
        """
        operation, started, cpu_started = self._operation, perf_counter(), process_time()
        self._on_decision, self._row = on_decision, _NOTHING_DONE | {"seconds_move": 0}
        new = self._take_requests(operation.now + self._length)
        view, pool = operation.view(new, operation.open), operation.open
        if on_decision or self._stands_at != operation.changes:
            self._decide_for_all(view)
        else:
            self._row |= self._no_statistics
        operation.charge()
        unassigned = operation.unassigned()
        self._row["unassigned_requests"] = self.waiting = len(unassigned)
        if len(unassigned) or operation.now >= self._rebalance_at:
            self._rebalance(view, unassigned)
        if self._dispatcher.immediate and len(unassigned):
            self.refused += operation.refuse_or_list(unassigned)
            self.waiting = 0
        is_quiet = self._stands_at == operation.changes and not len(unassigned)
        self._row["seconds_total"] = perf_counter() - started
        self._row["cpu_seconds"] = process_time() - cpu_started
        self._count(pool, min(quiet_before, self._rebalance_at) if is_quiet else 0)

    def _take_requests(self, end: int) -> np.ndarray:
        """Run until the window's end, bring the pool up to date, and return the new requests."""
        operation = self._operation
        first, last = operation.seen, operation.seen_by(end)
        if self._dispatcher.immediate:
            self._answer_one_by_one(first, last)
        self._run_until(end)
        operation.admit(last)
        if len(operation.waiting_list.requests):  # a new shift can count on the charge before it
            operation.charge()
        recalled = operation.recall()
        self.refused += operation.close_finished()
        if len(recalled):
            self._answer_again(np.intersect1d(recalled, operation.open))
        new = operation.offered(first, last)
        self._row["new_requests"] = last - first
        self.made += last - first
        self.refused += last - first - len(new)
        return new

    def _answer_one_by_one(self, first: int, last: int) -> None:
        operation = self._operation
        for end in range(first + 1, last + 1):
            time = int(operation.seen_at[end - 1])
            if self._dispatcher.plans_ahead and end < last and operation.seen_at[end] == time:
                continue  # those seen at one tick go together
            self._run_until(time)
            new = operation.admit(end)
            if len(new):
                self._decide(self._dispatcher.dispatch, operation.view(new, new), new)

    def _answer_again(self, requests: np.ndarray) -> None:
        for new in [requests] if self._dispatcher.plans_ahead else requests[:, None]:
            if len(new):
                self._decide(self._dispatcher.dispatch, self._operation.view(new, new), new)

    def _run_until(self, time: int) -> None:
        started = perf_counter()
        self._operation.run_until(time)
        self._row["seconds_move"] += perf_counter() - started

    def _decide_for_all(self, view: View) -> None:
        dispatcher = self._dispatcher
        if dispatcher.immediate:
            decision = self._decide(dispatcher.review, view, NO_REQUESTS)
        else:
            decision = self._decide(dispatcher.dispatch, view, view.new)
        stands = decision.stands and dispatcher.may_rest
        self._stands_at = self._operation.changes if stands else None
        self._no_statistics = dict.fromkeys(decision.statistics, 0)

    def _decide(self, method: Callable[[View], Decision], view: View, new: np.ndarray) -> Decision:
        operation, row, started = self._operation, self._row, perf_counter()
        decision = method(view)
        row["seconds_dispatch"] += perf_counter() - started
        for name, value in decision.statistics.items():
            row[name] = row.get(name, 0) + value
        if self._on_decision:
            self._on_decision(view)
        operation.adopt(decision, self._dispatcher.promise_slack)
        if len(new) and len(passed_over := new[view.world.requests.vehicle[new] == NONE]):
            operation.note_causes(passed_over, self._dispatcher.immediate)
        return decision

    def _rebalance(self, view: View, unassigned: np.ndarray) -> None:
        operation, rebalancer, started = self._operation, self._rebalancer, perf_counter()
        view = view._replace(new=operation.offered(self._told, operation.seen))
        self._told = operation.seen
        free, due_soon = operation.free_vehicles(), operation.due_soon(unassigned)
        operation.send(rebalancer.rebalance(view, free, due_soon))
        if rebalancer.may_rest:  # a plug-in's time may be any kind of number
            self._rebalance_at = ceil(min(rebalancer.next_call(), NEVER))
        self._row["seconds_rebalance"] += perf_counter() - started

    def _count(self, pool: np.ndarray, quiet_before: int) -> None:
        """Take the window's census, and those of the quiet ones, which share the time for it."""
        started, cpu_started, row = perf_counter(), process_time(), self._row
        census = self._operation.count_and_drive_on(pool, self._length, quiet_before)
        wall, cpu = perf_counter() - started, process_time() - cpu_started
        wall, cpu = wall / len(census), cpu / len(census)
        timings = {"seconds_move": wall, "seconds_total": wall, "cpu_seconds": cpu}
        for name, seconds in timings.items():
            row[name] += seconds
        self.rows.add(census, row, _NOTHING_DONE | self._no_statistics | timings)
