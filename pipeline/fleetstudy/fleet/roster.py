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
_TIMES = ("start", "end", "break_earliest", "break_latest")

Spells = dict[str, np.ndarray]  # the columns of `Roster.shifts`, and `alone`


@dataclass(frozen=True)
class Roster:
    """Times are ticks after the midnight before a shift starts. Every shift repeats daily."""

    # By vehicle id: name, type, capacity, wheelchair_places, PLACES and `schema.BATTERY`.
    vehicles: pd.DataFrame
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

    @cached_property
    def columns(self) -> dict[str, np.ndarray]:
        """`vehicles` as arrays, which each run reads faster."""
        return {name: values.to_numpy() for name, values in self.vehicles.items()}

    @cached_property
    def shift_columns(self) -> Spells:
        """`shifts` as arrays. One that is `alone` has a depot or break, so is not run together."""
        shifts = {name: values.to_numpy(np.int64) for name, values in self.shifts.items()}
        alone = self.returns.to_numpy(bool, copy=True)
        alone[shifts["vehicle"][shifts["break_length"] > 0]] = True
        return shifts | {"alone": alone[shifts["vehicle"]] & (shifts["end"] != NEVER)}

    @cached_property
    def returns(self) -> pd.Series:
        """Whether each vehicle has a depot to end at."""
        return (self.vehicles["end_node"] != "") | self.vehicles["end_lat"].notna()

    @cached_property
    def is_electric(self) -> np.ndarray:
        """Whether each vehicle has a battery."""
        return ~np.isnan(self.columns["battery_kwh"])

    def on_duty(self, opens: int, closes: int, first_day: bool = True) -> pd.DataFrame:
        return pd.DataFrame(self.spells(opens, closes, first_day))

    def spells(self, opens: int, closes: int, first_day: bool = True) -> Spells:
        """The spells of duty that reach into a day's hours or its run-out, as in `shifts`.

        The night shift of the day before covers the morning. A shift with no end starts once,
        on the first day, and one that also starts at midnight has always been on.
        """
        shifts = self.shift_columns
        daily = np.flatnonzero(shifts["end"] != NEVER)
        repeats = _take(shifts, np.tile(daily, 5))
        repeats = later_by(repeats, np.repeat(np.arange(-2, 3) * DAY, len(daily)))
        once = _take(shifts, shifts["end"] == NEVER)
        once["start"][(once["start"] == 0) | (not first_day)] = min(opens, 0)
        over = closes + RUN_OUT_HOURS * HOUR
        return joined([_take(s, (s["start"] < over) & (s["end"] > opens)) for s in (repeats, once)])


def _take(spells: Spells, rows: np.ndarray) -> Spells:
    return {name: values[rows] for name, values in spells.items()}


def later_by(spells: Spells, ticks: int | np.ndarray) -> Spells:
    return spells | {name: np.minimum(spells[name] + ticks, NEVER) for name in _TIMES}


def joined(parts: list[Spells]) -> Spells:
    """One spell in place of those of a vehicle that overlap, or touch and are not `alone`."""
    spells = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    spells = _take(spells, np.lexsort((spells["start"], spells["vehicle"])))
    apart = spells["vehicle"] << 34  # so that no vehicle's times reach into the next one's
    reach = np.maximum.accumulate(apart + spells["end"])
    begins = np.ones(len(reach), bool)
    begins[1:] = (apart + spells["start"] + spells["alone"])[1:] > reach[:-1]
    return _take(spells, begins) | {"end": (reach - apart)[np.roll(begins, -1)]}
