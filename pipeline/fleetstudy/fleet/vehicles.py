"""The fleet that the settings describe."""

from pathlib import Path

import numpy as np
import pandas as pd

from fleetstudy.fleet.roster import DEFAULT_TYPE, Roster
from fleetstudy.fleet.vehicle_file import read_vehicle_file
from fleetstudy.settings.fleet import FleetSettings, VehicleType
from fleetstudy.units import NEVER, ticks


def roster_of(fleet: FleetSettings) -> Roster:
    """Raises FleetstudyError for a vehicle file that cannot be understood."""
    if fleet.file:
        return read_vehicle_file(Path(fleet.file).expanduser(), fleet)
    types = fleet.types or {DEFAULT_TYPE: VehicleType(count=fleet.size, capacity=fleet.capacity)}
    rows = [
        (
            f"{name}-{number}",
            name,
            kind.capacity,
            ticks(kind.shift_start_hour * 3600),
            NEVER if kind.shift_end_hour is None else ticks(kind.shift_end_hour * 3600),
        )
        for name, kind in sorted(types.items())
        for number in range(1, kind.count + 1)
    ]
    table = pd.DataFrame(rows, columns=["name", "type", "capacity", "start", "end"])
    vehicles = table[["name", "type", "capacity"]].astype({"capacity": np.int32})
    shifts = table[["start", "end"]].rename_axis("vehicle").reset_index().astype(np.int64)
    return Roster(vehicles.assign(start_node="", start_lat=np.nan, start_lon=np.nan), shifts)
