"""The fleet that the settings describe: types, shifts and start positions."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetstudy.caching import file_checksum
from fleetstudy.settings.fleet import FleetSettings, VehicleType
from fleetstudy.simulation.state import NONE, Fleet, plan_length_limit
from fleetstudy.simulation.vehicle_file import DEFAULT_TYPE, read_vehicle_file, start_indices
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


def place_fleet(
    fleet: FleetSettings,
    vehicles: pd.DataFrame,
    node_ids: np.ndarray,
    origins: np.ndarray,
    start: int,
    random: np.random.Generator,
) -> Fleet:
    """Empty vehicles at their start nodes; `origins` are the day's, in order of time."""
    size = len(vehicles)
    if fleet.placement == "uniform" or not len(origins):
        origins = np.arange(len(node_ids))
    elif fleet.placement == "first_requests":
        origins = origins[: max(size, 1)]
    # Drawn one by one, so that a larger fleet starts as the smaller one does, plus some.
    drawn = origins[(random.random(size) * len(origins)).astype(int)]
    given = start_indices(vehicles, node_ids, fleet.file)
    ready = np.maximum(vehicles["shift_start"].to_numpy(np.int32), np.int32(start))
    capacity = np.array(vehicles["capacity"], np.int32)
    return Fleet(
        node=np.where(given == NONE, drawn, given).astype(np.int32),
        ready=ready,
        leave=ready.copy(),
        capacity=capacity,
        shift_end=np.array(vehicles["shift_end"], np.int32),
        stops=np.zeros((size, plan_length_limit(int(capacity.max(initial=1)))), np.int32),
        stop_count=np.zeros(size, np.int32),
        rebalance_target=np.full(size, NONE, np.int32),
    )
