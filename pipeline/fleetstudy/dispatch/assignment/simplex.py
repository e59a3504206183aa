"""The dual simplex method for the assignment's LP, started from any prices.

Each request and each vehicle with a column is an equation with a slack: unserved, or without a
trip. At the start each vehicle takes its favourite at the given prices, and a stand-in that must
end at zero makes up each request's equation. Pivots then settle only the conflicts. A general
solver spends ten times as long on taking in such an LP as these few pivots need.

Nothing rests on its arithmetic: the bound is worked out from the prices, and solutions are checked.
"""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import hot, inlined, int64, kernel
from fleetstudy.dispatch.assignment.inverse import (
    COUNTS,
    ENTRY,
    LINE,
    Inverse,
    add_entry,
    add_to_pivot_column,
    clear,
    move_entries,
    pivot,
    room_to_pivot,
)
from fleetstudy.dispatch.assignment.prices import net_cost
from fleetstudy.dispatch.assignment.problem import Problem
from fleetstudy.model.state import NONE

TOLERANCE = 1e-6
OPTIMAL, NO_ROOM, GAVE_UP = range(3)
_ROWS_COMPARED = 32
_WORK_A_PIVOT = 100  # work is counted in entries of the inverse that are touched
_MOST_ENTRIES = 1 << 21  # of the inverse's room, past which it gets no more: 50 MB
_NUDGE_S = 1e-6  # costs differ by up to this much, so that ties cannot make the method cycle

ROW = np.dtype(
    [
        ("price", np.float64),
        ("value", np.float64),  # of the basic variable
        ("basic", np.int32),
        ("is_queued", np.int32),
    ]
)
VARIABLE = np.dtype(
    [
        ("reduced_cost", np.float64),  # infinite for one that must be zero
        ("rate", np.float64),  # at which that falls during a pivot
    ]
)


class Simplex(NamedTuple):
    """Rows are the requests, then the vehicles. Variables are the columns, each row's slack, and
    last the stand-in."""

    rows: np.ndarray  # ROW
    variables: np.ndarray  # VARIABLE
    vehicle_row: np.ndarray  # per column
    first_in_row: np.ndarray  # row r holds in_row[first_in_row[r]:first_in_row[r + 1]]
    in_row: np.ndarray
    queue: np.ndarray  # a ring of the rows whose value may be wrong
    inverse: Inverse


@kernel
def new_simplex(problem: Problem, most_work: int) -> Simplex:
    columns = len(problem.cost)
    vehicle_row = np.empty(columns, np.uint32)
    rows = _number_vehicles(problem, vehicle_row)
    inverse = Inverse(
        np.empty(16 * rows + len(problem.members), ENTRY),
        np.empty(rows, LINE),
        np.empty(rows, np.int32),
        np.zeros(1, COUNTS),
    )
    inverse.counts[0].work_left = most_work
    return Simplex(
        np.zeros(rows, ROW),
        np.empty(columns + rows + 1, VARIABLE),
        vehicle_row,
        np.zeros(rows + 1, np.uint32),
        np.empty(len(problem.members) + columns + rows, np.uint32),
        np.empty(rows, np.int32),
        inverse,
    )


@kernel
def with_more_room(lp: Simplex) -> Simplex:
    """Without the entries that have become zero, and with room for the pivot that is due."""
    old, needed = lp.inverse, room_to_pivot(lp.inverse)
    for row in range(len(old.lines)):
        needed += old.lines[row].row_size
    inverse = Inverse(np.empty(4 * needed, ENTRY), old.lines, old.pivot_rows, old.counts)
    move_entries(old.entries, inverse)
    return Simplex(
        lp.rows, lp.variables, lp.vehicle_row, lp.first_in_row, lp.in_row, lp.queue, inverse
    )


@hot
def _number_vehicles(problem: Problem, vehicle_row: np.ndarray) -> int:
    row, last = len(problem.assigned) - 1, int64(NONE)
    for column in range(len(vehicle_row)):
        row += problem.vehicle[column] != last
        vehicle_row[column], last = row, int64(problem.vehicle[column])
    return row + 1


@inlined
def _list_rows(problem: Problem, lp: Simplex) -> None:
    first, columns = lp.first_in_row, len(problem.cost)
    for index in range(len(problem.members)):
        first[np.uint32(problem.members[index])] += 1
    for column in range(columns):
        first[lp.vehicle_row[column]] += 1
    end = 0
    for row in range(len(lp.rows)):
        end += first[row] + 1
        first[row], lp.in_row[end - 1] = end - 1, columns + row
    first[len(lp.rows)] = end
    for column in range(columns):
        first[lp.vehicle_row[column]] -= 1
        lp.in_row[first[lp.vehicle_row[column]]] = column
        for index in range(problem.first_member[column], problem.first_member[column + 1]):
            request = np.uint32(problem.members[np.uint32(index)])
            first[request] -= 1
            lp.in_row[first[request]] = column


