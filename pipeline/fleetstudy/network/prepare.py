"""From the user's road files to a prepared network."""

from dataclasses import replace
from pathlib import Path

from fleetstudy.caching import cached_folder, content_key, file_checksum
from fleetstudy.errors import FleetstudyError
from fleetstudy.fingerprint import source_fingerprint
from fleetstudy.network.prepared import Network
from fleetstudy.network.readers.sources import Source, find_source, read_source
from fleetstudy.network.store import NETWORK_FORMAT, write_network
from fleetstudy.settings.network import NetworkSettings

_READING_SETTINGS = {"speed_factor", "default_speed_kmh", "class_speeds_kmh"}


def prepare_network(
    source: Path | None, settings: NetworkSettings, processed_dir: Path, crs: str | None = None
) -> Network:
    """Read, clean and store the roads at `source`, or reuse the result of an earlier call.

    `source` is a file or a folder; None stands for the synthetic demo city. `crs` is
    `data.network_crs`.
    Raises FleetstudyError if the files cannot be read or lack the traffic that `settings` ask for.
    """
    try:
        found = find_source(source)
        checksums = {path.name: file_checksum(path) for path in found.files.values()}
    except OSError as error:
        problem = f"cannot read {error.filename} ({error.strerror})"
        raise FleetstudyError(f"data.network: {problem}.") from error
    reading = settings.model_dump(include=_READING_SETTINGS)
    readers = source_fingerprint(__name__, skip=("fleetstudy.settings",))
    key = content_key(NETWORK_FORMAT, readers, list(found.files), checksums, reading, crs)
    folder = cached_folder(
        Path(processed_dir) / "networks" / key,
        lambda draft: _build(draft, found, checksums, settings),
    )
    return Network.open(folder, settings)


def _build(
    folder: Path, source: Source, checksums: dict[str, str], settings: NetworkSettings
) -> None:
    from fleetstudy.network.cleaning import clean_graph  # SciPy's graphs are slow to import

    name = ", ".join(map(str, source.files.values())) or "The demo city"
    graph = read_source(source, settings)
    seconds = {period: times / settings.speed_factor for period, times in graph.seconds.items()}
    graph = clean_graph(replace(graph, seconds=seconds), name)
    write_network(folder, graph, checksums)
