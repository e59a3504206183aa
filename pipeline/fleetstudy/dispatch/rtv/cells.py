"""The fleet in cells of neighbours, so that a request need not look at every vehicle."""

from math import isqrt
from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import hot, inlined, int64
from fleetstudy.dispatch.rtv.bases import Bases
from fleetstudy.dispatch.rtv.sketches import (
    SKETCH,
    Wish,
    least_cost,
    write_sketch,
)
from fleetstudy.model.state import World
from fleetstudy.network.times import least_time_to, travel_time
from fleetstudy.routing.route import Weights
from fleetstudy.units import NEVER

_ITEM_BITS = 24
_DEAREST = 1 << 36
FIRST, _LAST = -(1 << 62), 1 << 62
START = np.dtype([("node", np.int32), ("time", np.int32)])


class Cells(NamedTuple):
    sketches: np.ndarray  # SKETCH; cell c holds `size` of them from c * size on
    starts: np.ndarray  # START, of each of those: all that most requests need to read of it
    cells: np.ndarray  # START. None of a cell's vehicles gets anywhere sooner than from there
    size: int


def new_cells(fleet_size: int) -> Cells:
    size = max(isqrt(fleet_size) // 3, 8)  # a request then reads about as many cells as vehicles
    return Cells(
        np.empty(fleet_size, SKETCH),
        np.empty(fleet_size, START),
        np.empty(-(-fleet_size // size), START),
        size,
    )


def by_place(nodes: np.ndarray) -> np.ndarray:
    """A stable order by node. Nodes follow a Hilbert curve, so neighbours come together."""
    keys = nodes.astype(np.int64) << 32 | np.arange(len(nodes))
    keys.sort()  # many times as fast as a stable argsort
    return keys.astype(np.int32)


@hot
def fill_cells(
    world: World, bases: Bases, weights: Weights, by_place: np.ndarray, grid: Cells
) -> None:
    for index in range(len(grid.cells)):
        cell, first = grid.cells[index], index * grid.size
        end = min(first + grid.size, len(by_place))
        cell.node, cell.time = world.fleet.node[by_place[(first + end) // 2]], NEVER
        for place in range(first, end):
            sketch, start = grid.sketches[place], grid.starts[place]
            write_sketch(world, bases, weights, by_place[place], sketch)
            start.node, start.time = sketch.node, sketch.ready
            # By the triangle inequality, it is enough to be at each vehicle when that starts.
            cell.time = min(cell.time, start.time - travel_time(world.times, cell.node, start.node))


@inlined
def keyed(key: int, item: int) -> int:
    """Both in one number, which sorts by the key."""
    return key << _ITEM_BITS | item


@inlined
def unkeyed(both: int) -> tuple[int, int]:
    return both >> _ITEM_BITS, both & ((1 << _ITEM_BITS) - 1)


@inlined
def next_in_order(found: np.ndarray, count: int, after: int) -> int:
    """The least of `found[:count]` above `after`. Few are ever asked for, so this beats sorting."""
    least = int64(_LAST)
    for place in range(count):
        least = min(least, found[place] if found[place] > after else _LAST)
    return least


@inlined
def _arrival(world: World, starts: np.ndarray, index: int, wish: Wish) -> int:
    start = starts[np.uint32(index)]
    return start.time + least_time_to(world.times, start.node, wish.origin)


@inlined
def vehicles_arriving(
    world: World, grid: Cells, wish: Wish, after: int, by: int, scratch: np.ndarray
) -> int:
    """Write to the first row of `scratch` the places of the vehicles that can first be at the
    origin between these times. Without branches, many look-ups wait for memory at once."""
    cells = count = 0
    for index in range(len(grid.cells)):
        scratch[1, np.uint32(cells)] = index * grid.size
        cells += _arrival(world, grid.cells, index, wish) <= by
    for index in range(cells):
        first = scratch[1, index]
        for place in range(first, min(first + grid.size, len(grid.starts))):
            arrival = _arrival(world, grid.starts, place, wish)
            scratch[0, np.uint32(count)] = place
            count += (after < arrival) & (arrival <= by)
    return count


@inlined
def keep_promising(
    world: World,
    weights: Weights,
    grid: Cells,
    wish: Wish,
    to_beat: float,
    found: np.ndarray,
    count: int,
) -> int:
    """Turn these places into the vehicles that may take the rider at this cost or less, keyed by a
    bound. Returns how many."""
    kept = 0
    for index in range(count):
        sketch = grid.sketches[np.uint32(found[index])]
        cost = least_cost(world, weights, sketch, wish)
        found[np.uint32(kept)] = keyed(int64(np.floor(min(cost, _DEAREST))), sketch.vehicle)
        kept += (cost <= to_beat) & (cost < np.inf)
    return kept
