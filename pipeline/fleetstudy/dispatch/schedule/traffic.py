"""Driving times that a plan for hours ahead can rely on."""

import numpy as np

from fleetstudy.model.method import Context, View
from fleetstudy.model.state import NONE, World
from fleetstudy.network.many_pairs import times_between
from fleetstudy.network.times import TravelTimes
from fleetstudy.units import HOUR, NEVER

Hours = list[tuple[int, TravelTimes]]  # each with the tick at which it starts; the present first


class Traffic:
    """The network's hourly times, which a planner knows in advance."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._loaded: dict[str, TravelTimes] = {}
        self.is_steady = context.settings.network.traffic != "hourly"

    def ahead(self, view: View, new: np.ndarray) -> Hours:
        """The hours that matter to the plans and the `new` requests. Each has a large table."""
        hours, context = [(view.now, view.world.times)], self._context
        if self.is_steady:
            return hours
        until = _last_deadline(view.world, new)
        for start in range((view.now // HOUR + 1) * HOUR, until + 1, HOUR)[:24]:
            period = context.network.period(context.day, (start - context.midnight) // HOUR)
            if period not in self._loaded:
                self._loaded[period] = context.network.roads(period)[0]
            hours.append((start, self._loaded[period]))
        return hours


def _last_deadline(world: World, new: np.ndarray) -> int:
    """The latest time by which a rider must arrive, or a vehicle be back at its depot."""
    fleet = world.fleet
    planned = fleet.stops[np.arange(fleet.stops.shape[1]) < fleet.stop_count[:, None]] >> 1
    due = world.requests.latest_dropoff[np.append(planned, new)].max(initial=0)
    must_return = (fleet.duty["end_node"] != NONE) & (fleet.shift_end < NEVER)
    return int(fleet.shift_end[must_return].max(initial=min(due, fleet.shift_end.max(initial=0))))


def slowest_times(hours: Hours, nodes: np.ndarray, latest: np.ndarray) -> np.ndarray:
    """From each node to each, in the slowest hour that starts by the target's `latest` time.

    Hours before the drive count too, since the simulator judges a whole plan by each in turn.
    """
    nowhere = nodes == NONE  # the end of a vehicle with no depot
    places, place = np.unique(np.where(nowhere, 0, nodes), return_inverse=True)

    def in_traffic(times: TravelTimes) -> np.ndarray:
        return times_between(times, places, places).T.astype(np.int32).take(place, 0).take(place, 1)

    drive = in_traffic(hours[0][1])
    for start, times in hours[1:]:
        np.maximum(drive, in_traffic(times), out=drive, where=latest >= start)
    drive[nowhere], drive[:, nowhere] = 0, 0
    return drive
