"""Zone polygons in any coordinate system, and the nodes inside each."""

import warnings
from collections import defaultdict
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from fleetstudy.demand.reading.places.ids import plain_ids
from fleetstudy.errors import FleetstudyError
from fleetstudy.files.account import InputAccount
from fleetstudy.files.layout import normalise
from fleetstudy.files.unpacking import MAX_IN_MEMORY_BYTES, zip_members
from fleetstudy.network.prepared import Network
from fleetstudy.network.snapping import Snapper
from fleetstudy.settings.data import DataSettings

_SUFFIXES = (".shp", ".geojson", ".gpkg", ".json")
# In order of preference. The second line is Chicago's community areas and the US census.
_ID_NAMES = (
    *("locationid", "zoneid", "tazid", "taz", "areaid"),
    *("areanumbe", "areanum1", "areanumber", "geoid", "geoid10", "geoid20"),
    *("id", "zone", "code"),
)


def require_geo(purpose: str) -> None:
    if not all(find_spec(module) for module in ("pyogrio", "pyproj", "shapely")):
        raise FleetstudyError(f'{purpose} needs the geo extra: pip install "fleetstudy[geo]"')


def to_degrees(crs: str, key: str) -> Any:
    """A function from x and y in a coordinate system to longitude and latitude."""
    require_geo(key)
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        return Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform
    except ProjError as error:
        raise FleetstudyError(
            f"Cannot convert from the coordinate system {crs[:80]!r}. "
            f"Set {key} to a code such as EPSG:2263."
        ) from error


def nodes_by_zone(
    path: Path, data: DataSettings, network: Network, snapper: Snapper
) -> tuple[dict[str, np.ndarray], InputAccount]:
    """The node indices of each zone. Polygons that share an id are one zone.

    A zone without nodes gets the one near its middle, if there is one within `data.snap_m`.
    """
    require_geo(f"Reading the zones in {path}")
    import shapely

    ids, shapes, account = _read(path, data)
    shape_index, node_index = shapely.STRtree(shapely.points(network.lon, network.lat)).query(
        shapes, predicate="intersects"
    )
    inside, nearby = defaultdict(set), defaultdict(set)
    for shape, node in zip(shape_index.tolist(), node_index.tolist(), strict=True):
        inside[ids[shape]].add(node)
    lon, lat = shapely.get_coordinates(shapely.point_on_surface(shapes)).T
    for zone, node in zip(ids, snapper.snap(lat, lon).tolist(), strict=True):
        nearby[zone].update([node] if node >= 0 else [])
    zones = {zone: np.array(sorted(inside[zone] or nearby[zone]), np.int32) for zone in sorted(ids)}
    if not any(map(len, zones.values())):
        raise FleetstudyError(
            f"No zone of {path} holds a node: the zones lie round latitude {np.median(lat):.3f}, "
            f"longitude {np.median(lon):.3f}, and the network round {np.median(network.lat):.3f}, "
            f"{np.median(network.lon):.3f}. Check data.zones, data.zone_crs and data.network."
        )
    sizes = [len(nodes) for nodes in zones.values() if len(nodes)]
    account.facts.append(
        f"{len(sizes):,} of {len(zones):,} zones reach the network, with {min(sizes):,} to "
        f"{max(sizes):,} nodes each."
    )
    return zones, account


