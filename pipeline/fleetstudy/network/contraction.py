"""Contraction hierarchies: rank the nodes by importance, and add shortcuts past lesser ones."""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import hot, inlined, int64
from fleetstudy.errors import FleetstudyError
from fleetstudy.network.arcs import (
    HOPS,
    NODE,
    TIME,
    Arcs,
    compacted,
    places_of,
    set_arc,
    street_arcs,
)
from fleetstudy.network.heap import least_key, pop, push
from fleetstudy.network.labels import INBOUND, OUTBOUND
from fleetstudy.network.times import Streets

_UNREACHED = 1 << 40
# A search for a path that makes a shortcut needless gives up here. That costs only a shortcut.
_WITNESS_NODES = 400
_WITNESS_HEAP = 1 << 16
_WORK_A_CALL = 1 << 26  # then Python runs, and can be interrupted
_MOST_PAIRS = 25_000_000  # of arcs into and out of one node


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
    arcs = street_arcs(streets, backward)
    space = _Workspace(
        order=np.empty(count, np.int64),
        queue=np.arange(count + 1),  # every key starts at 0 and is corrected when it comes up
        level=np.zeros(count, np.int64),
        best=np.full(count, _UNREACHED),
        reached=np.empty(count + 1, np.int64),
        heap=np.empty(_WITNESS_HEAP, np.int64),
        shortcuts=np.empty((0, 4), np.int64),
        work=np.zeros(1, np.int64),
    )
    # Several times what a grid without main roads takes, which is the hardest kind of street map.
    most_work = 1e9 + 1000 * count**1.5
    done, used = 0, len(arcs.pool)
    while done < count:
        done, used, shortcuts, places = _contract_some(arcs, space, done, used)
        if space.work[0] > most_work or shortcuts > _MOST_PAIRS:
            raise FleetstudyError(
                "The network is too densely linked to index: it does not look like roads. List "
                "only edges between neighbouring junctions, or raise network.dense_node_limit."
            )
        if shortcuts > len(space.shortcuts):
            space = space._replace(shortcuts=np.empty((2 * shortcuts, 4), np.int64))
        if places > len(arcs.pool):
            arcs, used = compacted(arcs, spare=max(places - used, 4 * edges))
    return space.order, arcs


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
        # Keys are refreshed lazily: a node whose key has risen past the next goes back to wait.
        key = _importance(arcs, space, node, shortcuts)
        if waiting and key > least_key(space.queue):
            waiting = push(space.queue, waiting, key, node)
        else:
            used = _remove(arcs, space, node, shortcuts, used)
            space.order[done] = node
            done += 1
    return done, used, 0, 0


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
    found, pool = 0, arcs.pool
    for arriving in places_of(arcs, node, INBOUND):
        tail = int64(pool[arriving, NODE])
        reached = _search_round(arcs, space, node, arriving)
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
def _search_round(arcs: Arcs, space: _Workspace, node: int, arriving: int) -> int:
    """Search for ways round `node` from the tail of an arc, and count the nodes reached."""
    best, source = space.best, int64(arcs.pool[arriving, NODE])
    best[source], space.reached[0] = 0, source
    reached, settled, size = 1, 0, push(space.heap, int64(0), int64(0), source)
    goal, limit = _farthest_unmatched(arcs, best, node, arriving)
    while size and settled < _WITNESS_NODES:
        time, tail, size = pop(space.heap, size)
        if best[goal] <= limit:
            goal, limit = _farthest_unmatched(arcs, best, node, arriving)
        if time >= limit:
            break
        if time > best[tail]:
            continue
        settled += 1
        space.work[0] += arcs.size[tail, OUTBOUND]
        for place in places_of(arcs, tail, OUTBOUND):
            head = np.uint32(arcs.pool[np.uint64(place), NODE])
            arrival = time + arcs.pool[np.uint64(place), TIME]
            if arrival < min(best[head], limit + 1) and head != node:
                space.reached[reached] = head
                reached += best[head] == _UNREACHED
                best[head] = arrival
                if size < _WITNESS_HEAP:
                    size = push(space.heap, size, arrival, int64(head))
    return reached


@inlined
def _farthest_unmatched(arcs: Arcs, best: np.ndarray, node: int, arriving: int) -> tuple[int, int]:
    """The end and time of the longest path through `node` that still needs a shortcut."""
    goal, limit = node, 0
    for leaving in places_of(arcs, node, OUTBOUND):
        time = arcs.pool[arriving, TIME] + arcs.pool[leaving, TIME]
        if limit < time < best[arcs.pool[leaving, NODE]]:
            goal, limit = arcs.pool[leaving, NODE], time
    return goal, limit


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
            set_arc(arcs, owner, side, other, time, hops)
    return used
