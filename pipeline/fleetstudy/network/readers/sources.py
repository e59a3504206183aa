"""Which files make up a network, and which reader takes them."""

import re
from pathlib import Path
from typing import Literal, NamedTuple

from fleetstudy.errors import FleetstudyError
from fleetstudy.network.graph import RoadGraph
from fleetstudy.network.limits import MAX_FILE_BYTES, check_size
from fleetstudy.network.readers.other_formats import refuse_by_name, refuse_by_root
from fleetstudy.settings.network import NetworkSettings, RoadColumns

_TABLE = re.compile(r"(.*)\.(csv|tsv|txt|parquet|pq|xlsx|xlsm)(\.(gz|bz2|xz|zst|zip))?")
_GRAPH = re.compile(r".*(?<!\.shp)\.(graphml|osm|pbf|xml)(\.(gz|bz2|xz|zst))?")
# The first that fits a table's name gives its role.
_ROLES = {
    "edge_times": re.compile(r"edge[_ -]?times"),
    "edges": re.compile(r"(?<![a-z])(edge|link|arc)s?(?![a-z])"),
    "nodes": re.compile(r"(?<![a-z])((node|point|junction)s?|vertices)(?![a-z])"),
}
# Tables of GMNS and its tools that are about links, and do not list them.
_ABOUT_LINKS = re.compile(r".*link_(tod|geometry|types?|performance|flows?)")
# Tables of GMNS that would change travel times, and are not read.
_UNREAD = {"link_tod": "speeds and uses by time of day", "movement": "turning rules"}
# Chattanooga's roads are published with no header, and are known by the trips beside them.
CHATTANOOGA_TRIPS = "para_transit_trips_2021.csv"
_CHATTANOOGA_COLUMNS = RoadColumns(
    node_id="column_1",
    lat="column_2",
    lon="column_3",
    source="column_1",
    target="column_2",
    travel_time="column_3",
)
_ACCEPTED = (
    "Give a folder with a table of nodes and one of edges (such as nodes.csv and edges.csv, or "
    "GMNS's node.csv and link.csv), a MATSim network, a .graphml file, or an OpenStreetMap "
    "extract (.osm, .osm.bz2 or .osm.pbf)."
)


class Source(NamedTuple):
    kind: Literal["demo", "manhattan", "chattanooga", "tables", "graph"]
    files: dict[str, Path]  # by role
    unread: tuple[str, ...] = ()  # warnings of files beside them


def find_source(path: Path | None) -> Source:
    """The files that a file or folder stands for. None stands for the demo city."""
    if path is None:
        return Source("demo", {})
    path = Path(path)
    if not path.exists():
        raise FleetstudyError(f"data.network: {path} does not exist.")
    source = _in_folder(path) if path.is_dir() else _with_file(path)
    for file in source.files.values():
        check_size(file, "bytes", file.stat().st_size, MAX_FILE_BYTES)
    return source


def read_source(source: Source, settings: NetworkSettings, crs: str | None) -> RoadGraph:
    # Imported here, so that a run on a prepared network loads none of the readers.
    from fleetstudy.network.demo_city import demo_city
    from fleetstudy.network.readers.manhattan import read_manhattan
    from fleetstudy.network.readers.tables import read_tables

    if source.kind == "demo":
        return _without_columns(demo_city(), settings, crs)
    if source.kind == "graph":
        return _read_graph(source.files["graph"], settings, crs)
    if source.kind == "chattanooga":
        units = settings.units.model_copy(update={"time": "s"})
        settings = settings.model_copy(update={"columns": _CHATTANOOGA_COLUMNS, "units": units})
    read = read_manhattan if source.kind == "manhattan" else read_tables
    graph = read(source.files, settings, crs)
    graph.account.warnings += source.unread
    return graph


def _read_graph(path: Path, settings: NetworkSettings, crs: str | None) -> RoadGraph:
    """Read a file by its content, or by its name if that does not begin as any known XML."""
    from fleetstudy.network.readers.graphml import read_graphml
    from fleetstudy.network.readers.matsim import read_matsim
    from fleetstudy.network.readers.osm import read_osm
    from fleetstudy.network.readers.xml_stream import root_element

    root, suffixes = root_element(path), [suffix.lower() for suffix in path.suffixes]
    if root == "network":
        return read_matsim(path, settings, crs)
    if root:
        refuse_by_root(path, root)
    if root == "graphml" or (root != "osm" and ".graphml" in suffixes):
        return read_graphml(path, settings, crs)
    if root == "osm" or {".osm", ".pbf"} & set(suffixes):
        return _without_columns(read_osm(path, settings), settings, crs)
    found = f"is XML that begins with <{root[:60]}>" if root else "is not readable XML"
    raise FleetstudyError(f"data.network: {path} {found}. {_ACCEPTED}")


