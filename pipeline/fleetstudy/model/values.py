"""What a vehicle with room is worth, by hour and zone, and the file that holds it."""

import hashlib
import json
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from fleetstudy.errors import FleetstudyError
from fleetstudy.network.prepared import Network
from fleetstudy.network.snapping import Snapper

HOURS = 24
_FORMAT = 1
_SAME_PLACE_M = 500


@dataclass(frozen=True, eq=False)
class Values:
    """The result of `fleetstudy learn`."""

    rates: np.ndarray  # [hour, zone]: seconds of cost that a second there saves the fleet
    lat: np.ndarray  # of each zone's centre
    lon: np.ndarray
    rider_s: float  # driving that a served request took
    direct_s: float  # the mean direct time of those requests
    days: tuple[date, ...]  # all whose trips it has seen
    redrawn_by: int | None  # the seed, if those days were drawn anew
    lesson: str  # a key of the settings, inputs and code that gave it
    checksum: str = ""  # of its file

    def zones_on(self, network: Network) -> tuple[np.ndarray, np.ndarray]:
        """Each node's zone, and each zone's most central node."""
        centres = Snapper(network.lat, network.lon, _SAME_PLACE_M).snap(self.lat, self.lon)
        if (centres < 0).any():
            raise FleetstudyError(
                f"learned_values was learnt on other roads: {(centres < 0).sum()} of its "
                f"{len(centres)} zones lie off this network. Repeat `fleetstudy learn` on it."
            )
        return Snapper(self.lat, self.lon, np.inf).snap(network.lat, network.lon), centres

    def as_file(self) -> bytes:
        zones = len(self.lat)
        about = {
            "format": _FORMAT,
            "rider_s": self.rider_s,
            "direct_s": self.direct_s,
            "days": [day.isoformat() for day in self.days],
            "redrawn_by": self.redrawn_by,
            "lesson": self.lesson,
        }
        columns = {
            "hour": np.repeat(np.arange(HOURS), zones),
            "lat": np.tile(self.lat, HOURS),
            "lon": np.tile(self.lon, HOURS),
            "value": self.rates.ravel(),
        }
        content = pa.BufferOutputStream()
        pq.write_table(pa.table(columns, metadata={"fleetstudy": json.dumps(about)}), content)
        return bytes(content.getvalue())


def read_values(file: str | Path) -> Values:
    path = Path(file).expanduser()
    try:
        content = path.read_bytes()
    except OSError as error:
        raise FleetstudyError(
            f"Cannot read learned_values={file}: {error.strerror}. "
            "Give the values.parquet that `fleetstudy learn` wrote."
        ) from None
    try:
        return _parsed(content)
    except pa.ArrowException, OSError, KeyError, TypeError, ValueError:
        raise FleetstudyError(
            f"learned_values={file} is damaged, or was not written by `fleetstudy learn` of this "
            "or an earlier release. Repeat that command."
        ) from None


def _parsed(content: bytes) -> Values:
    table = pq.ParquetFile(pa.BufferReader(content)).read()
    about = json.loads(table.schema.metadata[b"fleetstudy"])
    hour, lat, lon, rates = (
        table[name].to_numpy().astype(float).reshape(HOURS, -1)
        for name in ("hour", "lat", "lon", "value")
    )
    in_order = (np.arange(HOURS) == hour.T).all() and (lat == lat[0]).all()
    if about["format"] != _FORMAT or not in_order or not 0 <= rates.min() <= rates.max() < np.inf:
        raise ValueError
    return Values(
        rates,
        lat[0],
        lon[0],
        float(about["rider_s"]),
        float(about["direct_s"]),
        tuple(map(date.fromisoformat, about["days"])),
        about["redrawn_by"],
        about["lesson"],
        hashlib.sha256(content).hexdigest(),
    )
