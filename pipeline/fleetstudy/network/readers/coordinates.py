"""The latitudes and longitudes of a node table, in whichever system it gives its places."""

import numpy as np

from fleetstudy.errors import FleetstudyError
from fleetstudy.files.values import to_numbers
from fleetstudy.network.projection import (
    DEGREES,
    LOCAL_SYSTEMS,
    Projection,
    parse_crs,
    usual_spelling,
)
from fleetstudy.network.readers.dialect import Dialect
from fleetstudy.network.readers.sheet import Sheet

_WIDEST_LOCAL_M = 1_000_000
_AREA_MARGIN_DEGREES = 3


def read_coordinates(
    sheet: Sheet, dialect: Dialect, setting: str | None
) -> tuple[np.ndarray, np.ndarray, Projection]:
    """Latitudes, longitudes, and the system of x and y. `setting` is data.network_crs."""
    crs = usual_spelling(setting or dialect.crs or DEGREES)
    named_by = "data.network_crs" if setting else dialect.stated_by
    if setting and dialect.crs and usual_spelling(dialect.crs) != crs:
        sheet.account.warnings.append(
            f"data.network_crs replaces {dialect.crs[:60]}, which {dialect.stated_by} names."
        )
    east, north = _columns(sheet)
    x, y = (sheet.numbers(column, -1e9, 1e9, "a coordinate") for column in (east, north))
    for column, values in ((north, y), (east, x)):
        sheet.refuse(np.isnan(values), column, "a coordinate")
    like_degrees = np.mean((abs(x) <= 360) & (abs(y) <= 180)) > 0.5
    says_degrees = (east, north) == (sheet.column("lon"), sheet.column("lat")) and like_degrees
    needs_no_system = crs == DEGREES or crs in LOCAL_SYSTEMS or (says_degrees and not setting)
    system = None if needs_no_system else parse_crs(crs, named_by)

    if crs == DEGREES or (says_degrees and crs not in LOCAL_SYSTEMS):
        if not like_degrees:
            raise FleetstudyError(
                f"{sheet.name}: {east} and {north} hold values such as {np.median(x):.0f} and "
                f"{np.median(y):.0f}, which are not degrees. Give data.network_crs their "
                "coordinate system, such as EPSG:32632. If they are plain metres, or no other "
                "input is in degrees, set data.network_crs=local"
            )
        for column, values, limit in ((north, y, 90), (east, x, 180)):
            expected = f"from -{limit} to {limit} degrees: check that the columns are not swapped"
            sheet.refuse(abs(values) > limit, column, expected)
        sheet.note(north, "latitude, in degrees")
        sheet.note(east, "longitude, in degrees")
        return y, x, Projection(crs)

    if system is None:
        projection, label = _local(sheet, crs, x, y), "feet" if "ft" in crs else "metres"
    else:
        projection, label = Projection(crs), f"{system.name} (by {named_by})"
    if like_degrees and max(np.ptp(x), np.ptp(y)) < 5 and not (system and system.is_geographic):
        raise FleetstudyError(
            f"{sheet.name}: {east} and {north} look like degrees, yet {named_by} names "
            f"{crs[:60]}. If they are degrees, set data.network_crs={DEGREES}"
        )
    lon, lat = projection.to_degrees(x, y)
    sheet.refuse(~(np.isfinite(lon) & (abs(lat) <= 90)), north, f"a coordinate in {label}")
    sheet.note(east, f"x, in {label}")
    sheet.note(north, f"y, in {label}")
    if system is not None:
        middle = float(np.median(lon)), float(np.median(lat))
        place = f"latitude {middle[1]:.2f}, longitude {middle[0]:.2f}"
        sheet.account.facts.append(f"The nodes lie around {place}.")
        if system.area_of_use and not _within(system.area_of_use.bounds, *middle):
            sheet.account.warnings.append(
                f"In {label} the nodes lie around {place}, outside the area that the system is "
                f"made for. Check it, and that {east} and {north} are not swapped."
            )
    return lat, lon, projection


def place_guesses(sheet: Sheet) -> dict[str, str]:
    """The likely roles of the second and third columns of a table without a header."""
    if sheet.has_header or sheet.frame.shape[1] < 3:
        return {}
    second, third = (to_numbers(sheet.frame[f"column_{n}"]).abs().max() for n in (2, 3))
    roles = ("lat", "lon") if second <= 90 else ("lon", "lat")
    return dict(
        zip(
            ("x", "y") if max(second, third) > 180 else roles, ("column_2", "column_3"), strict=True
        )
    )


def _columns(sheet: Sheet) -> tuple[str, str]:
    """The columns of east and north: degrees if all nodes have them, or else x and y."""
    lon, lat, x, y = (sheet.column(role) for role in ("lon", "lat", "x", "y"))
    if x and y and (sheet.named("x") or sheet.named("y")):
        return x, y
    if lon and lat and not (x and y and (sheet.blank(lon) | sheet.blank(lat)).any()):
        return lon, lat
    if x and y:
        return x, y
    north = lat or y or sheet.require("y" if x else "lat", place_guesses(sheet))
    return lon or x or sheet.require("x" if y else "lon"), north


def _local(sheet: Sheet, crs: str, x: np.ndarray, y: np.ndarray) -> Projection:
    across_m = max(np.ptp(x), np.ptp(y)) * LOCAL_SYSTEMS[crs]
    if across_m > _WIDEST_LOCAL_M:
        raise FleetstudyError(
            f"{sheet.name}: the nodes span {across_m / 1000:,.0f} km, and the limit for local "
            f"coordinates is {_WIDEST_LOCAL_M // 1000:,}. Look for stray nodes, or give "
            "data.network_crs the true coordinate system."
        )
    sheet.account.facts.append(
        "The coordinates are local, so results place the network in the open Atlantic."
    )
    return Projection(crs, float(x.min() + x.max()) / 2, float(y.min() + y.max()) / 2)


def _within(bounds: tuple[float, float, float, float], lon: float, lat: float) -> bool:
    west, south, east, north = bounds
    margin = _AREA_MARGIN_DEGREES
    width = east - west if east > west else east - west + 360
    is_between = (lon - west + margin) % 360 <= width + 2 * margin
    return is_between and south - margin <= lat <= north + margin
