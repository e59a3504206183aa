"""The folder of stored results.

The manifests in runs/ define the result set. A run's manifest arrives last and leaves first, so
a kill at any moment leaves each run whole or absent. Only the holder of the lock changes the
set; workers write to a staging folder.
"""

import json
import os
import re
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any
from uuid import uuid4

import pandas as pd
from filelock import FileLock, Timeout

from fleetstudy.caching import content_key, file_checksum
from fleetstudy.errors import FleetstudyError
from fleetstudy.schema import FORMAT_VERSION

Manifest = dict[str, Any]

_TABLES_OF_FORMAT_1 = ("requests", "legs", "windows", "vehicles")
REQUIRED_TABLES = (*_TABLES_OF_FORMAT_1, "shifts")
TABLES = (*REQUIRED_TABLES, "breaks", "charges", "sites", "rv_graph", "rtv_graph")
REPLAY = "replay.html"
DERIVED = ("summary.parquet", "tables", "report.html", "figures", REPLAY)
SIZING, PLUGS = "sizing.parquet", "plugs.parquet"
PLAN, ROSTER_FILE, ROSTERS_TRIED = "plan.parquet", "roster.csv", "rosters"
ZONES = "network/zones.parquet"
SET_ASIDE = "set_aside"
_PRIVATE = ".store"
_OUR_TABLES = {
    f"{stem}.{kind}"
    for stem in (
        "tradeoffs",
        "methods",
        "by_day",
        "by_hour",
        "by_area",
        "by_rider",
        "costs_by_type",
        "by_site",
        "by_quarter_hour",
    )
    for kind in ("parquet", "csv", "md")
} | {"metrics.json"}
_MANIFEST_FIELDS = {"key", "days", "settings", "fleet", "files", "cpu_seconds", "wall_seconds"}


@contextmanager
def open_store(folder: Path, notify: Callable[[str], None]) -> Iterator[Store]:
    """Take a result folder for writing, after any other command that holds it."""
    _refuse_others_files(folder)
    (folder / _PRIVATE).mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / _PRIVATE / "lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        notify(f"Waiting for another fleetstudy command to finish with {folder}")
        lock.acquire()
    staging = folder / _PRIVATE / "staging"
    try:
        shutil.rmtree(staging, ignore_errors=True)
        staging.mkdir(exist_ok=True)
        (folder / "runs").mkdir(exist_ok=True)
        yield Store(folder, staging)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
        lock.release()


class Store:
    """A locked result folder. Runs go by name, `<scenario>__<first day>`."""

    def __init__(self, folder: Path, staging: Path) -> None:
        self.folder = folder
        self._staging = staging

    def new_staging_folder(self) -> Path:
        folder = self._staging / uuid4().hex
        folder.mkdir()
        return folder

    def verified_runs(self) -> tuple[dict[str, Manifest], list[str]]:
        """The manifests of whole runs, and the names of damaged ones, which are removed."""
        paths = sorted(self.folder.glob("runs/*__*.json"))
        found = {path.stem: _verified(path, path.stem, self.folder.joinpath) for path in paths}
        whole = {name: manifest for name, manifest in found.items() if manifest}
        damaged = [name for name in found if name not in whole]
        for name in damaged:
            self.remove_derived(SIZING)
            self._manifest_path(name).unlink()
        listed = {file for manifest in whole.values() for file in manifest["files"]}
        for table in TABLES:
            for path in (self.folder / table).glob("*__*.parquet"):
                if f"{table}/{path.name}" not in listed:
                    path.unlink()
        return whole, damaged

    def commit(self, name: str, manifest: Manifest, staged: Path) -> None:
        """Add a run whose tables lie in `staged` as `<table>.parquet`."""
        self.remove_derived()
        for file in manifest["files"]:
            target = self.folder / file
            target.parent.mkdir(exist_ok=True)
            (staged / f"{target.parent.name}.parquet").replace(target)
        self.write_manifest(name, manifest)
        shutil.rmtree(staged, ignore_errors=True)

    def write_manifest(self, name: str, manifest: Manifest) -> None:
        self.remove_derived()
        with self._replacing(self._manifest_path(name)) as draft:
            draft.write_text(json.dumps(manifest, indent=1), encoding="utf-8")

    def set_aside(self, name: str, manifest: Manifest, *, keep_sizing: bool = False) -> None:
        """Take a run out of the result set, keeping it for a command that asks for it again."""
        self.remove_derived(*([] if keep_sizing else [SIZING]))
        shelf = self._shelf(name, manifest["key"])
        shutil.rmtree(shelf, ignore_errors=True)
        for file in manifest["files"]:
            _link(self.folder / file, _on_shelf(shelf, file))
        self._manifest_path(name).replace(shelf / "manifest.json")
        for file in manifest["files"]:
            (self.folder / file).unlink()
            with suppress(OSError):  # pandas cannot read an empty table folder
                (self.folder / file).parent.rmdir()

    def restore(self, name: str, key: str) -> Manifest | None:
        """Bring back a run that was set aside, if it is there and whole."""
        shelf = self._shelf(name, key)
        manifest = _verified(shelf / "manifest.json", name, partial(_on_shelf, shelf))
        if manifest is None or manifest["key"] != key:
            return None
        self.remove_derived()
        for file in manifest["files"]:
            _link(_on_shelf(shelf, file), self.folder / file)
        (shelf / "manifest.json").replace(self._manifest_path(name))
        shutil.rmtree(shelf)
        return manifest

    def write_table(self, relative: str, table: pd.DataFrame) -> None:
        with self._replacing(self.folder / relative) as draft:
            table.to_parquet(draft, index=False)

    def copy_in(self, source: Path, relative: str) -> None:
        with self._replacing(self.folder / relative) as draft:
            shutil.copyfile(source, draft)

    def remove_derived(self, *also: str) -> None:
        """Remove what was computed from the result set, which is about to change."""
        for name in (*DERIVED, *also):
            path = self.folder / name
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink(missing_ok=True)

    def _manifest_path(self, name: str) -> Path:
        return self.folder / "runs" / f"{name}.json"

    def _shelf(self, name: str, key: str) -> Path:
        # Short, since Windows limits a path to 260 characters.
        return self.folder / SET_ASIDE / f"{name[:48]}-{content_key(name, key)}"

    @contextmanager
    def _replacing(self, target: Path) -> Iterator[Path]:
        draft = self._staging / target.name
        yield draft
        target.parent.mkdir(exist_ok=True)
        draft.replace(target)


