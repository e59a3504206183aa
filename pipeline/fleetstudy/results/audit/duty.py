"""Checks of the stops that are no rider's: the return to a depot, and breaks."""

import numpy as np

from fleetstudy.results.audit.findings import Findings
from fleetstudy.results.audit.records import Columns, Records, on_vehicle_clock
from fleetstudy.results.audit.stops import halt_of
from fleetstudy.schema import PURPOSES
from fleetstudy.units import HOUR, ticks

_TO_BEGIN_LATE = ticks(60)  # at most, from a late return until the next shift is taken up


def list_duties(records: Records, rides: Columns) -> Columns:
    """Each shift once, by vehicle and start, with `planned`: since when traffic could upset it."""
    shifts = records.shifts
    shifts = shifts[(shifts.day == 0) | ~np.isnan(shifts.end)]  # one without an end just goes on
    _, rows = np.unique(on_vehicle_clock(shifts.vehicle_id, shifts.start), return_index=True)
    duties = shifts[rows]
    duties.planned = duties.start - 1
    duty = _last_begun(duties.vehicle_id, duties.start, rides.vehicle_id, rides.pickup)
    np.minimum.at(duties.planned, duty[duty >= 0], rides.assigned[duty >= 0])
    # A shift that traffic made overrun may hold up the next.
    follows = (np.diff(duties.vehicle_id) == 0) & (duties.start[1:] - duties.end[:-1] < HOUR)
    first = np.flatnonzero(follows)
    duties.planned[first + 1] = np.minimum(duties.planned[first + 1], duties.planned[first])
    duties.planned = np.maximum(duties.planned, records.opens[0])
    duties.home_by = np.full(len(rows), np.nan)  # set where it had to charge on its way home
    return duties


def is_held_up(records: Records, duties: Columns, legs: Columns) -> np.ndarray:
    """Whether traffic changed between the planning of each leg's shift and the leg's end."""
    duty = _last_begun(duties.vehicle_id, duties.start, legs.vehicle_id, legs.start)
    planned = np.append(duties.planned, 0)[duty]
    return (duty >= 0) & records.traffic_changed(planned, legs.end)


def check_depots(records: Records, duties: Columns, halts: Columns, found: Findings) -> None:
    """Nothing drives between shifts, so a vehicle that ends one at its depot starts there too."""
    legs = records.legs[records.legs.purpose == PURPOSES.index("depot")]
    wrong = records.of_vehicles(legs.vehicle_id).end_node < 0
    wrong &= ~np.isin(legs.vehicle_id, duties.vehicle_id[duties.break_length > 0])
    fault = "leg to a depot or break, though the vehicle has neither"
    found.flag("depot", fault, wrong, "vehicle", legs.vehicle_id)

    depots = records.of_vehicles(duties.vehicle_id).end_node
    # A shift of the run-out may start after the run has ended.
    worked = np.isin(duties.vehicle_id, records.legs.vehicle_id)
    rows = (depots >= 0) & (worked | (duties.start < records.closes[-1]))
    duties, depots = duties[rows], depots[rows]
    ids, ends = duties.vehicle_id, np.nan_to_num(duties.end, nan=np.inf)
    late = halt_of(halts, ids, depots, ends, ends) < 0
    late &= ~records.traffic_changed(duties.planned, duties.end) & ~(duties.home_by > ends)
    stays_away = halts.node[np.searchsorted(halts.vehicle_id, ids, "right") - 1] != depots
    for fault, wrong in [
        ("vehicle is not at its depot when its shift ends", late & ~stays_away),
        ("vehicle is not at its depot when the run ends", stays_away),
    ]:
        found.flag("depot", fault, wrong, "vehicle", ids)


def check_breaks(
    records: Records, duties: Columns, halts: Columns, rides: Columns, found: Findings
) -> None:
    follows_own = np.diff(duties.vehicle_id, prepend=-1) == 0
    free_by = np.roll(duties.home_by + np.nan_to_num(duties.break_length), 1) + _TO_BEGIN_LATE
    free_by = np.where(follows_own, free_by, np.nan)[duties.break_length > 0]
    duties, breaks = duties[duties.break_length > 0], records.breaks
    ids = breaks.vehicle_id
    duty = _last_begun(duties.vehicle_id, duties.break_earliest, ids, breaks.start)
    got_in = np.sort(on_vehicle_clock(rides.vehicle_id, rides.pickup))
    got_out = np.sort(on_vehicle_clock(rides.vehicle_id, rides.dropoff + rides.dwell))
    on_board = np.searchsorted(got_in, on_vehicle_clock(ids, breaks.end))
    on_board -= np.searchsorted(got_out, on_vehicle_clock(ids, breaks.start), "right")
    for fault, wrong in [
        ("break starts before its window, or the shift has none", duty < 0),
        ("a rider is on board during a break", on_board > 0),
        (
            "vehicle does not stand at the break's node throughout",
            halt_of(halts, ids, breaks.node, breaks.start, breaks.end) < 0,
        ),
    ]:
        found.flag("break", fault, wrong, "vehicle", ids)

    breaks, own = breaks[duty >= 0], duties[duty[duty >= 0]]
    held_up = records.traffic_changed(own.planned, own.break_latest)
    held_up |= breaks.start <= free_by[duty[duty >= 0]]  # it came back late from charging
    is_owed = _is_owed(records, duties, rides) & ~(free_by >= duties.end)
    taken = np.bincount(duty[duty >= 0], minlength=len(duties.start))
    for fault, wrong, rows in [
        ("break starts after its window", (breaks.start > own.break_latest) & ~held_up, breaks),
        ("break is too short", breaks.end - breaks.start < own.break_length, breaks),
        ("shift has more than one break", taken > 1, duties),
        ("break is not taken", (taken == 0) & is_owed, duties),
    ]:
        found.flag("break", fault, wrong, "vehicle", rows.vehicle_id)


def _is_owed(records: Records, duties: Columns, rides: Columns) -> np.ndarray:
    """A break is owed if its last moment lies in the hours, or before a ride that outlasts them."""
    latest = duties.break_latest
    day = np.searchsorted(records.opens, latest, "right") - 1
    until = np.fmin(duties.end, np.append(records.opens, np.inf)[day + 1])
    dropoffs = np.sort(on_vehicle_clock(rides.vehicle_id, rides.dropoff))
    before, after = (
        np.searchsorted(dropoffs, on_vehicle_clock(duties.vehicle_id, time), "right")
        for time in (latest, until)
    )
    return (day >= 0) & ((latest < records.closes[day]) | (after > before))


def _last_begun(
    owners: np.ndarray, starts: np.ndarray, vehicles: np.ndarray, times: np.ndarray
) -> np.ndarray:
    """The last of the sorted spans that each vehicle began by each time; -1 if it began none."""
    clock = on_vehicle_clock(owners, starts)
    rows = np.searchsorted(clock, on_vehicle_clock(vehicles, times), "right") - 1
    return np.where(np.append(owners, -1)[rows] == vehicles, rows, -1)
