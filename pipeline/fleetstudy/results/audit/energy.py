"""Checks that no battery runs flat or into its reserve, and that no energy comes from nowhere."""

import numpy as np

from fleetstudy.results.audit.books import ROUNDING_KWH, Books
from fleetstudy.results.audit.findings import Findings
from fleetstudy.results.audit.records import Columns, Records, on_vehicle_clock
from fleetstudy.results.audit.roads import Roads
from fleetstudy.results.audit.stops import halt_of
from fleetstudy.schema import PURPOSES
from fleetstudy.units import HOUR, ticks

_DETOUR_FACTOR, _DETOUR_KM = 2.0, 0.5  # a fastest path against the shortest
_SLOWEST_KMH = 10
_UNSEEN_S = 60  # and a window: how long an arrival at a site may go unnoticed


def check_books(records: Records, books: Books, found: Findings) -> None:
    fleet, sessions, legs, run = books.fleet, books.sessions, books.legs, records.run
    wrong = abs(sessions.arrive_kwh - books.on_arrival) > ROUNDING_KWH
    fault = "arrive_kwh is not what driving and charging have left"
    found.flag("energy", fault, wrong, "vehicle", sessions.vehicle_id)
    wrong = fleet.start_kwh > fleet.battery_kwh + ROUNDING_KWH
    found.flag("energy", "battery starts more than full", wrong, "vehicle", fleet.vehicle_id)
    if share := run.settings["charging"]["start_share"]:
        wrong = abs(fleet.start_kwh - share * fleet.battery_kwh) > ROUNDING_KWH
        fault = "start_kwh is not that of charging.start_share"
        found.flag("energy", fault, wrong, "vehicle", fleet.vehicle_id)

    margin = ROUNDING_KWH + fleet.kwh_per_hour * ticks(run.settings["window_s"]) / HOUR
    for day in range(1, len(run.days)):
        left = fleet.start_kwh + books.by_vehicle(sessions, sessions.kwh * (sessions.day < day))
        left -= fleet.kwh_per_km * books.by_vehicle(legs, legs.km * (legs.day < day))
        left -= books.hourly_kwh(-np.inf, records.closes[day - 1])
        stated = records.vehicles[
            (records.vehicles.day == day) & (records.vehicles.battery_kwh > 0)
        ]
        row = books.row_of(stated.vehicle_id)
        wrong = abs(stated.start_kwh - left[row]) > margin[row]
        fault = "start_kwh is not what the day before left"
        found.flag("energy", fault, wrong, "vehicle", stated.vehicle_id)


def check_levels(
    records: Records, books: Books, rides: Columns, km_to_site: np.ndarray, found: Findings
) -> None:
    """A battery is lowest as a leg ends, as it comes to a site, and when the run is over."""
    fleet, legs, sessions = books.fleet, books.legs, books.sessions
    ids = np.concatenate([legs.vehicle_id, sessions.vehicle_id, fleet.vehicle_id])
    times = np.concatenate([legs.end, sessions.arrive, np.full(len(fleet.day), np.inf)])
    levels = np.concatenate(
        [books.level(legs.vehicle_id, legs.end), books.on_arrival, books.at_end]
    )
    found.flag("battery", "battery runs flat", levels < -ROUNDING_KWH, "vehicle", ids)

    row, reserve = books.row_of(ids), fleet.reserve_share * fleet.battery_kwh - ROUNDING_KWH
    spare = levels - reserve[row]
    way = np.zeros(len(ids))
    way[: len(legs.day)] = km_to_site[legs.to_node]
    short = np.flatnonzero(spare < way * fleet.kwh_per_km[row])
    short = short[~_may_be_upset(records, books, ids[short], times[short])]
    for fault, wrong in [
        ("battery falls below its reserve", spare[short] < 0),
        ("vehicle drives to where it can reach no charger above its reserve", spare[short] >= 0),
    ]:
        found.flag("reserve", fault, wrong, "vehicle", ids[short])

    rides = rides[np.isin(rides.vehicle_id, fleet.vehicle_id)]
    ids = rides.vehicle_id
    wrong = books.level(ids, rides.assigned) < reserve[books.row_of(ids)]
    wrong &= books.sessions_before(ids, rides.assigned) == books.sessions_before(ids, rides.pickup)
    fault = "ride is given to a vehicle below its reserve"
    found.flag("reserve", fault, wrong, "request", rides.request_id)


