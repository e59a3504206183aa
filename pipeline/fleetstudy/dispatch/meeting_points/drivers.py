"""Which vacant taxis can and will come for which rides."""

import numpy as np

from fleetstudy.compiled import hot, int64
from fleetstudy.model.state import World
from fleetstudy.network.times import Streets, least_time_to, path_length_m, travel_time_to

# Columns of the table of rides.
_NODE, _EARLIEST_START, _LATEST_START, _DURATION, _SEATS = range(5)


@hot
def fill_approach_times(
    world: World,
    streets: Streets,
    now: int,
    taxis: np.ndarray,
    rides: np.ndarray,
    max_pickup_m: float,
    approach: np.ndarray,
) -> None:
    """Set `approach[taxi, ride]` to the ticks until the taxi is there, where it is willing."""
    fleet, times = world.fleet, world.times
    for ride in range(len(rides)):
        node = int64(rides[ride, _NODE])
        for row in range(len(taxis)):
            taxi = taxis[row]
            latest = min(rides[ride, _LATEST_START], fleet.shift_end[taxi] - rides[ride, _DURATION])
            if fleet.capacity[taxi] < rides[ride, _SEATS] or rides[ride, _EARLIEST_START] > latest:
                continue
            here, arrival = int64(fleet.node[taxi]), int64(fleet.ready[taxi])
            if arrival + least_time_to(times, here, node) > latest:
                continue
            if here != node:
                arrival = fleet.leave[taxi] + travel_time_to(times, here, node)
            if arrival <= latest and (
                max_pickup_m == np.inf or path_length_m(times, streets, here, node) <= max_pickup_m
            ):
                approach[row, ride] = arrival - now
