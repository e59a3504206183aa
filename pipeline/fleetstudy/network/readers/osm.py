"""OpenStreetMap extracts, as XML (compressed too) or PBF."""

from array import array
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fleetstudy.errors import FleetstudyError
from fleetstudy.files.account import InputAccount
from fleetstudy.network.accounting import leave_out
from fleetstudy.network.graph import MEAN, RoadGraph, great_circle_m
from fleetstudy.network.limits import MAX_ROAD_POINTS, check_size
from fleetstudy.network.readers.osm_ways import Way, WayRules
from fleetstudy.network.readers.speeds import fill_speeds, report_assumed_speeds
from fleetstudy.settings.network import NetworkSettings

# Between junctions a bend is kept as a node about this often, so that trips find one near them.
_NODE_SPACING_M = 150
_CREDIT = "Map data © OpenStreetMap contributors, under the ODbL."


class _Points(NamedTuple):
    """The points of all ways, one way after another. A point outside the extract has NaN."""

    node_id: np.ndarray
    lat: np.ndarray
    lon: np.ndarray


def read_osm(path: Path, settings: NetworkSettings) -> RoadGraph:
    """The roads that cars may use, cut into edges at junctions."""
    try:
        from osmium import InvalidLocationError
    except ImportError as error:
        raise FleetstudyError(
            f"Reading {path} needs osmium. Install it with: pip install 'fleetstudy[geo]'"
        ) from error
    account = InputAccount("roads", path.name)
    rules = WayRules(settings, account)
    try:
        ways, points = _read_ways(path, rules)
        barriers = _barriers(path, rules)
    except (RuntimeError, ValueError, InvalidLocationError) as error:
        raise FleetstudyError(
            f"{path} is not a readable OpenStreetMap extract ({error}). If it is cut short, "
            "download it again; it must be OSM XML or PBF."
        ) from error
    if not ways:
        raise FleetstudyError(
            f"{path} holds no road for cars: no way that is open to them has a `highway` tag that "
            "network.class_speeds_kmh gives a speed."
        )
    outside = int(np.isnan(points.lat).sum())
    if outside == len(points.lat):
        raise FleetstudyError(
            f"{path} holds ways, but not the places of their nodes. With Overpass, end the query "
            "with `(._;>;); out;` or `out geom;`."
        )
    # A way breaks at a barrier as it does at the edge of the extract.
    blocked = np.isin(points.node_id, barriers)
    points.lat[blocked] = np.nan
    rules.close_account(barrier_count=len(np.unique(points.node_id[blocked])))
    way = dict(zip(Way._fields, map(np.array, zip(*ways, strict=True)), strict=True))
    way_of_point = np.repeat(np.arange(len(ways)), way["point_count"])
    start, end, length_m = _stretches(points, way_of_point)
    of_way = way_of_point[start]
    forward, backward = way["forward"][of_way], way["backward"][of_way]

    def directed(along: np.ndarray, against: np.ndarray) -> np.ndarray:
        return np.r_[along[forward], against[backward]]

    ends = np.r_[directed(start, end), directed(end, start)]
    node_ids, first, positions = np.unique(
        points.node_id[ends], return_index=True, return_inverse=True
    )
    length_m = directed(length_m, length_m)
    speed_kmh, counts = fill_speeds(
        directed(way["forward_kmh"][of_way], way["backward_kmh"][of_way]),
        directed(way["road_class"][of_way], way["road_class"][of_way]),
        settings,
    )
    report_assumed_speeds(counts, account, settings)
    leave_out(account, "clipped_or_blocked", len(ways) - len(np.unique(of_way)))
    account.facts.append(_CREDIT)
    notes: dict[str, int | str] = {
        "ways_used": len(ways),
        "ways_not_for_cars": rules.closed_count,
        "ways_clipped_to_one_point": account.left_out.get("clipped_to_one_point", 0),
        "points_outside_the_extract": outside,
        "credit": _CREDIT,
        **counts,
    }
    lat, lon = points.lat[ends[first]], points.lon[ends[first]]
    source, target = np.split(positions, 2)
    seconds = {MEAN: 3.6 * length_m / speed_kmh}
    rows = directed(of_way, of_way)
    return RoadGraph(
        *(node_ids, lat, lon, source, target, length_m, seconds, account, notes),
        no_stopping=way["no_stopping"][rows],
        edge_rows=rows,
    )


