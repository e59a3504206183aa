"""The nodes at which vehicles start, and to which they return."""

import re
from functools import lru_cache

import numpy as np
import pandas as pd

from fleetstudy.errors import FleetstudyError
from fleetstudy.fleet.roster import Roster
from fleetstudy.network.prepared import Network
from fleetstudy.network.snapping import Snapper

NO_NODE = -1
FARTHEST_M = 1000


def node_indices(roster: Roster, network: Network, end: str) -> np.ndarray:
    """The index of each vehicle's "start" or "end" node, or NO_NODE where it has none."""
    vehicles = roster.columns
    ids, lat, lon = (vehicles[f"{end}_{part}"] for part in ("node", "lat", "lon"))
    indices, named = nodes_at(ids, lat, lon, network), ids != ""
    for row in np.flatnonzero((named | pd.notna(lat)) & (indices == NO_NODE))[:1]:
        if not roster.account or ids[row] == roster.depot:
            raise FleetstudyError(
                f"fleet.depot={roster.depot} is no node in the connected part of the network. "
                "Give the id of one, or null."
            )
        source = roster.account.source
        fault = (
            f"has {end}_node '{ids[row]}'. Write the id of a node in the connected part of "
            "the network"
            if named[row]
            else f"{end}s at latitude {lat[row]:g}, longitude {lon[row]:g}, over "
            f"{FARTHEST_M:,} m from every node where vehicles may stop. Correct that"
        )
        name = vehicles["name"][row]
        raise FleetstudyError(f"{source}: vehicle '{name}' {fault}, or leave it empty.")
    return indices


def nodes_at(ids: np.ndarray, lat: np.ndarray, lon: np.ndarray, network: Network) -> np.ndarray:
    """The index of the node with each id, or without an id of the nearest; NO_NODE for none."""
    indices, named = np.full(len(ids), NO_NODE), ids != ""
    located = pd.notna(lat) & ~named
    if named.any():
        known = _index_by_id(network)
        # Spreadsheets write a column of whole numbers with gaps as 12.0.
        indices[named] = [
            known.get(given, known.get(re.sub(r"[.,]0+$", "", given), NO_NODE))
            for given in ids[named]
        ]
    if located.any():
        snapper = Snapper(network.lat, network.lon, FARTHEST_M, network.can_stop)
        indices[located] = snapper.snap(lat[located].astype(float), lon[located].astype(float))
    return indices


@lru_cache(maxsize=1)
def _index_by_id(network: Network) -> dict[str, int]:
    return {str(node): index for index, node in enumerate(network.node_ids.tolist())}


def check_depots(roster: Roster, network: Network) -> None:
    for end in ("start", "end"):
        node_indices(roster, network, end)
