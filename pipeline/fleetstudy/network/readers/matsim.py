"""MATSim's network XML, in versions 1 and 2."""

import re
from pathlib import Path

from fleetstudy.errors import FleetstudyError
from fleetstudy.network.graph import RoadGraph
from fleetstudy.network.limits import MAX_EDGES, MAX_NODES
from fleetstudy.network.readers.dialect import Dialect
from fleetstudy.network.readers.sheet import Sheet
from fleetstudy.network.readers.speeds import FASTEST_KMH
from fleetstudy.network.readers.tables import graph_from_sheets
from fleetstudy.network.readers.xml_stream import Rows, XmlReader, cell
from fleetstudy.settings.network import NetworkSettings

# MATSim's own names for coordinate systems.
_SYSTEMS = {
    "atlantis": "local",
    "dhdn_gk4": "EPSG:31468",
    "gk4": "EPSG:31468",
    "ch1903_lv03": "EPSG:21781",
    "ch1903_lv03_plus": "EPSG:2056",
}
_ROLES: dict[str, tuple[str, ...]] = {
    "source": ("from",),
    "target": ("to",),
    "length": ("length",),
    "speed": ("freespeed",),
    "allowed_uses": ("modes",),
    # As converters from OpenStreetMap keep them.
    "road_class": ("osm:way:highway", "type"),
    "tunnel": ("osm:way:tunnel",),
}
# Every link is one direction: MATSim itself does not read `oneway`.
_NEVER_READ = ("oneway", "capacity", "permlanes", "origid")


class _Reader(XmlReader):
    def __init__(self, path: Path) -> None:
        super().__init__(path, "MATSim XML")
        self.nodes, self.links = Rows(path, "nodes", MAX_NODES), Rows(path, "links", MAX_EDGES)
        self.about: dict[str, str] = {}
        self.skipped: set[str] = set()
        self.capped = 0
        self._row = self.about
        self._attribute = ""

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name in ("node", "link"):
            self._row = attributes
        elif name == "attribute":
            self._attribute = attributes.get("name", "")

    def end(self, name: str, text: str) -> None:
        if name == "attribute":
            self._row.setdefault(self._attribute, cell(text))
        elif name in ("node", "link"):
            row, self._row = self._row, self.about
            if name == "node":
                self.nodes.add(row)
            else:
                self.links.add(self._tidied(row))

    def _tidied(self, link: dict[str, str]) -> dict[str, str]:
        self.skipped.update(name for name in _NEVER_READ if link.pop(name, None) is not None)
        link["modes"] = link.get("modes", "car") or "none"
        try:
            # Artificial links may have any speed, up to "Infinity".
            if float(link.get("freespeed", 0)) > FASTEST_KMH / 3.6:
                link["freespeed"] = str(FASTEST_KMH / 3.6)
                self.capped += "car" in link["modes"]
        except ValueError:
            pass  # the table's reader names the cell
        return link


def read_matsim(path: Path, settings: NetworkSettings, crs: str | None) -> RoadGraph:
    """The links open to cars, at their free speed."""
    reader = _Reader(path)
    reader.read()
    node_frame, link_frame = reader.nodes.frame(), reader.links.frame()
    if node_frame.empty or not {"from", "to"} <= set(link_frame):
        raise FleetstudyError(
            f"{path} has no MATSim nodes and links. Give the scenario's network file."
        )
    for frame in (node_frame, link_frame):
        if "id" in frame:
            frame.index = "with id " + frame["id"].fillna("")
    links = Sheet(link_frame, path, settings, "links")
    # The format says which attributes count; others repeat the source of the link's values.
    links.for_reference = set(link_frame)
    links.usual_names = dict.fromkeys(links.usual_names, ()) | _ROLES
    dialect = Dialect(
        crs=_system(reader.about.get("coordinateReferenceSystem", "")),
        units={"length": "m", "speed": "mps"},
        stated_by="MATSim's file",
        any_use_is_known=True,
    )
    graph = graph_from_sheets(Sheet(node_frame, path, settings, "nodes"), links, dialect, crs)
    graph.account.passed_over += sorted(reader.skipped)
    if reader.capped:
        graph.account.facts.append(f"Car links slowed to {FASTEST_KMH} km/h: {reader.capped:,}.")
    return graph


def _system(name: str) -> str | None:
    if utm := re.fullmatch(r"WGS84_UTM(\d\d)([NS])", name):
        return f"EPSG:{326 if utm[2] == 'N' else 327}{utm[1]}"
    return _SYSTEMS.get(name.lower(), name) or None
