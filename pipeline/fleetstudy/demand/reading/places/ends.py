"""From the coordinates, node ids or zone ids of a trip's ends to places in the network."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleetstudy.demand.reading.advice import choices, mapping
from fleetstudy.demand.reading.columns.matching import Candidates, Way
from fleetstudy.demand.reading.columns.names import ENDS
from fleetstudy.demand.reading.columns.sample import POINT, Sample
from fleetstudy.demand.reading.places.ids import IdIndex
from fleetstudy.demand.reading.places.zone_file import to_degrees
from fleetstudy.demand.reading.places.zones import ZoneIds, Zones
from fleetstudy.demand.rows import Note, Reason, add_note, blank_rows, leave_out
from fleetstudy.errors import FleetstudyError
from fleetstudy.files.values import is_missing, parse_numbers
from fleetstudy.network.prepared import Network
from fleetstudy.network.snapping import Snapper
from fleetstudy.settings.data import DataSettings

Cells = Mapping[str, pa.Array]  # by column
Convert = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class Locator:
    """One way to locate an end. `fill` writes places and faults into rows."""

    kind: str  # point, node or zone
    meanings: dict[str, str]  # by column
    fill: Callable[[Cells, np.ndarray], None]


def locate(locators: list[Locator], cells: Cells, end: str, rows: np.ndarray) -> None:
    """Fill in one end of `rows`, each by the first way for which its cells are not empty."""
    found = blank_rows(rows["row"]) if len(locators) > 1 else rows
    locators[0].fill(cells, found)
    if found is rows:
        return
    for locator in locators[1:]:
        empty = np.flatnonzero(found["reason"] == Reason.missing_location)
        other = blank_rows(empty)
        locator.fill({column: cells[column].take(empty) for column in locator.meanings}, other)
        note = Note.wider_zone if locator.kind == "zone" else Note.other_place
        add_note(other, other["reason"] == 0, note)
        found[empty] = other
    rows[end] = found[end]
    rows["notes"] |= found["notes"]
    for reason in np.unique(found["reason"][found["reason"] > 0]):
        leave_out(rows, found["reason"] == reason, Reason(reason))


class Places:
    """Settles from a table's first rows how its ends are located."""

    def __init__(self, data: DataSettings, network: Network) -> None:
        self._data, self._network = data, network
        self._snapper = stop_snapper(network, data)
        self._convert = to_degrees(data.crs, "data.crs") if data.crs else None
        self.zones = Zones(data, network, self._snapper)

    def locators(self, sample: Sample, found: Candidates) -> dict[str, list[Locator]]:
        """Raises FleetstudyError if the first rows show that places would be misread."""
        ways = {end: found.ways(end) for end in ENDS}
        self._settle_bare_ids(sample, found, ways)
        self._check_not_swapped(sample, {end: ways[end][0] for end in ENDS})
        if not self.zones.exist:
            self._check_no_zones(sample, {end: ways[end][0] for end in ENDS})
        wanted = [sample[way["zone"]] for end in ENDS for way in ways[end] if "zone" in way]
        return {end: self._locators_of(sample, end, ways[end], wanted) for end in ENDS}

    def _locators_of(
        self, sample: Sample, end: str, ways: list[Way], wanted: list[pa.Array]
    ) -> list[Locator]:
        locators: list[Locator] = []
        zoned = [way["zone"] for way in ways if "zone" in way] if self.zones.exist else []
        for way in ways:
            if locators and any(map(sample.is_empty, way.values())):
                continue
            if "node" in way:
                fill = partial(_by_id, sample, way["node"], end, self._nodes, Reason.unknown_node)
                locators.append(Locator("node", {way["node"]: f"{end}, a node id"}, fill))
            elif "zone" not in way:
                locators.append(self._by_coordinates(sample, end, way, is_first=not locators))
            # Zones are not even opened for a table whose first way serves all its first rows.
            elif way["zone"] in zoned[:1] and (not locators or _has_gaps(sample, ways[0])):
                locators += self._by_zones(sample, end, zoned, wanted)
        return locators

    def _by_zones(
        self, sample: Sample, end: str, columns: list[str], wanted: list[pa.Array]
    ) -> list[Locator]:
        """The column with most known ids, then those of wider areas."""
        zones = self.zones.main(wanted)
        best = max(columns, key=lambda column: _known(zones, sample, column).sum())
        kinds = {best: zones}
        for column in (column for column in columns if column != best):
            if wider := self.zones.wider(sample[best], sample[column]):
                kinds[column] = wider
        return [
            Locator(
                "zone",
                {column: f"{end}, a zone id"},
                partial(_by_id, sample, column, end, ids, Reason.unknown_zone),
            )
            for column, ids in kinds.items()
        ]

    def _by_coordinates(self, sample: Sample, end: str, way: Way, is_first: bool) -> Locator:
        y, x = _given(*_coordinates(sample, way, sample))
        convert, system = self._system(y, x)
        if is_first and convert is None and _are_projected(y, x):
            raise FleetstudyError(
                f"{sample.table.name}: the values of {' and '.join(way.values())}, such as "
                f"{np.median(y):.0f} and {np.median(x):.0f}, are not degrees. Set data.crs to "
                "their coordinate system, such as EPSG:28992; or export again, if a decimal mark "
                "was lost."
            )
        # The two numbers of a point come in either order, and only one of them fits the roads.
        turned = "point" in way and self._fit(x, y) > self._fit(y, x)

        def fill(cells: Cells, rows: np.ndarray) -> None:
            y, x = _coordinates(sample, way, cells)[:: -1 if turned else 1]
            rows[end] = self._snap(y, x, convert)
            unread = np.isnan(x) | np.isnan(y)
            if unread.any():
                missing = np.any([is_missing(cells[column]) for column in way.values()], axis=0)
                leave_out(rows, missing, Reason.missing_location)
                leave_out(rows, unread, Reason.unreadable_location)
            # A single zero is real on the Greenwich meridian, so it counts only off the network.
            leave_out(rows, (rows[end] < 0) & ((x == 0) | (y == 0)), Reason.zero_coordinates)
            leave_out(rows, rows[end] < 0, Reason.outside_network)

        axes = {"lat": "y", "lon": "x"} if convert else {"lat": "latitude", "lon": "longitude"}
        axes["point"] = "{} and {}".format(*[axes["lon"], axes["lat"]][:: -1 if turned else 1])
        meanings = {column: f"{end} {axes[kind]}, in {system}" for kind, column in way.items()}
        return Locator("point", meanings, fill)

    def _system(self, y: np.ndarray, x: np.ndarray) -> tuple[Convert | None, str]:
        """`data.crs`; or the network's own system, if the points fit that better than degrees."""
        if self._convert:
            return self._convert, str(self._data.crs)
        if self._network.crs:
            own = self._network.to_degrees
            if (self._snap(y, x, own) >= 0).sum() > (self._snap(y, x, None) >= 0).sum():
                return own, f"the network's system, {self._network.crs[:40]}"
        return None, "degrees"

    def _fit(self, y: np.ndarray, x: np.ndarray) -> int:
        return int((self._snap(y, x, self._system(y, x)[0]) >= 0).sum())

    def _snap(self, y: np.ndarray, x: np.ndarray, convert: Convert | None) -> np.ndarray:
        lon, lat = convert(x, y) if convert else (x, y)
        return self._snapper.snap(lat, lon)

    def _check_not_swapped(self, sample: Sample, ways: dict[str, Way]) -> None:
        mends: dict[str, str] = {}
        for end, way in ways.items():
            if "lat" in way:
                y, x = _given(*_coordinates(sample, way, sample))
                if self._fit(x, y) > self._fit(y, x):
                    mends |= {f"{end}_lat": way["lon"], f"{end}_lon": way["lat"]}
        if mends:
            raise FleetstudyError(
                f"{sample.table.name}: latitude and longitude look swapped, as more trips lie in "
                f"the network with them exchanged. Mend the header, or add:\n  {mapping(mends)}"
            )

    def _check_no_zones(self, sample: Sample, ways: dict[str, Way]) -> None:
        columns = {end: way["zone"] for end, way in ways.items() if "zone" in way}
        if not columns:
            return
        as_nodes = mapping({f"{end}_node": column for end, column in columns.items()})
        fit = all(_known(self._nodes, sample, column).all() for column in columns.values())
        raise FleetstudyError(
            choices(
                f"{sample.table.name} locates trips by zone ({', '.join(columns.values())}). Set "
                "data.zones to the zones' shapefile, GeoJSON file or GeoPackage.",
                *[("If each zone is the node with its id", as_nodes)] * fit,
            )
        )

    def _settle_bare_ids(
        self, sample: Sample, found: Candidates, ways: dict[str, list[Way]]
    ) -> None:
        """On a network with zones, `origin` may name a node or a zone."""
        bare = {end: ways[end][0]["node"] for end in ENDS if ways[end][0].get("node") in found.bare}
        if not bare or not self.zones.exist:
            return
        as_nodes, as_zones = (
            sum(_known(ids, sample, column).sum() for column in bare.values())
            for ids in (self._nodes, self.zones.main([]))
        )
        if as_zones > 2 * as_nodes:
            for end, column in bare.items():
                ways[end][0] = {"zone": column}
        elif as_zones >= 0.9 * as_nodes > 0:
            raise FleetstudyError(
                choices(
                    f"{sample.table.name}: the ids in {' and '.join(bare.values())} fit both the "
                    "network's zones and its nodes.",
                    *(
                        (f"For {kind}s", mapping({f"{e}_{kind}": c for e, c in bare.items()}))
                        for kind in ("zone", "node")
                    ),
                )
            )

    @cached_property
    def _nodes(self) -> ZoneIds:
        """Each node as a zone of its own."""
        ids = IdIndex([str(node) for node in self._network.node_ids.tolist()])
        count = self._network.node_count
        return ZoneIds(ids, np.arange(count), np.zeros(count, bool))


