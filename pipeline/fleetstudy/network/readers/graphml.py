"""GraphML as OSMnx saves it, where every attribute may be text."""

from pathlib import Path

from fleetstudy.errors import FleetstudyError
from fleetstudy.network.graph import RoadGraph
from fleetstudy.network.limits import MAX_EDGES, MAX_NODES
from fleetstudy.network.readers.dialect import Dialect
from fleetstudy.network.readers.sheet import Sheet
from fleetstudy.network.readers.tables import graph_from_sheets
from fleetstudy.network.readers.xml_stream import Rows, XmlReader, cell
from fleetstudy.settings.network import NetworkSettings


class _Reader(XmlReader):
    def __init__(self, path: Path) -> None:
        super().__init__(path, "GraphML")
        self.nodes, self.edges = Rows(path, "nodes", MAX_NODES), Rows(path, "edges", MAX_EDGES)
        self.about: dict[str, str] = {}
        self.skipped: set[str] = set()
        self._keys: dict[str, str] = {}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self._key: dict[str, str] = {}
        self._element: dict[str, str] = {}
        self._data: dict[str, str] = {}
        self.has_graph = self.is_directed = False
        self.lost_directions = 0  # one-way streets of an undirected graph

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "key":
            self._key = attributes
            self._keys[attributes["id"]] = attributes.get("attr.name", attributes["id"])
        elif name == "data":
            self._key = attributes
        elif name in ("node", "edge"):
            self._element, self._data = attributes, dict(self._defaults[name])
        elif name == "hyperedge" or (name == "graph" and self.has_graph):
            raise FleetstudyError(
                f"{self.path} holds several graphs, nested graphs or hyperedges. "
                "Save the roads as one plain graph."
            )
        elif name == "graph":
            self.has_graph, self.is_directed = True, attributes.get("edgedefault") == "directed"

    def end(self, name: str, text: str) -> None:
        if name == "default":
            for kind, defaults in self._defaults.items():
                if self._key.get("for", "all") in (kind, "all"):
                    defaults[self._keys[self._key["id"]]] = cell(text)
        elif name == "data" and self.parents[-1:] in (["node"], ["edge"]):
            self._data[self._keys[self._key["key"]]] = cell(text)
        elif name == "data":
            self.about[self._keys[self._key["key"]]] = text.strip()
        elif name == "node":
            self.nodes.add(self._data | {"node_id": self._element["id"]})
        elif name == "edge":
            self._add_edge(self._element, self._data)

    def _add_edge(self, edge: dict[str, str], data: dict[str, str]) -> None:
        if data.pop("geometry", None) is not None:
            self.skipped.add("geometry")
        source, target = edge["source"], edge["target"]
        if edge.get("directed", "true" if self.is_directed else "false") != "true":
            # An undirected OSMnx graph keeps the direction of one-way streets in `from` and `to`.
            if {data.get("from"), data.get("to")} == {source, target}:
                source, target = data.pop("from"), data.pop("to")
                data = {"oneway": "no"} | data
            else:
                self.lost_directions += data.get("oneway", "").lower() in ("true", "yes", "1", "-1")
                data["oneway"] = "no"
        elif not self.is_directed:
            data["oneway"] = "yes"
        self.edges.add(data | {"source": source, "target": target})


def read_graphml(path: Path, settings: NetworkSettings, crs: str | None) -> RoadGraph:
    """Read the graph's attributes as the columns of a node table and an edge table."""
    reader = _Reader(path)
    reader.read()
    if not reader.has_graph:
        raise FleetstudyError(f"{path} is not readable GraphML: it holds no graph.")
    nodes = Sheet(reader.nodes.frame(), path, settings, "nodes")
    edges = Sheet(reader.edges.frame(), path, settings, "edges")
    nodes.frame.index = "of node " + nodes.frame["node_id"]
    edges.frame.index = "of edge " + edges.frame["source"] + " to " + edges.frame["target"]
    dialect = Dialect(
        crs=reader.about.get("crs") or None,
        stated_by=path.name,
        directed_graph=reader.is_directed,
    )
    graph = graph_from_sheets(nodes, edges, dialect, crs)
    graph.account.passed_over += sorted(reader.skipped)
    if reader.lost_directions:
        graph.account.warnings.append(
            f"One-way streets are driven both ways ({reader.lost_directions:,}), since an "
            "undirected graph does not say which way they run. Save the directed graph instead."
        )
    return graph
