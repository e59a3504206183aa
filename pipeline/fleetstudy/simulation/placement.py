"""Where the vehicles stand when a run starts."""

import numpy as np
import pandas as pd

from fleetstudy.fleet.vehicle_file import NO_NODE, start_indices
from fleetstudy.model.state import NONE, Fleet, plan_length_limit
from fleetstudy.settings.fleet import FleetSettings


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
        node=np.where(given == NO_NODE, drawn, given).astype(np.int32),
        ready=ready,
        leave=ready.copy(),
        capacity=capacity,
        shift_end=np.array(vehicles["shift_end"], np.int32),
        stops=np.zeros((size, plan_length_limit(int(capacity.max(initial=1)))), np.int32),
        stop_count=np.zeros(size, np.int32),
        rebalance_target=np.full(size, NONE, np.int32),
    )
