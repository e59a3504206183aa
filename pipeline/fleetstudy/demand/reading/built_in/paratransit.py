"""Chattanooga's paratransit trips of 2021, under the rules of those who published them."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from fleetstudy.demand.reading.columns.names import ENDS
from fleetstudy.demand.rows import Piece, Reason, blank_rows, day_number, leave_out, with_ids
from fleetstudy.errors import FleetstudyError
from fleetstudy.files.account import InputAccount
from fleetstudy.network.snapping import Snapper
from fleetstudy.settings.data import DataSettings
from fleetstudy.units import TICKS_PER_S

_EARLY_S = 900  # the pick-up window of 30 minutes lies round the scheduled time
_DWELL_S = 300
_TIME, _PARTY = "Sch Time in HH:MM:SS", "Passenger Types"
_ENDS = dict(zip(ENDS, ("Pickup", "Dropoff"), strict=True))


def paratransit_account(file: str) -> InputAccount:
    read = {
        "bookingid": "the trip's own id, kept as source_id",
        _TIME: f"scheduled pick-up; the rider waits from {_EARLY_S // 60} minutes before it",
        "ldate": "day, without a date",
        **{f"{word} LAT, LON": f"{end}, in degrees" for end, word in _ENDS.items()},
        _PARTY: "riders who walk (AM), and in a wheelchair (WH)",
    }
    dwell = f"Each party takes {_DWELL_S // 60} minutes to get in, and again to get out."
    return InputAccount("trips", file, read, passed_over=["AM/WC"], facts=[dwell])


def paratransit_pieces(path: Path, data: DataSettings, snapper: Snapper) -> Iterator[Piece]:
    yield Piece(path.name, partial(_read, path, data, snapper))


def _read(path: Path, data: DataSettings, snapper: Snapper) -> np.ndarray:
    try:
        return _as_rows(pd.read_csv(path), data, snapper)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise FleetstudyError(
            f"{path} is not the published file. Restore it with `fleetstudy fetch chattanooga`."
        ) from error


def _as_rows(trips: pd.DataFrame, data: DataSettings, snapper: Snapper) -> np.ndarray:
    rows = blank_rows(np.arange(len(trips)) + 2)
    rows["day"] = day_number(data.typical_day) + trips["ldate"].astype(int)
    scheduled_s = pd.to_timedelta(trips[_TIME]).dt.total_seconds().astype(int)
    rows["tick"], rows["step"] = (scheduled_s - _EARLY_S).clip(lower=0) * TICKS_PER_S, 0
    walking, seated = (
        trips[_PARTY].str.extract(rf"{kind}(\d)")[0].fillna("0").astype(int)
        for kind in ("AM", "WH")
    )
    rows["passengers"], rows["wheelchairs"], rows["dwell_s"] = walking + seated, seated, _DWELL_S
    leave_out(rows, rows["passengers"] == 0, Reason.bad_passengers)
    for end, word in _ENDS.items():
        rows[end] = snapper.snap(*(trips[f"{word} {a}"].to_numpy(float) for a in ("LAT", "LON")))
        leave_out(rows, rows[end] < 0, Reason.outside_network)
    leave_out(rows, rows["origin"] == rows["destination"], Reason.same_node)
    return with_ids(rows, trips["bookingid"].to_numpy(str).astype(bytes))