def stop_snapper(network: Network, data: DataSettings) -> Snapper:
    return Snapper(network.lat, network.lon, data.snap_m, network.can_stop)


def _known(ids: ZoneIds, sample: Sample, column: str) -> np.ndarray:
    return ids.ids.find(sample.texts(column), sample.table.decimal, sample.table.name) >= 0


def _has_gaps(sample: Sample, way: Way) -> bool:
    return any(is_missing(sample[column]).any() for column in way.values())


def _by_id(
    sample: Sample,
    column: str,
    end: str,
    ids: ZoneIds,
    unknown: Reason,
    cells: Cells,
    rows: np.ndarray,
) -> None:
    found = ids.ids.find(cells[column], sample.table.decimal, f"{sample.table.name}, {column}")
    if (found < 0).any():
        leave_out(rows, (found < 0) & is_missing(cells[column]), Reason.missing_location)
        leave_out(rows, found < 0, unknown)
    rows[end] = ids.place[found]
    leave_out(rows, ids.is_empty[found], Reason.outside_network)


def _coordinates(sample: Sample, way: Way, cells: Cells | Sample) -> tuple[np.ndarray, np.ndarray]:
    """y and x."""
    name, decimal = sample.table.name, sample.table.decimal
    if "point" in way:
        texts = pc.replace_substring_regex(cells[way["point"]].cast(pa.string()), r"[\s\pZ]+", " ")
        parts = pc.extract_regex(texts, POINT)
        y, x = (parse_numbers(pc.struct_field(parts, p), ".", name) for p in ("second", "first"))
    else:
        y, x = (parse_numbers(cells[way[k]], decimal, f"{name}, {way[k]}") for k in ("lat", "lon"))
    return y, x


def _given(y: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    given = np.isfinite(x) & np.isfinite(y) & (x != 0) & (y != 0)
    return y[given], x[given]


def _are_projected(y: np.ndarray, x: np.ndarray) -> bool:
    return bool((np.maximum(abs(x), abs(y)) > 360).sum() > len(x) / 2)
