"""Zone polygons in any coordinate system, with their attributes."""

import warnings
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from fleetstudy.demand.reading.places.ids import plain_ids
from fleetstudy.errors import FleetstudyError
from fleetstudy.files.unpacking import MAX_IN_MEMORY_BYTES, zip_members

_SUFFIXES = (".shp", ".geojson", ".gpkg", ".json")


class PolygonKeys(NamedTuple):
    """The settings that messages name."""

    file: str = "data.zones"
    layer: str = "data.zone_layer"
    crs: str = "data.zone_crs"


class ZoneFile(NamedTuple):
    shapes: np.ndarray  # in degrees
    attributes: dict[str, list[str]]  # as plain ids, with the features' own numbers
    fields: list[str]  # the attributes that the file names
    crs_name: str
    without_polygon: int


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


def read_zone_file(path: Path, layer: str | None, crs: str | None, named: PolygonKeys) -> ZoneFile:
    require_geo(f"Reading the polygons in {path}")
    import pyogrio
    import shapely
    from pyogrio.errors import DataLayerError, DataSourceError

    dataset = _dataset(path, named)
    try:
        with warnings.catch_warnings(action="ignore"):  # GDAL remarks on what it has mended
            layer = _layer(path, pyogrio.list_layers(dataset), layer, named)
            key_name = pyogrio.read_info(dataset, layer=layer)["fid_column"]
            facts, keys, geometry, values = pyogrio.raw.read(
                dataset, layer=layer, force_2d=True, return_fids=True
            )
        shapes = shapely.from_wkb(geometry, on_invalid="fix")
    except (DataSourceError, DataLayerError, shapely.errors.ShapelyError, ValueError) as error:
        raise FleetstudyError(
            f"Cannot read the polygons in {path}. Give a GeoJSON file, a GeoPackage, or a "
            f"shapefile with its .shx and .dbf files. ({str(error).partition(';')[0]})"
        ) from error
    usable = (shapely.get_dimensions(shapes) == 2) & ~shapely.is_empty(shapes)
    if not usable.any():
        raise FleetstudyError(f"{path} holds no polygons. Check {named.file}.")
    columns = {key_name or "fid": keys} | dict(zip(facts["fields"], values, strict=True))
    crs = crs or facts["crs"]
    return ZoneFile(
        shapes=shapely.make_valid(_in_degrees(path, shapes[usable], crs, named)),
        attributes={name: _as_ids(cells[usable]) for name, cells in columns.items()},
        fields=list(facts["fields"]),
        crs_name=_crs_name(crs),
        without_polygon=int((~usable).sum()),
    )


def _as_ids(values: np.ndarray) -> list[str]:
    texts = ["" if value is None else str(value) for value in values.tolist()]
    return plain_ids(pa.array(texts, pa.string()), ".", "zones")


def _crs_name(crs: str | None) -> str:
    from pyproj import CRS

    return CRS(crs).name if crs else "degrees"


def _dataset(path: Path, named: PolygonKeys) -> str:
    """The name by which GDAL opens the one zone file at a path."""
    if path.suffix.lower() == ".zip":
        prefix, names = f"/vsizip/{path.resolve()}/", zip_members(path, MAX_IN_MEMORY_BYTES)
    elif path.is_dir():
        prefix, names = f"{path.resolve()}/", sorted(file.name for file in path.glob("[!.]*"))
    else:
        prefix, names = f"{path.absolute().parent}/", [path.name]
    found = [name for name in names if name.lower().endswith(_SUFFIXES)]
    found = [name for name in found if not name.lower().endswith(".json")] or found
    zipped = [name for name in names if name.lower().endswith(".zip")]
    if path.is_dir() and not found and len(zipped) == 1:
        return _dataset(path / zipped[0], named)
    if len(found) != 1:
        raise FleetstudyError(
            f"{named.file} must lead to one shapefile (.shp, or zipped), GeoJSON file or "
            f"GeoPackage, but {path} gives {', '.join(found) or 'none'}."
        )
    return prefix + found[0]


def _layer(path: Path, layers: np.ndarray, wish: str | None, named: PolygonKeys) -> str:
    drawn = [
        name for name, kind in layers if kind and not any(k in kind for k in ("Point", "Line"))
    ]
    if wish in drawn or (wish is None and len(drawn) == 1):
        return wish or drawn[0]
    if not drawn:
        raise FleetstudyError(f"{path} holds no polygons. Check {named.file}.")
    raise FleetstudyError(f"{path}: set {named.layer} to one of {', '.join(drawn)}.")


def _in_degrees(path: Path, shapes: np.ndarray, crs: str | None, named: PolygonKeys) -> np.ndarray:
    import shapely

    if crs:
        convert = to_degrees(crs, named.crs)
        shapes = shapely.transform(shapes, lambda xy: np.column_stack(convert(*xy.T)))
    if not (np.abs(shapely.total_bounds(shapes)) <= [360, 90, 360, 90]).all():
        raise FleetstudyError(
            f"The coordinates in {path} are not degrees, and the file does not rightly say what "
            f"they are. Set {named.crs}, such as EPSG:2263, or restore the shapefile's .prj file."
        )
    return shapes
