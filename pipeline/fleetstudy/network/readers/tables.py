"""A table of nodes and a table of edges: plain ones, GMNS's, FleetPy's, or those of an XML file."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from fleetstudy.errors import FleetstudyError
from fleetstudy.network.accounting import leave_out
from fleetstudy.network.graph import MEAN, RoadGraph, great_circle_m
from fleetstudy.network.limits import MAX_EDGES, check_size
from fleetstudy.network.projection import DEGREES
from fleetstudy.network.readers.dialect import Dialect
from fleetstudy.network.readers.directions import read_directions
from fleetstudy.network.readers.edge_values import edge_lengths_m, edge_seconds
from fleetstudy.network.readers.gmns import read_dialect
from fleetstudy.network.readers.hourly import fold_hourly_columns, hourly_columns, hourly_rows
from fleetstudy.network.readers.names import NAMES, letters
from fleetstudy.network.readers.nodes import Nodes, find_centroids, read_nodes
from fleetstudy.network.readers.permissions import closed_rows, connectors, no_stopping
from fleetstudy.network.readers.questions import ask_about_edges, ask_about_nodes
from fleetstudy.network.readers.sheet import Sheet, listed, typed_ids
from fleetstudy.settings.network import NetworkSettings

_ENDS = {"source": "the node that the edge leaves", "target": "the node that it leads to"}
_LIKE_A_TARGET = ("to", "end", "dest", "dst", "target", "tgt", "head", "nach", "bis", "naar")
_LONGEST_USUAL_EDGE_M = 50_000


def read_tables(files: dict[str, Path], settings: NetworkSettings, crs: str | None) -> RoadGraph:
    dialect = read_dialect(files, settings)
    nodes, edges = (Sheet.read(files[role], settings) for role in ("nodes", "edges"))
    times = Sheet.read(files["edge_times"], settings) if "edge_times" in files else None
    return graph_from_sheets(nodes, edges, dialect, crs, times)


def graph_from_sheets(
    node_sheet: Sheet,
    edges: Sheet,
    dialect: Dialect,
    crs: str | None,
    edge_times: Sheet | None = None,
) -> RoadGraph:
    """Join the tables. Each row of `edges` gives one edge, or two if it is not one-way."""
    check_size(edges.name, "edges", len(edges), MAX_EDGES)
    nodes = read_nodes(node_sheet, dialect, crs)
    source, target = _read_ends(edges, nodes, node_sheet)
    had_a_road = _on_some(nodes, source, target)
    driven = _drop_rows(edges, (source < 0) | (target < 0), dialect)
    source, target = source[driven], target[driven]

    straight_m = great_circle_m(nodes.lat, nodes.lon, source, target)
    if nodes.projection.crs == DEGREES and not (crs or dialect.crs):
        _check_degrees(node_sheet, edges, straight_m)
    length_m = edge_lengths_m(edges, straight_m, dialect)
    hours = hourly_columns(edges)
    if edge_times is not None:
        hours |= hourly_rows(edge_times, _time_ends(edge_times, nodes), (source, target))
    barred = no_stopping(edges)
    forward, backward = map(np.flatnonzero, read_directions(edges, source, target, dialect))
    seconds, counts = edge_seconds(edges, length_m, hours, dialect)
    is_centroid = find_centroids(node_sheet, nodes, _only_connectors(edges, nodes, source, target))
    ask_about_nodes(node_sheet)
    all_timed = counts["edges_with_their_own_time"] == len(edges)
    ask_about_edges(edges, seconds[MEAN], all_timed)
    _close_accounts(node_sheet, edges)

    rows = np.r_[forward, backward]
    graph = RoadGraph(
        node_ids=typed_ids(nodes.ids),
        lat=nodes.lat,
        lon=nodes.lon,
        source=np.r_[source[forward], target[backward]],
        target=np.r_[target[forward], source[backward]],
        length_m=length_m[rows],
        seconds={period: values[rows] for period, values in seconds.items()},
        account=edges.account,
        notes={
            "repeated_node_rows": node_sheet.account.left_out.get("repeated_row", 0),
            "edge_rows_with_an_unknown_node": edges.account.left_out.get("unknown_node", 0),
            **counts,
        },
        projection=nodes.projection,
        can_stop=nodes.can_stop,
        zones=nodes.zones,
        is_centroid=is_centroid,
        no_stopping=barred[rows],
        edge_rows=rows,
        node_account=node_sheet.account,
        times_account=edge_times.account if edge_times else None,
    )
    # Nodes with a zone stay until cleaning, which says what becomes of the zone.
    off_road = had_a_road & ~_on_some(nodes, source, target)
    off_road &= True if nodes.zones is None else nodes.zones == ""
    leave_out(node_sheet.account, "only_on_roads_left_out", off_road.sum())
    return _with_nodes(graph, ~off_road)


def _read_ends(edges: Sheet, nodes: Nodes, node_sheet: Sheet) -> tuple[np.ndarray, np.ndarray]:
    """The position of each row's source and target among the nodes, or -1 if it has none."""
    ends, index = [], pd.Index(nodes.ids)
    for role, meaning in _ENDS.items():
        column = edges.column(role) or edges.require(role, _end_guesses(edges, index))
        edges.note(column, meaning)
        ends.append(index.get_indexer(edges.ids(column)))
        # A few are what clipping leaves behind; many mean that the tables do not belong together.
        if np.mean(ends[-1] < 0) > 0.25:
            others = f"; its others are {listed(node_sheet.unread())}" * bool(node_sheet.unread())
            expected = (
                f"an id of the node table, such as {nodes.ids.iloc[0]!r} in its column "
                f"{node_sheet.column('node_id')} (network.columns.node_id{others})"
            )
            edges.refuse(ends[-1] < 0, column, expected)
    return ends[0], ends[1]