def is_tried_fleet(file: str) -> bool:
    """Whether a vehicle file is one that `plan` tried, whose name holds its checksum."""
    kept_as = rf"{ROSTERS_TRIED}/(constant|roster|check)-[0-9a-f]{{8}}\.csv"
    return bool(re.fullmatch(kept_as, "/".join(Path(file).parts[-2:])))


def run_files(name: str, tables: Mapping[str, Path]) -> dict[str, str]:
    """The manifest's `files` for a run's staged tables: path in the store, and checksum."""
    return {f"{table}/{name}.parquet": file_checksum(path) for table, path in tables.items()}


def _on_shelf(shelf: Path, file: str) -> Path:
    return shelf / f"{file.partition('/')[0]}.parquet"


def _verified(path: Path, name: str, place: Callable[[str], Path]) -> Manifest | None:
    try:
        manifest = json.loads(path.read_text(encoding="utf-8"))
        if manifest["format_version"] > FORMAT_VERSION:
            raise FleetstudyError(
                f"{path} was written by a newer fleetstudy. Upgrade, or set another output_dir."
            )
        files = manifest["files"]
        tables = _TABLES_OF_FORMAT_1 if manifest["format_version"] == 1 else REQUIRED_TABLES
        required = {f"{table}/{name}.parquet" for table in tables}
        allowed = {f"{table}/{name}.parquet" for table in TABLES}
        whole = (
            set(manifest) >= _MANIFEST_FIELDS
            and str(manifest["key"]).isalnum()
            and required <= set(files) <= allowed
            and all(file_checksum(place(file)) == files[file] for file in files)
        )
    except FileNotFoundError, ValueError, KeyError, TypeError:
        return None
    return manifest if whole else None


def _link(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    target.unlink(missing_ok=True)
    try:
        os.link(source, target)
    except OSError:  # not every file system has hard links
        shutil.copyfile(source, target)


def _holds_just_our_tables(tables: Path) -> bool:
    """DVC restores them without their runs, into a temporary experiment or a new clone."""
    return (
        {"metrics.json", "tradeoffs.parquet"} <= {p.name for p in tables.glob("*")} <= _OUR_TABLES
    )


def _refuse_others_files(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise FleetstudyError(f"output_dir={folder} is a file. Name a folder.")
    if (folder / _PRIVATE).is_dir() or any(folder.glob("runs/*__*.json")):
        return
    for name in (*TABLES, *DERIVED, "network"):
        path = folder / name
        if name == "tables" and _holds_just_our_tables(path):
            continue
        if path.is_file() or (path.is_dir() and any(path.iterdir())):
            raise FleetstudyError(
                f"output_dir={folder} holds no fleetstudy results, and its {name} would be "
                "overwritten. Name a new folder."
            )
