"""The manifests in `runs/`, which define a result set."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pyarrow as pa

from fleetstudy.errors import FleetstudyError
from fleetstudy.results.store.migration import (
    ADDED_COLUMNS,
    OPTIONAL_TABLES,
    no_rows,
    shifts_of_format_1,
    with_added_columns,
)
from fleetstudy.results.store.parquet import read_batches, read_schema, read_table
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
    # What the files hold, if a small run has just been simulated.
    in_memory: Mapping[str, pa.Table] = field(default_factory=dict, compare=False, repr=False)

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

    @property
    def has_batteries(self) -> bool:
        return self._has_file("charges")

    def path(self, table: str) -> Path:
        return self.folder / table / f"{self.name}.parquet"

    def read(self, table: str, columns: list[str] | None = None, filters: Any = None) -> pa.Table:
        """This run's part of a table. Unless filtered, a file gives repeated text encoded."""
        if columns and not filters and table in self.in_memory:
            return self.in_memory[table].select(columns)
        if (derived := self._derived(table)) is not None:
            return derived.select(columns or derived.column_names)
        rows = read_table(self.path(table), columns, filters, ADDED_COLUMNS.get(table, ()))
        return self._completed(rows, table, columns)

    def batches(self, table: str, columns: list[str] | None = None) -> Iterator[pa.Table]:
        """As `read`, in pieces of bounded size."""
        if (derived := self._derived(table)) is not None:
            yield derived.select(columns or derived.column_names)
            return
        for rows in read_batches(self.path(table), self._stored(table, columns)):
            yield self._completed(rows, table, columns)

    def _derived(self, table: str) -> pa.Table | None:
        if table == "shifts" and self.format_version == 1:
            return shifts_of_format_1(self.read("vehicles"), self.days)
        if table in OPTIONAL_TABLES and not self._has_file(table):
            return no_rows(table, self._node_type())
        return None

    def _has_file(self, table: str) -> bool:
        return f"{table}/{self.name}.parquet" in self.manifest["files"]

    def _stored(self, table: str, columns: list[str] | None) -> list[str] | None:
        if columns is None or not (added := ADDED_COLUMNS.get(table, {}).keys() & columns):
            return columns
        lacking = added - set(read_schema(self.path(table)).names)
        return [name for name in columns if name not in lacking]

    def _completed(self, rows: pa.Table, table: str, columns: list[str] | None) -> pa.Table:
        if columns is None or len(columns) == rows.num_columns:
            return rows
        return with_added_columns(rows, table, columns, self._node_type())

    def _node_type(self) -> pa.DataType:
        return read_schema(self.path("vehicles")).field("start_node").type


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
    except OSError, ValueError:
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
