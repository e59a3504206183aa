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
PLACES = [f"{end}_{part}" for end in ("start", "end") for part in ("node", "lat", "lon")]
BREAK_TIMES = ("break_earliest", "break_latest", "break_length")  # of its start; 0 long if none


@dataclass(frozen=True)
class Roster:
    """Times are ticks after the midnight before a shift starts. Every shift repeats daily."""

    vehicles: pd.DataFrame  # by vehicle id: name, type, capacity, wheelchair_places, PLACES
    shifts: pd.DataFrame  # vehicle, start, end (NEVER if none), BREAK_TIMES; by vehicle and start
    account: InputAccount | None = None  # of the vehicle file
    takes_default_seats: bool = False  # a vehicle of the file has `fleet.capacity` seats
    depot: str | None = None  # `fleet.depot`, which stands in `vehicles` where they named no node

    def __len__(self) -> int:
        return len(self.vehicles)

    @cached_property
    def key(self) -> str:
        """A checksum of the fleet itself, whatever settings and files gave it."""
        return content_key(self.vehicles.to_dict("list"), self.shifts.to_dict("list"))

    @property
    def returns(self) -> pd.Series:
        """Whether each vehicle has a depot to end at."""
        return (self.vehicles["end_node"] != "") | self.vehicles["end_lat"].notna()

    def on_duty(self, opens: int, closes: int, first_day: bool = True) -> pd.DataFrame:
        """The spells of duty that reach into a day's hours or its run-out, as in `shifts`.

        The night shift of the day before covers the morning. A shift with no end starts once,
        on the first day, and one that also starts at midnight has always been on.
        """
        endless = self.shifts["end"] == NEVER
        has_break = (self.shifts["break_length"] > 0).groupby(self.shifts["vehicle"]).any()
        shifts = self.shifts.assign(alone=self.shifts["vehicle"].map(self.returns | has_break))
        daily, once = shifts[~endless], shifts[endless].assign(alone=False)
        repeats = [later_by(daily, days * DAY) for days in range(-2, 3)]
        begun = (once["start"] == 0) | (not first_day)
        spells = pd.concat([*repeats, once.assign(start=once["start"].mask(begun, min(opens, 0)))])
        over = closes + RUN_OUT_HOURS * HOUR
        return joined(spells[(spells["start"] < over) & (spells["end"] > opens)])


def later_by(spells: pd.DataFrame, ticks: int) -> pd.DataFrame:
    times = ["start", "end", "break_earliest", "break_latest"]
    return spells.assign(**(spells[times] + ticks).clip(upper=NEVER))


def joined(spells: pd.DataFrame) -> pd.DataFrame:
    """One spell in place of those of a vehicle that overlap, or touch and are not `alone`."""
    spells = spells.sort_values(["vehicle", "start"], ignore_index=True)
    reach = spells.groupby("vehicle")["end"].cummax().groupby(spells["vehicle"]).shift()
    goes_on = spells["start"] + spells["alone"].astype(int) <= reach
    whole = spells.groupby((~goes_on).cumsum()).agg(dict.fromkeys(spells, "first") | {"end": "max"})
    return whole.reset_index(drop=True).astype(np.int64)
