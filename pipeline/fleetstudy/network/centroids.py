"""Keep through traffic off the centroids of zones.

Dispatchers rely on a stop never shortening a route, so passing cannot simply be forbidden.
Instead an edge that leaves the streets is slowed until nothing is gained by way of it. Times
between street nodes, and from a centroid to them, are then those without the centroids.
A centroid that is now slower to reach hands its zone to the street nodes around it.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from fleetstudy.network.cleaning import largest_strong_part
from fleetstudy.network.graph import MEAN, RoadGraph
from fleetstudy.network.stopping import hand_over
from fleetstudy.units import TICKS_PER_S

_FIRST_REACH = 120 * TICKS_PER_S


def without_short_cuts(graph: RoadGraph) -> RoadGraph:
    """The cleaned `graph`, with no fastest route that gains by passing through a centroid."""
    if graph.is_centroid is None or not graph.is_centroid.any():
        return graph
    count = int(graph.is_centroid.sum())
    is_street = ~graph.is_centroid[graph.source] & ~graph.is_centroid[graph.target]
    streets = largest_strong_part(graph.node_ids, graph.source[is_street], graph.target[is_street])
    if len(streets) < max(2, (len(graph.node_ids) - count) / 2):
        graph.account.warnings.append(
            f"The streets do not hold together without the {count:,} centroids, so routes pass "
            "through them. To accept that, set network.centroids=none"
        )
        return graph
    on_street = np.isin(np.arange(len(graph.node_ids)), streets)
    delays = {period: _delays_s(graph, on_street, times) for period, times in graph.seconds.items()}
    added = delays[MEAN][delays[MEAN] > 0]
    fact = f"No route gains by passing through a centroid ({count:,} of them)."
    if len(added):
        fact += (
            f" For that, edges into them are slower ({len(added):,} of them): by "
            f"{np.median(added):.0f} s at the median and {added.max():.0f} s at most."
        )
    graph.account.facts.append(fact)
    seconds = {
        period: np.where(delays[period] > 0, _ticks(times) / TICKS_PER_S + delays[period], times)
        for period, times in graph.seconds.items()
    }
    zones = _zones_on_streets(graph, on_street, slowed=graph.target[delays[MEAN] > 0])
    return replace(graph, seconds=seconds, zones=zones)


def _zones_on_streets(
    graph: RoadGraph, on_street: np.ndarray, slowed: np.ndarray
) -> np.ndarray | None:
    if graph.zones is None or graph.can_stop is None:
        return graph.zones
    zones, has_kerb = graph.zones.copy(), on_street & graph.can_stop
    here, there = np.r_[graph.source, graph.target], np.r_[graph.target, graph.source]
    leads = np.isin(here, slowed) & has_kerb[there] & (zones[here] != "")
    hand_over(zones, zones[here[leads]], there[leads])
    moved = np.unique(slowed[np.isin(zones[slowed], zones[has_kerb]) & (zones[slowed] != "")])
    zones[moved] = ""
    if len(moved):
        graph.account.facts.append(
            f"Zones served at their street nodes, in place of such a centroid: {len(moved):,}."
        )
    return zones


def _ticks(seconds: np.ndarray) -> np.ndarray:
    return np.maximum(np.rint(seconds * TICKS_PER_S), 1)


def _delays_s(graph: RoadGraph, on_street: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """For each edge that leaves the streets, the most that a route would gain by taking it."""
    ticks, shape = _ticks(seconds), (len(on_street), len(on_street))
    starts_on, ends_on = on_street[graph.source], on_street[graph.target]
    streets, aside = (
        csr_array((ticks[edges], (graph.source[edges], graph.target[edges])), shape)
        for edges in (starts_on & ends_on, ~starts_on)
    )
    gain = np.zeros(len(ticks))
    for edge in np.flatnonzero(starts_on & ~ends_on):
        through = ticks[edge] + dijkstra(aside, indices=graph.target[edge])
        exits = np.flatnonzero(on_street & np.isfinite(through))
        gain[edge] = (_times_to(streets, graph.source[edge], exits) - through[exits]).max()
    return np.maximum(gain, 0) / TICKS_PER_S


def _times_to(streets: csr_array, source: int, targets: np.ndarray) -> np.ndarray:
    # The targets are near, so a search of the whole network is seldom needed.
    reach = _FIRST_REACH
    while np.isinf(times := dijkstra(streets, indices=source, limit=reach)[targets]).any():
        reach *= 3
    return times
