"""The batteries as a distance that each vehicle's route may not pass."""

import numpy as np

from fleetstudy.dispatch.schedule.problem import Problem
from fleetstudy.dispatch.schedule.snapshot import Snapshot
from fleetstudy.model.method import View
from fleetstudy.model.state import NONE
from fleetstudy.network.many_pairs import direct_rides, lengths_between

_ROUNDING_M = 0.01


def with_ranges(view: View, snapshot: Snapshot) -> Problem:
    """The snapshot's problem, with `metres` unless no route could run a battery down."""
    assert view.batteries
    batteries, problem, vehicles = view.batteries, snapshot.problem, snapshot.vehicles
    own, fleet = batteries.of_vehicle[vehicles], view.world.fleet
    nowhere = snapshot.nodes == NONE  # the end of a vehicle with no depot
    places, place = np.unique(np.where(nowhere, 0, snapshot.nodes), return_inverse=True)
    # Use on duty is allowed for up to the last time at which any route could end.
    stops = problem.visits[: 2 * len(problem.rides)]
    last = np.minimum(int(stops["latest"].max(initial=0)), fleet.shift_end[vehicles])
    way_on = 2 * int(batteries.charger_time[places].max(initial=0)) + 2 * batteries.notice
    way_on += int(problem.drive.max(initial=0)) + int(stops["stay"].max(initial=0))
    until = last.astype(np.int64) + way_on + problem.vehicles["break_length"] + own["longest_break"]
    kwh = own["spare_kwh"] - own["kwh_per_tick"] * np.maximum(until - own["since"], 0)
    with np.errstate(divide="ignore"):  # where there is no battery
        range_m = kwh / own["kwh_per_m"] - batteries.driven_m[vehicles] - _ROUNDING_M
    longest = batteries.top_m_per_tick * (until - fleet.ready[vehicles])
    if (range_m >= longest + (len(stops) + 3) * batteries.extra_m).all():
        return problem
    roads = view.world.times, view.streets
    metres = lengths_between(*roads, places, places).T.take(place, 0).take(place, 1)
    to_charger = direct_rides(*roads, places, batteries.charger[places])[1][place]
    ends = np.arange(len(stops) + 1, len(place), 2)
    by_depot = metres[:, ends] + to_charger[ends]
    metres[:, ends] = np.where(nowhere[ends], to_charger[:, None], by_depot)
    problem.vehicles["range_m"] = range_m
    return problem._replace(metres=np.ascontiguousarray(metres))
