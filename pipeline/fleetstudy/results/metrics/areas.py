"""Square areas laid over the road network."""

import numpy as np
import pandas as pd

KM_PER_DEGREE = 111.195
_SIDES_KM = (0.1, 0.25, 0.5, 1, 2, 5, 10, 25, 50, 100, 250, 1000)


def to_km(nodes: pd.DataFrame) -> pd.DataFrame:
    """`x` east and `y` north of the network's south-west corner, by node id."""
    lat, lon = nodes["lat"], nodes["lon"]
    x = (lon - lon.min()) * KM_PER_DEGREE * np.cos(np.radians(lat.mean()))
    y = (lat - lat.min()) * KM_PER_DEGREE
    return pd.DataFrame({"x": x, "y": y}).set_axis(nodes["node_id"])


def square_corners(nodes: pd.DataFrame, area: str, side_km: float) -> list[tuple[float, float]]:
    """The longitude and latitude of each corner of an area of `areas_of`, anticlockwise."""
    east, north = map(int, area[1:].split("N"))
    lat_step = side_km / KM_PER_DEGREE
    lon_step = lat_step / np.cos(np.radians(nodes["lat"].mean()))
    west, south = nodes["lon"].min() + east * lon_step, nodes["lat"].min() + north * lat_step
    steps = [(0, 0), (1, 0), (1, 1), (0, 1)]
    return [(west + x * lon_step, south + y * lat_step) for x, y in steps]


def square_side_km(places: pd.DataFrame, most_across: int) -> float:
    """The smallest round size of which at most so many squares span the network."""
    extent = places[["x", "y"]].max().max()
    return next((side for side in _SIDES_KM if side * most_across >= extent), _SIDES_KM[-1])


def areas_of(nodes: pd.DataFrame) -> pd.DataFrame:
    """By node id: its `area`, such as E03N12, the area's side, and the mean place of its nodes."""
    places = to_km(nodes)
    side = square_side_km(places, most_across=20)
    east, north = ((places[axis] // side).map("{:02.0f}".format) for axis in ("x", "y"))
    area = ("E" + east + "N" + north).where(places.notna().all(axis=1), "unknown")
    centres = nodes.set_index("node_id")[["lat", "lon"]].groupby(area).transform("mean")
    return pd.DataFrame({"area": area, "side_km": float(side)}).join(centres)
