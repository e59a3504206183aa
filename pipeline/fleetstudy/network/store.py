"""The files of a prepared network and of its shortest times."""

import hashlib
import json
from dataclasses import asdict
from pathlib import Path

import numpy as np

from fleetstudy.caching import cached_folder, content_key
from fleetstudy.errors import FleetstudyError
from fleetstudy.network.dijkstra import all_pairs, reversed_streets, times_from
from fleetstudy.network.graph import RoadGraph
from fleetstudy.network.labelling import build_index
from fleetstudy.network.labels import CACHE_SLOTS, LabelTimes
from fleetstudy.network.limits import MAX_DAYS_ACROSS
from fleetstudy.network.projection import Projection
from fleetstudy.network.times import DenseTimes, Streets, TravelTimes
from fleetstudy.stopwatch import untimed
from fleetstudy.units import DAY, TICKS_PER_S

# Of the stored files. Entries of another format are passed over and built again.
NETWORK_FORMAT = 2
_TIMES_FORMAT = 1


def write_network(folder: Path, graph: RoadGraph, checksums: dict[str, str]) -> None:
    """Store a cleaned graph. With no input files behind it, it is marked as synthetic."""
    periods = sorted(graph.seconds)
    duration = np.empty((len(periods), len(graph.source)), np.int32)
    for row, period in enumerate(periods):
        duration[row] = np.maximum(np.rint(graph.seconds[period] * TICKS_PER_S), 1)
    nodes = np.arange(len(graph.node_ids) + 1)
    arrays = {
        "node_ids": graph.node_ids,
        "lat": graph.lat.astype(np.float64),
        "lon": graph.lon.astype(np.float64),
        "first_edge": np.searchsorted(graph.source, nodes).astype(np.int32),
        "head": graph.target.astype(np.int32),
        "length_m": graph.length_m.astype(np.float64),
        "duration": duration,
    }
    if graph.can_stop is not None and not graph.can_stop.all():
        arrays["can_stop"] = graph.can_stop
    if graph.zones is not None:
        arrays["node_zones"] = graph.zones
    _save_arrays(folder, arrays)
    digests = [hashlib.sha256(array.tobytes()).hexdigest() for array in arrays.values()]
    if graph.projection != Projection():
        digests.append(content_key(graph.projection))
    description = {
        "format_version": NETWORK_FORMAT,
        "key": content_key(periods, digests),
        "checksums": checksums,
        "synthetic": not checksums,
        "notes": graph.notes,
        "accounts": [asdict(account) for account in graph.accounts],
        "projection": graph.projection,
        "arrays": list(arrays),
        "periods": periods,
    }
    (folder / "network.json").write_text(json.dumps(description, indent=1), encoding="utf-8")


def load_array(folder: Path, name: str) -> np.ndarray:
    """A read-only view of a stored array, which all processes on the machine share."""
    return np.asarray(np.load(folder / f"{name}.npy", mmap_mode="r"))


def load_times(folder: Path, streets: Streets, dense: bool) -> TravelTimes:
    """The shortest times on `streets`, from a matrix or an index that is built if need be."""

    def build(draft: Path) -> None:
        _check_longest_time(streets)
        _save_arrays(draft, all_pairs(streets) if dense else build_index(streets))

    kind = "matrix" if dense else "index"
    with untimed():
        entry = cached_folder(folder.with_name(f"{folder.name}-{kind}-{_TIMES_FORMAT}"), build)
    if dense:
        return DenseTimes(load_array(entry, "outbound"), load_array(entry, "inbound"))
    return LabelTimes(
        label_start=load_array(entry, "label_start"),
        labels=load_array(entry, "labels"),
        potentials=load_array(entry, "potentials"),
        recent=np.zeros(CACHE_SLOTS, np.int64),
    )


def _check_longest_time(streets: Streets) -> None:
    # No path is longer than the one by way of node 0.
    longest = times_from(streets, 0).max() + times_from(reversed_streets(streets), 0).max()
    if longest > MAX_DAYS_ACROSS * DAY:
        raise FleetstudyError(
            f"Crossing the network takes up to {longest // DAY} days, and the limit is "
            f"{MAX_DAYS_ACROSS}. Check that its times are in seconds and its lengths in metres."
        )


def _save_arrays(folder: Path, arrays: dict[str, np.ndarray]) -> None:
    for name, array in arrays.items():
        with (folder / f"{name}.npy").open("wb") as file:
            # np.save reports a full disk without its error number.
            header = np.lib.format.header_data_from_array_1_0(array)
            np.lib.format.write_array_header_1_0(file, header)
            file.write(array.reshape(-1).view(np.uint8).data)
