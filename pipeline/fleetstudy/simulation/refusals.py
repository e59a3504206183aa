"""Why a request got no vehicle when a dispatcher first saw it."""

import numpy as np

from fleetstudy.compiled import hot, inlined, int64
from fleetstudy.model.state import World
from fleetstudy.network.times import least_time_to, travel_time_to

# From the vehicle that was furthest from serving it to the nearest; the request takes the last
# that holds for any vehicle with enough seats.
CAUSES = (
    "no_vehicle_in_reach",
    "outside_shift",
    "limit_below_window",
    "vehicles_busy",
    "declined",
    "limits_too_tight",
)
_OUT_OF_REACH, _OFF_SHIFT, _SEEN_LATE, _BUSY, _DECLINED, _TOO_TIGHT = range(len(CAUSES))


@inlined
def _cause(world: World, shift_start: np.ndarray, request: int, now: int, unseen: int) -> int:
    requests, fleet, rules = world.requests, world.fleet, world.rules
    origin, party = requests.origin[request], requests.passengers[request]
    asked = requests.request_time[request]
    ride = rules.dwell_per_stop + rules.dwell_per_rider * party
    ride += travel_time_to(world.times, origin, requests.destination[request])
    latest = min(requests.latest_pickup[request], requests.latest_dropoff[request] - ride)
    if latest < asked or ride > requests.max_ride[request]:
        return int64(_TOO_TIGHT)
    if latest < now:
        return int64(_SEEN_LATE)
    # The time lost before the dispatcher looked is to blame only if it can use up the limit.
    lost = now - asked if latest - asked < unseen else 0
    cause, any_on_duty = int64(_OUT_OF_REACH), False
    for vehicle in range(len(fleet.node)):
        is_busy = fleet.stop_count[vehicle] > 0
        if fleet.capacity[vehicle] < party or (is_busy and cause == _BUSY):
            continue
        on_duty = shift_start[vehicle] <= latest and now < fleet.shift_end[vehicle]
        any_on_duty |= on_duty
        free = int64(now if shift_start[vehicle] > now else fleet.ready[vehicle])
        if free + least_time_to(world.times, fleet.node[vehicle], origin) > latest + lost:
            continue
        drive = travel_time_to(world.times, fleet.node[vehicle], origin)
        if free + drive > latest + lost:
            continue
        pickup = fleet.ready[vehicle] + drive
        if pickup > latest + lost or not on_duty or pickup + ride > fleet.shift_end[vehicle]:
            cause = max(cause, _OFF_SHIFT)
        elif pickup > latest:
            cause = max(cause, _SEEN_LATE)
        elif is_busy or fleet.leave[vehicle] + drive > min(latest, fleet.shift_end[vehicle] - ride):
            cause = int64(_BUSY)
        else:
            return int64(_DECLINED)
    return cause if any_on_duty or not len(fleet.node) else int64(_OFF_SHIFT)


@hot
def note_causes(
    world: World,
    shift_start: np.ndarray,
    passed_over: np.ndarray,
    now: int,
    unseen: int,
    causes: np.ndarray,
) -> None:
    """Write an index of CAUSES for each request. One may go `unseen` for so many ticks."""
    for request in passed_over:
        causes[request] = _cause(world, shift_start, request, now, unseen)