def _without_columns(graph: RoadGraph, settings: NetworkSettings, crs: str | None) -> RoadGraph:
    """Warn of the settings that only tables can use."""
    given = settings.model_dump(include={"columns", "units", "pass_over"}, exclude_defaults=True)
    keys = [f"network.{key}" for key in given] + ["data.network_crs"] * bool(crs)
    graph.account.warnings += [f"{key} has no effect on {graph.account.source}." for key in keys]
    return graph


def _in_folder(folder: Path) -> Source:
    if source := _manhattan_layout(folder):
        return source
    tables = _tables_by_role(folder)
    graphs = [path for path in _files(folder) if _GRAPH.fullmatch(path.name.lower())]
    if tables["nodes"] and tables["edges"]:
        return _table_source(folder, tables)
    if graphs:
        # A MATSim scenario keeps its plans and settings beside its network.
        networks = [path for path in graphs if "network" in path.name.lower()]
        all_xml = all(".xml" in path.name.lower() for path in graphs)
        graphs = networks if all_xml and networks else graphs
        return Source("graph", {"graph": _only(folder, graphs, "road file")})
    # The folder of a data set or of results, and that of a FleetPy network.
    for inner in (folder / "network", folder / "base"):
        if inner.is_dir() and not inner.is_symlink():
            return _in_folder(inner)
    if not tables["nodes"] and not tables["edges"]:
        for path in [folder, *_files(folder)]:
            refuse_by_name(path)
    return _table_source(folder, tables)


def _with_file(path: Path) -> Source:
    """A file that holds a whole network, or one table and the fellows that lie beside it."""
    if _GRAPH.fullmatch(path.name.lower()):
        return Source("graph", {"graph": path})
    role, rest = _role(path)
    if role is None:
        refuse_by_name(path)
        raise FleetstudyError(f"data.network: {path} is not named like a network. {_ACCEPTED}")
    source = _manhattan_layout(path.parent)
    if source and path in source.files.values():
        return source
    tables = _tables_by_role(path.parent)
    for other, paths in tables.items():
        named_alike = [fellow for fellow in paths if _role(fellow)[1] == rest]
        tables[other] = named_alike or ([] if other == "edge_times" else paths)
    return _table_source(path.parent, tables | {role: [path]})


def _manhattan_layout(folder: Path) -> Source | None:
    named = {role: folder / f"{role}.csv" for role in ("points", "edges", "week", "sat", "sun")}
    files = {role: path for role, path in named.items() if path.is_file()}
    return Source("manhattan", files) if {"points", "edges", "week"} <= set(files) else None


def _table_source(folder: Path, tables: dict[str, list[Path]]) -> Source:
    for role in ("nodes", "edges"):
        if not tables[role]:
            raise FleetstudyError(f"data.network: {folder} has no table of {role}. {_ACCEPTED}")
    found = {role: paths for role, paths in tables.items() if paths}
    files = {role: _only(folder, paths, f"table of {role}") for role, paths in found.items()}
    beside = {m[1]: path for path in _files(folder) if (m := _TABLE.fullmatch(path.name.lower()))}
    files |= {role: beside[role] for role in ("config", "use_group") if role in beside}
    if (folder / "crs.info").is_file():
        files["crs"] = folder / "crs.info"
    unread = [
        f"{beside[name].name} is not read, so its {what} do not apply."
        for name, what in _UNREAD.items()
        if name in beside
    ]
    is_chattanooga = (folder / CHATTANOOGA_TRIPS).is_file()
    return Source("chattanooga" if is_chattanooga else "tables", files, tuple(unread))


def _tables_by_role(folder: Path) -> dict[str, list[Path]]:
    files = _files(folder)
    return {role: [path for path in files if _role(path)[0] == role] for role in _ROLES}


def _role(path: Path) -> tuple[str | None, str]:
    """The role of a table, and its name without the word that tells the role."""
    name = path.name.lower()
    if (table := _TABLE.fullmatch(name)) and not _ABOUT_LINKS.fullmatch(table[1]):
        for role, word in _ROLES.items():
            if word.search(table[1]):
                return role, word.sub("", name)
    return None, name


def _files(folder: Path) -> list[Path]:
    # Hidden files, and the lock files of spreadsheets, are passed over.
    return sorted(path for path in folder.iterdir() if path.is_file() and path.name[0] not in ".~")


def _only(folder: Path, paths: list[Path], what: str) -> Path:
    if len(paths) > 1:
        names = ", ".join(path.name for path in paths[:5])
        raise FleetstudyError(
            f"data.network: {folder} has more than one {what} ({names}). "
            "Name the file that you mean, or move the others away."
        )
    return paths[0]
