"""Fill a folder of prepared trips, and account for every row."""

import json
import tempfile
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import numpy as np

from fleetstudy.demand.prepared import FORMAT, LEFT_OUT, MANIFEST, NODES
from fleetstudy.demand.reading.account import by_reason, label, trip_accounts
from fleetstudy.demand.reading.built_in.flows import FLOW_COLUMNS, flow_pieces
from fleetstudy.demand.reading.built_in.paratransit import paratransit_account, paratransit_pieces
from fleetstudy.demand.reading.built_in.synthetic import synthetic_pieces
from fleetstudy.demand.reading.losses import check_some_used, loss_warnings, repeat_warnings
from fleetstudy.demand.reading.places.ends import stop_snapper
from fleetstudy.demand.reading.sorting import DayWriter, write_left_out
from fleetstudy.demand.reading.spills import needs_in, rows_by_day, spill_pieces
from fleetstudy.demand.reading.tables.trip_files import TripFiles
from fleetstudy.demand.reading.times.calendar_faults import find_strays
from fleetstudy.demand.reading.times.rounding import rounding_warnings, roundings_s
from fleetstudy.demand.rows import Piece, day_of
from fleetstudy.files.account import InputAccount
from fleetstudy.network.prepared import Network
from fleetstudy.network.snapping import in_space
from fleetstudy.settings.data import DataSettings


def build_trips(
    data: DataSettings,
    files: dict[str, Path],
    network: Network,
    folder: Path,
    key: str,
    checksums: dict[str, str],
) -> None:
    built_in = data.name in ("demo", "manhattan", "chattanooga")
    tables = None if built_in else TripFiles(files, checksums, data, network, folder)
    pieces = tables.pieces() if tables else _built_in_pieces(data, files, network)
    dated = tables.is_dated if tables else True
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        spills = spill_pieces(pieces, Path(scratch))
        understood = {spill.file: _built_in_account(data, spill.file) for spill in spills}
        understood = tables.understood if tables else understood
        check_some_used(list(files), spills, next(iter(understood.values())).read)
        counts, is_table = rows_by_day(spills), any(spill.is_table for spill in spills)
        strays = set() if data.keep_stray_dates or is_table or not dated else find_strays(spills)
        days = sorted(counts.keys() - strays)
        steps = roundings_s(spills, data)
        writer = DayWriter(spills, steps, data.time_step_s is not None, data.keep_repeats)
        repeats = writer.write(days, folder)
        lost = write_left_out(spills, strays, repeats, folder / LEFT_OUT)
    left_out = by_reason(lost.values())
    read = sum(spill.faulty for spill in spills) + counts.total()
    accounts = trip_accounts(understood, spills, days, lost, steps)
    warnings = loss_warnings(spills, strays) + repeat_warnings(repeats)
    if tables:
        warnings += tables.warnings + tables.idle_filters()
        warnings += rounding_warnings(spills, steps) if data.time_step_s is None else []
        accounts += tables.zone_accounts
    warnings += [warning for account in accounts for warning in account.warnings]
    points = in_space(network.lat, network.lon)
    np.savez(folder / NODES, points=points, stops=np.flatnonzero(network.can_stop))
    dates = [day_of(day) for day in days]
    facts = {
        "format": FORMAT,
        "key": key,
        "checksums": checksums,
        "label": label(data, list(files), dates if dated else None, set(steps.values()), is_table),
        "synthetic": data.name == "demo",
        "days": [day.isoformat() for day in dates],
        "rows_read": read,
        "rows_used": read - sum(left_out.values()),
        "left_out": left_out,
        "warnings": list(dict.fromkeys(warnings)),
        "accounts": [asdict(account) for account in accounts],
        "has_passengers": tables.has_passengers if tables else data.name == "chattanooga",
        "has_own_limits": any(spill.has_own_limits for spill in spills),
        "has_exclusive": any(spill.has_exclusive for spill in spills),
        "needs": needs_in(spills),
        "is_table": is_table,
        "has_fractions": any(spill.has_fractions for spill in spills),
        "is_dated": dated,
        "hourly_profile": data.hourly_profile,
    }
    (folder / MANIFEST).write_text(json.dumps(facts, indent=1), encoding="utf-8")


def _built_in_account(data: DataSettings, file: str) -> InputAccount:
    if data.name == "chattanooga":
        return paratransit_account(file)
    return InputAccount("trips", file, FLOW_COLUMNS if data.name == "manhattan" else {})


def _built_in_pieces(
    data: DataSettings, files: dict[str, Path], network: Network
) -> Iterator[Piece]:
    if data.name == "demo":
        return synthetic_pieces(network.lat, network.lon)
    if data.name == "chattanooga":
        return paratransit_pieces(next(iter(files.values())), data, stop_snapper(network, data))
    points, *days = files.values()
    return flow_pieces(points, days, stop_snapper(network, data))
