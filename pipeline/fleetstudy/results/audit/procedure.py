"""The audit from start to end, one run at a time."""

import hashlib
from functools import cache
from pathlib import Path
from typing import Any

from fleetstudy.errors import FleetstudyError
from fleetstudy.results.audit.findings import AuditReport, Findings
from fleetstudy.results.audit.fleet import stated_fleet
from fleetstudy.results.audit.one_run import RunAudit
from fleetstudy.results.audit.records import TABLES
from fleetstudy.results.audit.roads import Roads
from fleetstudy.results.audit.summary import check_row
from fleetstudy.results.audit.totals import Totals
from fleetstudy.results.store.manifests import Run, read_runs, runs_by_scenario
from fleetstudy.results.store.parquet import read_table


def audit(folder: str | Path) -> AuditReport:
    """Check every finished run in a result folder, and the summary against them.

    Raises FleetstudyError if the folder holds no results, or a manifest cannot be read.
    """
    folder, report = Path(folder), AuditReport()
    runs = read_runs(folder)
    scenarios = runs_by_scenario(runs)
    whole = Findings("result set")
    _check_files(folder, runs, whole)
    try:
        roads = Roads(folder)
        summary = _read_summary(folder, report)
    except FleetstudyError as error:
        whole.add("files", str(error))
        report.breaches += whole.breaches
        return report
    if summary is not None and sorted(row["scenario"] for row in summary) != sorted(scenarios):
        whole.add("summary", "summary.parquet does not have one row for each stored scenario")
    _check_sizing(folder, scenarios, whole)
    report.breaches += whole.breaches
    rows = {row["scenario"]: row for row in summary or []}
    audited: dict[str, Totals | None] = {}  # scenarios that differ in rates share their records
    for scenario, own in scenarios.items():
        simulation = own[0].simulation
        if simulation not in audited:
            sums = Totals()
            readable = [RunAudit(run, roads, sums).check(report) for run in own]
            audited[simulation] = sums if all(readable) else None
        if (totals := audited[simulation]) and scenario in rows:
            found = Findings(scenario)
            check_row(rows[scenario], own, totals, found)
            report.breaches += found.breaches
    if any(stated_fleet(run) is None for run in runs):
        report.notes.append("Format 1 kept no copy of a vehicle file to compare the fleet with.")
    return report


def _read_summary(folder: Path, report: AuditReport) -> list[dict[str, Any]] | None:
    if (folder / "summary.parquet").exists():
        return read_table(folder / "summary.parquet").to_pylist()
    report.notes.append("There is no summary.parquet, so only the records were checked.")
    return None


def _check_sizing(folder: Path, scenarios: dict[str, list[Run]], found: Findings) -> None:
    path = folder / "sizing.parquet"
    try:
        rows = read_table(path, ["scenario", "fleet_size"]).to_pylist() if path.exists() else []
    except FleetstudyError as error:
        found.add("files", str(error))
        return
    for row in rows:
        runs = scenarios.get(row["scenario"], [])
        if runs and runs[0].manifest["fleet"]["size"] != row["fleet_size"]:
            found.add("summary", f"sizing.parquet gives {row['scenario']} another fleet size")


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
    for table in TABLES:
        for path in sorted((folder / table).glob("[!._]*")):
            if f"{table}/{path.name}" not in names:
                found.add("files", f"{table}/{path.name} belongs to no finished run")
