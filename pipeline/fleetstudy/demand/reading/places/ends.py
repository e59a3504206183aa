"""From the coordinates, node ids or zone ids of a trip's ends to places in the network."""

from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa

from fleetstudy.demand.prepared import ZONES
from fleetstudy.demand.reading.places.ids import IdIndex
from fleetstudy.demand.reading.places.zone_file import nodes_by_zone, to_degrees
from fleetstudy.demand.reading.sources import zones_source
from fleetstudy.demand.rows import Reason, leave_out
from fleetstudy.errors import FleetstudyError
from fleetstudy.files.account import InputAccount
from fleetstudy.files.blocks import Table
from fleetstudy.files.values import is_missing, parse_numbers
from fleetstudy.network.prepared import Network
from fleetstudy.network.snapping import Snapper
from fleetstudy.settings.data import DataSettings

Cells = dict[str, pa.Array]  # by role


class Places:
    def __init__(self, data: DataSettings, network: Network, folder: Path) -> None:
        self._data, self._network, self._folder = data, network, folder
        self.accounts: list[InputAccount] = []  # of the zones, once they are read
        self._snapper = Snapper(network.lat, network.lon, data.snap_m)
        self._to_degrees = to_degrees(data.crs, "data.crs") if data.crs else None

    def check(self, table: Table, roles: dict[str, str], sample: Cells, end: str) -> None:
        """Refuse a table whose first rows show that its coordinates would be misread."""
        if f"{end}_lat" not in sample:
            return
        y, x = self._numbers(table, sample, end)
        given = np.isfinite(x) & np.isfinite(y) & (x != 0) & (y != 0)
        x, y = x[given], y[given]
        lat, lon = roles[f"{end}_lat"], roles[f"{end}_lon"]
        if (self._snap(x, y) >= 0).sum() > (self._snap(y, x) >= 0).sum():
            raise FleetstudyError(
                f"{table.name}: latitude and longitude look swapped, as more trips lie in the "
                f"network with {lat} and {lon} exchanged. Mend the header, or set "
                f"data.columns.{end}_lat={lon} data.columns.{end}_lon={lat}, and likewise for "
                "the other end if it is swapped too."
            )
        if not self._to_degrees and (np.maximum(abs(x), abs(y)) > 360).sum() > len(x) / 2:
            raise FleetstudyError(
                f"{table.name}: {lat} and {lon} hold values such as {np.median(y):.0f} and "
                f"{np.median(x):.0f}, which are not degrees. Set data.crs to their coordinate "
                "system, such as EPSG:28992; or export again, if a decimal mark was lost."
            )

    def best_zone_column(self, table: Table, candidates: Cells) -> str:
        """The column with most known ids, where a table has several kinds of zone."""
        if zones_source(self._data) is None:
            raise FleetstudyError(
                f"{table.name} locates trips by zone ({', '.join(candidates)}). Set data.zones to "
                "the zones' shapefile, GeoJSON file or GeoPackage."
            )
        index = self._zones[0]
        return max(
            candidates,
            key=lambda name: (index.find(candidates[name], table.decimal, table.name) >= 0).sum(),
        )

    def locate(self, table: Table, cells: Cells, end: str, rows: np.ndarray) -> None:
        """Fill in one end of `rows`, and mark those for which that fails."""
        if f"{end}_lat" in cells:
            y, x = self._numbers(table, cells, end)
            rows[end] = self._snap(y, x)
            unread = np.isnan(x) | np.isnan(y)
            if unread.any():
                missing = is_missing(cells[f"{end}_lat"]) | is_missing(cells[f"{end}_lon"])
                leave_out(rows, missing, Reason.missing_location)
                leave_out(rows, unread, Reason.unreadable_location)
            # A single zero is real on the Greenwich meridian, so it counts only off the network.
            leave_out(rows, (rows[end] < 0) & ((x == 0) | (y == 0)), Reason.zero_coordinates)
            leave_out(rows, rows[end] < 0, Reason.outside_network)
            return
        by_zone = f"{end}_zone" in cells
        ids = cells[f"{end}_zone" if by_zone else f"{end}_node"]
        index = self._zones[0] if by_zone else self._nodes
        found = index.find(ids, table.decimal, f"{table.name}, {end}")
        if (found < 0).any():
            leave_out(rows, (found < 0) & is_missing(ids), Reason.missing_location)
            leave_out(rows, found < 0, Reason.unknown_zone if by_zone else Reason.unknown_node)
        rows[end] = found
        if by_zone:
            _, place_of_zone, zone_is_empty = self._zones
            rows[end] = place_of_zone[found]
            leave_out(rows, zone_is_empty[found], Reason.outside_network)

    @staticmethod
    def _numbers(table: Table, cells: Cells, end: str) -> tuple[np.ndarray, np.ndarray]:
        y, x = (
            parse_numbers(cells[role], table.decimal, f"{table.name}, {role}")
            for role in (f"{end}_lat", f"{end}_lon")
        )
        return y, x

    def _snap(self, y: np.ndarray, x: np.ndarray) -> np.ndarray:
        lon, lat = self._to_degrees(x, y) if self._to_degrees else (x, y)
        return self._snapper.snap(lat, lon)

    @cached_property
    def _nodes(self) -> IdIndex:
        return IdIndex([str(node) for node in self._network.node_ids.tolist()])

    @cached_property
    def _zones(self) -> tuple[IdIndex, np.ndarray, np.ndarray]:
        """The zones' ids, each one's place, and which are empty. Stores their nodes."""
        source = zones_source(self._data)
        assert source is not None
        zones, account = nodes_by_zone(source, self._data, self._network, self._snapper)
        self.accounts.append(account)
        sizes = np.array([len(nodes) for nodes in zones.values()])
        starts = np.append(0, np.cumsum(sizes))
        nodes = np.concatenate(list(zones.values()))
        np.savez(self._folder / ZONES, starts=starts, nodes=nodes)
        places = -1 - np.arange(len(zones))
        places[sizes == 1] = nodes[starts[:-1][sizes == 1]]
        return IdIndex(list(zones)), places, sizes == 0
