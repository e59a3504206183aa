"""MATSim's network XML, in versions 1 and 2."""

import re
from itertools import chain
from pathlib import Path

from fleetstudy.errors import FleetstudyError
from fleetstudy.network.graph import RoadGraph
from fleetstudy.network.limits import MAX_EDGES, MAX_NODES, MAX_XML_ATTRIBUTES, check_size
from fleetstudy.network.readers.dialect import Dialect
from fleetstudy.network.readers.names import letters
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
# Every link is one direction: MATSim itself does not read `oneway`.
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
_SYSTEM_ATTRIBUTE = "coordinateReferenceSystem"


class _Reader(XmlReader):
    """Keeps only the `wanted` attributes of links, and the names of the others."""

    def __init__(self, path: Path, wanted: set[str]) -> None:
        super().__init__(path, "MATSim XML")
        self.nodes, self.links = Rows(path, "nodes", MAX_NODES), Rows(path, "links", MAX_EDGES)
        self.system = ""
        self.is_wanted: dict[str, bool] = {}  # by the attributes of links
        self.capped = self.without_modes = 0
        self._wanted = set(map(letters, wanted))
        self._row: dict[str, str] = {}
        self._attribute = ""

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "attribute":
            self._attribute = attributes.get("name", "")
        elif name in ("node", "link"):
            self._row = attributes

    def end(self, name: str, text: str) -> None:
        if name == "attribute" and self.parents[-2:-1] in (["node"], ["link"]):
            self._row.setdefault(self._attribute, cell(text))
            check_size(self.path, "attributes of one element", len(self._row), MAX_XML_ATTRIBUTES)
        elif name == "attribute" and self._attribute == _SYSTEM_ATTRIBUTE:
            self.system = text.strip()
        elif name == "node":
            self.nodes.add(self._row)
        elif name == "link":
            self.links.add(self._tidied(self._row))

    def _tidied(self, link: dict[str, str]) -> dict[str, str]:
        self.without_modes += "modes" not in link
        link["modes"] = link.get("modes", "car") or "none"
        try:
            # Artificial links may have any speed, up to "Infinity".
            if float(link.get("freespeed", 0)) > FASTEST_KMH / 3.6:
                link["freespeed"] = str(FASTEST_KMH / 3.6)
                self.capped += "car" in link["modes"]
        except ValueError:
            pass  # the table's reader names the cell
        if not link.keys() <= self.is_wanted.keys():
            self.is_wanted |= {name: letters(name) in self._wanted for name in link}
            count = len(self.is_wanted)
            check_size(self.path, "different attributes of links", count, MAX_XML_ATTRIBUTES)
        return {name: value for name, value in link.items() if self.is_wanted[name]}


def read_matsim(path: Path, settings: NetworkSettings, crs: str | None) -> RoadGraph:
    """The links open to cars, at their free speed."""
    named = [*settings.columns.model_dump(exclude_none=True).values(), *settings.pass_over]
    reader = _Reader(path, {"id", *named, *chain(*_ROLES.values())})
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
        crs=_system(reader.system),
        units={"length": "m", "speed": "mps"},
        stated_by="MATSim's file",
        any_use_is_known=True,
        lists_each_direction=True,
    )
    graph = graph_from_sheets(Sheet(node_frame, path, settings, "nodes"), links, dialect, crs)
    graph.account.passed_over += [name for name, kept in reader.is_wanted.items() if not kept]
    if 2 * reader.without_modes > len(link_frame):
        graph.account.warnings.append(
            f"Of {len(link_frame):,} links, {reader.without_modes:,} name no modes, and are taken "
            "as roads for cars. Check that the file holds no paths or tracks."
        )
    if reader.capped:
        graph.account.facts.append(f"Car links slowed to {FASTEST_KMH} km/h: {reader.capped:,}.")
    return graph


def _system(name: str) -> str | None:
    if utm := re.fullmatch(r"WGS84_UTM(\d\d)([NS])", name):
        return f"EPSG:{326 if utm[2] == 'N' else 327}{utm[1]}"
    return _SYSTEMS.get(name.lower(), name) or None
