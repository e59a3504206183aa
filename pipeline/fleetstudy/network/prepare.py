"""From the user's road files to a prepared network."""

from dataclasses import replace
from pathlib import Path

from fleetstudy.caching import cached_folder, content_key, file_checksum
from fleetstudy.errors import FleetstudyError
from fleetstudy.fingerprint import source_fingerprint
from fleetstudy.network.accounting import describe_speeds
from fleetstudy.network.prepared import Network
from fleetstudy.network.readers.sources import Source, find_source, read_source
from fleetstudy.network.store import NETWORK_FORMAT, write_network
from fleetstudy.settings.network import NetworkSettings

_NOT_FOR_READING = {"traffic", "hour", "dense_node_limit"}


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
    reading = settings.model_dump(exclude=_NOT_FOR_READING)
    readers = source_fingerprint(__name__, skip=("fleetstudy.settings",))
    key = content_key(
        NETWORK_FORMAT, readers, [*found.files, *found.unread], checksums, reading, crs
    )
    folder = cached_folder(
        Path(processed_dir) / "networks" / key,
        lambda draft: _build(draft, found, checksums, settings, crs),
    )
    return Network.open(folder, settings)


def _build(
    folder: Path,
    source: Source,
    checksums: dict[str, str],
    settings: NetworkSettings,
    crs: str | None,
) -> None:
    # SciPy's graphs are slow to import.
    from fleetstudy.network.centroids import without_short_cuts
    from fleetstudy.network.cleaning import clean_graph

    name = ", ".join(map(str, source.files.values())) or "The demo city"
    graph = read_source(source, settings, crs)
    seconds = {period: times / settings.speed_factor for period, times in graph.seconds.items()}
    graph = replace(graph, seconds=seconds)
    if settings.stop_anywhere:
        graph = replace(graph, no_stopping=None, can_stop=None)
    graph = clean_graph(graph, name)
    describe_speeds(graph, settings.speed_factor)
    write_network(folder, without_short_cuts(graph), checksums)
