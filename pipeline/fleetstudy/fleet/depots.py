"""The nodes at which vehicles start, and to which they return."""

import numpy as np
import pandas as pd

from fleetstudy.errors import FleetstudyError
from fleetstudy.fleet.roster import Roster
from fleetstudy.network.prepared import Network
from fleetstudy.network.snapping import Snapper

NO_NODE = -1
_FARTHEST_M = 1000


def node_indices(roster: Roster, network: Network, end: str) -> np.ndarray:
    """The index of each vehicle's "start" or "end" node, or NO_NODE where it has none."""
    vehicles, indices = roster.vehicles, np.full(len(roster), NO_NODE)
    ids, lat, lon = (vehicles[f"{end}_{part}"] for part in ("node", "lat", "lon"))
    named = (ids != "").to_numpy(bool)
    located = lat.notna().to_numpy(bool) & ~named
    if named.any():
        given, known = ids[named], pd.Index(network.node_ids).astype(str)
        # Spreadsheets write a column of whole numbers with gaps as 12.0.
        as_whole = known.get_indexer(given.str.replace(r"[.,]0+$", "", regex=True))
        exact = known.get_indexer(given)
        indices[named] = np.where(exact == NO_NODE, as_whole, exact)
    if located.any():
        snapper = Snapper(network.lat, network.lon, _FARTHEST_M, network.can_stop)
        indices[located] = snapper.snap(lat.to_numpy(float)[located], lon.to_numpy(float)[located])
    for row in np.flatnonzero((named | located) & (indices == NO_NODE))[:1]:
        if not roster.account or ids.iloc[row] == roster.depot:
            raise FleetstudyError(
                f"fleet.depot={roster.depot} is no node in the connected part of the network. "
                "Give the id of one, or null."
            )
        source = roster.account.source
        fault = (
            f"has {end}_node '{ids.iloc[row]}'. Write the id of a node in the connected part of "
            "the network"
            if named[row]
            else f"{end}s at latitude {lat.iloc[row]:g}, longitude {lon.iloc[row]:g}, over "
            f"{_FARTHEST_M:,} m from every node where vehicles may stop. Correct that"
        )
        name = vehicles["name"].iloc[row]
        raise FleetstudyError(f"{source}: vehicle '{name}' {fault}, or leave it empty.")
    return indices


def check_depots(roster: Roster, network: Network) -> None:
    for end in ("start", "end"):
        node_indices(roster, network, end)
