"""A fleet's vehicles and their daily shifts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fleetstudy.caching import content_key
from fleetstudy.files.account import InputAccount
from fleetstudy.schema import RUN_OUT_HOURS
from fleetstudy.units import DAY, HOUR, NEVER

DEFAULT_TYPE = "car"


@dataclass(frozen=True)
class Roster:
    """Times are ticks after the midnight before a shift starts. Every shift repeats daily."""

    vehicles: pd.DataFrame  # by vehicle id: name, type, capacity, start_node, start_lat, start_lon
    shifts: pd.DataFrame  # vehicle, start, end (NEVER if it has none); by vehicle and start
    account: InputAccount | None = None  # of the vehicle file
    takes_default_seats: bool = False  # a vehicle of the file has `fleet.capacity` seats

    def __len__(self) -> int:
        return len(self.vehicles)

    @cached_property
    def key(self) -> str:
        """A checksum of the fleet itself, whatever settings and files gave it."""
        return content_key(self.vehicles.to_dict("list"), self.shifts.to_dict("list"))

    def on_duty(self, opens: int, closes: int, first_day: bool = True) -> pd.DataFrame:
        """The spells of duty that reach into a day's hours or its run-out: vehicle, start and end.

        The night shift of the day before covers the morning. A shift with no end starts once,
        on the first day, and one that also starts at midnight has always been on.
        """
        endless = self.shifts["end"] == NEVER
        daily, once = self.shifts[~endless], self.shifts[endless]
        repeats = [
            daily.assign(start=daily["start"] + days * DAY, end=daily["end"] + days * DAY)
            for days in range(-2, 3)
        ]
        begun = (once["start"] == 0) | (not first_day)
        spells = pd.concat([*repeats, once.assign(start=once["start"].mask(begun, min(opens, 0)))])
        over = closes + RUN_OUT_HOURS * HOUR
        return joined(spells[(spells["start"] < over) & (spells["end"] > opens)])


def joined(spells: pd.DataFrame) -> pd.DataFrame:
    """One spell in place of those of a vehicle that touch or overlap."""
    spells = spells.sort_values(["vehicle", "start"], ignore_index=True)
    reach = spells.groupby("vehicle")["end"].cummax().groupby(spells["vehicle"]).shift()
    groups = spells.groupby((~(spells["start"] <= reach)).cumsum())
    whole = groups.agg({"vehicle": "first", "start": "first", "end": "max"})
    return whole.reset_index(drop=True).astype(np.int64)
