"""The fleet in cells of neighbours, so that a request need not look at every vehicle."""

from math import isqrt
from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import hot, inlined, int64
from fleetstudy.dispatch.rtv.bases import Bases
from fleetstudy.dispatch.rtv.sketches import SKETCH, Wish, earliest_pickup, least_cost, may_beat, write_sketch
from fleetstudy.routing.route import Weights
from fleetstudy.model.state import NONE, Fleet, World
from fleetstudy.network.times import least_time_to, travel_time
from fleetstudy.units import NEVER

# By the triangle inequality, none of its vehicles is anywhere sooner than one that leaves the
# centre at `start`.
CELL = np.dtype([("centre", np.int32), ("start", np.int32)])
_CELL_BITS = 20


class Cells(NamedTuple):
    sketches: np.ndarray  # SKETCH; cell c holds `size` of them from c * size on
    cells: np.ndarray  # CELL
    size: int


def new_cells(fleet_size: int) -> Cells:
    size = max(isqrt(fleet_size) // 2, 8)  # a request then reads about as many cells as vehicles
    return Cells(np.empty(fleet_size, SKETCH), np.empty(-(-fleet_size // size), CELL), size)


def by_place(fleet: Fleet) -> np.ndarray:
    """The vehicles by node, then id. Nodes follow a Hilbert curve, so neighbours come together."""
    keys = fleet.node.astype(np.int64) << 32 | np.arange(len(fleet.node))
    keys.sort()  # many times as fast as a stable argsort
    return keys.astype(np.int32)


@hot
def fill_cells(world: World, bases: Bases, weights: Weights, by_place: np.ndarray, grid: Cells) -> None:
    fleet = world.fleet
    for index in range(len(grid.cells)):
        cell, first = grid.cells[index], index * grid.size
        end = min(first + grid.size, len(by_place))
        cell.centre, cell.start = fleet.node[by_place[(first + end) // 2]], NEVER
        for place in range(first, end):
            sketch = grid.sketches[place]
            write_sketch(world, bases, weights, by_place[place], sketch)
            lead = travel_time(world.times, cell.centre, sketch.node)
            cell.start = min(cell.start, sketch.ready - lead)


@inlined
def list_cells(world: World, grid: Cells, wish: Wish, found: np.ndarray) -> int:
    """Write those from which a vehicle may be at the origin in time, for `pop_nearest`."""
    count = 0
    for index in range(len(grid.cells)):
        arrival = grid.cells[index].start + least_time_to(world.times, grid.cells[index].centre, wish.origin)
        found[count] = arrival << _CELL_BITS | index
        count += arrival <= wish.latest_pickup
    return count


@inlined
def pop_nearest(found: np.ndarray, count: int) -> tuple[int, int]:
    """Take the earliest arrival and its cell out of `found[:count]`."""
    nearest, key = int64(NONE), int64(1 << 62)
    for place in range(count):
        nearest, key = (place if found[place] < key else nearest), min(found[place], key)
    found[nearest] = found[count - 1]
    return key >> _CELL_BITS, key & ((1 << _CELL_BITS) - 1)


@inlined
def promising_vehicles(
    world: World,
    weights: Weights,
    grid: Cells,
    cell: int,
    wish: Wish,
    to_beat: float,
    found: np.ndarray,
) -> int:
    """Write the cell's vehicles that may take the rider at this cost or less, and count them."""
    near = count = 0
    for place in range(cell * grid.size, min((cell + 1) * grid.size, len(grid.sketches))):
        sketch = grid.sketches[np.uint32(place)]
        pickup = earliest_pickup(world, sketch, wish)
        dropoff = pickup + wish.direct
        cost = least_cost(weights, sketch.prepaid, dropoff - wish.ideal_dropoff, dropoff)
        found[np.uint32(near)] = place
        near += (pickup <= wish.latest_pickup) & (cost <= to_beat)
    for index in range(near):
        sketch = grid.sketches[np.uint32(found[index])]
        found[np.uint32(count)] = sketch.vehicle
        count += may_beat(world, weights, sketch, wish, to_beat)
    return count
