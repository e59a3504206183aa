"""From the user's road files to a prepared network."""

from pathlib import Path

from fleetstudy.caching import cached_folder, content_key, file_checksum
from fleetstudy.network.prepared import Network
from fleetstudy.network.readers.sources import find_source, read_source
from fleetstudy.network.store import NETWORK_FORMAT, write_network
from fleetstudy.settings.network import NetworkSettings

_READING_SETTINGS = {"speed_factor", "default_speed_kmh", "class_speeds_kmh"}


def prepare_network(source: Path | None, settings: NetworkSettings, processed_dir: Path) -> Network:
    """Read, clean and store the roads at `source`, or reuse the result of an earlier call.

    `source` is a file, a folder or a glob; None stands for the synthetic demo city.
    Raises FleetstudyError if the files cannot be read or lack the traffic that `settings` ask for.
    """
    found = find_source(source)
    checksums = {path.name: file_checksum(path) for path in found.files.values()}
    reading = settings.model_dump(include=_READING_SETTINGS)
    key = content_key(NETWORK_FORMAT, found.kind, checksums, reading)

    def build(folder: Path) -> None:
        from fleetstudy.network.cleaning import clean_graph

        write_network(folder, clean_graph(read_source(found, settings), str(source)), checksums)

    return Network.open(cached_folder(Path(processed_dir) / "networks" / key, build), settings)
