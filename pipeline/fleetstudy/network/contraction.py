"""Contraction hierarchies: rank the nodes by importance, and add shortcuts past lesser ones."""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import hot, inlined, int64
from fleetstudy.errors import FleetstudyError
from fleetstudy.network.heap import pop, push
from fleetstudy.network.labels import INBOUND, OUTBOUND
from fleetstudy.network.times import Streets

NODE, TIME, HOPS = 0, 1, 2
_UNREACHED = 1 << 40
# A search for a path that makes a shortcut needless gives up here. That costs only a shortcut.
_WITNESS_NODES = 400
_WITNESS_HEAP = 1 << 16
_WORK_A_CALL = 1 << 26  # then Python runs, and can be interrupted
_MOST_WORK_A_NODE = 500_000


class Arcs(NamedTuple):
    """A list of arcs for each node and direction, in one pool.

    Once a node is contracted its lists stay as they are, and lead to more important nodes only.
    """

    start: np.ndarray  # [node, OUTBOUND or INBOUND]
    size: np.ndarray
    pool: np.ndarray  # [place, NODE or TIME or HOPS]


class _Workspace(NamedTuple):
    order: np.ndarray  # contracted nodes, the least important first
    queue: np.ndarray  # a heap of the others
    level: np.ndarray  # the longest chain of contracted nodes below each
    best: np.ndarray  # times of the witness search
    reached: np.ndarray
    heap: np.ndarray
    shortcuts: np.ndarray  # [shortcut, (tail, head, time, hops)]
    work: np.ndarray  # one counter of arcs scanned


def contract(streets: Streets, backward: Streets) -> tuple[np.ndarray, Arcs]:
    """The nodes from the least important to the most, and the arcs that lead up from each."""
    count, edges = len(streets.first_edge) - 1, len(streets.head)
    start = np.column_stack([streets.first_edge, backward.first_edge + edges]).astype(np.int64)
    heads = np.r_[streets.head, backward.head]
    pool = np.column_stack([heads, np.r_[streets.duration, backward.duration], np.ones_like(heads)])
    arcs = Arcs(start[:-1], np.diff(start, axis=0), pool)
    space = _Workspace(
        order=np.empty(count, np.int64),
        queue=np.arange(count + 1),  # every key starts at 0 and is corrected when it comes up
        level=np.zeros(count, np.int64),
        best=np.full(count, _UNREACHED),
        reached=np.empty(count, np.int64),
        heap=np.empty(_WITNESS_HEAP, np.int64),
        shortcuts=np.empty((0, 4), np.int64),
        work=np.zeros(1, np.int64),
    )
    done, used = 0, len(pool)
    while done < count:
        done, used, shortcuts, places = _contract_some(arcs, space, done, used)
        if shortcuts > len(space.shortcuts):
            space = space._replace(shortcuts=np.empty((2 * shortcuts, 4), np.int64))
        if places > len(arcs.pool):
            arcs, used = _compacted(arcs, spare=max(places - used, 4 * edges))
        if max(space.work[0], shortcuts * 1000) > _MOST_WORK_A_NODE * (count + 10_000):
            raise FleetstudyError(
                "The network is too densely linked to index: it does not look like roads. List "
                "only edges between neighbouring junctions, or raise network.dense_node_limit."
            )
    return space.order, arcs


def _compacted(arcs: Arcs, spare: int) -> tuple[Arcs, int]:
    """The lists without the gaps that moves have left, and the number of places that they use."""
    size = arcs.size.ravel()
    start, used = np.cumsum(size) - size, int(size.sum())
    pool = np.empty((2 * used + spare, 3), np.int32)
    pool[:used] = arcs.pool[np.repeat(arcs.start.ravel() - start, size) + np.arange(used)]
    return Arcs(start.reshape(-1, 2), arcs.size, pool), used


@hot
def _contract_some(arcs: Arcs, space: _Workspace, done: int, used: int) -> tuple[int, ...]:
    """Go on until a buffer is too small. Returns `done`, `used` and the buffer sizes needed."""
    pause_at, waiting = space.work[0] + _WORK_A_CALL, len(space.order) - done
    while waiting and space.work[0] < pause_at:
        key, node, waiting = pop(space.queue, waiting)
        pairs = arcs.size[node, OUTBOUND] * arcs.size[node, INBOUND]
        places = used + _places_to_remove(arcs, node)
        if pairs > len(space.shortcuts) or places > len(arcs.pool):
            push(space.queue, waiting, key, node)
            return done, used, pairs, places
        shortcuts = _find_shortcuts(arcs, space, node)
        # Keys are refreshed lazily: a node whose key has risen goes back to wait.
        fresh_key = _importance(arcs, space, node, shortcuts)
        if fresh_key > key:
            waiting = push(space.queue, waiting, fresh_key, node)
        else:
            used = _remove(arcs, space, node, shortcuts, used)
            space.order[done] = node
            done += 1
    return done, used, 0, 0


