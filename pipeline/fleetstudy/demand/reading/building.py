"""Fill a folder of prepared trips, and account for every row."""

import json
import math
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import numpy as np

from fleetstudy.demand.prepared import FORMAT, LEFT_OUT, MANIFEST, NODES
from fleetstudy.demand.reading.account import (
    by_reason,
    check_some_used,
    label,
    loss_warnings,
    trip_accounts,
)
from fleetstudy.demand.reading.built_in.flows import flow_pieces
from fleetstudy.demand.reading.built_in.synthetic import synthetic_pieces
from fleetstudy.demand.reading.sorting import (
    Spill,
    spill_pieces,
    trips_by_day,
    write_days,
    write_left_out,
)
from fleetstudy.demand.reading.tables.trip_files import TripFiles
from fleetstudy.demand.reading.times.calendar_faults import HANDFUL, rounding_s, stray_days
from fleetstudy.demand.rows import Piece, day_of
from fleetstudy.files.account import InputAccount
from fleetstudy.network.prepared import Network
from fleetstudy.network.snapping import Snapper, in_space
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
    tables = None if data.name in ("demo", "manhattan") else TripFiles(files, data, network, folder)
    pieces = tables.pieces() if tables else _built_in_pieces(data, files, network)
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        spills = spill_pieces(pieces, Path(scratch))
        counts = trips_by_day(spills)
        strays = set() if data.keep_stray_dates else _stray_days(spills)
        days = sorted(counts.keys() - strays)
        lost = write_left_out(spills, strays, folder / LEFT_OUT)
        left_out = by_reason(lost.values())
        used = sum(counts[day] for day in days)
        check_some_used(list(files), used, left_out)
        steps = _roundings_s(spills, data)
        write_days(spills, days, {file: s * TICKS_PER_S for file, s in steps.items()}, folder)
    warnings = loss_warnings(used, left_out, [day_of(day) for day in sorted(strays)])
    understood = tables.understood if tables else _built_in_accounts(data, spills)
    accounts = trip_accounts(understood, spills, days, lost)
    accounts += tables.zone_accounts if tables else []
    points = in_space(network.lat, network.lon)
    np.savez(folder / NODES, points=points, stops=np.flatnonzero(network.can_stop))
    facts = {
        "format": FORMAT,
        "key": key,
        "checksums": checksums,
        "label": label(data, list(files), [day_of(day) for day in days], set(steps.values())),
        "synthetic": data.name == "demo",
        "days": [day_of(day).isoformat() for day in days],
        "rows_read": sum(spill.faulty for spill in spills) + counts.total(),
        "rows_used": used,
        "left_out": left_out,
        "warnings": warnings + (tables.warnings if tables else []),
        "accounts": [asdict(account) for account in accounts],
        "has_passengers": bool(tables and tables.has_passengers),
        "has_own_limits": any(spill.has_own_limits for spill in spills),
        "has_exclusive": any(spill.has_exclusive for spill in spills),
    }
    (folder / MANIFEST).write_text(json.dumps(facts, indent=1), encoding="utf-8")


def _built_in_pieces(
    data: DataSettings, files: dict[str, Path], network: Network
) -> Iterator[Piece]:
    if data.name == "demo":
        return synthetic_pieces(network.lat, network.lon)
    points, *days = files.values()
    return flow_pieces(points, days, Snapper(network.lat, network.lon, data.snap_m))


def _built_in_accounts(data: DataSettings, spills: list[Spill]) -> dict[str, InputAccount]:
    flows = {
        "Flows": "minute of the day",
        "first number": "origin, a numbered point",
        "second number": "destination, a numbered point",
        "third number": "trips, each of which counts as a row",
    }
    read = {} if data.name == "demo" else flows
    return {spill.file: InputAccount("trips", spill.file, read) for spill in spills}


def _by_file(spills: list[Spill]) -> dict[str, list[Spill]]:
    by_file = defaultdict(list)
    for spill in spills:
        by_file[spill.file].append(spill)
    return by_file


def _stray_days(spills: list[Spill]) -> set[int]:
    """Days that are stray in the whole and in each file: a small file beside a big one stays."""
    strays = stray_days(trips_by_day(spills))
    for parts in _by_file(spills).values():
        counts = trips_by_day(parts)
        if counts.total() >= HANDFUL:
            strays -= counts.keys() - stray_days(counts)
    return strays


def _roundings_s(spills: list[Spill], data: DataSettings) -> dict[str, int]:
    by_file = _by_file(spills)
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
