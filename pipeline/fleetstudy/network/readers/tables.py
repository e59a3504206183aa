"""A table of nodes and a table of edges, with plainly named columns."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetstudy.network.graph import RoadGraph, great_circle_m
from fleetstudy.network.limits import MAX_EDGES, MAX_ID_LENGTH, MAX_NODES, check_size
from fleetstudy.network.readers.edge_values import edge_lengths_m, edge_seconds
from fleetstudy.network.readers.hourly import hourly_columns, hourly_rows
from fleetstudy.network.readers.sheet import Sheet, typed_ids
from fleetstudy.settings.network import NetworkSettings

_NODE_ID = ("node_id", "id", "node", "osmid", "node_index", "name")
_LAT = ("lat", "latitude", "y", "y_coord")
_LON = ("lon", "longitude", "lng", "long", "x", "x_coord")
_SOURCE = ("source", "from", "from_node", "from_node_id", "from_id", "u", "source_id", "start_node")
_TARGET = ("target", "to", "to_node", "to_node_id", "to_id", "v", "target_id", "end_node")
_DEGREES = "WGS 84 degrees: reproject the nodes, or check that the two columns are not swapped"


class _Nodes(NamedTuple):
    ids: pd.Series  # as text
    lat: np.ndarray
    lon: np.ndarray


def read_tables(files: dict[str, Path], settings: NetworkSettings) -> RoadGraph:
    sheets = {role: Sheet.read(path) for role, path in files.items()}
    return graph_from_sheets(sheets["nodes"], sheets["edges"], settings, sheets.get("edge_times"))


def graph_from_sheets(
    node_sheet: Sheet, edges: Sheet, settings: NetworkSettings, edge_times: Sheet | None = None
) -> RoadGraph:
    """Join the tables. Each row of `edges` gives one edge, or two if it is not one-way."""
    check_size(edges.name, "edges", len(edges), MAX_EDGES)
    nodes = _read_nodes(node_sheet)
    source, target = _read_ends(edges, nodes)
    known = (source >= 0) & (target >= 0)
    straight_m = np.where(known, great_circle_m(nodes.lat, nodes.lon, source, target), np.nan)
    length_m = edge_lengths_m(edges, straight_m)
    hours = hourly_columns(edges)
    if edge_times is not None:
        hours |= hourly_rows(edge_times, _read_ends(edge_times, nodes), (source, target))
    seconds, counts = edge_seconds(edges, length_m, hours, settings)

    forward, backward = _directions(edges, source, target)
    forward, backward = np.flatnonzero(forward & known), np.flatnonzero(backward & known)
    rows = np.r_[forward, backward]
    notes: dict[str, int | str] = {
        "repeated_node_rows": len(node_sheet) - len(nodes.ids),
        "edge_rows_with_an_unknown_node": int((~known).sum()),
        **counts,
    }
    if not edges.find("oneway") and not _has_reverse(source[known], target[known]).any():
        notes["warning"] = (
            "No edge is listed in both directions, so every street is taken as one-way. "
            "If that is wrong, give the edge table a column `oneway`, with yes or no."
        )
    return RoadGraph(
        node_ids=typed_ids(nodes.ids),
        lat=nodes.lat,
        lon=nodes.lon,
        source=np.r_[source[forward], target[backward]],
        target=np.r_[target[forward], source[backward]],
        length_m=length_m[rows],
        seconds={period: values[rows] for period, values in seconds.items()},
        notes=notes,
    )


def _read_nodes(sheet: Sheet) -> _Nodes:
    check_size(sheet.name, "nodes", len(sheet), MAX_NODES)
    id_column = sheet.require(*_NODE_ID)
    table = pd.DataFrame({"id": sheet.ids(id_column)})
    too_long = (table["id"].str.len() > MAX_ID_LENGTH).to_numpy(bool)
    sheet.refuse(too_long, id_column, f"an id of at most {MAX_ID_LENGTH} characters")
    for names, limit in ((_LAT, 90), (_LON, 180)):
        column = sheet.require(*names)
        expected = f"from -{limit} to {limit}, in {_DEGREES}"
        table[names[0]] = sheet.numbers(column, -limit, limit, expected)
        sheet.refuse(table[names[0]].isna().to_numpy(), column, "a coordinate")
    moved = table.duplicated("id") & ~table.duplicated()
    sheet.refuse(moved.to_numpy(), id_column, "unique, but an earlier row puts that id elsewhere")
    table = table.drop_duplicates()
    return _Nodes(table["id"], table["lat"].to_numpy(), table["lon"].to_numpy())


def _read_ends(edges: Sheet, nodes: _Nodes) -> tuple[np.ndarray, np.ndarray]:
    """The position of each row's source and target among the nodes, or -1 if it has none."""
    ends = []
    for names in (_SOURCE, _TARGET):
        column = edges.require(*names)
        ends.append(pd.Index(nodes.ids).get_indexer(edges.ids(column)))
        # A few are what clipping leaves behind; many mean that the tables do not belong together.
        if np.mean(ends[-1] < 0) > 0.25:
            example = nodes.ids.iloc[0]
            edges.refuse(ends[-1] < 0, column, f"an id of the node table, such as {example!r}")
    return ends[0], ends[1]


def _directions(edges: Sheet, source: np.ndarray, target: np.ndarray) -> tuple[np.ndarray, ...]:
    """Whether each row is driven from source to target, and whether the other way."""
    if not edges.find("oneway"):
        return np.ones(len(edges), bool), np.zeros(len(edges), bool)
    forward, unclear = edges.flags("oneway")
    backward = edges.text("oneway").str.fullmatch(r"-1([.,]0+)?").to_numpy(bool)
    edges.refuse(unclear & ~backward, "oneway", "yes, no, or -1 for the other direction")
    both = ~forward & ~backward
    # OSMnx lists each direction of a two-way street, perhaps with a time of its own.
    listed_twice = _has_reverse(source[both], target[both]).all()
    return forward | both, backward if listed_twice else backward | both


def _has_reverse(source: np.ndarray, target: np.ndarray) -> np.ndarray:
    return np.isin(target * (MAX_NODES + 1) + source, source * (MAX_NODES + 1) + target)