def _end_guesses(edges: Sheet, index: pd.Index) -> dict[str, str]:
    """Columns for the ends that have none, if their values and places leave little doubt."""
    missing = [role for role in _ENDS if edges.column(role) is None]
    taken = {edges.column(role) for role in _ENDS}
    likely = [c for c in edges.frame.columns if c not in taken and edges.text(c).isin(index).all()]
    if len(likely) > len(missing) and not edges.has_header:
        # An edge's id is unique, and a time or length comes after the ends.
        has_id = len(edges) > len(index) / 2 > 1 and edges.text(likely[0]).is_unique
        likely = likely[has_id:][: len(missing)]
    if len(likely) != len(missing):
        return {}
    if len(likely) == 2 and likely[0].lower().startswith(_LIKE_A_TARGET):
        likely.reverse()
    return dict(zip(missing, likely, strict=True))


def _time_ends(times: Sheet, nodes: Nodes) -> tuple[np.ndarray, np.ndarray]:
    ends = []
    for role, meaning in _ENDS.items():
        column = times.find(*NAMES[role]) or times.require(role)
        times.note(column, meaning)
        ends.append(pd.Index(nodes.ids).get_indexer(times.ids(column)))
        if np.mean(ends[-1] < 0) > 0.25:
            times.refuse(ends[-1] < 0, column, "an id of the node table")
    return ends[0], ends[1]


def _drop_rows(edges: Sheet, unknown: np.ndarray, dialect: Dialect) -> np.ndarray:
    """Take the rows that are not driven out of `edges`, and return which of them stay."""
    kept = np.ones(len(edges), bool)
    for reason, rows in (closed_rows(edges, dialect) | {"unknown_node": unknown}).items():
        edges.drop(rows[kept], reason)
        kept &= ~rows
    if not kept.any():
        reasons = ", ".join(f"{n:,} {why}" for why, n in edges.account.left_out.items())
        raise FleetstudyError(
            f"{edges.name} holds no road for cars ({reasons.replace('_', ' ')}), by its columns "
            f"{listed(list(edges.account.read)[2:])}. network.open_to adds other uses, and "
            "network.pass_over leaves a column unread."
        )
    return kept


def _check_degrees(node_sheet: Sheet, edges: Sheet, straight_m: np.ndarray) -> None:
    """Small local coordinates pass for degrees, but put neighbours a region apart."""
    typical_m = float(np.median(straight_m))
    named_so = node_sheet.column("lat") in node_sheet.account.read
    if typical_m > _LONGEST_USUAL_EDGE_M and not named_so and not edges.filled_column("length"):
        raise FleetstudyError(
            f"{node_sheet.name}: read as degrees, the coordinates make a typical edge "
            f"{typical_m / 1000:,.0f} km long. If they are plain metres, set "
            f"data.network_crs=local; if they are degrees, set data.network_crs={DEGREES}"
        )


def _on_some(nodes: Nodes, source: np.ndarray, target: np.ndarray) -> np.ndarray:
    return np.isin(np.arange(len(nodes.ids)), np.r_[source, target])


def _only_connectors(
    edges: Sheet, nodes: Nodes, source: np.ndarray, target: np.ndarray
) -> np.ndarray:
    def all_are(rows: np.ndarray) -> np.ndarray:
        others = _on_some(nodes, source[~rows], target[~rows])
        return _on_some(nodes, source[rows], target[rows]) & ~others

    found = all_are(connectors(edges, "centroid"))
    # A plain "connector" may also be a ramp between two motorways.
    if nodes.zones is not None:
        found |= all_are(connectors(edges, "connector")) & (nodes.zones != "")
    return found


def _close_accounts(nodes: Sheet, edges: Sheet) -> None:
    """List the unread columns, and the settings that found nothing to apply to."""
    nodes.account.passed_over, edges.account.passed_over = nodes.unread(), edges.unread()
    settings, warnings = edges.settings, edges.account.warnings
    present = {letters(column) for sheet in (nodes, edges) for column in sheet.frame.columns}
    if absent := [name for name in settings.pass_over if letters(name) not in present]:
        warnings.append(f"network.pass_over names {listed(absent)}, which neither table has.")
    roles = {"length": ["length"], "time": ["travel_time"], "speed": ["speed", "speed_limit"]}
    for quantity in settings.units.model_dump(exclude_none=True):
        if not any(edges.column(role) in edges.account.read for role in roles[quantity]):
            warnings.append(f"network.units.{quantity} has no effect: no such column is read.")
    is_limited = any(m.startswith(("who may", "access")) for m in edges.account.read.values())
    if settings.open_to and not is_limited and not edges.filled_column("road_class"):
        warnings.append("network.open_to has no effect: no column says who may use a road.")
    for role, name in settings.columns.model_dump(exclude_none=True).items():
        if letters(name) not in map(letters, [*nodes.account.read, *edges.account.read]):
            warnings.append(f"network.columns.{role} has no effect: {name} is empty or not needed.")
    fold_hourly_columns(edges.account)


def _with_nodes(graph: RoadGraph, kept: np.ndarray) -> RoadGraph:
    position = np.cumsum(kept) - 1
    by_node = ("node_ids", "lat", "lon", "can_stop", "zones", "is_centroid")
    arrays = {name: a[kept] for name in by_node if (a := getattr(graph, name)) is not None}
    return replace(graph, source=position[graph.source], target=position[graph.target], **arrays)