def _file(path: Path) -> Any:
    import osmium

    # An absolute path, since osmium would download a name that looks like an address.
    return osmium.io.File(str(path.resolve()), _format(path))


def _tagged(path: Path, kind: Any, key: str) -> Any:
    import osmium

    return osmium.FileProcessor(_file(path), kind).with_filter(osmium.filter.KeyFilter(key))


def _barriers(path: Path, rules: WayRules) -> list[int]:
    import osmium

    nodes = _tagged(path, osmium.osm.NODE, "barrier")
    return [node.id for node in nodes if rules.is_blocked(dict(node.tags))]


def _has_places_in_ways(path: Path) -> bool:
    """Whether ways carry their own coordinates, as after Overpass's `out geom`."""
    import osmium

    for way in _tagged(path, osmium.osm.WAY, "highway"):
        return any(node.location.valid() for node in way.nodes)
    return False


def _read_ways(path: Path, rules: WayRules) -> tuple[list[Way], _Points]:
    import osmium

    highways = _tagged(path, osmium.osm.WAY, "highway")
    has_places = _has_places_in_ways(path)
    if not has_places:
        locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        locations.ignore_errors()
        # A pass of its own for the nodes: Overpass may write them after the ways.
        with osmium.io.Reader(_file(path), osmium.osm.NODE) as reader:
            osmium.apply(reader, locations)
        highways = highways.with_filter(locations)

    ways, node_ids, coordinates = [], array("q"), array("d")
    for way in highways:
        if (described := rules.describe(dict(way.tags), len(way.nodes))) is None:
            continue
        ways.append(described)
        for node in way.nodes:
            place = node.location
            node_ids.append(node.ref)
            coordinates.extend((place.lat, place.lon) if place.valid() else (np.nan, np.nan))
        check_size(path, "points on roads", len(node_ids), MAX_ROAD_POINTS)

    ids, lat_lon = np.array(node_ids), np.array(coordinates).reshape(-1, 2)
    drawn = np.flatnonzero(ids < 0)
    if len(drawn) and not has_places:
        # Editors give new nodes negative ids, which osmium's location index leaves out.
        nodes: Any = osmium.FileProcessor(_file(path), osmium.osm.NODE)
        known = {node.id: (node.lat, node.lon) for node in nodes if node.id < 0}
        lat_lon[drawn] = [known.get(node_id, (np.nan, np.nan)) for node_id in ids[drawn]]
    return ways, _Points(ids, *lat_lon.T)


def _format(path: Path) -> str:
    with path.open("rb") as file:
        head = file.read(32)
    if b"OSMHeader" in head:
        return "pbf"
    return {b"BZ": "osm.bz2", b"\x1f\x8b": "osm.gz"}.get(head[:2], "osm")


def _stretches(points: _Points, way: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The first point, last point and length of each piece of road between two kept points."""
    index = np.arange(len(way))
    step_m = great_circle_m(points.lat, points.lon, index[:-1], index[1:])
    joined = (way[:-1] == way[1:]) & ~np.isnan(step_m)
    along_m = np.r_[0, np.cumsum(np.where(joined, step_m, 0))]
    milestone = (along_m - along_m[np.searchsorted(way, way)]) // _NODE_SPACING_M
    _, node, uses = np.unique(points.node_id, return_inverse=True, return_counts=True)
    is_inside = np.r_[False, joined] & np.r_[joined, False]
    kept = np.flatnonzero(~is_inside | (uses[node] > 1) | (np.diff(milestone, prepend=0) != 0))
    start, end = kept[:-1], kept[1:]
    start, end = start[joined[start]], end[joined[start]]
    return start, end, (along_m[end] - along_m[start]).round(3)
