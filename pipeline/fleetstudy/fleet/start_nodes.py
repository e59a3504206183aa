"""The nodes at which a vehicle file has its vehicles start."""

import numpy as np
import pandas as pd

from fleetstudy.errors import FleetstudyError
from fleetstudy.fleet.roster import Roster
from fleetstudy.network.prepared import Network
from fleetstudy.network.snapping import Snapper

NO_NODE = -1
_FARTHEST_START_M = 1000


def start_indices(roster: Roster, network: Network) -> np.ndarray:
    """The index of each vehicle's start node, or NO_NODE where it is to be drawn."""
    vehicles, indices = roster.vehicles, np.full(len(roster), NO_NODE)
    named = (vehicles["start_node"] != "").to_numpy(bool)
    located = vehicles["start_lat"].notna().to_numpy(bool) & ~named
    if named.any():
        given, known = vehicles["start_node"][named], pd.Index(network.node_ids).astype(str)
        # Spreadsheets write a column of whole numbers with gaps as 12.0.
        as_whole = known.get_indexer(given.str.replace(r"[.,]0+$", "", regex=True))
        exact = known.get_indexer(given)
        indices[named] = np.where(exact == NO_NODE, as_whole, exact)
    if located.any():
        lat, lon = (vehicles[axis].to_numpy(float)[located] for axis in ("start_lat", "start_lon"))
        snapper = Snapper(network.lat, network.lon, _FARTHEST_START_M, network.can_stop)
        indices[located] = snapper.snap(lat, lon)
    for row in np.flatnonzero((named | located) & (indices == NO_NODE))[:1]:
        vehicle, source = vehicles.iloc[row], roster.account and roster.account.source
        fault = (
            f"has start_node '{vehicle['start_node']}'. Write the id of a node in the connected "
            "part of the network"
            if named[row]
            else f"starts at latitude {vehicle['start_lat']:g}, longitude "
            f"{vehicle['start_lon']:g}, over {_FARTHEST_START_M:,} m from every node where "
            "vehicles may stop. Correct that"
        )
        raise FleetstudyError(f"{source}: vehicle '{vehicle['name']}' {fault}, or leave it empty.")
    return indices
