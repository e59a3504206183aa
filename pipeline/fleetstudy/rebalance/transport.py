"""The transport LP between zones, by shortest augmenting paths."""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import hot, inlined, int64


class _Side(NamedTuple):
    """The sources, or the sinks."""

    left: np.ndarray  # what each has yet to give, or can still take
    price: np.ndarray  # no cost is below its two prices, and one with a flow equals them
    distance: np.ndarray  # in costs less prices, from the source whose turn it is
    previous: np.ndarray  # on that path: one of the other side
    is_settled: np.ndarray


def _side(amounts: np.ndarray) -> _Side:
    count = len(amounts)
    left, previous = amounts.astype(np.int64), np.zeros(count, np.int64)
    return _Side(left, np.zeros(count), np.zeros(count), previous, np.zeros(count, bool))


def best_flows(gains: np.ndarray, spare: np.ndarray, lacking: np.ndarray) -> np.ndarray:
    """Whole vehicles to move, as [from, to], for the largest sum of gains.

    No zone gives more than it can spare or gets more than it lacks. Both are whole numbers.
    """
    flows = np.zeros(gains.shape, int)
    sources, sinks = np.flatnonzero(spare > 0), np.flatnonzero(lacking > 0)
    own = gains[np.ix_(sources, sinks)]
    # A last sink takes those that stay, so it must beat each move that gains nothing.
    costs = np.zeros((len(sources), len(sinks) + 1))
    costs[:, :-1] = np.where(own > 0, -own, 1)
    room, moved = np.append(lacking[sinks], spare[sources].sum()), np.zeros(costs.shape, np.int64)
    _ship_all(costs, moved, _side(spare[sources]), _side(room))
    flows[np.ix_(sources, sinks)] = moved[:, :-1]
    return flows


@inlined
def _reach(costs: np.ndarray, sources: _Side, sinks: _Side, source: int, distance: float) -> None:
    sources.is_settled[source], sources.distance[source] = True, distance
    for sink in range(len(sinks.left)):
        further = distance + costs[source, sink] - sources.price[source] - sinks.price[sink]
        if further < sinks.distance[sink] and not sinks.is_settled[sink]:
            sinks.distance[sink], sinks.previous[sink] = further, source


@inlined
def _nearest_room(
    costs: np.ndarray, flows: np.ndarray, sources: _Side, sinks: _Side, start: int
) -> int:
    """Dijkstra's search for a sink with room. A full one leads on to the sources that fill it."""
    for source in range(len(sources.left)):
        sources.is_settled[source] = False
    for sink in range(len(sinks.left)):
        sinks.is_settled[sink], sinks.distance[sink] = False, np.inf
    _reach(costs, sources, sinks, start, 0.0)
    while True:
        nearest = len(sinks.left) - 1  # it has room, so is not yet settled
        for sink in range(len(sinks.left)):
            if sinks.distance[sink] < sinks.distance[nearest] and not sinks.is_settled[sink]:
                nearest = sink
        sinks.is_settled[nearest] = True
        if sinks.left[nearest]:
            return nearest
        for source in range(len(sources.left)):
            if flows[source, nearest] and not sources.is_settled[source]:
                sources.previous[source] = nearest
                _reach(costs, sources, sinks, source, sinks.distance[nearest])


@inlined
def _reprice(side: _Side, length: float, sign: int) -> None:
    for index in range(len(side.left)):
        if side.is_settled[index]:
            side.price[index] += sign * (length - side.distance[index])


@inlined
def _ship(flows: np.ndarray, sources: _Side, sinks: _Side, start: int, end: int) -> None:
    """As much as the path found can carry."""
    amount, source = min(sources.left[start], sinks.left[end]), sinks.previous[end]
    while source != start:
        amount = min(amount, flows[source, sources.previous[source]])
        source = sinks.previous[sources.previous[source]]
    sources.left[start] -= amount
    sinks.left[end] -= amount
    sink = int64(end)
    while True:
        source = sinks.previous[sink]
        flows[source, sink] += amount
        if source == start:
            return
        sink = sources.previous[source]
        flows[source, sink] -= amount


@hot
def _ship_all(costs: np.ndarray, flows: np.ndarray, sources: _Side, sinks: _Side) -> None:
    for start in range(len(sources.left)):
        while sources.left[start]:
            end = _nearest_room(costs, flows, sources, sinks, start)
            _reprice(sources, sinks.distance[end], 1)
            _reprice(sinks, sinks.distance[end], -1)
            _ship(flows, sources, sinks, start, end)
