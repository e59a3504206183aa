"""Why a request got no vehicle when a dispatcher first saw it."""

import numpy as np

from fleetstudy.compiled import hot, inlined, int64, kernel
from fleetstudy.model.state import World, dropoff_of, fits, pickup_of
from fleetstudy.network.times import least_time_to, travel_time_to
from fleetstudy.routing.route import STOP, schedule

# From the vehicle that was furthest from serving it to the nearest; the request takes the last
# that holds for any vehicle that the party fits.
CAUSES = (
    "no_vehicle_in_reach",
    "outside_shift",
    "limit_below_window",
    "vehicles_busy",
    "declined",
    "limits_too_tight",
    "vehicles_charging",  # these two are found afterwards, in `electric.refusals`
    "battery_too_low",
)
_OUT_OF_REACH, _OFF_SHIFT, _SEEN_LATE, _BUSY, _DECLINED, _TOO_TIGHT = range(6)


@inlined
def _can_serve_alone(
    world: World, request: int, vehicle: int, stops: np.ndarray, route: np.ndarray
) -> bool:
    stops[0], stops[1] = pickup_of(request), dropoff_of(request)
    return schedule(world, vehicle, stops, 2, route, 0)


@hot
def _cause(
    world: World,
    shift_start: np.ndarray,
    request: int,
    now: int,
    unseen: int,
    stops: np.ndarray,
    route: np.ndarray,
) -> int:
    requests, fleet, rules = world.requests, world.fleet, world.rules
    origin, needs = requests.origin[request], requests.needs[request]
    asked = int64(requests.earliest_pickup[request])
    asked = max(asked, needs.earliest_dropoff - requests.max_ride[request])
    ride = rules.dwell_per_stop + needs.dwell
    ride += travel_time_to(world.times, origin, requests.destination[request])
    due = requests.latest_dropoff[request]
    latest = min(requests.latest_pickup[request], due - ride)
    if latest < asked or ride > requests.max_ride[request] or needs.earliest_dropoff > due:
        return int64(_TOO_TIGHT)
    if latest < now:
        return int64(_SEEN_LATE)
    # The time lost before the dispatcher looked is to blame only if it can use up the limit.
    lost = max(now - asked, 0) if latest - asked < unseen else 0
    cause, any_on_duty = int64(_OUT_OF_REACH), False
    for vehicle in range(len(fleet.node)):
        is_busy = fleet.stop_count[vehicle] > 0
        if (is_busy and cause == _BUSY) or not fits(world, request, vehicle):
            continue
        on_duty = shift_start[vehicle] <= latest and max(now, asked) < fleet.shift_end[vehicle]
        any_on_duty |= on_duty
        free = int64(now if shift_start[vehicle] > now else fleet.ready[vehicle])
        if fleet.ready[vehicle] == fleet.duty[vehicle].break_end:
            free = now
        if free + least_time_to(world.times, fleet.node[vehicle], origin) > latest + lost:
            continue
        drive = travel_time_to(world.times, fleet.node[vehicle], origin)
        if free + drive > latest + lost:
            continue
        pickup = max(fleet.ready[vehicle] + drive, asked)
        if pickup > latest + lost or not on_duty or pickup + ride > fleet.shift_end[vehicle]:
            cause = max(cause, _OFF_SHIFT)
        elif pickup > latest:
            cause = max(cause, _SEEN_LATE)
        elif is_busy or fleet.leave[vehicle] + drive > min(latest, fleet.shift_end[vehicle] - ride):
            cause = int64(_BUSY)
        elif rules.is_plain or _can_serve_alone(world, request, vehicle, stops, route):
            return int64(_DECLINED)
        else:  # its break or the way back is in the way
            cause = max(cause, _OFF_SHIFT)
    return cause if any_on_duty or not len(fleet.node) else int64(_OFF_SHIFT)


@kernel
def note_causes(
    world: World,
    shift_start: np.ndarray,
    passed_over: np.ndarray,
    now: int,
    unseen: int,
    causes: np.ndarray,
) -> None:
    """Write an index of CAUSES for each request. One may go `unseen` for so many ticks."""
    stops, route = np.empty(2, np.int32), np.empty(3, STOP)
    for request in passed_over:
        causes[request] = _cause(world, shift_start, request, now, unseen, stops, route)
