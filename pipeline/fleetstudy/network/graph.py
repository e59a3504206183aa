"""A road graph as plain arrays: what every reader returns."""

from dataclasses import dataclass, field

import numpy as np

from fleetstudy.files.account import InputAccount
from fleetstudy.network.projection import Projection

DAY_TYPES = ("weekday", "saturday", "sunday")
MEAN = "mean"
_EARTH_RADIUS_M = 6_371_008.8


@dataclass(frozen=True)
class RoadGraph:
    """Nodes, and directed edges that refer to them by position."""

    node_ids: np.ndarray  # int64 or str
    lat: np.ndarray
    lon: np.ndarray
    source: np.ndarray
    target: np.ndarray
    length_m: np.ndarray
    seconds: dict[str, np.ndarray]  # by period: MEAN, and any of `hour_period`
    account: InputAccount  # of the edges. A reader begins it, and cleaning completes it
    notes: dict[str, int | str] = field(default_factory=dict)  # what was cut and assumed
    projection: Projection = Projection()
    # By node. None allows a stop at all, and stands for no zones and no centroids.
    can_stop: np.ndarray | None = None
    zones: np.ndarray | None = None  # as text; "" for none
    is_centroid: np.ndarray | None = None
    # By edge, until the graph is cleaned.
    no_stopping: np.ndarray | None = None
    edge_rows: np.ndarray | None = None  # the row or way that gave it
    # Of tables other than that of the edges.
    node_account: InputAccount | None = None
    times_account: InputAccount | None = None

    @property
    def accounts(self) -> list[InputAccount]:
        return [one for one in (self.node_account, self.account, self.times_account) if one]


def hour_period(day_type: str, hour: int) -> str:
    """The name of the travel times of one clock hour, such as weekday_08."""
    return f"{day_type}_{hour:02d}"


def great_circle_m(
    lat: np.ndarray, lon: np.ndarray, source: np.ndarray, target: np.ndarray
) -> np.ndarray:
    """The distance between the nodes at positions `source` and `target`."""
    north, east = np.radians(lat), np.radians(lon)
    haversine = (
        np.sin((north[target] - north[source]) / 2) ** 2
        + np.cos(north[source])
        * np.cos(north[target])
        * np.sin((east[target] - east[source]) / 2) ** 2
    )
    return 2 * _EARTH_RADIUS_M * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
