"""A dispatcher outside the package: plain taxis that queue their rides and never pool.

From the root of the checkout:

    PYTHONPATH=examples fleetstudy run --config-dir examples/conf dispatch=taxi_queue
"""

import numpy as np
from pydantic import Field

from fleetstudy.model.dispatcher import Decision, Dispatcher, Plans
from fleetstudy.model.method import View
from fleetstudy.model.state import dropoff_of, pickup_of
from fleetstudy.network.times import travel_time
from fleetstudy.routing.route import STOP, schedule
from fleetstudy.settings.base import Section


class TaxiQueueOptions(Section):
    max_queue: int = Field(default=2, ge=1, le=10)


class TaxiQueue(Dispatcher):
    """Each request joins the end of the plan that picks it up soonest."""

    Options = TaxiQueueOptions
    immediate = True

    def dispatch(self, view: View) -> Decision:
        world, fleet, request = view.world, view.world.fleet, int(view.new[0])
        origin, latest = world.requests.origin[request], world.requests.latest_pickup[request]
        new_stops = np.array([pickup_of(request), dropoff_of(request)], np.int32)
        route = np.empty(fleet.stops.shape[1] + 1, STOP)
        best = {}
        for vehicle in np.flatnonzero(
            fleet.stop_count <= 2 * (self.options.max_queue - 1)
        ).tolist():
            if view.now + travel_time(world.times, fleet.node[vehicle], origin) > latest:
                continue
            stops = np.append(fleet.stops[vehicle, : fleet.stop_count[vehicle]], new_stops)
            # `schedule` checks seats, shifts and every rider's limits, and fills in the times.
            if schedule(world, vehicle, stops, len(stops), route, 0):
                pickup = route["time"][len(stops) - 1]
                if pickup <= latest:
                    best, latest = {vehicle: stops}, pickup - 1
        return Decision(Plans.of(best))
