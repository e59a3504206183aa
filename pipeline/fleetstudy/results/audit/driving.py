"""Checks that vehicles drive as the roads and their shifts allow."""

import numpy as np
import pandas as pd

from fleetstudy.results.audit.duty import is_held_up
from fleetstudy.results.audit.findings import Findings
from fleetstudy.results.audit.records import Columns, Records, on_vehicle_clock
from fleetstudy.results.audit.roads import Roads
from fleetstudy.schema import PURPOSES

# Equally fast paths differ in length, so km are bounded rather than matched.
_KM_ROUNDING = 0.005
_LEG_KM_FACTOR, _LEG_KM_MARGIN = 2.0, 0.5
_FLEET_KM_FACTOR, _FLEET_KM_MARGIN = 1.1, 2.0


def _fastest(
    records: Records,
    roads: Roads,
    departures: np.ndarray,
    ends: tuple[np.ndarray, np.ndarray],
    claimed: np.ndarray,
    recurring: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """Ticks and km of the fastest paths in the period of each departure."""
    one_period = len(records.period_names) == 1
    reuse = "rows" if one_period else "pairs" if recurring else "nothing"
    periods = records.period_at(departures)
    ticks, km = np.empty((2, len(departures)))
    for code, name in enumerate(records.period_names):
        if (rows := periods == code).any():
            found = roads.fastest(name, ends[0][rows], ends[1][rows], claimed[rows], reuse)
            ticks[rows], km[rows] = found
    return ticks, km


def _implausible(
    records: Records,
    roads: Roads,
    departures: np.ndarray,
    ends: tuple[np.ndarray, np.ndarray],
    ticks: np.ndarray,
    least_km: np.ndarray,
    km: np.ndarray,
) -> np.ndarray:
    most_km = _LEG_KM_FACTOR * least_km + _LEG_KM_MARGIN
    # A long expressway can tie with a short street, so a suspect gets the exact bound.
    suspects = np.flatnonzero((km > most_km) & np.isfinite(ticks))
    periods = records.period_at(departures[suspects])
    for code in np.unique(periods):
        rows, name = suspects[periods == code], records.period_names[code]
        most_km[rows] = roads.longest_km(name, ends[0][rows], ends[1][rows], ticks[rows])
    return ~((km >= least_km - _KM_ROUNDING) & (km <= most_km + _KM_ROUNDING))


def check_direct(records: Records, roads: Roads, found: Findings) -> None:
    asked = records.requests
    ends = (asked.origin, asked.destination)
    ticks, km = _fastest(records, roads, asked.request, ends, asked.direct, recurring=True)
    right = ticks == asked.direct
    found.flag("direct", "direct_s is not the fastest time", ~right, "request", asked.request_id)
    wrong = right & _implausible(records, roads, asked.request, ends, ticks, km, asked.direct_km)
    found.flag("km", "direct_km does not fit the roads", wrong, "request", asked.request_id)


def check_legs(records: Records, roads: Roads, found: Findings) -> tuple[float, float]:
    """Returns the km of the fastest legs, as recorded and by the roads."""
    legs = records.legs
    durations, ends = legs.end - legs.start, (legs.from_node, legs.to_node)
    ticks, km = _fastest(records, roads, legs.start, ends, durations, recurring=False)
    fastest = durations == ticks
    misfit = _implausible(records, roads, legs.start, ends, ticks, km, legs.km)
    for check, fault, wrong in [
        ("speed", "leg is faster than the roads", durations < ticks),
        ("km", "leg's km do not fit the roads", fastest & misfit),
        ("route", "leg is not a fastest path", durations > ticks),
    ]:
        found.flag(check, fault, wrong, "vehicle", legs.vehicle_id)
    return legs.km[fastest].sum(), km[fastest].sum()


def check_fleet_km(driven: float, needed: float, found: Findings) -> None:
    if driven > _FLEET_KM_FACTOR * needed + _FLEET_KM_MARGIN:
        found.add("km", f"legs add up to {driven:,.1f} km, but the roads to {needed:,.1f}")


def check_shifts(records: Records, duties: Columns, rides: Columns, found: Findings) -> None:
    """Work lies within a shift, save for a ride that traffic held up, or a late return."""
    shifts, legs = records.shifts, records.legs
    opens = on_vehicle_clock(shifts.vehicle_id, shifts.start)
    closes = on_vehicle_clock(shifts.vehicle_id, np.nan_to_num(shifts.end, nan=np.inf))
    on_duty = _Spans(opens, closes)
    pickups, dropoffs = (
        on_vehicle_clock(rides.vehicle_id, t) for t in (rides.pickup, rides.dropoff)
    )
    assigned = on_vehicle_clock(rides.vehicle_id, rides.assigned)
    held_up = records.traffic_changed(rides.assigned, rides.dropoff)
    overtime = held_up & on_duty.meet(assigned, pickups)
    wrong = ~on_duty.hold(pickups, dropoffs) & ~overtime
    found.flag("shift", "ride is outside its vehicle's shift", wrong, "request", rides.request_id)

    due_off = on_duty.next_close(assigned[overtime])
    late = duties[duties.home_by > duties.end]
    due_home, home = (on_vehicle_clock(late.vehicle_id, t) for t in (late.end, late.home_by))
    allowed = _Spans(
        np.concatenate([opens, due_off, due_home]),
        np.concatenate([closes, dropoffs[overtime], home]),
    )
    starts, ends = (on_vehicle_clock(legs.vehicle_id, t) for t in (legs.start, legs.end))
    # How late a vehicle may be for its depot or break is checked with those.
    excusable = legs.purpose == PURPOSES.index("depot")
    if records.run.settings["service"]["cancel_share"]:  # such a rider names no vehicle
        excusable |= legs.purpose == PURPOSES.index("pickup")
    wrong = ~allowed.hold(starts, ends) & ~(excusable & is_held_up(records, duties, legs))
    found.flag("shift", "leg is outside the shift", wrong, "vehicle", legs.vehicle_id)


class _Spans:
    """A union of closed intervals."""

    def __init__(self, opens: np.ndarray, closes: np.ndarray) -> None:
        order = np.argsort(opens)
        opens, closes = opens[order], np.maximum.accumulate(closes[order])
        union = pd.Series(closes).groupby(np.cumsum(opens > np.append(-np.inf, closes[:-1])))
        self._opens = opens
        self._closes = np.append(-np.inf, union.transform("max"))

    def last_close(self, times: np.ndarray) -> np.ndarray:
        """The end of the last interval that began by each time."""
        return self._closes[np.searchsorted(self._opens, times, side="right")]

    def next_close(self, times: np.ndarray) -> np.ndarray:
        """The end of the first interval that is not over by each time."""
        return self._closes[np.searchsorted(self._closes, times).clip(max=len(self._closes) - 1)]

    def hold(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        return ends <= self.last_close(starts)

    def meet(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        return starts <= self.last_close(ends)
