"""The nodes of `service.stops`: a table of positions or node ids, such as GTFS's stops.txt."""

from pathlib import Path

import numpy as np
import pyarrow as pa

from fleetstudy.demand.reading.advice import some
from fleetstudy.demand.reading.columns.names import squash
from fleetstudy.demand.reading.places.ids import IdIndex, plain_ids
from fleetstudy.errors import FleetstudyError
from fleetstudy.files.account import InputAccount
from fleetstudy.files.blocks import Block, Table
from fleetstudy.files.tables import open_tables
from fleetstudy.files.values import is_missing, parse_numbers
from fleetstudy.network.prepared import Network
from fleetstudy.network.snapping import Snapper, in_space

_COLUMNS = {  # the meaning and the names of each
    "node": ("the stop's node", "node nodeid stopnode osmid"),
    "lat": ("latitude, in degrees", "stoplat lat latitude stoplatitude y"),
    "lon": ("longitude, in degrees", "stoplon lon lng long longitude stoplongitude x"),
    "kind": ("GTFS's kind of location", "locationtype"),
    "id": ("the id by which a station is named", "stopid"),
    "parent": ("the stop's station", "parentstation"),
}
_STATION, _STATION_PARTS = "1", ("2", "3", "4")  # entrances, path nodes and boarding areas
_FAULTS = ("malformed_row", "missing_location", "unknown_node", "outside_network")


def read_stops(
    path: Path, network: Network, snap_m: float, area_nodes: np.ndarray | None
) -> tuple[np.ndarray, InputAccount]:
    table = _stops_table(path)
    columns = _columns_of(table)
    blocks = [read() for read in table.blocks(table.columns, optional=table.columns)]
    if not any(len(block.rows) for block in blocks):
        raise FleetstudyError(f"service.stops: no row follows the header of {table.name}.")
    cells = {role: _cells(blocks, columns.get(role)) for role in _COLUMNS}
    lat, lon = (parse_numbers(cells[axis], table.decimal, table.name) for axis in ("lat", "lon"))
    snapper, named = Snapper(network.lat, network.lon, snap_m, network.can_stop), cells["node"]
    ids = IdIndex([str(node) for node in network.node_ids.tolist()])
    by_id = ids.find(named, table.decimal, table.name)
    nodes = np.where(is_missing(named), snapper.snap(lat, lon), by_id)
    faults = {
        "malformed_row": np.concatenate([block.malformed for block in blocks]),
        **_not_for_boarding(cells),
        "missing_location": is_missing(named) & np.isnan(lat + lon),
        "unknown_node": ~is_missing(named) & (nodes < 0),
        "outside_network": nodes < 0,
        "outside_area": ~np.isin(nodes, nodes if area_nodes is None else area_nodes),
    }
    reasons = np.select(list(faults.values()), list(faults), "")
    left_out = {reason: n for reason in faults if (n := int((reasons == reason).sum()))}
    used = np.unique(nodes[reasons == ""])
    mend = f"A stop needs a node's id, or degrees within data.snap_m={snap_m:g} of a node."
    if (snapper.snap(lon, lat) >= 0).sum() > (nodes >= 0).sum():
        mend = "Latitude and longitude look swapped: mend the header."
    if len(used) < 2:
        causes = "".join(f", {count:,} {reason}" for reason, count in left_out.items())
        raise FleetstudyError(
            f"service.stops: {table.name} gives fewer than two stops ({len(nodes):,} rows"
            f"{causes}). {mend}"
        )
    lines = np.concatenate([block.rows for block in blocks])[np.isin(reasons, _FAULTS)]
    lost = f"{len(lines):,} stops of {path.name} cannot be placed (rows {some(lines)}). {mend}"
    snapped = (reasons == "") & is_missing(named)
    moves = in_space(lat, lon)[snapped] - in_space(network.lat, network.lon)[nodes[snapped]]
    moved_m = np.linalg.norm(moves, axis=1).max(initial=0)
    return used, InputAccount(
        "stops",
        path.name,
        read={column: _COLUMNS[role][0] for role, column in columns.items()},
        passed_over=[column for column in table.columns if column not in columns.values()],
        rows_used=int((reasons == "").sum()),
        left_out=left_out,
        facts=[
            f"The stops are at {len(used):,} nodes, up to {moved_m:,.0f} m from their positions.",
            "Walks are straight lines between nodes.",
        ],
        warnings=[lost] if len(lines) else [],
    )


def _stops_table(path: Path) -> Table:
    """The file's one table, or that of a zipped GTFS feed."""
    tables = list(open_tables(path))
    tables = [table for table in tables if Path(table.part).stem.lower() == "stops"] or tables
    if len(tables) != 1:
        found = some(table.part for table in tables) or "none"
        raise FleetstudyError(f"service.stops needs one table, and {path} holds {found}.")
    return tables[0]


def _columns_of(table: Table) -> dict[str, str]:
    known = {squash(column): column for column in table.columns}
    columns = {
        role: known[name]
        for role, (_, names) in _COLUMNS.items()
        for name in reversed(names.split())
        if name in known
    }
    if "node" not in columns and not {"lat", "lon"} <= columns.keys():
        raise FleetstudyError(
            f"service.stops: {table.name} needs the columns lat and lon (or stop_lat and "
            f"stop_lon), or node. It has {some(table.columns)}."
        )
    return columns


def _cells(blocks: list[Block], column: str | None) -> pa.Array:
    parts = [block.cells[column] if column else pa.nulls(len(block.rows)) for block in blocks]
    return pa.concat_arrays([part.cast(pa.string()) for part in parts])


def _not_for_boarding(cells: dict[str, pa.Array]) -> dict[str, np.ndarray]:
    """A station is a stop only if none of its own stops is listed."""
    kind, own, parent = (
        np.array(plain_ids(cells[role], ".", "stops")) for role in ("kind", "id", "parent")
    )
    is_part = np.isin(kind, _STATION_PARTS)
    with_stops = parent[~is_part & (parent != "")]
    return {
        "entrance_or_path": is_part,
        "station_with_stops": (kind == _STATION) & np.isin(own, with_stops),
    }
