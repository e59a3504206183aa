"""Inserting stops into every order of a kinetic tree at once.

One depth-first walk takes, at each step, either the next new stop or a child in the old tree.
Every step is timed and checked against its own limits, so neither slack nor hotspots can let an
invalid order through: they only cut the walk short.
"""

from typing import Any, NamedTuple

import numpy as np

from fleetstudy.compiled import hot, inlined, int64
from fleetstudy.dispatch.kinetic_tree.tree import NODE
from fleetstudy.model.state import NONE, World, request_of
from fleetstudy.network.times import travel_time
from fleetstudy.routing.visits import seats_in_use
from fleetstudy.units import NEVER

NO_HOTSPOTS = -1

_STEP = np.dtype(
    [
        ("old", np.int32),  # the last node of the old tree on the path
        ("child", np.int32),  # its next child to try
        ("placed", np.int32),  # new stops on the path
        ("is_new", np.int32),
        ("new_time", np.int32),  # of the next new stop if it came now; NONE once tried or barred
        ("must_join", np.int32),  # only the next new stop may come now
        ("lateness", np.int32),  # of `old`, against its stored time
        ("leave", np.int32),
        ("load", np.int32),
        ("written", np.int32),  # this step's index in the new tree
    ]
)


class Pruning(NamedTuple):
    by_slack: bool
    hotspot: int  # stops this many ticks apart are merged, unless NO_HOTSPOTS


class Walk(NamedTuple):
    """Scratch, by depth."""

    new: np.ndarray  # the stops to insert, which keep their order
    path: np.ndarray
    steps: np.ndarray

    @classmethod
    def of_depth(cls, depth: int) -> Walk:
        return cls(*(np.zeros(depth + 1, kind) for kind in (NODE, NODE, _STEP)))


@inlined
def _arrival(world: World, before: Any, leave: int, node: int) -> int:
    if before.node == node:
        return before.time + before.dwell
    return leave + travel_time(world.times, before.node, node)


@inlined
def _in_time(world: World, path: np.ndarray, depth: int, visit: Any, time: int) -> bool:
    """Whether the visit keeps its limits at this time, after `path[:depth + 1]`."""
    if time > visit.latest or visit.max_ride == NEVER:
        return time <= visit.latest
    boarded = world.requests.pickup_time[request_of(visit.stop)]
    for position in range(1, depth + 1):
        if path[position].stop == visit.stop - 1:
            boarded = path[position].time
    return time - boarded <= visit.max_ride


@inlined
def _is_near(world: World, nodes: np.ndarray, last: int, node: int, hotspot: int) -> bool:
    """Whether the node is near each member of the hotspot that ends at `nodes[last]`."""
    while travel_time(world.times, nodes[last].node, node) <= hotspot:
        if not nodes[last].joined:
            return True
        last -= 1
    return False


@inlined
def _hotspot_end(nodes: np.ndarray, index: int) -> int:
    while nodes[index].size > 1 and nodes[index + 1].joined:
        index += 1
    return index


@inlined
def _open_step(
    world: World, nodes: np.ndarray, walk: Walk, depth: int, count: int, hotspot: int
) -> None:
    """Decide what may follow the step at this depth."""
    here, step = walk.path[depth], walk.steps[depth]
    step.child, step.new_time, step.must_join = step.old + 1, NONE, False
    if step.placed == count:
        return
    visit = walk.new[step.placed]
    time = _arrival(world, here, step.leave, visit.node)
    if not _in_time(world, walk.path, depth, visit, time):
        step.child += nodes[step.old].size  # deeper down the new stop would be later still
    elif depth == 0 or hotspot == NO_HOTSPOTS:
        step.new_time = time
    elif step.is_new or _hotspot_end(nodes, step.old) == step.old:
        step.new_time = time
        step.must_join = _is_near(world, walk.path, depth, visit.node, hotspot)
        if step.must_join:
            step.child += nodes[step.old].size


