"""Shortest travel times and paths, for compiled code. Nodes are indices; times are ticks."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from fleetstudy.compiled import hot, inlined, int64
from fleetstudy.network.labels import LabelTimes, exact_time, landmark_bound


class DenseTimes(NamedTuple):
    """All pairs, held twice so that both "from one node" and "to one node" read along a row."""

    outbound: np.ndarray  # [source, target]
    inbound: np.ndarray  # [target, source]


TravelTimes = DenseTimes | LabelTimes
_Query = Callable[[Any, int, int], int]
_INLINED: Any = {"_nrt": False, "forceinline": True}


class Streets(NamedTuple):
    """The edges, grouped by source: those of node n are first_edge[n] to first_edge[n + 1]."""

    first_edge: np.ndarray  # int32
    head: np.ndarray  # int32
    duration: np.ndarray  # int32, at least one tick
    length_m: np.ndarray  # float64


def _choose_by_type(on_matrix: _Query, on_labels: _Query) -> _Query:
    """One query for both kinds of times. The compiler picks its body, so the choice is free."""

    def query(times: TravelTimes, source: int, target: int) -> int:
        return (on_matrix if isinstance(times, DenseTimes) else on_labels)(times, source, target)

    @overload(query, strict=False, jit_options=_INLINED)
    def _compiled_query(times: Any, source: Any, target: Any) -> _Query:
        chosen: Any = on_matrix if times.instance_class is DenseTimes else on_labels
        return chosen.py_func

    return query


@inlined
def _read_outbound(times: DenseTimes, source: int, target: int) -> int:
    return int64(times.outbound[np.uint32(source), np.uint32(target)])


@inlined
def _read_inbound(times: DenseTimes, source: int, target: int) -> int:
    return int64(times.inbound[np.uint32(target), np.uint32(source)])


# Each takes (times, source, target), in compiled code or in plain Python.
# The shortest time. Fastest when successive calls share the source.
travel_time = _choose_by_type(_read_outbound, exact_time)
# The shortest time. Fastest when successive calls share the target.
travel_time_to = _choose_by_type(_read_inbound, exact_time)
# A cheap lower bound on `travel_time_to`, for passing over far vehicles.
least_time_to = _choose_by_type(_read_inbound, landmark_bound)
# The same on `travel_time`.
least_time = _choose_by_type(_read_outbound, landmark_bound)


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
