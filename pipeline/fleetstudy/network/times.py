"""Shortest travel times and paths, for compiled code. Nodes are indices; times are ticks."""

from typing import NamedTuple

import numpy as np

from fleetstudy.compiled import hot, inlined, int64


class DenseTimes(NamedTuple):
    """All pairs, held twice so that both "from one node" and "to one node" read along a row."""

    outbound: np.ndarray  # [source, target]
    inbound: np.ndarray  # [target, source]


TravelTimes = DenseTimes


class Streets(NamedTuple):
    """The edges, grouped by source: those of node n are first_edge[n] to first_edge[n + 1]."""

    first_edge: np.ndarray  # int32
    head: np.ndarray  # int32
    duration: np.ndarray  # int32, at least one tick
    length_m: np.ndarray  # float64


@inlined
def travel_time(times: TravelTimes, source: int, target: int) -> int:
    """The shortest time. Fastest when successive calls share the source."""
    return int64(times.outbound[np.uint32(source), np.uint32(target)])


@inlined
def travel_time_to(times: TravelTimes, source: int, target: int) -> int:
    """The shortest time. Fastest when successive calls share the target."""
    return int64(times.inbound[np.uint32(target), np.uint32(source)])


@inlined
def least_time_to(times: TravelTimes, source: int, target: int) -> int:
    """A cheap lower bound on `travel_time_to`, for passing over far vehicles."""
    return travel_time_to(times, source, target)


@inlined
def next_edge(times: TravelTimes, streets: Streets, source: int, target: int) -> int:
    """The first edge of a fastest path between two different nodes; ties go to the lowest edge."""
    remaining = travel_time_to(times, source, target)
    last = streets.first_edge[source + 1] - 1
    for edge in range(streets.first_edge[source], last):
        if streets.duration[edge] + travel_time_to(times, streets.head[edge], target) == remaining:
            return edge
    return last


@hot
def path_length_m(times: TravelTimes, streets: Streets, source: int, target: int) -> float:
    """The length of the path that `next_edge` follows."""
    length, node = 0.0, int64(source)
    while node != target:
        edge = next_edge(times, streets, node, target)
        length += streets.length_m[edge]
        node = int64(streets.head[edge])
    return length
