"""When a request wants to leave, and when the dispatcher learns of it."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from fleetstudy.settings.service import ServiceSettings
from fleetstudy.units import TICKS_PER_S


def with_departures(
    demand: pd.DataFrame,
    direct_s: Callable[[pd.DataFrame], np.ndarray],
    service: ServiceSettings,
    opens_s: float,
) -> pd.DataFrame:
    """Give each arrive-by ride the time from which its delay limit just lasts until it is due."""
    if "arrive_by" not in demand or not demand["arrive_by"].any():
        return demand
    rides = demand[demand["arrive_by"]]
    due = rides["request_s"]
    walks = rides.get("walk_to_s", 0) + rides.get("walk_from_s", 0)
    allowed = rides["max_delay_s"].fillna(service.delay_limit_s) + walks
    known = np.fmin(np.fmax(rides.get("booked_s", opens_s), opens_s), due)
    time = np.fmax(due - direct_s(rides) - allowed, known)
    time = np.ceil(time * TICKS_PER_S - 1e-6) / TICKS_PER_S
    # The traffic of the new time may differ.
    spare = (due - time - direct_s(rides.assign(request_s=time))).clip(lower=0)
    worked_back = {
        "request_s": time,
        "due_s": due - time,
        "max_wait_s": rides["max_wait_s"].fillna(spare),
        "max_delay_s": np.nan,
    }
    if "earliest_dropoff_s" in demand:
        worked_back["earliest_dropoff_s"] = rides["earliest_dropoff_s"] + due - time
    return pd.concat([demand[~demand["arrive_by"]], rides.assign(**worked_back)]).sort_index()


def known_from(time: np.ndarray, booked: np.ndarray, opens: int, horizon: int) -> np.ndarray:
    """A booking waits until `horizon` before its time. `booked` is NEVER for a ride on demand."""
    return np.clip(np.maximum(booked, time - horizon), opens, time).astype(np.int32)
