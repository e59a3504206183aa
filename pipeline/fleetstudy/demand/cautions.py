"""What the settings of demand leave out, or flatter."""

import math

import numpy as np

from fleetstudy.demand.chance import is_redrawn
from fleetstudy.demand.from_log import redrawn_from
from fleetstudy.demand.operating_days import (
    ONE_DAY,
    calendar_of,
    is_whole_day,
    operating_days,
    select_days,
)
from fleetstudy.demand.prepared import PreparedTrips
from fleetstudy.settings.data import DemandSettings
from fleetstudy.settings.hours import on_the_clock
from fleetstudy.units import HOUR

_SHORTEST_WARM_UP_S = 900  # about one wait and ride
_THIN_SHARE = 0.2  # of the busiest day's trips
_MOST_DAYS_LISTED = 14
_FEW_TRIPS_AN_HOUR = 100  # see docs/findings/part-days.md
_COPIED_SHARE = 0.1  # of the requests


def demand_cautions(trips: PreparedTrips, demand: DemandSettings) -> list[str]:
    of_hours = (_cold_start, _empty_warm_up, _past_midnight, _tails_left_out, _cut_at_midnight)
    found = (*of_hours, _fragments, _copies_of_few, _ends_on_nodes)
    return [caution for find in found if (caution := find(trips, demand))]


def _trips_before(trips: PreparedTrips, demand: DemandSettings, hours: float) -> bool:
    """Whether the hours before the start have trips. A day with no eve lends its own evening."""
    calendar, first = calendar_of(trips), demand.start_hour - hours
    return any(
        calendar.count(day, first, demand.start_hour)
        or (not trips.neighbour(day, -1) and calendar.count(day, 24 + min(first, 0), 24))
        for day in select_days(trips, demand)
    )


def _cold_start(trips: PreparedTrips, demand: DemandSettings) -> str | None:
    if demand.warm_up_s >= _SHORTEST_WARM_UP_S or is_whole_day(demand):
        return None
    if not _trips_before(trips, demand, 1):
        return None
    fault = "There is no warm-up: the fleet starts empty"
    if demand.warm_up_s:
        fault = f"The warm-up lasts only {demand.warm_up_s:g} seconds: the fleet is nearly empty"
    return (
        f"{fault} at {on_the_clock(demand.start_hour)}, though riders would be on board from "
        "before. That flatters the service. Set demand.warm_up_s=7200."
    )


def _empty_warm_up(trips: PreparedTrips, demand: DemandSettings) -> str | None:
    hours = demand.warm_up_s / 3600
    if demand.warm_up_s < _SHORTEST_WARM_UP_S or _trips_before(trips, demand, hours):
        return None
    return (
        f"The data has no trips in the warm-up, so the fleet starts empty at "
        f"{on_the_clock(demand.start_hour)} all the same. Unless the service opens then, add the "
        "earlier trips, or start later and warm up on the first of these."
    )


def _fragments(trips: PreparedTrips, demand: DemandSettings) -> str | None:
    """A date with a few stray trips, or cut short by an export, would be paid for in full."""
    calendar, days = calendar_of(trips), select_days(trips, demand)
    if demand.days or len(days) < 2:
        return None
    counts = {day: calendar.count(day, demand.start_hour, demand.end_hour) for day in days}
    most, cut = max(counts.values()), calendar.cut_short(days, demand.start_hour, demand.end_hour)
    thin = [day for day in days if counts[day] < most * (1 if day in cut else _THIN_SHARE)]
    if not thin:
        return None
    named = ", ".join(f"{day} ({counts[day]:,.0f})" for day in thin[:3])
    named += f" and {len(thin) - 3} more" * (len(thin) > 3)
    full = [str(day) for day in days if day not in thin]
    mend = f"'demand.days=[{','.join(full)}]'" if len(full) <= _MOST_DAYS_LISTED else "demand.days"
    return (
        f"Beside the {most:,.0f} trips of the busiest day, there are few on {named}. Each is "
        f"costed as a full day. If the data lacks the rest of such a day, choose the others with "
        f"{mend}"
    )


