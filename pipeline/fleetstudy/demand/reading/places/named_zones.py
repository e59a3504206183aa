"""The zones that results are mapped on: each with its name, its outline and its nodes."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from fleetstudy.caching import cached_folder, content_key, file_checksum
from fleetstudy.demand.prepared import PreparedTrips
from fleetstudy.demand.reading.places.zone_file import PolygonKeys, ZoneFile, read_zone_file
from fleetstudy.demand.reading.places.zones import LIKELY_IDS, SURE_IDS, ZONE_ID
from fleetstudy.demand.reading.sources import one_path, polygon_files, zones_source
from fleetstudy.errors import FleetstudyError
from fleetstudy.files.layout import normalise
from fleetstudy.fingerprint import source_fingerprint
from fleetstudy.network.prepared import Network
from fleetstudy.settings.scenario import Settings

# In order of preference. The second line is New York's, Chicago's and the US census's.
_NAMES = (
    *("zonename", "areaname", "tazname", "name", "neighbourhood", "neighborhood", "district"),
    *("zone", "ntaname", "community", "namelsad", "namelsad10", "namelsad20"),
    *("ward", "label", "naam", "nom", "nombre", "nome"),
)
_OWN_KEYS = PolygonKeys("study.zones", "study.zone_layer", "study.zone_crs")
_DETAIL = 1 / 2000  # of the extent of all zones; finer bends would not show on a page
_FILE = "zones.parquet"


class _Source(NamedTuple):
    path: Path
    layer: str | None
    crs: str | None
    keys: PolygonKeys
    id_attribute: str | None  # the one that trips use


def prepare_named_zones(
    settings: Settings, network: Network, trips: PreparedTrips, processed_dir: Path
) -> Path | None:
    """The table of `study.zones`, or else of `data.zones`; None if there are neither."""
    if (source := _source(settings, trips)) is None:
        return None
    wish = settings.study.zone_name
    checksums = [file_checksum(path) for path in polygon_files(source.path)]
    code = source_fingerprint(__name__, skip=("fleetstudy.settings",))
    key = content_key(code, checksums, source[1:], wish, network.key)

    def build(folder: Path) -> None:
        pq.write_table(_table(source, wish, network), folder / _FILE)

    return cached_folder(processed_dir / f"zones-{key}", build) / _FILE


def _source(settings: Settings, trips: PreparedTrips) -> _Source | None:
    study, data = settings.study, settings.data
    if study.zones:
        path = one_path("study.zones", study.zones)
        return _Source(path, study.zone_layer, study.zone_crs, _OWN_KEYS, None)
    if of_trips := zones_source(data):
        read = (item for one in trips.accounts if one.kind == "zones" for item in one.read.items())
        attribute = next((name for name, meaning in read if meaning == ZONE_ID), data.zone_id)
        return _Source(of_trips, data.zone_layer, data.zone_crs, PolygonKeys(), attribute)
    if study.zone_name:
        raise FleetstudyError("study.zone_name has no effect without study.zones or data.zones.")
    return None


def _table(source: _Source, wish: str | None, network: Network) -> pa.Table:
    file = read_zone_file(source.path, source.layer, source.crs, source.keys)
    import shapely

    ids, names = _ids_and_names(file, source, wish)
    tree = shapely.STRtree(shapely.points(network.lon, network.lat))
    shapes, points = tree.query(file.shapes, predicate="intersects")
    if not len(points):
        raise FleetstudyError(
            f"No zone of {source.path} holds a node of the network. "
            f"Check {source.keys.file} and {source.keys.crs}."
        )
    # A node in several zones counts in the smallest.
    order = np.argsort(-shapely.area(file.shapes)[shapes], kind="stable")
    shape_of = dict(zip(points[order].tolist(), shapes[order].tolist(), strict=True))
    nodes, parts = defaultdict(list), defaultdict(list)
    for node, shape in sorted(shape_of.items()):
        nodes[ids[shape]].append(str(network.node_ids[node]))
    for shape, zone in enumerate(ids):
        if zone in nodes:
            parts[zone].append(shape)
    west, south, east, north = shapely.total_bounds(file.shapes[np.unique(shapes)])
    tolerance = _DETAIL * max(east - west, north - south)
    rows = [
        {
            "zone_id": zone,
            "name": next(filter(None, (names[shape] for shape in own)), zone),
            "nodes": nodes[zone],
            "polygons": _polygons(file.shapes[own], tolerance),
        }
        for zone, own in parts.items()
    ]
    return pa.Table.from_pylist(rows)


def _ids_and_names(
    file: ZoneFile, source: _Source, wish: str | None
) -> tuple[list[str], list[str]]:
    """For each polygon. Those of one id are one zone; a name may be empty, but no id is."""
    names = _attribute(file, [wish] if wish else _NAMES)
    own_ids = _attribute(file, SURE_IDS + LIKELY_IDS) or _attribute(
        file, file.fields[:1] * (len(file.fields) == 1)
    )
    ids = _attribute(file, [source.id_attribute or ""]) or names or own_ids
    filled = [name for name, values in file.attributes.items() if any(values)]
    if (wish and not names) or (not ids and _attribute(file, file.fields)):
        fault = f"has no names under {wish}" if wish else "has no attribute known to hold names"
        raise FleetstudyError(
            f"{source.path} {fault}. Set study.zone_name to one of {', '.join(filled)}."
        )
    numbers = next(iter(file.attributes.values()))  # which every feature has
    unnamed = [
        f"Unnamed zone {own or n}" for own, n in zip(own_ids or numbers, numbers, strict=True)
    ]
    ids = [zone or other for zone, other in zip(ids or numbers, unnamed, strict=True)]
    return ids, names or ids


def _attribute(file: ZoneFile, wanted: Iterable[str]) -> list[str] | None:
    """The values of the first of these attributes that the file has, and not all empty."""

    def plain(name: str) -> str:
        return normalise(name).replace("_", "")

    known = {plain(name): own for name, own in reversed(file.attributes.items()) if any(own)}
    return next((known[plain(name)] for name in wanted if name and plain(name) in known), None)


def _polygons(shapes: np.ndarray, tolerance: float) -> list[Any]:
    """As the coordinates of GeoJSON's MultiPolygon: holes run against their outer ring."""
    import shapely

    parts = shapely.get_parts(shapely.get_parts(shapely.simplify(shapes, tolerance)))
    polygons = shapely.orient_polygons(parts[shapely.get_dimensions(parts) == 2])
    return [
        [shapely.get_coordinates(ring).round(6).tolist() for ring in shapely.get_rings(polygon)]
        for polygon in polygons
    ]
