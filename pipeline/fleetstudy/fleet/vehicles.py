"""The fleet that the settings describe: types, shifts and start positions."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetstudy.caching import file_checksum
from fleetstudy.fleet.vehicle_file import DEFAULT_TYPE, read_vehicle_file
from fleetstudy.settings.fleet import FleetSettings, VehicleType
from fleetstudy.units import NEVER, ticks


class FleetSummary(NamedTuple):
    size: int
    capacity: int  # the largest
    checksum: str | None  # of the vehicle file


def list_vehicles(fleet: FleetSettings) -> pd.DataFrame:
    """One row a vehicle: name, type, capacity, shift_start, shift_end and start_node (or "")."""
    if fleet.file:
        return read_vehicle_file(Path(fleet.file), fleet.capacity)
    types = fleet.types or {DEFAULT_TYPE: VehicleType(count=fleet.size, capacity=fleet.capacity)}
    rows = [
        (
            f"{name}-{number}",
            name,
            kind.capacity,
            ticks(kind.shift_start_hour * 3600),
            NEVER if kind.shift_end_hour is None else ticks(kind.shift_end_hour * 3600),
            "",
        )
        for name, kind in sorted(types.items())
        for number in range(1, kind.count + 1)
    ]
    columns = ["name", "type", "capacity", "shift_start", "shift_end", "start_node"]
    return pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(columns[2:5], np.int32))


def describe_fleet(fleet: FleetSettings) -> FleetSummary:
    if not fleet.file and not fleet.types:
        return FleetSummary(fleet.size, fleet.capacity, None)
    vehicles = list_vehicles(fleet)
    capacity = int(vehicles["capacity"].max()) if len(vehicles) else fleet.capacity
    checksum = file_checksum(Path(fleet.file)) if fleet.file else None
    return FleetSummary(len(vehicles), capacity, checksum)
