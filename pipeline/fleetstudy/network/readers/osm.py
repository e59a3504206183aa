"""OpenStreetMap extracts, as XML (compressed too) or PBF."""

from array import array
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fleetstudy.errors import FleetstudyError
from fleetstudy.network.graph import MEAN, RoadGraph, great_circle_m
from fleetstudy.network.limits import MAX_ROAD_POINTS, check_size
from fleetstudy.network.readers.speeds import fill_speeds, tagged_speed_kmh
from fleetstudy.settings.network import NetworkSettings

# Between junctions a bend is kept as a node about this often, so that trips find one near them.
_NODE_SPACING_M = 150
_ACCESS_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")  # the most specific first
_CLOSED = {"no", "private", "agricultural", "forestry", "emergency", "military", "bus", "psv"}


class _Way(NamedTuple):
    point_count: int
    road_class: str
    forward: bool
    backward: bool
    forward_kmh: float
    backward_kmh: float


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
    try:
        ways, points, skipped = _read_ways(path, settings)
    except (RuntimeError, ValueError, InvalidLocationError) as error:
        raise FleetstudyError(
            f"{path} is not a readable OpenStreetMap extract ({error}). Download it again."
        ) from error
    if not ways:
        raise FleetstudyError(
            f"{path} holds no road for cars: no way has a `highway` tag that "
            "network.class_speeds_kmh gives a speed."
        )
    way = dict(zip(_Way._fields, map(np.array, zip(*ways, strict=True)), strict=True))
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
    notes: dict[str, int | str] = {
        "ways_used": len(ways),
        **skipped,
        "points_outside_the_extract": int(np.isnan(points.lat).sum()),
        "credit": "Map data © OpenStreetMap contributors, under the ODbL.",
        **counts,
    }
    lat, lon = points.lat[ends[first]], points.lon[ends[first]]
    source, target = np.split(positions, 2)
    seconds = {MEAN: 3.6 * length_m / speed_kmh}
    return RoadGraph(node_ids, lat, lon, source, target, length_m, seconds, notes)


def _read_ways(path: Path, settings: NetworkSettings) -> tuple[list[_Way], _Points, dict[str, int]]:
    import osmium

    # An absolute path, since osmium would download a name that looks like an address.
    file = osmium.io.File(str(path.resolve()), _format(path))
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    # A pass of its own for the nodes: Overpass may write them after the ways.
    with osmium.io.Reader(file, osmium.osm.NODE) as reader:
        osmium.apply(reader, locations)

    ways, node_ids, coordinates = [], array("q"), array("d")
    skipped = {"ways_not_for_cars": 0, "ways_clipped_to_one_point": 0}
    highways = osmium.FileProcessor(file, osmium.osm.WAY)
    way: Any
    for way in highways.with_filter(osmium.filter.KeyFilter("highway")).with_filter(locations):
        for_cars = _is_for_cars(way.tags, settings)
        if not for_cars or len(way.nodes) < 2:
            skipped["ways_clipped_to_one_point" if for_cars else "ways_not_for_cars"] += 1
            continue
        ways.append(_describe(way.tags, len(way.nodes)))
        for node in way.nodes:
            place = node.location
            node_ids.append(node.ref)
            coordinates.extend((place.lat, place.lon) if place.valid() else (np.nan, np.nan))
        check_size(path, "points on roads", len(node_ids), MAX_ROAD_POINTS)

    ids, lat_lon = np.array(node_ids), np.array(coordinates).reshape(-1, 2)
    drawn = np.flatnonzero(ids < 0)
    if len(drawn):
        # Editors give new nodes negative ids, which osmium's location index leaves out.
        nodes: Any = osmium.FileProcessor(file, osmium.osm.NODE)
        known = {node.id: (node.lat, node.lon) for node in nodes if node.id < 0}
        lat_lon[drawn] = [known.get(node_id, (np.nan, np.nan)) for node_id in ids[drawn]]
    return ways, _Points(ids, *lat_lon.T), skipped


def _format(path: Path) -> str:
    with path.open("rb") as file:
        head = file.read(32)
    if b"OSMHeader" in head:
        return "pbf"
    return {b"BZ": "osm.bz2", b"\x1f\x8b": "osm.gz"}.get(head[:2], "osm")


def _is_for_cars(tags: Any, settings: NetworkSettings) -> bool:
    access = next((tags[key] for key in _ACCESS_KEYS if key in tags), "yes")
    return (
        settings.class_speeds_kmh.get(tags["highway"]) is not None
        and not _CLOSED.issuperset(access.split(";"))
        and tags.get("area") != "yes"
        # Its direction changes with the time of day, so neither can be counted on.
        and tags.get("oneway") != "reversible"
    )


def _describe(tags: Any, point_count: int) -> _Way:
    implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
    oneway = tags.get("oneway", "yes" if implied else "no")
    limit = tags.get("maxspeed", "")
    return _Way(
        point_count,
        tags["highway"],
        forward=oneway not in ("-1", "reverse"),
        backward=oneway not in ("yes", "true", "1"),
        forward_kmh=tagged_speed_kmh(tags.get("maxspeed:forward", limit)),
        backward_kmh=tagged_speed_kmh(tags.get("maxspeed:backward", limit)),
    )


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
