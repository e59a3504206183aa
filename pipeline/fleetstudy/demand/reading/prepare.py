"""Prepare trips once for each set of files, reading settings and network."""

import contextlib
import os
import time
from pathlib import Path

from fleetstudy.caching import cached_folder, content_key, file_checksum
from fleetstudy.demand.prepared import FORMAT, PreparedTrips
from fleetstudy.demand.reading.sources import polygon_files, trip_files, zones_source
from fleetstudy.errors import FleetstudyError
from fleetstudy.fingerprint import source_fingerprint
from fleetstudy.network.prepared import Network
from fleetstudy.settings.data import DataSettings

_BIG_FILE_BYTES = 32 << 20
_NOT_READERS = (
    "fleetstudy.network.prepared",
    "fleetstudy.settings",
)  # both enter the key by content
_SETTLED_S = 2


def prepare_trips(data: DataSettings, network: Network, processed_dir: Path) -> PreparedTrips:
    """Read, clean and snap the trips of `data`, or open the stored result of having done so.

    Raises FleetstudyError if a file cannot be understood, or no row of it can be used.
    """
    processed_dir = Path(processed_dir)
    files = _named(trip_files(data))
    zones = _named(polygon_files(zones_source(data)))
    zone_files = {f"zones/{name}": path for name, path in zones.items()}
    checksums = {
        name: _checksum(path, processed_dir / "checksums")
        for name, path in (files | zone_files).items()
    }
    reading = data.model_dump(mode="json", exclude={"root", "trips", "network", "zones"})
    reading["columns"] = data.columns.model_dump(exclude_none=True)
    given = {name: value for name, value in reading.items() if value is not None}
    readers = source_fingerprint("fleetstudy.demand.reading.building", skip=_NOT_READERS)
    key = content_key(FORMAT, readers, checksums, given, network.key)

    def build(folder: Path) -> None:
        # Imported late: a run on stored trips should not wait for Dask to load.
        from fleetstudy.demand.reading.building import build_trips

        build_trips(data, files, network, folder, key, checksums)

    return PreparedTrips.open(cached_folder(processed_dir / f"trips-{key}", build))


def _named(paths: list[Path]) -> dict[str, Path]:
    """Files by their path below the folder that they share."""
    if not paths:
        return {}
    shared = os.path.commonpath([path.absolute().parent for path in paths])
    return {path.absolute().relative_to(shared).as_posix(): path for path in paths}


def _checksum(path: Path, memos: Path) -> str:
    """A file's SHA-256. That of a big file is remembered while its size and times stay."""
    try:
        status = path.stat()
        if not path.is_file():
            raise FleetstudyError(f"{path} is not an ordinary file. Save its content to one.")
        # A file that has just changed could change again without its times showing it.
        if status.st_size < _BIG_FILE_BYTES or time.time() - status.st_ctime < _SETTLED_S:
            return file_checksum(path)
        memo = memos / content_key(
            path.resolve(), status.st_size, status.st_mtime_ns, status.st_ctime_ns
        )
        with contextlib.suppress(OSError, ValueError):
            if len(remembered := bytes.fromhex(memo.read_text(encoding="ascii"))) == 32:
                return remembered.hex()
        checksum = file_checksum(path)
    except OSError as error:
        raise FleetstudyError(f"Cannot read {path}: {error.strerror}.") from error
    with contextlib.suppress(OSError):
        memos.mkdir(parents=True, exist_ok=True)
        memo.write_text(checksum, encoding="ascii")
    return checksum
