"""Which requests a service takes, and where their riders get in and out."""

import numpy as np
import pandas as pd

from fleetstudy.demand.coverage import Coverage
from fleetstudy.network.prepared import Network
from fleetstudy.network.snapping import in_space, point_tree
from fleetstudy.settings.service import ServiceSettings
from fleetstudy.units import TICKS_PER_S


def with_access(
    requests: pd.DataFrame, service: ServiceSettings, network: Network, coverage: Coverage
) -> pd.DataFrame:
    """Add `pickup_node`, `dropoff_node`, the walks, and `barred`: an outcome, or "".

    A service with no area, hours or stops adds nothing. A barred request has no walk.
    """
    if not (service.area or service.area_hours or service.stops):
        return requests
    doors = requests[["origin", "destination"]].to_numpy().T
    stops, metres = doors, np.zeros(doors.shape)
    if coverage.stop_nodes is not None:
        walks = (np.asarray(requests.get("wheelchairs", 0)) == 0) | service.wheelchairs_walk
        nearest, apart = nearest_stops(network, coverage.stop_nodes)
        stops, metres = np.where(walks, nearest[doors], doors), np.where(walks, apart[doors], 0)
    inside = doors if coverage.area_nodes is None else coverage.area_nodes
    faults = {
        "outside_area": ~np.isin(doors, inside).all(axis=0),
        "outside_hours": _is_closed(requests, service),
        "no_stop_in_reach": (metres > service.max_walk_m).any(axis=0) | (stops[0] == stops[1]),
    }
    barred = np.select(list(faults.values()), list(faults), "")
    stops, metres = np.where(barred == "", stops, doors), np.where(barred == "", metres, 0)
    seconds = np.ceil(metres * 3.6 / service.walk_speed_kmh * TICKS_PER_S) / TICKS_PER_S
    return requests.assign(
        pickup_node=stops[0],
        dropoff_node=stops[1],
        walk_to_s=seconds[0],
        walk_from_s=seconds[1],
        walk_m=metres.sum(axis=0),
        barred=barred,
    )


def nearest_stops(network: Network, stop_nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For every node, the nearest stop's node, and the metres to it in a straight line."""
    points = in_space(network.lat, network.lon)
    metres, index = point_tree(points[stop_nodes]).query(points)
    nearest = stop_nodes[index]
    nearest[stop_nodes] = stop_nodes  # two nodes may have one position
    return nearest, metres


def _is_closed(requests: pd.DataFrame, service: ServiceSettings) -> np.ndarray:
    """By the time that the rider named. One may arrive by the closing, and leave at the opening."""
    opens, closes = (round(3600 * hour) for hour in service.area_hours or (0, 24))
    named_s = requests["request_s"] - requests.get("arrive_by", False) * (0.5 / TICKS_PER_S)
    return ((named_s - opens) % 86_400 >= ((closes - opens) % 86_400 or 86_400)).to_numpy()
