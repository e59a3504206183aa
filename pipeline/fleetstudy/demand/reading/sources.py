"""Which files a `data` setting stands for."""

import calendar
import glob
from datetime import date
from pathlib import Path

from fleetstudy.errors import FleetstudyError
from fleetstudy.network.readers.sources import CHATTANOOGA_TRIPS
from fleetstudy.settings.data import DataSettings

# The files carry no dates. These are inferred; see docs/guides/data-sources.md.
FLOW_DAYS = {
    "test_flow_5000_1.txt": date(2016, 3, 21),
    "test_flow_5000_2.txt": date(2016, 3, 22),
    "test_flow_5000_3.txt": date(2016, 3, 23),
    "test_flow_5000_6.txt": date(2016, 3, 28),
    "test_flow_5000_7.txt": date(2016, 3, 29),
    "test_flow_5000_8.txt": date(2016, 3, 30),
    "test_flow_5000_11.txt": date(2016, 4, 4),
}
FLOW_POINTS = "zone_latlong.csv"
TLC_ZONES = "taxi_zones.zip"
MAX_TRIP_FILES = 10_000
_TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".parquet", ".pq", ".xlsx", ".xlsm"}
_PACKED_SUFFIXES = {".gz", ".bz2", ".xz", ".zst", ".zip"}
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def network_source(data: DataSettings) -> Path | None:
    """The road network's file or folder, or None for the synthetic demo city."""
    _check_paths_apply(data)
    if data.network:
        return one_path("data.network", data.network)
    if data.name == "demo":
        return None
    if data.name == "custom":
        raise FleetstudyError("data=custom needs data.network, the road network's file or folder.")
    if data.name == "chattanooga":
        return _fetched(data, CHATTANOOGA_TRIPS).parent
    return _fetched(data, "network")


def trip_files(data: DataSettings) -> list[Path]:
    """The files of trips, none for the demo. For Manhattan, the file of points comes first."""
    _check_paths_apply(data)
    if data.name == "demo":
        return []
    if data.name == "manhattan":
        return [_fetched(data, f"flows/{name}") for name in (FLOW_POINTS, *FLOW_DAYS)]
    if data.name == "chattanooga":
        return [_fetched(data, CHATTANOOGA_TRIPS)]
    if data.name != "custom":
        return [_fetched(data, tlc_file_name(*_tlc_choice(data)))]
    if not data.trips:
        raise FleetstudyError("data=custom needs data.trips: a file, a folder or a glob of trips.")
    others = [one_path("data.zones", data.zones)] if data.zones else []
    others += _matches(data.network) if data.network else []
    files: set[Path] = set()
    for match in _existing("data.trips", data.trips):
        files.update(_tables_in(match, others) if match.is_dir() else [match])
    if not files:
        kinds = ", ".join(sorted(_TABLE_SUFFIXES | _PACKED_SUFFIXES))
        raise FleetstudyError(f"data.trips: {data.trips} holds no file that ends in {kinds}.")
    if len(files) > MAX_TRIP_FILES:
        raise FleetstudyError(
            f"data.trips matches {len(files):,} files; the limit is {MAX_TRIP_FILES:,}. "
            "Narrow the glob, or join the files."
        )
    return sorted(files)


def zones_source(data: DataSettings) -> Path | None:
    """The file or folder of zone polygons, if the data has any."""
    if data.zones:
        return one_path("data.zones", data.zones)
    return _fetched(data, TLC_ZONES) if data.name in ("tlc", "paper_week") else None


def polygon_files(source: Path | None) -> list[Path]:
    """The files that are read for a file or folder of polygons."""
    if source is None:
        return []
    if source.is_dir():
        return sorted(path for path in source.rglob("[!.]*") if path.is_file())
    if source.suffix.lower() not in _SHAPEFILE_PARTS:
        return [source]
    beside = (path for path in source.parent.iterdir() if path.stem == source.stem)
    return sorted(path for path in beside if path.suffix.lower() in _SHAPEFILE_PARTS)


def day_range(data: DataSettings) -> tuple[date | None, date | None]:
    """The first and last day whose trips count. A TLC file counts only for its own month."""
    if data.name not in ("tlc", "paper_week"):
        return data.first_day, data.last_day
    first = date.fromisoformat(f"{_tlc_choice(data)[1]}-01")
    last = first.replace(day=calendar.monthrange(first.year, first.month)[1])
    return data.first_day or first, data.last_day or last


def tlc_file_name(service: str, month: str) -> str:
    return f"{service}_tripdata_{month}.parquet"


def _tlc_choice(data: DataSettings) -> tuple[str, str]:
    if not data.month:
        raise FleetstudyError("data=tlc needs a month, such as data.month=2024-01.")
    return data.service or "yellow", data.month


def _check_paths_apply(data: DataSettings) -> None:
    """Refuse a setting that would be ignored, which would pass other data off as the user's."""
    unused = {
        "demo": ("trips", "zones", "root", "month", "service"),
        "manhattan": ("trips", "zones", "month", "service"),
        "chattanooga": (
            *("trips", "zones", "month", "service"),
            *("first_day", "last_day", "keep_rows", "drop_rows", "ignore_columns"),
        ),
        "custom": ("root", "month", "service"),
    }.get(data.name, ("trips",))
    mends = {"root": "data=manhattan or data=tlc", "month": "data=tlc", "service": "data=tlc"}
    for key in unused:
        if getattr(data, key):
            raise FleetstudyError(
                f"data.{key} has no effect with data={data.name}. "
                f"Remove it, or set {mends.get(key, 'data=custom')}."
            )


def _fetched(data: DataSettings, relative: str) -> Path:
    name = "tlc-{}-{}".format(*_tlc_choice(data)) if data.name == "tlc" else data.name
    path = Path(data.root or ".").expanduser() / relative
    if not path.exists():
        raise FleetstudyError(
            f"{path} is missing. Run `fleetstudy fetch {name}`, "
            "or set data.root to the folder that holds the data."
        )
    return path


def _matches(pattern: str) -> list[Path]:
    path = Path(pattern).expanduser()
    if path.exists():
        return [path]
    return sorted(map(Path, glob.glob(str(path), recursive=True)))  # noqa: PTH207


def _existing(key: str, pattern: str) -> list[Path]:
    matches = _matches(pattern)
    if not matches:
        raise FleetstudyError(f"{key}: no file or folder matches {pattern} (from {Path.cwd()}).")
    return matches


def one_path(key: str, pattern: str) -> Path:
    """One match, or the folder of several, such as a network's tables or a shapefile's parts."""
    matches = _existing(key, pattern)
    if len(matches) == 1:
        return matches[0]
    folder = matches[0].parent
    if any(match.parent != folder for match in matches):
        raise FleetstudyError(f"{key}: {pattern} matches files in several folders. Name one.")
    return folder


def _tables_in(folder: Path, others: list[Path]) -> list[Path]:
    """The tables below a folder, less hidden files, notes, and the network and zones."""
    skipped = {path.resolve() for path in others} - {folder.resolve(), *folder.resolve().parents}
    return [
        path
        for path in folder.rglob("*")
        if path.is_file()
        and path.suffix.lower() in _TABLE_SUFFIXES | _PACKED_SUFFIXES
        and not any(part[0] in "._~" for part in path.relative_to(folder).parts)
        and not path.name.lower().startswith(("readme", "licen"))
        and skipped.isdisjoint([path.resolve(), *path.resolve().parents])
    ]
