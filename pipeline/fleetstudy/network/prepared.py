"""A prepared network on disk, and the travel times in force at each hour."""

import json
from copy import deepcopy
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from fleetstudy.errors import FleetstudyError
from fleetstudy.files.account import InputAccount
from fleetstudy.network.graph import MEAN, hour_period
from fleetstudy.network.projection import DEGREES, Projection
from fleetstudy.network.store import load_array, load_times
from fleetstudy.network.times import Streets, TravelTimes
from fleetstudy.settings.network import NetworkSettings
from fleetstudy.units import TICKS_PER_S

_DAY_TYPE_BY_WEEKDAY = ("weekday",) * 5 + ("saturday", "sunday")


@dataclass(frozen=True)
class Network:
    """A strongly connected road graph. It is cheap to pickle: its arrays are mapped on use.

    Compiled code names a node by its index; `node_ids` holds the user's id for each index.
    """

    folder: Path
    traffic: str = "mean"
    hour: int | None = None
    dense_node_limit: int = 12_000

    @classmethod
    def open(cls, folder: Path, settings: NetworkSettings | None = None) -> Self:
        """Open what `prepare_network` wrote, under the daily mean unless `settings` differ."""
        folder = Path(folder).resolve()
        # The files may have been rebuilt since this process last mapped them.
        for cached in (_description, _array, _roads):
            cached.cache_clear()
        _description(folder)
        if settings is None:
            return cls(folder)
        network = cls(folder, settings.traffic, settings.hour, settings.dense_node_limit)
        network._check_traffic()
        return network

    @property
    def key(self) -> str:
        """A checksum of the nodes, edges and travel times, whichever traffic setting applies."""
        return _description(self.folder)["key"]

    @property
    def checksums(self) -> dict[str, str]:
        """The SHA-256 of each input file, by name."""
        return dict(_description(self.folder)["checksums"])

    @property
    def synthetic(self) -> bool:
        return _description(self.folder)["synthetic"]

    @property
    def notes(self) -> dict[str, int | str]:
        """Counts of what was read, cut and assumed."""
        return dict(_description(self.folder)["notes"])

    @property
    def accounts(self) -> list[InputAccount]:
        """What was understood of each file or table, with all warnings."""
        return [InputAccount(**deepcopy(one)) for one in _description(self.folder)["accounts"]]

    @property
    def periods(self) -> list[str]:
        """The names of all sets of travel times that the network has."""
        return list(_description(self.folder)["periods"])

    @property
    def node_count(self) -> int:
        return len(self.lat)

    @property
    def node_ids(self) -> np.ndarray:
        return _array(self.folder, "node_ids")

    @property
    def lat(self) -> np.ndarray:
        return _array(self.folder, "lat")

    @property
    def lon(self) -> np.ndarray:
        return _array(self.folder, "lon")

    @property
    def can_stop(self) -> np.ndarray:
        """Whether riders may get in and out at each node: not on motorways or in tunnels."""
        if "can_stop" not in _description(self.folder)["arrays"]:
            return np.ones(self.node_count, bool)
        return _array(self.folder, "can_stop")

    @property
    def node_zones(self) -> np.ndarray | None:
        """Each node's zone id as text, "" where it has none; None if the network has no zones."""
        if "node_zones" not in _description(self.folder)["arrays"]:
            return None
        return _array(self.folder, "node_zones")

    @property
    def crs(self) -> str | None:
        """The system of the files' x and y, such as EPSG:32632 or local; None for degrees."""
        crs = _description(self.folder)["projection"][0]
        return None if crs == DEGREES else crs

    def to_degrees(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The longitudes and latitudes, in that order, of points in the network's own system."""
        return Projection(*_description(self.folder)["projection"]).to_degrees(x, y)

    def nodes_table(self) -> pd.DataFrame:
        """The nodes in the order of their indices, with `can_stop` and `zone_id` if they apply."""
        table = pd.DataFrame({"node_id": self.node_ids, "lat": self.lat, "lon": self.lon})
        if not self.can_stop.all():
            table["can_stop"] = self.can_stop
        if self.node_zones is not None:
            table["zone_id"] = self.node_zones
        return table

    def edges_table(self, period: str | None = None) -> pd.DataFrame:
        """The edges with the times that vehicles drive in `period` (default: the daily mean)."""
        streets = self.streets(period or MEAN)
        return pd.DataFrame(
            {
                "source": np.repeat(self.node_ids, np.diff(streets.first_edge)),
                "target": self.node_ids[streets.head],
                "travel_time_s": streets.duration / TICKS_PER_S,
                "length_m": streets.length_m,
            }
        )

    def period(self, day: date, hour: int) -> str:
        """The travel times in force at a clock hour of `day`; 24 and up are the days after."""
        if self.traffic == "mean":
            return MEAN
        if self.traffic == "fixed_hour":
            return hour_period("weekday", self.hour or 0)
        days_later, hour = divmod(int(hour), 24)
        day_type = _DAY_TYPE_BY_WEEKDAY[(day + timedelta(days=days_later)).weekday()]
        period = hour_period(day_type, hour)
        return period if period in self.periods else hour_period("weekday", hour)

    def streets(self, period: str) -> Streets:
        """The edges with the durations of `period`."""
        if period not in self.periods:
            raise FleetstudyError(f"The network has no travel times for the period {period!r}.")
        return Streets(
            _array(self.folder, "first_edge"),
            _array(self.folder, "head"),
            _array(self.folder, "duration")[self.periods.index(period)],
            _array(self.folder, "length_m"),
        )

    def roads(self, period: str) -> tuple[TravelTimes, Streets]:
        """What compiled code needs for `period`. The first call ever builds and stores it."""
        return _roads(self, period)

    def _check_traffic(self) -> None:
        hours = {"mean": [], "fixed_hour": [self.hour or 0], "hourly": list(range(24))}
        needed = [hour_period("weekday", hour) for hour in hours[self.traffic]]
        missing = [period for period in needed if period not in self.periods]
        if missing:
            raise FleetstudyError(
                f"network.traffic={self.traffic} needs travel times by hour, and the network "
                f"({', '.join(self.checksums)}) has none for {missing[0]}. Set network.traffic="
                "mean, or give the edge table the columns weekday_00 to weekday_23, in seconds."
            )


@lru_cache(maxsize=8)
def _description(folder: Path) -> dict[str, Any]:
    try:
        return json.loads((folder / "network.json").read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise FleetstudyError(
            f"{folder} holds no prepared network. Run the command again, with a processed_dir "
            "that every worker can read."
        ) from error


@lru_cache(maxsize=32)
def _array(folder: Path, name: str) -> np.ndarray:
    _description(folder)
    return load_array(folder, name)


# Two, for the hour that ends and the one that begins; older maps would only hold memory.
@lru_cache(maxsize=2)
def _roads(network: Network, period: str) -> tuple[TravelTimes, Streets]:
    streets = network.streets(period)
    dense = network.node_count <= network.dense_node_limit
    # Beside the network's own folder, so that files with the same roads share their times.
    folder = network.folder.with_name(f"times-{network.key}") / period
    return load_times(folder, streets, dense), streets
