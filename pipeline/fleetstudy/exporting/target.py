"""The file that an export would replace."""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from fleetstudy.errors import FleetstudyError

MARK = "exported by fleetstudy"  # in a layer's description and in a workbook's properties


def check_target(path: Path) -> None:
    """An earlier export may be replaced, but not the user's own layers or sheets."""
    kind = path.suffix.lower()
    if kind not in (".gpkg", ".xlsx"):
        raise FleetstudyError(
            f"Cannot export to {path}. Name a file that ends in .gpkg for GIS, or .xlsx for Excel."
        )
    with suppress(OSError):  # there is none, or writing will say what is wrong
        path.open("rb").close()
        _require_ours(path, kind)


def _require_ours(path: Path, kind: str) -> None:
    if Path(f"{path}-wal").exists():  # SQLite would apply that log to the new file
        raise FleetstudyError(f"{path} is open in another program. Close it, or name another file.")
    if _has_other_layers(path) if kind == ".gpkg" else _is_another_workbook(path):
        raise FleetstudyError(
            f"{path} holds data that fleetstudy did not export, and an export replaces the whole "
            "file. Name another, or delete that one first."
        )


def _has_other_layers(path: Path) -> bool:
    address = f"{path.resolve().as_uri()}?immutable=1"
    with suppress(sqlite3.Error), closing(sqlite3.connect(address, uri=True)) as database:
        layers = database.execute("SELECT description FROM gpkg_contents").fetchall()
        return any(MARK not in (description or "") for (description,) in layers)
    return False


def _is_another_workbook(path: Path) -> bool:
    with suppress(BadZipFile), ZipFile(path) as book:
        properties = "docProps/core.xml"
        return properties not in book.namelist() or MARK.encode() not in book.read(properties)
    return False
