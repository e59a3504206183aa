"""From x and y in a network's own coordinate system to degrees."""

import re
from typing import NamedTuple

import numpy as np
lazy from pyproj import CRS

from fleetstudy.errors import FleetstudyError

# Plain coordinates with no place on the globe, and the metres in their unit.
LOCAL_SYSTEMS = {"local": 1.0, "local_ft": 0.3048}
DEGREES = "EPSG:4326"
_NAMES_OF_DEGREES = {"epsg:4326", "wgs84", "wgs 84"}
# They are laid on the equator, where a degree is as long both ways, in the open Atlantic.
_LOCAL_LON = -30.0
_METRES_PER_DEGREE = np.radians(6_371_008.8)


class Projection(NamedTuple):
    crs: str = DEGREES  # a key of LOCAL_SYSTEMS, or whatever pyproj reads
    middle_x: float = 0.0  # of a local system
    middle_y: float = 0.0

    def to_degrees(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Longitudes and latitudes."""
        if self.crs == DEGREES:
            return x, y
        if self.crs in LOCAL_SYSTEMS:
            scale = LOCAL_SYSTEMS[self.crs] / _METRES_PER_DEGREE
            return _LOCAL_LON + (x - self.middle_x) * scale, (y - self.middle_y) * scale
        system = parse_crs(self.crs, "data.network_crs")
        from pyproj import Transformer

        lon, lat = Transformer.from_crs(system, DEGREES, always_xy=True).transform(x, y)
        return np.asarray(lon), np.asarray(lat)


def is_local(lon: float, lat: float) -> bool:
    """Whether a network with this middle had plain coordinates. No road lies so near that spot."""
    return abs(lon - _LOCAL_LON) < 2 and abs(lat) < 2


def usual_spelling(crs: str) -> str:
    """One name for WGS 84, and EPSG:3735 for a bare 3735."""
    crs = crs.strip().removeprefix("+init=")
    # Early versions of OSMnx saved a Python dictionary.
    if early := re.fullmatch(r"\{u?'init': ?u?'(.+?)'.*\}", crs):
        crs = early[1]
    # A spreadsheet may have saved the code as 3735.0 or 3,735.
    if code := re.fullmatch(r"(\d+)[.,\s]?(\d{3})([.,]0+)?", crs):
        crs = f"EPSG:{code[1]}{code[2]}"
    if crs.lower() in _NAMES_OF_DEGREES or (crs.startswith("+proj=longlat") and "WGS84" in crs):
        return DEGREES
    if crs.lower() in LOCAL_SYSTEMS:
        return crs.lower()
    return crs


def parse_crs(crs: str, named_by: str) -> CRS:
    try:
        from pyproj.exceptions import CRSError
    except ImportError as error:
        raise FleetstudyError(
            f"{named_by} names the coordinate system {crs[:60]}, which needs pyproj: "
            "pip install 'fleetstudy[geo]'"
        ) from error
    try:
        system = CRS.from_user_input(crs)
    except CRSError:
        system = None
    if system is None or not (system.is_projected or system.is_geographic):
        raise FleetstudyError(
            f"{named_by} names the unknown coordinate system {crs[:60]!r}. Give data.network_crs "
            "a map's EPSG code, such as EPSG:32632, or for plain metres set data.network_crs=local"
        )
    return system
