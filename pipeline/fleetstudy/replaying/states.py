"""What each vehicle is doing, which gives it its colour."""

import numpy as np
import pandas as pd

from fleetstudy.replaying.span import Span
from fleetstudy.report import colours

_MOST_LOADS = 4
_EMPTY_DRIVING = ("pickup", "rebalance", "depot", "charge")
# By name: the label and the colour. A vehicle that is off duty, and at no charger, is not drawn.
STATES: dict[str, tuple[str, str | None]] = {
    "load_4": ("4 or more riders", colours.LOADS[4]),
    "load_3": ("3 riders", colours.LOADS[2]),
    "load_2": ("2 riders", colours.LOADS[1]),
    "load_1": ("1 rider", colours.LOADS[0]),
    **{purpose: colours.PURPOSES[purpose] for purpose in _EMPTY_DRIVING},
    "queueing": colours.QUEUEING,
    "charging": colours.CHARGING,
    "break": ("On a break", colours.OTHER_MEASURE),
    "idle": ("Standing empty", colours.IDLE),
    "off": ("Off duty", None),
}
_FAR_S = 1e7  # beyond any time on a day's clock


def changes_of_state(
    span: Span,
    vehicles: pd.Index,
    legs: pd.DataFrame,
    rides: pd.DataFrame,
    breaks: pd.DataFrame,
    sessions: pd.DataFrame,
) -> pd.DataFrame:
    """From each `time_s` on, a vehicle's `state`, as a place in `STATES`, and riders `onboard`."""
    rides = rides.rename(columns={"pickup_s": "start_s", "dropoff_s": "end_s"})
    shifts = span.read("shifts", ["vehicle_id", "start_s", "end_s"])
    shifts = shifts.fillna({"start_s": -_FAR_S, "end_s": _FAR_S})
    spells = {
        "onboard": (rides, rides["passengers"]),
        **{name: (legs[legs["purpose"] == name], 1) for name in _EMPTY_DRIVING},
        "queueing": (sessions.assign(start_s=sessions["arrive_s"], end_s=sessions["start_s"]), 1),
        "charging": (sessions, 1),
        "break": (breaks, 1),
        "idle": (shifts, 1),
    }
    steps = [pd.DataFrame({"vehicle_id": vehicles, "time_s": span.start_s})]
    for name, (rows, amount) in spells.items():
        for edge, sign in (("start_s", 1), ("end_s", -1)):
            times = rows[edge].clip(lower=span.start_s).round(1)
            own = rows["vehicle_id"].astype(int)
            steps.append(pd.DataFrame({"vehicle_id": own, "time_s": times, name: sign * amount}))
    # Every spell ends, so the running sums come back to 0 before the next vehicle's rows.
    open_now = pd.concat(steps).groupby(["vehicle_id", "time_s"]).sum().cumsum().astype(int)
    onboard = open_now.pop("onboard")
    holds = {f"load_{count}": onboard >= count for count in range(_MOST_LOADS, 0, -1)}
    holds |= {name: open_now[name] > 0 for name in open_now}
    codes = {name: code for code, name in enumerate(STATES)}
    state = np.select(list(holds.values()), [codes[name] for name in holds], codes["off"])
    changes = pd.DataFrame({"state": state, "onboard": onboard}).reset_index()
    return changes[changes["time_s"] <= span.end_s]
