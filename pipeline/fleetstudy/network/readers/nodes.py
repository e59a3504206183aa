"""A table of nodes: ids, places, zones and centroids."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetstudy.network.limits import MAX_ID_LENGTH, MAX_NODES, check_size
from fleetstudy.network.projection import Projection
from fleetstudy.network.readers.advice import listing, naming
from fleetstudy.network.readers.coordinates import place_guesses, read_coordinates
from fleetstudy.network.readers.dialect import Dialect
from fleetstudy.network.readers.sheet import Sheet


class Nodes(NamedTuple):
    ids: pd.Series  # as text
    lat: np.ndarray
    lon: np.ndarray
    projection: Projection
    zones: np.ndarray | None
    can_stop: np.ndarray | None


def read_nodes(sheet: Sheet, dialect: Dialect, crs: str | None) -> Nodes:
    """The nodes, each once. Repeated rows are dropped from `sheet` too."""
    check_size(sheet.name, "nodes", len(sheet), MAX_NODES)
    column = sheet.column("node_id") or sheet.require("node_id", _id_guess(sheet))
    sheet.note(column, "node id")
    is_total = sheet.text(column).str.fullmatch("(grand )?totals?:?|sum", case=False)
    if sheet.text(column)[~is_total].str.match(r"-?\d").all() and not is_total.all():
        sheet.drop(is_total.to_numpy(bool), "row_of_totals")
    ids = _short(sheet, column, sheet.ids(column))
    lat, lon, projection = read_coordinates(sheet, dialect, crs)
    table = pd.DataFrame({"id": ids, "lat": lat, "lon": lon, "zone": _zones(sheet)})
    repeated = table.duplicated().to_numpy()
    moved = table.duplicated("id").to_numpy() & ~repeated
    sheet.refuse(moved, column, "unique, but an earlier row puts that id elsewhere")
    sheet.drop(repeated, "repeated_row")
    table = table[~repeated]
    zones = np.array(table["zone"].tolist(), str) if (table["zone"] != "").any() else None
    can_stop = None
    if stops := sheet.filled_column("can_stop"):
        sheet.note(stops, "whether riders may get in and out")
        can_stop = sheet.yes_or_no(stops) | sheet.blank(stops)
    return Nodes(table["id"], lat[~repeated], lon[~repeated], projection, zones, can_stop)


def find_centroids(sheet: Sheet, nodes: Nodes, only_connectors: np.ndarray) -> np.ndarray:
    """The nodes that routes must not pass through.

    `only_connectors` marks those whose edges are all of a class of connectors.
    """
    found = np.zeros(len(sheet), bool)
    if sheet.settings.centroids == "none":
        return found
    for column in filter(None, [sheet.filled_column("centroid"), sheet.find("node_type")]):
        by_word = sheet.text(column).str.contains("centroid", case=False).to_numpy(bool)
        if by_word.any() or column == sheet.column("centroid"):
            found |= by_word if by_word.any() else sheet.yes_or_no(column)
            sheet.note(column, "centroids, which are no short cut")
    found |= only_connectors
    # FleetPy's stops lie on the streets, where keeping routes off them costs more than it mends.
    stops = sheet.find("is_stop_only")
    if stops and stops in sheet.unread() and (count := int(sheet.flags(stops)[0].sum())):
        sheet.account.warnings.append(
            f"{stops} marks {count:,} nodes. Routes may pass through them here, unlike in FleetPy. "
            f"To prevent that, and slow the way into them, set {naming({'centroid': stops})}; "
            f"to accept it, set {listing('pass_over', [*sheet.settings.pass_over, stops])}"
        )
    if nodes.zones is None:
        if sheet.settings.centroids == "zone_ids":
            sheet.account.warnings.append("network.centroids has no effect: no node has a zone.")
        return found
    like_its_zone = nodes.ids.to_numpy(str) == nodes.zones
    if sheet.settings.centroids == "zone_ids":
        return found | like_its_zone
    count, zone_count = int(like_its_zone.sum()), len(set(nodes.zones.tolist()) - {""})
    if not found.any() and max(1, zone_count / 2) < count < len(found) / 2:
        sheet.account.warnings.append(
            f"{count:,} nodes have the id of their zone, as centroids often do. The file does not "
            "mark them, so routes may cut through them. To prevent that, set "
            "network.centroids=zone_ids; to accept it, set network.centroids=none"
        )
    return found


def _id_guess(sheet: Sheet) -> dict[str, str]:
    places = {sheet.column(role) for role in ("lat", "lon", "x", "y")}
    if not any(places) and (guesses := place_guesses(sheet)):
        return {"node_id": "column_1"} | guesses
    unique = [c for c in sheet.frame.columns if c not in places and sheet.text(c).is_unique]
    return {"node_id": unique[0]} if len(unique) == 1 else {}


def _short(sheet: Sheet, column: str, ids: pd.Series) -> pd.Series:
    too_long = (ids.str.len() > MAX_ID_LENGTH).to_numpy(bool)
    sheet.refuse(too_long, column, f"an id of at most {MAX_ID_LENGTH} characters")
    return ids


def _zones(sheet: Sheet) -> pd.Series | str:
    column = sheet.filled_column("zone")
    if column is None:
        return ""
    sheet.note(column, "zone id")
    zones = _short(sheet, column, sheet.text(column).mask(sheet.blank(column), ""))
    if zones.str.fullmatch(r"(-?\d+([.,]0+)?)?").all():
        zones = zones.str.replace(r"[.,]0+$", "", regex=True)
    # Models write -1 or 0 for no zone, but 0 may also be the first zone.
    sizes = zones[zones != ""].value_counts()
    fillers = ["-1"] if "-1" in sizes else []
    if sizes.index[0] == "0" and (len(sizes) == 1 or sizes.iloc[0] > 3 * sizes.iloc[1:].median()):
        fillers.append("0")
    for filler in fillers:
        sheet.account.facts.append(f"Zone {filler} is taken as no zone ({sizes[filler]:,} nodes).")
    return zones.mask(zones.isin(fillers), "")
