"""Travel times for many pairs of nodes at once."""

import numpy as np

from fleetstudy.compiled import kernel
from fleetstudy.network.times import (
    Streets,
    TravelTimes,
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
def times_between(times: TravelTimes, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Travel times as [target, source]."""
    table = np.empty((len(targets), len(sources)))
    for row, target in enumerate(targets):
        for column, source in enumerate(sources):
            table[row, column] = travel_time_to(times, source, target)
    return table
