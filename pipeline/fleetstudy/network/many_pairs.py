"""Travel times for many pairs of nodes at once."""

import numpy as np

from fleetstudy.compiled import int64, kernel
from fleetstudy.network.times import (
    Streets,
    TravelTimes,
    next_edge,
    path_length_m,
    travel_time,
    travel_time_to,
)


@kernel
def direct_rides(
    times: TravelTimes, streets: Streets, origins: np.ndarray, destinations: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The time and length of each fastest path."""
    duration, length_m = np.empty(len(origins), np.int32), np.empty(len(origins))
    for index in range(len(origins)):
        duration[index] = travel_time(times, origins[index], destinations[index])
        length_m[index] = path_length_m(times, streets, origins[index], destinations[index])
    return duration, length_m


@kernel
def times_of_pairs(times: TravelTimes, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    found = np.empty(len(sources), np.int64)
    for index in range(len(sources)):
        found[index] = travel_time_to(times, sources[index], targets[index])
    return found


@kernel
def times_between(times: TravelTimes, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Travel times as [target, source]."""
    table = np.empty((len(targets), len(sources)))
    for row, target in enumerate(targets):
        for column, source in enumerate(sources):
            table[row, column] = travel_time_to(times, source, target)
    return table


@kernel
def lengths_between(
    times: TravelTimes, streets: Streets, sources: np.ndarray, targets: np.ndarray
) -> np.ndarray:
    """The fastest paths' metres as [target, source]. Paths to one target soon run together."""
    table, nodes = np.empty((len(targets), len(sources))), len(streets.first_edge) - 1
    to_target, known_for = np.zeros(nodes, np.float64), np.zeros(nodes, np.int64)
    path, edges = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    for row, target in enumerate(targets):
        to_target[target], known_for[target] = 0.0, row + 1
        for column, source in enumerate(sources):
            node, steps = int64(source), 0
            while known_for[node] != row + 1:
                path[steps], edges[steps] = node, next_edge(times, streets, node, target)
                node, steps = int64(streets.head[edges[steps]]), steps + 1
            for step in range(steps - 1, -1, -1):
                to_target[path[step]] = to_target[node] + streets.length_m[edges[step]]
                node = path[step]
                known_for[node] = row + 1
            table[row, column] = to_target[source]
    return table
