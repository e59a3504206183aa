"""The nodes of each zone: from polygons, or from the zones that the network gives its nodes."""

from collections import defaultdict
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from fleetstudy.demand.reading.advice import choices, setting
from fleetstudy.demand.reading.places.ids import IdIndex, plain_ids
from fleetstudy.demand.reading.places.zone_file import PolygonKeys, ZoneFile, read_zone_file
from fleetstudy.demand.reading.sources import zones_source
from fleetstudy.errors import FleetstudyError
from fleetstudy.files.account import InputAccount
from fleetstudy.files.layout import normalise
from fleetstudy.network.prepared import Network
from fleetstudy.network.snapping import Snapper
from fleetstudy.settings.data import DataSettings

# In order of preference. The second line is Chicago's community areas and the US census.
SURE_IDS = (
    *("locationid", "zoneid", "tazid", "taz", "areaid"),
    *("areanumbe", "areanum1", "areanumber", "geoid", "geoid10", "geoid20"),
)
LIKELY_IDS = ("id", "zone", "code")
ZONE_ID = "zone id"  # what the account says of the attribute that trips use


class ZoneIds(NamedTuple):
    ids: IdIndex
    place: np.ndarray  # of each zone, as in ROW
    is_empty: np.ndarray


class Zones:
    """Numbers all zones that trips use, of one kind or of several."""

    def __init__(self, data: DataSettings, network: Network, snapper: Snapper) -> None:
        self._data, self._network, self._snapper = data, network, snapper
        self._source = zones_source(data)
        self._nodes: list[np.ndarray] = []
        self._by_attribute: dict[str, ZoneIds] = {}
        self._attribute = ""
        self.accounts: list[InputAccount] = []

    @property
    def exist(self) -> bool:
        return self._source is not None or self._network.node_zones is not None

    def main(self, wanted: list[pa.Array]) -> ZoneIds:
        """The zones by their own ids. The first call settles those, given some trips' cells."""
        if not self.accounts:
            if self._source:
                self._attribute = self._id_attribute(wanted)
            self._describe(self._grouped_by(self._attribute))
        return self._grouped_by(self._attribute)

    def wider(self, zones: pa.Array, areas: pa.Array) -> ZoneIds | None:
        """The areas that the zones make up, if an attribute gives each zone the trips' area."""
        if self._source is None:
            return None
        pairs = zip(plain_ids(zones, ".", "zones"), plain_ids(areas, ".", "areas"), strict=True)
        known = set(own := self._file.attributes[self._attribute])
        both = [(zone, area) for zone, area in pairs if area and zone in known]
        for name, values in sorted(self._file.attributes.items()):
            area_of = dict(zip(own, values, strict=True))
            if both and sum(area_of[zone] == area for zone, area in both) >= 0.95 * len(both):
                if name in self.accounts[0].passed_over:
                    self.accounts[0].passed_over.remove(name)
                    self.accounts[0].read[name] = "id of the wider area, for trips with no zone"
                return self._grouped_by(name)
        return None

    def save(self, path: Path) -> None:
        if self._nodes:
            starts = np.cumsum([0, *map(len, self._nodes)])
            np.savez(path, starts=starts, nodes=np.concatenate(self._nodes))

    @cached_property
    def _file(self) -> ZoneFile:
        assert self._source is not None
        data = self._data
        return read_zone_file(self._source, data.zone_layer, data.zone_crs, PolygonKeys())

    def _grouped_by(self, attribute: str) -> ZoneIds:
        if attribute not in self._by_attribute:
            zones = self._in_polygons(attribute) if self._source else self._on_nodes()
            places = -1 - len(self._nodes) - np.arange(len(zones))
            sizes = np.array([len(nodes) for nodes in zones.values()])
            places[sizes == 1] = [nodes[0] for nodes in zones.values() if len(nodes) == 1]
            self._nodes += zones.values()
            self._by_attribute[attribute] = ZoneIds(IdIndex(list(zones)), places, sizes == 0)
        return self._by_attribute[attribute]

    def _on_nodes(self) -> dict[str, np.ndarray]:
        network, inside = self._network, defaultdict(list)
        assert network.node_zones is not None
        for node, zone in enumerate(network.node_zones.tolist()):
            inside[zone].append(node)
        zones = {}
        for zone in sorted(inside.keys() - {""}):
            nodes = np.array(inside[zone], np.int32)
            nearby = np.unique(self._snapper.snap(network.lat[nodes], network.lon[nodes]))
            stops = nodes[network.can_stop[nodes]]
            zones[zone] = stops if len(stops) else nearby[nearby >= 0]
        return zones

    def _in_polygons(self, attribute: str) -> dict[str, np.ndarray]:
        """Polygons that share an id are one zone. One without nodes gets that near its middle."""
        ids, shapes = self._file.attributes[attribute], self._file.shapes
        import shapely

        network, stops = self._network, np.flatnonzero(self._network.can_stop)
        tree = shapely.STRtree(shapely.points(network.lon[stops], network.lat[stops]))
        shape_index, stop_index = tree.query(shapes, predicate="intersects")
        inside, nearby = defaultdict(set), defaultdict(set)
        for shape, node in zip(shape_index.tolist(), stops[stop_index].tolist(), strict=True):
            inside[ids[shape]].add(node)
        lon, lat = shapely.get_coordinates(shapely.point_on_surface(shapes)).T
        for zone, node in zip(ids, self._snapper.snap(lat, lon).tolist(), strict=True):
            nearby[zone].update([node] if node >= 0 else [])
        zones = {z: np.array(sorted(inside[z] or nearby[z]), np.int32) for z in sorted(ids) if z}
        if not any(map(len, zones.values())):
            raise FleetstudyError(
                f"No zone of {self._source} with a {attribute} holds a node: the zones lie round "
                f"latitude {np.median(lat):.3f}, longitude {np.median(lon):.3f}, and the network "
                f"round {np.median(network.lat):.3f}, {np.median(network.lon):.3f}. Check "
                "data.zones, data.zone_crs and data.network."
            )
        return zones

    def _id_attribute(self, wanted: list[pa.Array]) -> str:
        """By its name, unless the trips' ids fit another attribute as well or better."""
        attributes, wish = self._file.attributes, self._data.zone_id
        by_name = {normalise(name).replace("_", ""): name for name in reversed(attributes)}
        if wish and (chosen := by_name.get(normalise(wish).replace("_", ""))):
            return chosen
        used = [set(plain_ids(cells, ".", "zones")) - {""} for cells in wanted]
        fit = {
            name: max((len(ids & set(values)) / len(ids) for ids in used if ids), default=0)
            for name, values in attributes.items()
        }
        fields = self._file.fields
        named = [by_name[name] for name in SURE_IDS + LIKELY_IDS if name in by_name]
        named = named or fields[:1] * (len(fields) == 1)
        if named and not wish:
            best, own = named[0], attributes[named[0]]
            sure = [by_name[name] for name in SURE_IDS if name in by_name]
            rivals = [
                name
                for name in fields
                if attributes[name] != own
                and len(set(attributes[name])) >= len(set(own)) / 2
                and (
                    fit[name] > 2 * fit[best]
                    or (fit[name] >= fit[best] > 0 and (name in sure or not sure))
                )
            ]
            if not rivals:
                return best
        ranked = sorted(attributes, key=lambda name: (-fit[name], name not in named, name))
        raise FleetstudyError(
            choices(
                f"{self._source}: set data.zone_id to the attribute that holds the ids that the "
                f"trips use, one of {', '.join(attributes)}.",
                *(
                    (f"For {n}, which has {fit[n]:.0%} of them", setting("data.zone_id", n))
                    for n in [name for name in ranked if fit[name]][:3]
                ),
            )
        )

    def _describe(self, zones: ZoneIds) -> None:
        if self._source:
            file, ids = self._file, self._file.attributes[self._attribute]
            lost = {"missing_id": ids.count(""), "no_polygon": file.without_polygon}
            account = InputAccount(
                kind="zones",
                source=self._source.name,
                read={self._attribute: ZONE_ID, "geometry": f"outline, in {file.crs_name}"},
                passed_over=[name for name in file.fields if name != self._attribute],
                rows_used=len(ids) - ids.count(""),
                left_out={reason: count for reason, count in lost.items() if count},
            )
        else:
            account = InputAccount("zones", "the network's nodes", rows_used=len(zones.place))
        sizes = [len(nodes) for nodes in self._nodes if len(nodes)] or [0]
        account.facts.append(
            f"{(~zones.is_empty).sum():,} of {len(zones.place):,} zones reach the network, with "
            f"{min(sizes):,} to {max(sizes):,} nodes each."
        )
        self.accounts.append(account)