def _may_be_upset(records: Records, books: Books, ids: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Whether a path may have changed since the vehicle last came to charge."""
    if records.run.settings["service"]["cancel_share"]:  # such a rider names no vehicle
        return np.ones(len(ids), bool)
    charged = books.sessions[books.sessions.kwh > 0]
    arrivals = on_vehicle_clock(charged.vehicle_id, charged.arrive)
    last = np.searchsorted(arrivals, on_vehicle_clock(ids, times)) - 1
    is_own = np.append(charged.vehicle_id, -1)[last] == ids
    since = np.where(is_own, np.append(charged.arrive, 0)[last], records.opens[0])
    return records.traffic_changed(since, np.minimum(times, 1 << 30))


def check_standing(
    records: Records,
    books: Books,
    halts: Columns,
    events: Columns,
    roads: Roads,
    km_to_site: np.ndarray,
    found: Findings,
) -> None:
    """A vehicle does nothing else while it queues or charges. Only one that is too low to leave
    may have its break there."""
    sessions, breaks = records.charges, records.breaks
    ids = sessions.vehicle_id
    first, last = on_vehicle_clock(ids, sessions.arrive), on_vehicle_clock(ids, sessions.end)

    def overlaps(vehicles: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        begun = np.searchsorted(np.sort(on_vehicle_clock(vehicles, starts)), last)
        return begun > np.searchsorted(np.sort(on_vehicle_clock(vehicles, ends)), first, "right")

    away = halt_of(halts, ids, sessions.node, sessions.arrive, sessions.end) < 0
    has_break = overlaps(breaks.vehicle_id, breaks.start, breaks.end)
    if has_break.any():
        has_break[has_break] = _could_leave(records, books, sessions[has_break], roads, km_to_site)
    for fault, wrong in [
        ("vehicle does not stand at the site throughout", away),
        ("vehicle is in two sessions at once", first < np.append(-np.inf, last[:-1])),
        (
            "a rider gets in or out during a session",
            overlaps(events.vehicle_id, events.time, events.time + events.dwell),
        ),
        ("a break lies within a session", has_break),
    ]:
        found.flag("session", fault, wrong, "vehicle", ids)


def _could_leave(
    records: Records, books: Books, sessions: Columns, roads: Roads, km_to_site: np.ndarray
) -> np.ndarray:
    """Whether each ended with more than enough for a break, the way home and on to a site."""
    own, km = books.fleet[books.row_of(sessions.vehicle_id)], np.zeros(len(sessions.day))
    is_away = (own.end_node >= 0) & (own.end_node != sessions.node)
    for depot in np.unique(own.end_node[is_away]):
        rows = is_away & (own.end_node == depot)
        way = roads.km_to_nearest(depot[None])[sessions.node[rows]] + km_to_site[depot]
        km[rows] = _DETOUR_FACTOR * way + _DETOUR_KM
    waiting = books.longest_wait(records)[books.row_of(sessions.vehicle_id)]
    used = km * own.kwh_per_km + (waiting / HOUR + km / _SLOWEST_KMH) * own.kwh_per_hour
    left = sessions.arrive_kwh + sessions.kwh - used
    return left > own.reserve_share * own.battery_kwh + ROUNDING_KWH


def late_returns(
    records: Records, books: Books, duties: Columns, roads: Roads, km_to_site: np.ndarray
) -> np.ndarray:
    """When each shift's vehicle got home, straight from a session that it needed for that and
    that gave no more, or from its break there.

    NaN for any other shift.
    """
    home_by, legs = np.full(len(duties.start), np.nan), books.legs
    breaks, unseen = records.breaks, ticks(records.run.settings["window_s"] + _UNSEEN_S)
    sessions = books.sessions[books.sessions.kwh > 0]
    arrivals = on_vehicle_clock(sessions.vehicle_id, sessions.arrive)
    leg_starts = on_vehicle_clock(legs.vehicle_id, legs.start)
    ends = on_vehicle_clock(duties.vehicle_id, duties.end)
    last = np.searchsorted(arrivals, ends, side="right") - 1
    depots = records.of_vehicles(duties.vehicle_id).end_node
    has_session = np.append(sessions.vehicle_id, -1)[last] == duties.vehicle_id
    for duty in np.flatnonzero(has_session & (depots >= 0) & ~np.isnan(ends)):
        session, depot = sessions[last[duty]], depots[duty]
        first = leg = int(
            np.searchsorted(leg_starts, on_vehicle_clock(session.vehicle_id, session.end))
        )
        is_there = (breaks.vehicle_id == session.vehicle_id) & (breaks.node == session.node)
        is_there &= (session.arrive <= breaks.start) & (breaks.start < duties.end[duty])
        at, now = session.node, breaks.end[is_there].max(initial=session.end) + unseen
        while at != depot and leg < len(legs.day) and legs.vehicle_id[leg] == session.vehicle_id:
            if legs.purpose[leg] != PURPOSES.index("depot") or legs.start[leg] > now:
                break
            at, now, leg = legs.to_node[leg], legs.end[leg], leg + 1
        own = books.fleet[books.row_of(session.vehicle_id)]
        km = legs.km[first:leg].sum() + _DETOUR_FACTOR * km_to_site[depot] + _DETOUR_KM
        hours = (now - session.arrive) / HOUR
        left = session.arrive_kwh - km * own.kwh_per_km - hours * own.kwh_per_hour
        if at == depot and leg > first and left < own.reserve_share * own.battery_kwh:
            home_by[duty] = now
    late = np.flatnonzero(home_by > duties.end)
    home_by[late[_could_leave(records, books, sessions[last[late]], roads, km_to_site)]] = np.nan
    return home_by
