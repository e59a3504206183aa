"""Fill a folder of prepared trips, and account for every row."""

import json
import math
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from fleetstudy.demand.calendar_faults import rounding_s, stray_days
from fleetstudy.demand.flows import flow_pieces
from fleetstudy.demand.prepared import FORMAT, LEFT_OUT, MANIFEST
from fleetstudy.demand.rows import Piece, day_of
from fleetstudy.demand.snapping import Snapper
from fleetstudy.demand.sorting import Spill, spill_pieces, trips_by_day, write_days, write_left_out
from fleetstudy.demand.synthetic import synthetic_pieces
from fleetstudy.network.prepared import Network
from fleetstudy.settings.data import DataSettings
from fleetstudy.units import TICKS_PER_S


def build_trips(
    data: DataSettings,
    files: dict[str, Path],
    network: Network,
    folder: Path,
    key: str,
    checksums: dict[str, str],
) -> None:
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        spills = spill_pieces(_pieces(data, files, network), Path(scratch))
        counts = trips_by_day(spills)
        strays = set() if data.keep_stray_dates else stray_days(counts)
        days = sorted(counts.keys() - strays)
        left_out = write_left_out(spills, strays, folder / LEFT_OUT)
        steps = _roundings_s(spills, data)
        write_days(spills, days, {file: s * TICKS_PER_S for file, s in steps.items()}, folder)
    facts = {
        "format": FORMAT,
        "key": key,
        "checksums": checksums,
        "label": _LABELS[data.name],
        "synthetic": data.name == "demo",
        "days": [day_of(day).isoformat() for day in days],
        "rows_read": sum(spill.faulty for spill in spills) + counts.total(),
        "rows_used": sum(counts[day] for day in days),
        "left_out": left_out,
        "warnings": [],
        "has_passengers": False,
        "has_own_limits": any(spill.has_own_limits for spill in spills),
        "has_exclusive": any(spill.has_exclusive for spill in spills),
    }
    (folder / MANIFEST).write_text(json.dumps(facts, indent=1), encoding="utf-8")


_LABELS = {
    "demo": "Synthetic demand: three seeded weekdays of made-up commuting and leisure trips.",
    "manhattan": (
        "Manhattan yellow-taxi trips (NYC TLC) of seven weekdays in spring 2016, with inferred "
        "dates. They stand in for the RTV paper's week of May 2013."
    ),
}


def _pieces(data: DataSettings, files: dict[str, Path], network: Network) -> Iterator[Piece]:
    if data.name == "demo":
        return synthetic_pieces(network.lat, network.lon)
    points, *days = files.values()
    return flow_pieces(points, days, Snapper(network.lat, network.lon, data.snap_m))


def _roundings_s(spills: list[Spill], data: DataSettings) -> dict[str, int]:
    by_file = defaultdict(list)
    for spill in spills:
        by_file[spill.file].append(spill)
    if data.time_step_s is not None:
        return dict.fromkeys(by_file, data.time_step_s)
    return {
        file: rounding_s(
            math.gcd(*(part.common_step for part in parts)),
            sum(part.timed for part in parts),
            len(frozenset().union(*(part.minutes for part in parts))),
        )
        for file, parts in by_file.items()
    }
