"""GraphML as OSMnx saves it, where every attribute may be text."""

import bz2
import gzip
import zlib
from pathlib import Path
from typing import IO, Any, cast
from xml.etree.ElementTree import ParseError

import networkx as nx
import pandas as pd

from fleetstudy.errors import FleetstudyError
from fleetstudy.network.graph import RoadGraph
from fleetstudy.network.limits import MAX_GRAPHML_BYTES, check_size
from fleetstudy.network.readers.sheet import Sheet
from fleetstudy.network.readers.tables import graph_from_sheets
from fleetstudy.settings.network import NetworkSettings

_UNREADABLE = (ParseError, nx.NetworkXError, OSError, EOFError, zlib.error, LookupError, ValueError)


def read_graphml(path: Path, settings: NetworkSettings) -> RoadGraph:
    """Read the graph's attributes as the columns of a node table and an edge table."""
    graph = _parse(path)
    nodes = pd.DataFrame([data | {"node_id": node} for node, data in graph.nodes(data=True)])
    edges = pd.DataFrame([_edge_row(graph.is_directed(), *edge) for edge in graph.edges(data=True)])
    nodes.index = pd.Index([f"of node {node}" for node in graph])
    edges.index = pd.Index([f"of edge {source} to {target}" for source, target in graph.edges()])
    if graph.graph.get("crs") and {"x", "y"} <= set(nodes):
        nodes = _in_degrees(nodes, str(graph.graph["crs"]), path)
    return graph_from_sheets(
        Sheet(nodes, f"{path} (nodes)"), Sheet(edges, f"{path} (edges)"), settings
    )


def is_graphml(path: Path) -> bool:
    """Tell by name, or by content where the name is only .xml, as OpenStreetMap's may be too."""
    if ".xml" not in path.name.lower():
        return ".graphml" in path.name.lower()
    try:
        with _open_unpacked(path) as file:
            return b"<graphml" in file.read(4096)
    except _UNREADABLE:
        return False


def _open_unpacked(path: Path) -> IO[bytes]:
    """Open a file, unpacking it if its first bytes mark gzip or bzip2."""
    with path.open("rb") as file:
        mark = file.read(2)
    opener: Any = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open}.get(mark, open)
    return cast(IO[bytes], opener(path, "rb"))


def _parse(path: Path) -> nx.MultiGraph:
    try:
        with _open_unpacked(path) as file:
            file.seek(MAX_GRAPHML_BYTES)
            if file.read(1):
                check_size(path, "bytes of GraphML", MAX_GRAPHML_BYTES + 1, MAX_GRAPHML_BYTES)
            file.seek(0)
            return nx.read_graphml(file, force_multigraph=True)
    except _UNREADABLE as error:
        raise FleetstudyError(
            f"{path} is not readable GraphML ({error}). Save it again, as by osmnx.save_graphml."
        ) from error


def _edge_row(directed: bool, source: str, target: str, data: dict[str, Any]) -> dict[str, Any]:
    if directed:
        # Both directions of a two-way street are listed already.
        return data | {"source": source, "target": target, "oneway": True}
    # An undirected OSMnx graph keeps the direction of its one-way streets in `from` and `to`.
    if {str(data.get("from")), str(data.get("to"))} == {source, target}:
        return {"oneway": False} | data | {"source": str(data["from"]), "target": str(data["to"])}
    return data | {"source": source, "target": target, "oneway": False}


def _in_degrees(nodes: pd.DataFrame, crs: str, path: Path) -> pd.DataFrame:
    x, y = (pd.to_numeric(nodes[axis], errors="coerce") for axis in "xy")
    has_degrees = {"lat", "lon"} <= set(nodes) and nodes[["lat", "lon"]].notna().all(axis=None)
    if has_degrees or "4326" in crs or "longlat" in crs:
        return nodes
    try:
        from pyproj import Transformer
        from pyproj.exceptions import ProjError
    except ImportError as error:
        raise FleetstudyError(
            f"{path} is projected ({crs}), which needs pyproj: pip install 'fleetstudy[geo]'"
        ) from error
    try:
        to_degrees = Transformer.from_crs(crs.removeprefix("+init="), "EPSG:4326", always_xy=True)
    except ProjError as error:
        raise FleetstudyError(
            f"{path} has the unknown coordinate system {crs!r}. Save the graph unprojected."
        ) from error
    lon, lat = to_degrees.transform(x.to_numpy(), y.to_numpy())
    return nodes.assign(lat=lat, lon=lon)
