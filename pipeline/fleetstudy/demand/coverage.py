"""The area and the stops of a service, as nodes of the network."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fleetstudy.caching import content_key, file_checksum
from fleetstudy.demand.reading.places.service_area import read_area
from fleetstudy.demand.reading.places.stops import read_stops
from fleetstudy.demand.reading.sources import polygon_files
from fleetstudy.errors import FleetstudyError
from fleetstudy.files.account import InputAccount
from fleetstudy.network.prepared import Network
from fleetstudy.settings.service import ServiceSettings


@dataclass(frozen=True, eq=False)
class Coverage:
    """Sorted node indices; None where the service has no such limit."""

    area_nodes: np.ndarray | None = None
    stop_nodes: np.ndarray | None = None
    accounts: list[InputAccount] = field(default_factory=list)
    checksums: dict[str, str] = field(default_factory=dict)

    @property
    def key(self) -> str:
        """All that a simulation takes from the files."""
        parts = (self.area_nodes, self.stop_nodes)
        return content_key([None if nodes is None else nodes.tolist() for nodes in parts])


def read_coverage(service: ServiceSettings, network: Network, snap_m: float) -> Coverage:
    """Raises FleetstudyError if a file cannot be understood, or does not meet the network."""
    area_nodes = stop_nodes = None
    accounts = []
    files: dict[str, Path] = {}
    if service.area:
        path = _existing("service.area", service.area)
        area_nodes, account = read_area(path, service, network)
        accounts.append(account)
        files |= {f"area/{part.name}": part for part in polygon_files(path)}
    if service.stops:
        path = _existing("service.stops", service.stops)
        path = _existing("service.stops", path / "stops.txt") if path.is_dir() else path
        stop_nodes, account = read_stops(path, network, snap_m, area_nodes)
        accounts.append(account)
        files[f"stops/{path.name}"] = path
    checksums = {name: file_checksum(path) for name, path in files.items()}
    return Coverage(area_nodes, stop_nodes, accounts, checksums)


def _existing(key: str, name: str | Path) -> Path:
    path = Path(name).expanduser()
    if not path.exists():
        raise FleetstudyError(f"{key}: {name} does not exist (from {Path.cwd()}).")
    return path
