"""Build the arrays of `LabelTimes`: hub labels from a contraction hierarchy, and landmarks."""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import hot, inlined, int64
from fleetstudy.network.arcs import NODE, TIME, Arcs, places_of
from fleetstudy.network.contraction import contract
from fleetstudy.network.dijkstra import reversed_streets, times_from
from fleetstudy.network.heap import pop, push
from fleetstudy.network.labels import END_OF_LABEL, POTENTIALS, TIME_BITS, TIME_MASK
from fleetstudy.network.times import Streets

_UNREACHED = 1 << 40


class _Labelling(NamedTuple):
    node_of_hub: np.ndarray  # hub 0 is the most important node
    label_start: np.ndarray
    labels: np.ndarray
    best: np.ndarray  # by hub, for the label in hand
    heap: np.ndarray
    candidates: np.ndarray


def build_index(streets: Streets) -> dict[str, np.ndarray]:
    """The stored arrays of `LabelTimes`, by name."""
    backward = reversed_streets(streets)
    order, arcs = contract(streets, backward)
    count = len(order)
    state = _Labelling(
        node_of_hub=order[::-1].copy(),
        label_start=np.empty((count, 2), np.int64),
        labels=np.empty(0, np.int64),
        best=np.full(count, _UNREACHED),
        heap=np.empty(count + 1, np.int64),
        candidates=np.empty(count, np.int64),
    )
    done = used = 0
    while done < count:
        # In place, since a copy would double the largest array of the whole build.
        state.labels.resize(used + used // 8 + 8 * count, refcheck=False)
        done, used = _label_some(arcs, state, done, used)
    return {
        "label_start": state.label_start,
        "labels": state.labels[:used],
        "potentials": _landmark_potentials(streets, backward),
    }


def _landmark_potentials(streets: Streets, backward: Streets) -> np.ndarray:
    """Times from and to landmarks, each as far as can be from those before it."""
    columns: list[np.ndarray] = []
    remoteness = times_from(streets, 0)
    while len(columns) < POTENTIALS:
        landmark = int(remoteness.argmax())
        away, back = times_from(streets, landmark), times_from(backward, landmark)
        remoteness = np.minimum(remoteness, away + back) if columns else away + back
        columns += [away, -back]
    return np.column_stack(columns).astype(np.int32)


@hot
def _label_some(arcs: Arcs, state: _Labelling, done: int, used: int) -> tuple[int, int]:
    """Label nodes from the most important down, while two labels are sure to fit."""
    while done < len(state.node_of_hub) and used + 2 * (done + 2) <= len(state.labels):
        node = state.node_of_hub[done]
        for side in range(2):
            state.label_start[node, side] = used
            candidates = _gather_hubs(arcs, state, node, side)
            for index in range(candidates):
                hub = state.candidates[index]
                if not _is_covered(state, hub, side):
                    state.labels[used] = (hub << TIME_BITS) | state.best[hub]
                    used += 1
            for index in range(candidates):
                state.best[state.candidates[index]] = _UNREACHED
            state.labels[used], state.labels[used + 1] = done << TIME_BITS, END_OF_LABEL
            used += 2
        done += 1
    return done, used


@hot
def _gather_hubs(arcs: Arcs, state: _Labelling, node: int, side: int) -> int:
    """Merge the labels of the neighbours above `node` into `best` and sorted `candidates`."""
    size = int64(0)
    for place in places_of(arcs, node, side):
        entry = state.label_start[arcs.pool[place, NODE], side]
        while state.labels[entry] != END_OF_LABEL:
            hub = state.labels[entry] >> TIME_BITS
            if state.best[hub] == _UNREACHED:
                size = push(state.heap, size, int64(0), hub)
            time = arcs.pool[place, TIME] + (state.labels[entry] & TIME_MASK)
            state.best[hub] = min(state.best[hub], time)
            entry += 1
    candidates = size
    for index in range(candidates):
        _, state.candidates[index], size = pop(state.heap, size)
    return candidates


@inlined
def _is_covered(state: _Labelling, hub: int, side: int) -> bool:
    """Whether a path by a more important hub is as fast, which makes this hub needless."""
    entry = state.label_start[state.node_of_hub[hub], 1 - side]
    while state.labels[entry] >> TIME_BITS != hub:
        other = state.labels[entry] >> TIME_BITS
        if state.best[other] + (state.labels[entry] & TIME_MASK) <= state.best[hub]:
            return True
        entry += 1
    return False
