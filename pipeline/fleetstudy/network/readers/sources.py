"""Which files make up a network, and which reader takes them."""

from pathlib import Path
from typing import NamedTuple

from fleetstudy.errors import FleetstudyError
from fleetstudy.network.demo_city import demo_city
from fleetstudy.network.graph import RoadGraph
from fleetstudy.network.readers.manhattan import read_manhattan
from fleetstudy.settings.network import NetworkSettings


class Source(NamedTuple):
    kind: str
    files: dict[str, Path]  # by role


def find_source(path: Path | None) -> Source:
    if path is None:
        return Source("demo", {})
    roles = ("points", "edges", "week", "sat", "sun")
    files = {role: path / f"{role}.csv" for role in roles if (path / f"{role}.csv").is_file()}
    if not {"points", "edges", "week"} <= files.keys():
        raise FleetstudyError(f"data.network: {path} lacks points.csv, edges.csv or week.csv.")
    return Source("manhattan", files)


def read_source(source: Source, settings: NetworkSettings) -> RoadGraph:
    return demo_city() if source.kind == "demo" else read_manhattan(source.files)