@inlined
def _take_new(walk: Walk, depth: int) -> None:
    step, after, there = walk.steps[depth], walk.steps[depth + 1], walk.path[depth + 1]
    walk.path[depth + 1] = walk.new[step.placed]
    there.time, there.joined, step.new_time = step.new_time, step.must_join, NONE
    after.old, after.placed, after.is_new = step.old, step.placed + 1, True
    after.lateness = step.lateness


@inlined
def _take_old(world: World, nodes: np.ndarray, walk: Walk, depth: int, by_slack: bool) -> bool:
    step, after = walk.steps[depth], walk.steps[depth + 1]
    index, child = int64(step.child), nodes[step.child]
    step.child += child.size
    # Along an edge of the old tree the stored times serve, with no look-up.
    on_old_edge, lateness = depth > 0 and not step.is_new, int64(step.lateness)
    if not on_old_edge:
        lateness = _arrival(world, walk.path[depth], step.leave, child.node) - child.time
    if by_slack and (lateness > child.slack or lateness - step.lateness > child.ride_slack):
        return False
    if not _in_time(world, walk.path, depth, child, child.time + lateness):
        return False
    walk.path[depth + 1] = nodes[index]
    walk.path[depth + 1].time = child.time + lateness
    walk.path[depth + 1].joined = child.joined and on_old_edge
    after.old, after.placed, after.is_new, after.lateness = index, step.placed, False, lateness
    return True


@inlined
def _belongs_in_next(world: World, nodes: np.ndarray, walk: Walk, depth: int, hotspot: int) -> bool:
    """Whether the new stop just placed should join the next child's hotspot instead."""
    here, step = walk.path[depth], walk.steps[depth]
    if hotspot == NO_HOTSPOTS or not step.is_new or here.joined:
        return False
    for member in range(step.child, _hotspot_end(nodes, step.child) + 1):
        if travel_time(world.times, nodes[member].node, here.node) > hotspot:
            return False
    return True


@hot
def grow(
    world: World,
    vehicle: int,
    nodes: np.ndarray,
    root: int,
    walk: Walk,
    count: int,
    pruning: Pruning,
    route: np.ndarray,
    free: int,
    limit: int,
) -> tuple[int, int, bool]:
    """Write the tree with `walk.new[:count]` in it to `nodes[free:limit]`, and its best route.

    Returns the end time of that route (NEVER if there is none); the index after the new tree,
    which passes `limit` if the tree did not fit; and whether hotspots cut anything.
    """
    fleet, path, steps = world.fleet, walk.path, walk.steps
    start, first = path[0], steps[0]
    start.stop, start.node, start.time, start.dwell = (
        NONE,
        fleet.node[vehicle],
        fleet.ready[vehicle],
        0,
    )
    first.old, first.placed, first.is_new, first.lateness = root, 0, False, 0
    first.leave, first.load = fleet.leave[vehicle], seats_in_use(world, vehicle)
    depth, best, merged, arrived = int64(0), int64(NEVER), False, True
    while depth >= 0:
        step = steps[depth]
        is_whole = step.placed == count and nodes[step.old].size == 1
        if arrived:
            _open_step(world, nodes, walk, depth, count, pruning.hotspot)
            merged |= step.must_join != 0
            step.written, free, arrived = free, free + 1, False
            if is_whole and path[depth].time < best:
                best = int64(path[depth].time)
                for position in range(depth):
                    route[position] = path[position + 1].stop
        if step.new_time != NONE:
            _take_new(walk, depth)
        elif step.child >= step.old + nodes[step.old].size:
            if not is_whole and free == step.written + 1:
                free -= 1  # no order passes through here
            elif free <= limit:
                nodes[step.written] = path[depth]
                nodes[step.written].size = free - step.written
            depth -= 1
            continue
        elif _belongs_in_next(world, nodes, walk, depth, pruning.hotspot):
            step.child += nodes[step.child].size
            merged = True
            continue
        elif not _take_old(world, nodes, walk, depth, pruning.by_slack):
            continue
        there, after = path[depth + 1], steps[depth + 1]
        after.load = step.load + there.boards
        after.leave = there.time + there.dwell + world.rules.dwell_per_stop
        if after.load <= fleet.capacity[vehicle]:
            depth, arrived = depth + 1, True
    return best, free, merged
