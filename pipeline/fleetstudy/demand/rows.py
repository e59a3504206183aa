"""The common form into which every source of trips is read."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from enum import IntEnum

import numpy as np

EPOCH = date(1970, 1, 1)
LIMITS = ("max_wait_s", "max_delay_s", "max_ride_s")

# A place is a node index, or `-1 - zone index` for a trip that only names its zone.
ROW = np.dtype(
    [
        ("row", np.int64),  # in the source file, from 1
        ("day", np.int32),  # since EPOCH
        ("tick", np.int32),  # since local midnight
        ("origin", np.int32),
        ("destination", np.int32),
        ("passengers", np.int16),
        *((limit, np.float32) for limit in LIMITS),
        ("exclusive", np.bool_),
        ("reason", np.uint8),
    ]
)


class Reason(IntEnum):
    """Why a row is left out. A row with several faults counts under the lowest number."""

    malformed_row = 1
    missing_time = 2
    unreadable_time = 3
    outside_dates = 4
    stray_date = 5
    missing_location = 6
    zero_coordinates = 7
    unreadable_location = 8
    unknown_node = 9
    unknown_zone = 10
    outside_network = 11
    same_node = 12
    bad_passengers = 13
    bad_limit = 14
    bad_exclusive_flag = 15


@dataclass(frozen=True)
class Piece:
    """A part of one file, which `read` turns into an array of ROW."""

    file: str
    read: Callable[[], np.ndarray]


def blank_rows(source_rows: np.ndarray) -> np.ndarray:
    """Rows for one rider each, with no limits of their own."""
    rows = np.zeros(len(source_rows), ROW)
    rows["row"] = source_rows
    rows["passengers"] = 1
    for limit in LIMITS:
        rows[limit] = np.nan
    return rows


def leave_out(rows: np.ndarray, faulty: np.ndarray, reason: Reason) -> None:
    reasons = rows["reason"]
    reasons[faulty & ((reasons == 0) | (reasons > reason))] = reason


def day_number(day: date) -> int:
    return (day - EPOCH).days


def day_of(number: int) -> date:
    return EPOCH + timedelta(days=int(number))
