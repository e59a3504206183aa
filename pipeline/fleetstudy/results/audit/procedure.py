"""The audit from start to end, one unit in memory at a time."""

import hashlib
from functools import cache
from pathlib import Path
from typing import Any

from fleetstudy.errors import FleetstudyError
from fleetstudy.results.audit.accounts import SERVED, check_accounts, check_fleet, check_form
from fleetstudy.results.audit.driving import check_direct, check_legs, check_shifts
from fleetstudy.results.audit.findings import AuditReport, Findings
from fleetstudy.results.audit.promises import check_limits, check_promises, check_walking
from fleetstudy.results.audit.records import read_records
from fleetstudy.results.audit.roads import Roads
from fleetstudy.results.audit.stops import (
    check_paths,
    check_seats,
    check_stops,
    list_events,
    list_halts,
)
from fleetstudy.results.audit.totals import Totals
from fleetstudy.results.manifests import Run, read_runs, read_table, runs_by_scenario

_TABLES = ("requests", "legs", "windows", "vehicles")


def audit(folder: str | Path) -> AuditReport:
    """Check every finished run in a result folder, and the summary against them.

    Raises FleetstudyError if the folder holds no results, or a manifest cannot be read.
    """
    folder, report = Path(folder), AuditReport()
    runs = read_runs(folder)
    scenarios = runs_by_scenario(runs)
    whole = Findings("result set", report.breaches)
    _check_files(folder, runs, whole)
    try:
        roads = Roads(folder)
        summary = _read_summary(folder, report)
    except FleetstudyError as error:
        whole.add("files", str(error))
        return report
    if summary is not None and sorted(row["scenario"] for row in summary) != sorted(scenarios):
        whole.add("summary", "summary.parquet does not have one row for each stored scenario")
    rows = {row["scenario"]: row for row in summary or []}
    for scenario, own in scenarios.items():
        totals = Totals()
        readable = [_audit_run(run, roads, totals, report) for run in own]
        if all(readable) and scenario in rows:
            totals.check(rows[scenario], Findings(scenario, report.breaches))
    return report


def _read_summary(folder: Path, report: AuditReport) -> list[dict[str, Any]] | None:
    if (folder / "summary.parquet").exists():
        return read_table(folder / "summary.parquet").to_pylist()
    report.notes.append("There is no summary.parquet, so only the records were checked.")
    return None


def _check_files(folder: Path, runs: list[Run], found: Findings) -> None:
    @cache
    def checksum(name: str) -> str | None:
        try:
            with (folder / name).open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
        except OSError:
            return None

    listed = {entry for run in runs for entry in run.manifest["files"].items()}
    for name, expected in sorted(listed):
        if checksum(name) != expected:
            found.add("checksum", f"{name} is missing or has changed since it was written")
    names = {name for name, _ in listed}
    for table in _TABLES:
        for path in sorted((folder / table).glob("[!._]*")):
            if f"{table}/{path.name}" not in names:
                found.add("files", f"{table}/{path.name} belongs to no finished run")


def _audit_run(run: Run, roads: Roads, totals: Totals, report: AuditReport) -> bool:
    """Check one unit. False if its records are too malformed to be checked in full."""
    found = Findings(run.name)
    report.runs += 1
    try:
        records = read_records(run, roads)
        report.requests += len(records.requests.day)
        report.legs += len(records.legs.day)
        check_form(records, found)
        if found.breaches:
            return False
        rides = records.requests[records.requests.outcome == SERVED]
        check_accounts(records, found)
        check_fleet(records, found)
        check_limits(records, found)
        check_promises(records, rides, found)
        check_walking(records, rides, found)
        check_direct(records, roads, found)
        check_legs(records, roads, found)
        check_shifts(records, rides, found)
        halts, events = list_halts(records), list_events(rides)
        check_paths(halts, found)
        check_stops(records, halts, events, found)
        check_seats(records, events, found)
        totals.add(records, rides, events)
        return True
    except FleetstudyError as error:
        found.add("files", str(error))
        return False
    finally:
        report.breaches += found.breaches