def _read(path: Path, data: DataSettings) -> tuple[list[str], np.ndarray, InputAccount]:
    import pyogrio
    import shapely
    from pyogrio.errors import DataLayerError, DataSourceError

    dataset = _dataset(path)
    try:
        with warnings.catch_warnings(action="ignore"):  # GDAL remarks on what it has mended
            layer = _layer(path, pyogrio.list_layers(dataset), data.zone_layer)
            key_name = pyogrio.read_info(dataset, layer=layer)["fid_column"]
            facts, keys, geometry, values = pyogrio.raw.read(
                dataset, layer=layer, force_2d=True, return_fids=True
            )
        shapes = shapely.from_wkb(geometry, on_invalid="fix")
    except (DataSourceError, DataLayerError, shapely.errors.ShapelyError, ValueError) as error:
        raise FleetstudyError(
            f"Cannot read the zones in {path}. Give a GeoJSON file, a GeoPackage, or a shapefile "
            f"with its .shx and .dbf files. ({str(error).partition(';')[0]})"
        ) from error
    attributes = dict(zip(facts["fields"], values, strict=True))
    attributes.setdefault(key_name or "fid", keys)
    column = _id_attribute(path, list(attributes), data.zone_id)
    ids = np.array(plain_ids(pa.array(attributes[column], from_pandas=True), ".", str(path)))
    usable = (ids != "") & (shapely.get_dimensions(shapes) == 2) & ~shapely.is_empty(shapes)
    if not usable.any():
        raise FleetstudyError(f"{path} holds no polygon with a {column}. Check data.zones.")
    crs = data.zone_crs or facts["crs"]
    shapes = _in_degrees(path, shapes[usable], crs)
    lost = {"missing_id": int((ids == "").sum()), "no_polygon": int((~usable & (ids != "")).sum())}
    account = InputAccount(
        kind="zones",
        source=path.name,
        read={column: "zone id", "geometry": f"outline, in {_crs_name(crs)}"},
        passed_over=[name for name in facts["fields"] if name != column],
        rows_used=int(usable.sum()),
        left_out={reason: count for reason, count in lost.items() if count},
    )
    return ids[usable].tolist(), shapely.make_valid(shapes), account


def _crs_name(crs: str | None) -> str:
    from pyproj import CRS

    return CRS(crs).name if crs else "degrees"


def _dataset(path: Path) -> str:
    """The name by which GDAL opens the one zone file at a path."""
    if path.suffix.lower() == ".zip":
        prefix, names = f"/vsizip/{path.resolve()}/", zip_members(path, MAX_IN_MEMORY_BYTES)
    elif path.is_dir():
        prefix, names = f"{path.resolve()}/", sorted(file.name for file in path.iterdir())
    else:
        prefix, names = f"{path.absolute().parent}/", [path.name]
    found = [name for name in names if name.lower().endswith(_SUFFIXES)]
    found = [name for name in found if not name.lower().endswith(".json")] or found
    zipped = [name for name in names if name.lower().endswith(".zip")]
    if path.is_dir() and not found and len(zipped) == 1:
        return _dataset(path / zipped[0])
    if len(found) != 1:
        raise FleetstudyError(
            "data.zones must lead to one shapefile (.shp, or zipped), GeoJSON file or GeoPackage, "
            f"but {path} gives {', '.join(found) or 'none'}."
        )
    return prefix + found[0]


def _layer(path: Path, layers: np.ndarray, wish: str | None) -> str:
    drawn = [
        name for name, kind in layers if kind and not any(k in kind for k in ("Point", "Line"))
    ]
    if wish in drawn or (wish is None and len(drawn) == 1):
        return wish or drawn[0]
    if not drawn:
        raise FleetstudyError(f"{path} holds no polygons. Check data.zones.")
    raise FleetstudyError(f"{path}: set data.zone_layer to one of {', '.join(drawn)}.")


def _id_attribute(path: Path, names: list[str], wish: str | None) -> str:
    by_name = {normalise(name).replace("_", ""): name for name in reversed(names)}
    for name in [normalise(wish).replace("_", "")] if wish else _ID_NAMES:
        if name in by_name:
            return by_name[name]
    if wish is None and len(names) == 2:  # one attribute, and the features' own numbers
        return names[0]
    raise FleetstudyError(
        f"{path}: set data.zone_id to the attribute that holds the ids that the trips use, "
        f"one of {', '.join(names)}."
    )


def _in_degrees(path: Path, shapes: np.ndarray, crs: str | None) -> np.ndarray:
    import shapely

    if crs:
        convert = to_degrees(crs, "data.zone_crs")
        shapes = shapely.transform(shapes, lambda xy: np.column_stack(convert(*xy.T)))
    if not (np.abs(shapely.total_bounds(shapes)) <= [360, 90, 360, 90]).all():
        raise FleetstudyError(
            f"The coordinates in {path} are not degrees, and the file does not rightly say what "
            "they are. Set data.zone_crs, such as EPSG:2263, or restore the shapefile's .prj file."
        )
    return shapes
