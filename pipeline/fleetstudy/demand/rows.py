"""The common form into which every source of trips is read."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from enum import IntEnum, IntFlag, auto

import numpy as np

from fleetstudy.units import HOUR

Columns = dict[str, np.ndarray]

EPOCH = date(1970, 1, 1)
MAX_REQUESTS_A_DAY = 20_000_000
# An exact time that is used again stands for its quarter hour, so that copies do not ride as one.
REUSE_STEP = HOUR // 4
LIMITS = ("max_wait_s", "max_delay_s", "max_ride_s")
# What few files say of a trip. NaN or zero stands for none.
NEEDS = ("lead_s", "earliest_dropoff_s", "dwell_s", "wheelchairs", "arrive_by")

# A place is a node index, or `-1 - zone index` for a trip that only names its zone.
ROW = np.dtype(
    [
        ("row", np.int64),  # in the source file, from 1
        ("day", np.int32),  # since EPOCH
        ("tick", np.int32),  # since local midnight
        ("step", np.int32),  # ticks that the time stands for; -1 where the file's rounding decides
        ("count", np.float32),
        ("origin", np.int32),
        ("destination", np.int32),
        ("passengers", np.int16),
        *((limit, np.float32) for limit in LIMITS),
        ("due_s", np.float32),  # from the time to the latest drop-off
        ("lead_s", np.float32),  # from the booking to the time
        ("earliest_dropoff_s", np.float32),  # from the time
        ("dwell_s", np.float32),
        ("wheelchairs", np.int8),
        ("arrive_by", np.bool_),  # the time is the latest drop-off
        ("exclusive", np.bool_),
        ("reason", np.uint8),
        ("notes", np.uint16),
        ("id", "S1"),  # `with_ids` widens it
    ]
)


class Reason(IntEnum):
    """Why a row is left out. A row with several faults counts under the lowest number."""

    repeated_file = auto()
    malformed_row = auto()
    total_row = auto()
    filtered_out = auto()
    zero_count = auto()
    missing_time = auto()
    unreadable_time = auto()
    outside_dates = auto()
    stray_date = auto()
    missing_location = auto()
    zero_coordinates = auto()
    unreadable_location = auto()
    unknown_node = auto()
    unknown_zone = auto()
    outside_network = auto()
    same_node = auto()
    bad_count = auto()
    bad_passengers = auto()
    bad_limit = auto()
    bad_exclusive_flag = auto()
    bad_booking = auto()
    bad_dwell = auto()
    bad_wheelchairs = auto()
    repeated_id = auto()


class Note(IntFlag):
    """What was assumed of a row that is used."""

    other_time = auto()
    requested_ahead = auto()
    booked = auto()
    booked_late = auto()
    arrive_by = auto()
    wheelchair = auto()
    more_wheelchairs = auto()
    wider_zone = auto()
    other_place = auto()
    no_passengers = auto()
    no_limit = auto()


@dataclass(frozen=True)
class Piece:
    """A part of one file, which `read` turns into an array of ROW."""

    file: str
    read: Callable[[], np.ndarray]


def blank_rows(source_rows: np.ndarray) -> np.ndarray:
    """Rows for one rider each, with no limits of their own."""
    rows = np.zeros(len(source_rows), ROW)
    rows["row"] = source_rows
    rows["passengers"] = rows["count"] = 1
    rows["step"] = -1
    for limit in (*LIMITS, "due_s", "lead_s", "earliest_dropoff_s", "dwell_s"):
        rows[limit] = np.nan
    return rows


def needs_of(rows: np.ndarray) -> frozenset[str]:
    given = {n: np.isfinite(rows[n]) if ROW[n].kind == "f" else rows[n] for n in NEEDS}
    return frozenset(need for need in NEEDS if given[need].any())


def with_ids(rows: np.ndarray, ids: np.ndarray) -> np.ndarray:
    wider = rows.astype([*ROW.descr[:-1], ("id", ids.dtype)])
    wider["id"] = ids
    return wider


def add_note(rows: np.ndarray, chosen: np.ndarray, note: Note) -> None:
    rows["notes"][chosen] |= note.value


def leave_out(rows: np.ndarray, faulty: np.ndarray, reason: Reason) -> None:
    reasons = rows["reason"]
    reasons[faulty & ((reasons == 0) | (reasons > reason))] = reason


def take(columns: Columns, index: np.ndarray | slice) -> Columns:
    return {name: values[index] for name, values in columns.items()}


def joined(parts: list[Columns]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def before_hour(day: Columns) -> np.ndarray:
    """How many of a day's trips, sorted by time, come before each hour from 0 to 24."""
    return np.searchsorted(day["tick"], np.arange(25) * HOUR)


def in_hour(day: Columns, hour: int) -> Columns:
    return take(day, slice(*day["tick"].searchsorted(np.array([hour, hour + 1], np.int32) * HOUR)))


def day_number(day: date) -> int:
    return (day - EPOCH).days


def day_of(number: int) -> date:
    return EPOCH + timedelta(days=int(number))
