"""The sites at which a fleet charges: those of a table, and its depots."""

from dataclasses import dataclass, field
from functools import cached_property
from heapq import heapify, heapreplace
from pathlib import Path

import numpy as np
import pandas as pd

from fleetstudy.caching import content_key, file_checksum
from fleetstudy.errors import FleetstudyError
from fleetstudy.files.account import InputAccount
from fleetstudy.fleet.charger_file import read_charger_file
from fleetstudy.fleet.depots import NO_NODE, node_indices
from fleetstudy.fleet.roster import Roster
from fleetstudy.network.prepared import Network
from fleetstudy.settings.charging import ChargingSettings
from fleetstudy.settings.scenario import Settings


@dataclass(frozen=True, eq=False)
class Chargers:
    """One entry a site: the table's in its order, then the depots."""

    names: list[str]
    node: np.ndarray  # int32 indices
    plugs: np.ndarray  # int32, each at least 1
    kw: np.ndarray  # of one plug
    site_kw: np.ndarray  # of all of a site's plugs together; inf for no limit
    account: InputAccount | None = None  # of the table
    checksums: dict[str, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def key(self) -> str:
        """A checksum of the sites themselves, whatever settings and files gave them."""
        arrays = (self.node, self.plugs, self.kw, self.site_kw)
        return content_key(self.names, *(values.tolist() for values in arrays))


@dataclass(frozen=True, eq=False)
class ListedSites:
    """What `charging.file` holds."""

    sites: pd.DataFrame
    account: InputAccount
    checksums: dict[str, str]


def listed_sites(charging: ChargingSettings, network: Network) -> ListedSites | None:
    if not charging.file:
        return None
    path = Path(charging.file).expanduser()
    sites, account = read_charger_file(path, charging, network)
    return ListedSites(sites, account, {f"chargers/{path.name}": file_checksum(path)})


def chargers_of(
    settings: Settings, roster: Roster, network: Network, listed: ListedSites | None = None
) -> Chargers | None:
    """None if no vehicle has a battery. `listed` saves reading the table again.

    Raises FleetstudyError if the table cannot be understood, or there is no plug.
    """
    if not roster.is_electric.any():
        return None
    charging = settings.charging
    listed = listed or listed_sites(charging, network)
    parts = [listed.sites] if listed and len(listed.sites) else []
    if charging.depot_plugs:
        parts.append(_at_depots(charging, roster, network))
    if not parts:
        lacking = f"no site of {charging.file} has a plug" if listed else "there is no charger"
        raise FleetstudyError(
            f"Vehicles have batteries, and {lacking}. List sites in charging.file, or put plugs "
            "at the depots, as in charging.depot_plugs=10 charging.depot_kw=11"
        )
    sites = pd.concat(parts)
    for name in sites["name"][sites["name"].duplicated()][:1]:
        raise FleetstudyError(
            f"{charging.file} has a site '{name}', and charging.depot_plugs adds one of that "
            "name. Rename it, or set charging.depot_plugs=null"
        )
    return Chargers(
        sites["name"].tolist(),
        sites["node"].to_numpy(np.int32),
        _plugs(charging, sites["plugs"].tolist()),
        sites["kw"].to_numpy(np.float64),
        sites["site_kw"].to_numpy(np.float64),
        *((listed.account, listed.checksums) if listed else ()),
    )


def _at_depots(charging: ChargingSettings, roster: Roster, network: Network) -> pd.DataFrame:
    depots = np.setdiff1d(node_indices(roster, network, "end")[roster.is_electric], [NO_NODE])
    if not len(depots):
        raise FleetstudyError(
            "charging.depot_plugs is set, and no vehicle with a battery has a depot to return "
            "to. Name its node with fleet.depot, or give the vehicle file a column end_node."
        )
    names = [f"depot {node}" for node in network.node_ids[depots].tolist()]
    power = {"kw": charging.depot_kw, "site_kw": charging.depot_site_kw or np.inf}
    return pd.DataFrame({"name": names, "node": depots, "plugs": charging.depot_plugs, **power})


def _plugs(charging: ChargingSettings, own: list[int]) -> np.ndarray:
    own = [charging.plugs or plugs for plugs in own]
    if not charging.total_plugs:
        return np.array(own, np.int32)
    if charging.total_plugs < len(own):
        raise FleetstudyError(
            f"charging.total_plugs={charging.total_plugs} is less than one for each of the "
            f"{len(own):,} sites. Raise it, or list fewer sites."
        )
    return spread(charging.total_plugs, own)


def spread(total: int, weights: list[int]) -> np.ndarray:
    """One for each, and the rest in proportion. No site has fewer when the total is larger."""
    plugs = [1] * len(weights)
    neediest = [(1 / weight, -weight, site) for site, weight in enumerate(weights)]
    heapify(neediest)
    for _ in range(total - len(weights)):
        site = neediest[0][2]
        plugs[site] += 1
        heapreplace(neediest, (plugs[site] / weights[site], -weights[site], site))
    return np.array(plugs, np.int32)
