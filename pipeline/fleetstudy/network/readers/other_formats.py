"""Formats of road networks that are not read, each with a way to one that is."""

import re
from pathlib import Path
from typing import NoReturn

from fleetstudy.errors import FleetstudyError

# The converted links name no modes, so paths and tracks must stay behind.
_TO_MATSIM = (
    "--keep-edges.by-vclass passenger --matsim-output network.xml`, and give that file with "
    "data.network_crs=local (the networks reference says how to keep its place on the map)"
)
_AS_TABLES = (
    "export its nodes (node_id, x, y) as nodes.csv and its links (source, target, length, speed, "
    "oneway) as edges.csv, and give their folder"
)
_FROM_LINES = (
    "Lines need nodes at their ends. If the layer has from- and to-nodes, "
    f"{_AS_TABLES}. If it came from OpenStreetMap, give an extract (.osm.pbf) instead"
)


def _netconvert(option: str) -> str:
    return f"Convert it with SUMO's `netconvert {option} FILE {_TO_MATSIM}"


# The format, the ends of its files' names, the first element of its XML, and the way out.
_FORMATS = (
    ("a SUMO network", r"net\.xml", "net", _netconvert("--sumo-net-file")),
    (
        "a part of a SUMO network",
        r"(nod|edg)\.xml",
        "nodes|edges",
        f"Convert it with `netconvert --node-files NODES --edge-files EDGES {_TO_MATSIM}",
    ),
    ("an OpenDRIVE road description", "xodr", "OpenDRIVE", _netconvert("--opendrive-files")),
    ("a PTV Vissim network", "inpx?", "", f"In Vissim or Visum, {_AS_TABLES}"),
    ("a PTV Visum or Cube network", "net|ver", "", f"In that program, {_AS_TABLES}"),
    ("an Emme network", "d211|211|emp|nwp", "", f"In Emme, {_AS_TABLES}"),
    ("a TransCAD network", "dbd", "", f"In TransCAD, {_AS_TABLES}"),
    ("an Aimsun model", "ang", "", f"In Aimsun, {_AS_TABLES}"),
    ("a TNTP table", "tntp", "", f"Open it in a spreadsheet, {_AS_TABLES}"),
    ("a database, such as AequilibraE's", "sqlite|db", "", f"Export it as GMNS, or {_AS_TABLES}"),
    ("a shapefile", "shp", "", _FROM_LINES),
    ("a GeoPackage", "gpkg", "", _FROM_LINES),
    ("a GIS layer", "geojson|kml|kmz|gml|gdb|fgb", "kml|FeatureCollection", _FROM_LINES),
    (
        "JSON",
        "json",
        "",
        "If it came from Overpass, ask again with [out:xml] and save that as .osm. Otherwise "
        + _AS_TABLES,
    ),
    (
        "OpenStreetMap in a rare form",
        "o5m|opl|osc|osh",
        "osmChange",
        "Give a whole extract as .osm.pbf; `osmium cat FILE -o city.osm.pbf` converts one",
    ),
    ("a GEXF graph", "gexf", "gexf", "Save it as GraphML, as by networkx.write_graphml"),
    (
        "a Python pickle",
        "pkl|pickle|gpickle",
        "",
        "Save the graph as GraphML, as by osmnx.save_graphml",
    ),
    (
        "another of MATSim's files than the network",
        "",
        "config|population|plans|events|transitSchedule|vehicles|vehicleDefinitions|facilities",
        "Give the file that the scenario's config names as inputNetworkFile",
    ),
)


def refuse_by_name(path: Path) -> None:
    """Raise an error if the name of a file shows a format that is not read."""
    for what, ending, _, advice in _FORMATS:
        if ending and re.fullmatch(rf".*\.({ending})(\.(gz|bz2|zip))?", path.name.lower()):
            _refuse(path, what, advice)


def refuse_by_root(path: Path, root: str) -> None:
    """Raise an error if the first element of an XML file shows such a format."""
    for what, _, roots, advice in _FORMATS:
        if root in roots.split("|"):
            _refuse(path, what, advice)


def _refuse(path: Path, what: str, advice: str) -> NoReturn:
    raise FleetstudyError(
        f"data.network: {path} is {what}, which fleetstudy does not read. {advice}."
    )