@inlined
def places_of(arcs: Arcs, node: int, side: int) -> range:
    return range(arcs.start[node, side], arcs.start[node, side] + arcs.size[node, side])


@hot
def _places_to_remove(arcs: Arcs, node: int) -> int:
    places = 0
    for side in range(2):
        for place in places_of(arcs, node, side):
            places += arcs.size[arcs.pool[place, NODE], 1 - side] + arcs.size[node, 1 - side]
    return places


@hot
def _find_shortcuts(arcs: Arcs, space: _Workspace, node: int) -> int:
    """Note each path through `node` that no path round it is known to match."""
    found, longest, pool = 0, 0, arcs.pool
    for leaving in places_of(arcs, node, OUTBOUND):
        longest = max(longest, pool[leaving, TIME])
    for arriving in places_of(arcs, node, INBOUND):
        tail = int64(pool[arriving, NODE])
        reached = _search_round(arcs, space, tail, node, pool[arriving, TIME] + longest)
        for leaving in places_of(arcs, node, OUTBOUND):
            head, time = pool[leaving, NODE], pool[arriving, TIME] + pool[leaving, TIME]
            if time < space.best[head]:
                space.shortcuts[found, 0], space.shortcuts[found, 1] = tail, head
                space.shortcuts[found, 2] = time
                space.shortcuts[found, 3] = pool[arriving, HOPS] + pool[leaving, HOPS]
                found += 1
        for index in range(reached):
            space.best[space.reached[index]] = _UNREACHED
    return found


@hot
def _search_round(arcs: Arcs, space: _Workspace, source: int, avoided: int, limit: int) -> int:
    """A bounded Dijkstra search into `space.best`. Returns how many nodes it reached."""
    space.best[source], space.reached[0] = 0, source
    reached, settled, size = 1, 0, push(space.heap, int64(0), int64(0), source)
    while size and settled < _WITNESS_NODES:
        time, node, size = pop(space.heap, size)
        if time > space.best[node]:
            continue
        settled += 1
        space.work[0] += arcs.size[node, OUTBOUND]
        for place in places_of(arcs, node, OUTBOUND):
            head, arrival = int64(arcs.pool[place, NODE]), time + arcs.pool[place, TIME]
            if arrival <= limit and arrival < space.best[head] and head != avoided:
                if space.best[head] == _UNREACHED:
                    space.reached[reached] = head
                    reached += 1
                space.best[head] = arrival
                if size < _WITNESS_HEAP:
                    size = push(space.heap, size, arrival, head)
    return reached


@hot
def _importance(arcs: Arcs, space: _Workspace, node: int, shortcuts: int) -> int:
    """Low for a node whose removal adds few and short shortcuts, and keeps the hierarchy flat."""
    removed, removed_hops, added_hops = 1, 1, 0
    for side in range(2):
        for place in places_of(arcs, node, side):
            removed += 1
            removed_hops += arcs.pool[place, HOPS]
    for shortcut in range(shortcuts):
        added_hops += space.shortcuts[shortcut, 3]
    return 100 * space.level[node] + 400 * shortcuts // removed + 200 * added_hops // removed_hops


@hot
def _remove(arcs: Arcs, space: _Workspace, node: int, shortcuts: int, used: int) -> int:
    """Put the shortcuts in the place of `node`. Returns how much of the pool is then used."""
    for side in range(2):
        facing = 1 - side
        for place in places_of(arcs, node, side):
            neighbour = int64(arcs.pool[place, NODE])
            space.level[neighbour] = max(space.level[neighbour], space.level[node] + 1)
            # The neighbour's list moves to the end of the pool, with room for its shortcuts.
            end = used
            for old in places_of(arcs, neighbour, facing):
                if arcs.pool[old, NODE] != node:
                    for column in range(3):
                        arcs.pool[end, column] = arcs.pool[old, column]
                    end += 1
            arcs.start[neighbour, facing], arcs.size[neighbour, facing] = used, end - used
            used = end + arcs.size[node, facing]
    for shortcut in range(shortcuts):
        for side in range(2):
            owner, other = space.shortcuts[shortcut, side], space.shortcuts[shortcut, 1 - side]
            time, hops = space.shortcuts[shortcut, 2], space.shortcuts[shortcut, 3]
            _set_arc(arcs, owner, side, other, time, hops)
    return used


@hot
def _set_arc(arcs: Arcs, owner: int, side: int, other: int, time: int, hops: int) -> None:
    place = arcs.start[owner, side]
    end = place + arcs.size[owner, side]
    while place < end and arcs.pool[place, NODE] != other:
        place += 1
    if place == end:
        arcs.size[owner, side] += 1
    elif arcs.pool[place, TIME] <= time:
        return
    arcs.pool[place, NODE], arcs.pool[place, TIME], arcs.pool[place, HOPS] = other, time, hops