def _past_midnight(trips: PreparedTrips, demand: DemandSettings) -> str | None:
    if not (is_whole_day(demand) and 0 < demand.start_hour == calendar_of(trips).turn_hour()):
        return None
    turn = on_the_clock(demand.start_hour)
    return (
        f"The trips run past midnight, so an operating day runs from {turn} to {turn}. "
        "demand.calendar_days=true cuts days at midnight."
    )


def _tails_left_out(trips: PreparedTrips, demand: DemandSettings) -> str | None:
    """Trips just after midnight, where the hours run up to midnight and stop short of them."""
    calendar, days = calendar_of(trips), select_days(trips, demand)
    if demand.calendar_days or demand.end_hour < 24:
        return None
    tails = [day for day in calendar.tails if day - ONE_DAY in days and day not in days]
    lost = sum(calendar.count(day, demand.end_hour - 24, 24) for day in tails)
    if not lost:
        return None
    end = max(calendar.tails[day] for day in tails) / 60
    mend = f"demand.end_hour={24 + int(end) + 1}"
    if demand.start_hour < int(end) + 1:
        mend = "demand.calendar_days=true, which makes that date a day of its own"
    return (
        f"{lost:,.0f} trips after {on_the_clock(demand.end_hour)}, as on the morning of "
        f"{tails[0]}, are not simulated. To include them, set {mend}."
    )


def _cut_at_midnight(trips: PreparedTrips, demand: DemandSettings) -> str | None:
    """Data exported by calendar date starts and ends in the middle of an operating day."""
    calendar, turn = calendar_of(trips), demand.end_hour - 24
    orphans = calendar.orphans(operating_days(trips, demand), turn) if turn > 0 else {}
    if not orphans:
        return None
    sentences = []
    if not demand.days:
        sentences.append(
            f"{sum(orphans.values()):,.0f} trips before {on_the_clock(turn)}, as on "
            f"{min(orphans)}, end an operating day that the data does not hold, and are not "
            "simulated."
        )
    if short := [day for day in select_days(trips, demand) if not trips.neighbour(day, 1)]:
        sentences.append(
            f"The data ends at midnight after {', '.join(map(str, short[:5]))}, so those nights "
            "have no later requests. Leave them out with demand.days."
        )
    return " ".join(sentences)


def _copies_of_few(trips: PreparedTrips, demand: DemandSettings) -> str | None:
    if trips.is_table or demand.scale * demand.share <= 1:
        return None
    calendar, start, end = calendar_of(trips), demand.start_hour, demand.end_hour
    by_hour = {day: own.reshape(24, 60).sum(axis=1) for day, own in calendar.by_minute.items()}
    of_all_days = np.sum(list(by_hour.values()), axis=0)
    requests = copies = most = 0.0
    for day in select_days(trips, demand):
        pool = of_all_days
        if is_redrawn(trips, demand):
            pool = np.sum([by_hour[other] for other in redrawn_from(trips.days, day)], axis=0)
        for hour in range(int(start), math.ceil(end)):
            wanted = calendar.count(day, hour, hour + 1) * demand.scale * demand.share
            requests += wanted
            if (real := pool[hour % 24]) < min(wanted, _FEW_TRIPS_AN_HOUR):
                copies, most = copies + wanted - real, max(most, real)
    if copies <= _COPIED_SHARE * requests:
        return None
    return (
        f"demand.scale={demand.scale:g} makes copies of few trips, at most {most:.0f} an hour. "
        "They get new ends, yet may pool more easily than real ones, by a few points of service. "
        "Add more days of trips if you can."
    )


def _ends_on_nodes(trips: PreparedTrips, demand: DemandSettings) -> str | None:
    if not trips.is_table:
        return None
    table = trips.trips_of(select_days(trips, demand)[0])
    on_node = (table["origin"] >= 0) | (table["destination"] >= 0)
    if demand.spread_m:
        idle = "demand.spread_m has no effect, as every end is drawn from the nodes of its zone."
        return None if on_node.any() else idle
    # A log in which a few rows stand for two trips is no table of areas.
    of_many = (table["count"] != 1) | (table["step"] >= HOUR) | (demand.scale > 1)
    if table["count"][on_node & of_many].sum() < table["count"].sum() / 2:
        return None
    return (
        "The trips of a row of the table start or end at one node. If that stands for an area, "
        "pooling looks easier than it is. Spread them over about its radius, as with "
        "demand.spread_m=400."
    )
