"""The fleet that the settings describe."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from fleetstudy.fleet.batteries import batteries, speaks_of_batteries
from fleetstudy.fleet.roster import BREAK_TIMES, DEFAULT_TYPE, PLACES, Roster
from fleetstudy.fleet.vehicle_file import read_vehicle_file
from fleetstudy.schema import BATTERY
from fleetstudy.settings.fleet import FleetSettings, VehicleType
from fleetstudy.units import NEVER, ticks


def roster_of(fleet: FleetSettings, has_charging: bool = False) -> Roster:
    """Raises FleetstudyError for a vehicle file that cannot be understood.

    A file's batteries are read only if it `has_charging` or `fleet` speaks of batteries, since an
    operator's list may describe them in a study that is not about them.
    """
    if fleet.file:
        with_batteries = has_charging or speaks_of_batteries(fleet)
        roster = read_vehicle_file(Path(fleet.file).expanduser(), fleet, with_batteries)
    else:
        roster = _mix(fleet)
    if fleet.depot is None:
        return roster
    vehicles = roster.vehicles.copy()
    for end in ("start", "end"):
        lacking = (vehicles[f"{end}_node"] == "") & vehicles[f"{end}_lat"].isna()
        vehicles.loc[lacking, f"{end}_node"] = fleet.depot
    return replace(roster, vehicles=vehicles, depot=fleet.depot)


def _mix(fleet: FleetSettings) -> Roster:
    types = fleet.types or {DEFAULT_TYPE: VehicleType(count=fleet.size, capacity=fleet.capacity)}
    rows = [
        (
            f"{name}-{number}",
            name,
            kind.capacity,
            fleet.wheelchair_places if kind.wheelchair_places is None else kind.wheelchair_places,
            ticks(kind.shift_start_hour * 3600),
            NEVER if kind.shift_end_hour is None else ticks(kind.shift_end_hour * 3600),
            *(getattr(kind, key) for key in BATTERY),
        )
        for name, kind in sorted(types.items())
        for number in range(1, kind.count + 1)
    ]
    own = ["name", "type", "capacity", "wheelchair_places"]
    table = pd.DataFrame(rows, columns=[*own, "start", "end", *BATTERY])
    nowhere = {place: "" if place.endswith("node") else np.nan for place in PLACES}
    vehicles = table[own].astype(dict.fromkeys(own[2:], np.int32)).assign(**nowhere)
    whose = "The type " + table["type"] if fleet.types else pd.Series("The fleet", table.index)
    vehicles = vehicles.join(batteries(table, fleet, whose))
    shifts = table[["start", "end"]].assign(**dict.fromkeys(BREAK_TIMES, 0))
    return Roster(vehicles, shifts.rename_axis("vehicle").reset_index().astype(np.int64))
