"""The manifests in `runs/`, which define a result set."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa

from fleetstudy.errors import FleetstudyError
from fleetstudy.results.store.migration import shifts_of_format_1
from fleetstudy.results.store.parquet import read_table
from fleetstudy.schema import FORMAT_VERSION

_REQUIRED = ("format_version", "scenario", "group", "days", "settings", "fleet", "files")


@dataclass(frozen=True)
class Run:
    """One stored run: a scenario's day, or all of its days under `carry_over`.

    Scenarios that differ only in their rates share a run's `name`, and with it the records.
    """

    folder: Path
    name: str
    manifest: dict[str, Any]

    @property
    def scenario(self) -> str:
        return self.manifest["scenario"]

    @property
    def simulation(self) -> str:
        """The `scenario` of the records."""
        return self.manifest.get("simulation", self.scenario)

    @property
    def format_version(self) -> int:
        return self.manifest["format_version"]

    @property
    def hours(self) -> tuple[float, float]:
        """The start and end of the simulated hours, which leave out any warm-up."""
        return self.settings["demand"]["start_hour"], self.settings["demand"]["end_hour"]

    @property
    def warm_up_s(self) -> float:
        return self.settings["demand"].get("warm_up_s", 0.0)

    @property
    def days(self) -> list[str]:
        return self.manifest["days"]

    @property
    def settings(self) -> dict[str, Any]:
        return self.manifest["settings"]

    def path(self, table: str) -> Path:
        return self.folder / table / f"{self.name}.parquet"

    def read(self, table: str, columns: list[str] | None = None, filters: Any = None) -> pa.Table:
        """This run's part of a table. Unless filtered, repeated text is dictionary-encoded."""
        if table == "shifts" and self.format_version == 1:
            shifts = shifts_of_format_1(self.read("vehicles"), self.days)
            return shifts.select(columns or shifts.column_names)
        return read_table(self.path(table), columns, filters)


def read_runs(folder: str | Path) -> list[Run]:
    """Every finished run in a result folder, by scenario and day."""
    folder = Path(folder)
    paths = sorted((folder / "runs").glob("[!.]*.json"))
    if not paths:
        raise FleetstudyError(
            f"{folder} holds no results: there is no runs/*.json. "
            "Name the output_dir of a finished `fleetstudy run`."
        )
    return [
        Run(folder, path.stem, manifest)
        for path in paths
        for manifest in _at_each_rates(_read_manifest(path))
    ]


def _at_each_rates(manifest: dict[str, Any]) -> list[dict[str, Any]]:
    """A sweep over costs or fares gives one stored run a scenario for each."""
    return [
        manifest
        | {name: manifest[name] + suffix for name in ("scenario", "group")}
        | {"simulation": manifest["scenario"], "settings": manifest["settings"] | rates}
        for suffix, rates in manifest.get("rates", {}).items()
    ] or [manifest]


def distinct_records(runs: list[Run]) -> list[Run]:
    """Each stored run once, however many rates it is costed at."""
    return list({run.name: run for run in runs}.values())


def runs_by_scenario(runs: list[Run]) -> dict[str, list[Run]]:
    grouped: dict[str, list[Run]] = {}
    for run in runs:
        grouped.setdefault(run.scenario, []).append(run)
    return grouped


def runs_of(runs: list[Run], scenario: str) -> list[Run]:
    grouped = runs_by_scenario(runs)
    if scenario not in grouped:
        raise FleetstudyError(
            f"{runs[0].folder} holds no scenario {scenario!r}. Choose from: {', '.join(grouped)}"
        )
    return grouped[scenario]


def _read_manifest(path: Path) -> dict[str, Any]:
    try:
        manifest = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        manifest = None
    version = manifest.get("format_version") if isinstance(manifest, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise FleetstudyError(
            f"{path} has format version {version}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade fleetstudy."
        )
    if version is None or any(key not in manifest for key in _REQUIRED):
        raise FleetstudyError(f"{path} is damaged. Run the study again to replace it.")
    return manifest