@hot
def start(problem: Problem, lp: Simplex, prices: np.ndarray, ceilings: np.ndarray) -> None:
    """`ceilings` are the costs of leaving each request unserved. No price may exceed its own."""
    rows, variables, columns = lp.rows, lp.variables, len(problem.cost)
    _list_rows(problem, lp)
    clear(lp.inverse)
    for row in range(len(rows)):
        rows[row].value, rows[row].basic = 1, columns + row
        add_entry(lp.inverse, row, row, 1.0)
    for column in range(columns):
        nudge = (column * 2654435761 & 0xFFFF) * (_NUDGE_S / 0xFFFF)
        cost, vehicle = net_cost(problem, prices, column) + nudge, rows[lp.vehicle_row[column]]
        variables[column].reduced_cost = cost
        vehicle.basic = column if cost < vehicle.price else vehicle.basic
        vehicle.price = min(vehicle.price, cost)
    for column in range(columns):
        variables[column].reduced_cost -= rows[lp.vehicle_row[column]].price
        variables[column].rate = 0
    for row in range(len(rows)):
        slack, favourite = variables[columns + row], rows[row].basic
        slack.reduced_cost, slack.rate = -rows[row].price, 0
        if row < len(prices):
            rows[row].price, slack.reduced_cost = prices[row], ceilings[row] - prices[row]
            if prices[row] < ceilings[row]:
                rows[row].basic = len(variables) - 1
        elif favourite < columns:
            for index in range(
                problem.first_member[favourite], problem.first_member[favourite + 1]
            ):
                add_entry(lp.inverse, problem.members[index], row, -1.0)
                rows[problem.members[index]].value -= 1
    variables[len(variables) - 1].reduced_cost = np.inf


@inlined
def _is_wrong(lp: Simplex, row: int) -> bool:
    value = lp.rows[row].value
    return value < -TOLERANCE or (
        value > TOLERANCE and lp.variables[lp.rows[row].basic].reduced_cost == np.inf
    )


@inlined
def _move_prices(lp: Simplex, leaving: int) -> int:
    """Move them along this row of the inverse until a variable becomes worth taking; return it."""
    entries, variables = lp.inverse.entries, lp.variables
    sign = 1.0 if lp.rows[leaving].value > 0 else -1.0
    entering, step, first = int64(NONE), np.inf, int64(lp.inverse.lines[leaving].first_in_row)
    index = first
    while index != NONE:
        row, rate = entries[index].column, sign * entries[index].value
        for place in range(lp.first_in_row[row], lp.first_in_row[row + 1]):
            variables[lp.in_row[place]].rate += rate
        index = int64(entries[index].next_in_row)
    index = first
    while index != NONE:
        row = entries[index].column
        if sign * entries[index].value > 0:
            for place in range(lp.first_in_row[row], lp.first_in_row[row + 1]):
                variable = variables[lp.in_row[place]]
                if (variable.reduced_cost < step * variable.rate) & (variable.rate > TOLERANCE):
                    entering, step = int64(lp.in_row[place]), variable.reduced_cost / variable.rate
        index = int64(entries[index].next_in_row)
    index, step = first, max(step, 0.0) if entering != NONE else 0.0
    while index != NONE:
        row, rise = entries[index].column, sign * step * entries[index].value
        lp.rows[row].price += rise
        for place in range(lp.first_in_row[row], lp.first_in_row[row + 1]):
            variable = variables[lp.in_row[place]]
            variable.reduced_cost, variable.rate = variable.reduced_cost - rise, 0
        index = int64(entries[index].next_in_row)
    return entering


@inlined
def _load_pivot_column(problem: Problem, lp: Simplex, variable: int) -> None:
    columns = len(problem.cost)
    row, first, end = variable - columns, int64(0), int64(0)
    if variable < columns:
        row, first = int64(lp.vehicle_row[variable]), int64(problem.first_member[variable])
        end = int64(problem.first_member[variable + 1])
    for index in range(first, end + 1):
        add_to_pivot_column(lp.inverse, int64(problem.members[index]) if index < end else row)


@inlined
def _take_steepest(lp: Simplex, head: int, queued: int) -> int:
    """Of the first few in the queue, the row that is most wrong for its length, or NONE in
    place of one that has come right."""
    best, best_slope = head, 0.0
    for offset in range(min(queued, _ROWS_COMPARED)):
        place = head + offset - len(lp.queue) * (head + offset >= len(lp.queue))
        row = lp.queue[place]
        slope = _is_wrong(lp, row) * lp.rows[row].value ** 2 / lp.inverse.lines[row].row_norm
        if slope == 0 or slope > best_slope:
            best, best_slope = place, slope
            if slope == 0:
                break
    row, lp.queue[best] = lp.queue[best], lp.queue[head]
    lp.rows[row].is_queued = False
    return int64(row if best_slope else NONE)


@hot
def solve(problem: Problem, lp: Simplex) -> int:
    """Pivot until no value is wrong. After NO_ROOM, call it again `with_more_room`."""
    rows, inverse, size = lp.rows, lp.inverse, len(lp.rows)
    counts, head, queued = inverse.counts[0], 0, 0
    for row in range(size):
        rows[row].is_queued = _is_wrong(lp, row)
        lp.queue[queued] = row
        queued += rows[row].is_queued
    while queued or counts.pivot_rows:
        if counts.pivot_rows:
            if counts.entries + room_to_pivot(inverse) > len(inverse.entries):
                return int64(NO_ROOM if len(inverse.entries) < _MOST_ENTRIES else GAVE_UP)
            pivot(inverse)
            continue
        leaving = _take_steepest(lp, head, queued)
        head, queued = (head + 1) % size, queued - 1
        if leaving == NONE:
            continue
        counts.work_left -= _WORK_A_PIVOT
        entering = _move_prices(lp, leaving)
        if entering == NONE or counts.work_left < 0:
            return int64(GAVE_UP)
        _load_pivot_column(problem, lp, entering)
        value = rows[leaving].value / inverse.lines[leaving].in_pivot_column
        rows[leaving].basic, counts.pivot_row = entering, leaving
        for place in range(counts.pivot_rows):
            row = inverse.pivot_rows[place]
            change = value * inverse.lines[row].in_pivot_column
            rows[row].value = value if row == leaving else rows[row].value - change
            if not rows[row].is_queued and _is_wrong(lp, row):
                lp.queue[(head + queued) % size], rows[row].is_queued = row, True
                queued += 1
    return int64(OPTIMAL)
