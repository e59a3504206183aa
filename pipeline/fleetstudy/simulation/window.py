"""One window: time passes, the dispatcher decides, and idle vehicles are rebalanced."""

from collections import Counter
from collections.abc import Callable
from time import perf_counter, process_time
from typing import Any

import numpy as np

from fleetstudy.model.dispatcher import Decision, Dispatcher
from fleetstudy.model.method import View
from fleetstudy.model.rebalancer import Rebalancer
from fleetstudy.model.state import NONE
from fleetstudy.simulation.operation import Operation


class Window:
    """Runs one window, and collects its row of the `windows` table."""

    def __init__(
        self,
        operation: Operation,
        dispatcher: Dispatcher,
        rebalancer: Rebalancer,
        on_decision: Callable[[View], None] | None = None,
    ) -> None:
        self._operation, self._dispatcher, self._rebalancer = operation, dispatcher, rebalancer
        self._on_decision = on_decision
        self.row: Any = Counter(seconds_move=0, seconds_dispatch=0, seconds_rebalance=0)
        self.refused = 0
        self.answers_at_once = dispatcher.immediate

    def run(self, end: int) -> None:
        operation, row = self._operation, self.row
        started, cpu_started = perf_counter(), process_time()
        first, last = (
            operation.seen,
            int(np.searchsorted(operation.seen_at, np.int32(end), "right")),
        )
        if self._dispatcher.immediate:
            self._answer_one_by_one(first, last)
        self._run_until(end)
        operation.admit(last)
        recalled = operation.recall()
        self.refused += operation.close_finished()
        if len(recalled):
            self._answer_again(np.intersect1d(recalled, operation.open))
        new = np.arange(first, last, dtype=np.int32)
        new = new[operation.ledger.barred[new] == NONE]
        self.refused += last - first - len(new)
        view = operation.view(new, operation.open)
        row["new_requests"], row["open_requests"] = last - first, len(operation.open)
        if self._dispatcher.immediate:
            self._decide(self._dispatcher.review, view, new[:0])
        else:
            self._decide(self._dispatcher.dispatch, view, new)
        unassigned = operation.unassigned()
        row["unassigned_requests"] = len(unassigned)
        self._rebalance(view, operation.due_soon(unassigned))
        if self._dispatcher.immediate:
            self.refused += operation.refuse_or_list(unassigned)
        row["seconds_total"] = perf_counter() - started
        row["cpu_seconds"] = process_time() - cpu_started

    def _answer_one_by_one(self, first: int, last: int) -> None:
        operation = self._operation
        ends = np.arange(first, last) + 1
        if self._dispatcher.plans_ahead and last > first:  # those seen at one tick go together
            ends = ends[np.append(np.diff(operation.seen_at[first:last]) > 0, True)]
        for end in ends.tolist():
            self._run_until(int(operation.seen_at[end - 1]))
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
        self.row["seconds_move"] += perf_counter() - started

    def _decide(self, method: Callable[[View], Decision], view: View, new: np.ndarray) -> None:
        operation, started = self._operation, perf_counter()
        decision = method(view)
        self.row["seconds_dispatch"] += perf_counter() - started
        self.row.update(decision.statistics)
        if self._on_decision:
            self._on_decision(view)
        operation.adopt(decision, self._dispatcher.promise_slack)
        passed_over = new[view.world.requests.vehicle[new] == NONE]
        if len(passed_over):
            operation.note_causes(passed_over, self._dispatcher.immediate)

    def _rebalance(self, view: View, unassigned: np.ndarray) -> None:
        operation, started = self._operation, perf_counter()
        operation.send(self._rebalancer.rebalance(view, operation.free_vehicles(), unassigned))
        self.row["seconds_rebalance"] += perf_counter() - started
        self.row.update(operation.fleet_census())
