"""The nodes inside the polygons of `service.area`."""

from pathlib import Path

import numpy as np

from fleetstudy.demand.reading.places.zone_file import PolygonKeys, read_zone_file
from fleetstudy.errors import FleetstudyError
from fleetstudy.files.account import InputAccount
from fleetstudy.network.prepared import Network
from fleetstudy.settings.service import ServiceSettings

_KEYS = PolygonKeys("service.area", "service.area_layer", "service.area_crs")


def read_area(
    path: Path, service: ServiceSettings, network: Network
) -> tuple[np.ndarray, InputAccount]:
    """All polygons together are one area, which includes its border."""
    file = read_zone_file(path, service.area_layer, service.area_crs, _KEYS)
    import shapely  # whose presence the reading has checked

    points = shapely.STRtree(shapely.points(network.lon, network.lat))
    nodes = np.unique(points.query(file.shapes, predicate="intersects")[1])
    if len(nodes) < 2:
        west, south, east, north = shapely.total_bounds(file.shapes)
        raise FleetstudyError(
            f"service.area: {path} holds {'one' if len(nodes) else 'no'} node of the network. It "
            f"lies round latitude {(south + north) / 2:.3f}, longitude {(west + east) / 2:.3f}, "
            f"and the roads round {np.median(network.lat):.3f}, {np.median(network.lon):.3f}. "
            "Check the file, and service.area_crs."
        )
    return nodes, InputAccount(
        "area",
        path.name,
        read={"geometry": f"polygons in {file.crs_name}, which together are the service area"},
        passed_over=file.fields,
        rows_used=len(file.shapes),
        left_out={"no_polygon": file.without_polygon} if file.without_polygon else {},
        facts=[f"The area holds {len(nodes):,} of the network's {network.node_count:,} nodes."],
    )
