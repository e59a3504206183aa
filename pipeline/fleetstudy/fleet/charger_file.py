"""Reading a planner's table of charging sites."""

import re
from difflib import get_close_matches
from pathlib import Path

import numpy as np
import pandas as pd

from fleetstudy.errors import FleetstudyError
from fleetstudy.files.account import InputAccount
from fleetstudy.files.formulas import unguarded
from fleetstudy.fleet.depots import FARTHEST_M, NO_NODE, nodes_at
from fleetstudy.fleet.headers import find_roles, ignoring, is_among, require_cells
from fleetstudy.fleet.vehicle_file import TOTAL
from fleetstudy.network.prepared import Network
from fleetstudy.network.snapping import in_space
from fleetstudy.settings.charging import MAX_PLUG_KW, MAX_PLUGS, ChargingSettings

MAX_SITES = 10_000
_SITE = "(site|station|location|depot|hub)"
_PLUGS = "(plug|charger|port|stall|point|connector|socket|outlet)"
# Headers are in lower case, with underscores between words.
_HEADERS = {
    "name": f"({_SITE}_?)?(name|id)|site|station|hub",
    "type": f"({_PLUGS}_?)?(type|level)",
    "node": f"({_SITE}_?)?node(_?id)?",
    "lat": f"({_SITE}_?)?lat(itude)?",
    "lon": f"({_SITE}_?)?(lon|lng|long|longitude)",
    "plugs": f"((number_of|num|no_of|n)_?)?{_PLUGS}s|({_PLUGS}_?)?count",
    "site_kw": "(site|station|total|grid)_((max|limit|power)_)*kw",
    "kw": f"({_PLUGS}_)?(max_)?((power_?)?kw|power)|kw_per_{_PLUGS}",
}
_MEANINGS = {
    "name": "the site's name",
    "type": "picks the power in charging.kw",
    "node": "the site's node",
    "lat": "degrees of latitude",
    "lon": "degrees of longitude",
    "plugs": "vehicles that can charge at once",
    "site_kw": "most power of all its plugs, kW",
    "kw": "power of one plug, kW",
}
# Words that make an unknown column a likely holder of a role that no column has.
_HINTS = {
    "site_kw": "(site|station|total|grid|connection|transformer).*(kw|kva|mw|power|limit|capac)",
    "kw": "kw$|power|watt|_w$",
    "plugs": f"{_PLUGS}s|count$|quantity|capac",
    "lon": "(^|_)x$",
    "lat": "(^|_)y$",
}
# Limits of real sites that the simulation does not know.
_NOT_MODELLED = re.compile("access|hours|open|clos|status|active|available|price|cost|tariff")
_MOST_TYPES = 8


def read_charger_file(
    path: Path, charging: ChargingSettings, network: Network
) -> tuple[pd.DataFrame, InputAccount]:
    """The sites that have a plug: name, node (an index), plugs, kw and site_kw (inf for none)."""
    file = _ChargerFile(path, charging)
    sites = pd.DataFrame({"name": file.names(), "plugs": file.plugs(), "kw": file.kw()})
    sites["site_kw"] = file.site_kw()
    unused = {"plugs_of_0": sites["plugs"] == 0}
    unused["type_with_0_kw"] = (sites["kw"] == 0) & ~unused["plugs_of_0"]
    used = (sites["plugs"] > 0) & (sites["kw"] > 0)
    left_out = {reason: int(rows.sum()) for reason, rows in unused.items() if rows.any()}
    sites["node"], moved_m = file.nodes(network, used)
    file.require("name", ~(sites["name"].where(used).duplicated() & used), "each site's name once")
    return sites[used], file.account(sites[used], left_out, moved_m)


class _ChargerFile:
    def __init__(self, path: Path, charging: ChargingSettings) -> None:
        from fleetstudy.files.tables import read_table

        if not path.is_file():
            raise FleetstudyError(f"charging.file={path} does not exist. Give a table of sites.")
        read = read_table(path)
        if not 0 < len(read) <= MAX_SITES:
            raise FleetstudyError(f"{path} lists {len(read):,} sites. List 1 to {MAX_SITES:,}.")
        self._table = table = read.astype("string").fillna("").astype(str).apply(unguarded)
        self._path, self._charging, self._attrs = path, charging, read.attrs
        self._roles, self._free = find_roles(path, table, _HEADERS, "charging", charging)
        self._cells = pd.DataFrame(
            {role: table.get(self._roles.get(role), "") for role in _HEADERS}, table.index
        )
        self._refuse_unclear_columns()

    def _refuse_unclear_columns(self) -> None:
        is_placed = "node" in self._roles or {"lat", "lon"} <= set(self._roles)
        found = {*self._roles, *(("node", "lat", "lon") if is_placed else ())}
        lacking = [role for role in _HEADERS if role not in found]
        for header in self._free:
            suspects = get_close_matches(header, lacking, 1, 0.8)
            suspects += [role for role in lacking if re.search(_HINTS.get(role, "^$"), header)]
            if suspects and (self._table[header] != "").any():
                role = suspects[0]
                raise FleetstudyError(
                    f"{self._path}: the column '{header}' is not understood. If it holds the "
                    f"{role} ({_MEANINGS[role]}), add charging.columns.{role}={header} and if it "
                    f"does not matter, {ignoring('charging', self._charging, header)}"
                )
        if not is_placed:
            raise FleetstudyError(
                f"{self._path} needs the columns lat and lon, or node. It has "
                f"{', '.join(self._table.columns)}. Name them with charging.columns.lat and "
                "charging.columns.lon, or charging.columns.node."
            )

    def _numbers(self, role: str) -> pd.Series:
        from fleetstudy.files.values import to_numbers

        cells = self._cells[role].rename(self._roles.get(role, role))
        if role.endswith("kw"):
            cells = cells.str.replace(r"(?i)(?<=\d)\s*kw$", "", regex=True)
        cells.attrs = self._attrs
        return to_numbers(cells)

    def names(self) -> pd.Series:
        # Names that look the same must be the same, and none may steer the terminal.
        names = self._cells["name"].str.normalize("NFC")
        names = names.str.replace("[\x00-\x20\x7f-\xa0]+", " ", regex=True).str.strip()
        is_total = names.str.fullmatch(TOTAL, case=False)
        # A site may be called Total, but a sum is at no place or has the others' plugs.
        plugs = self._numbers("plugs")
        is_sum = (plugs == plugs.sum() / 2) & (len(plugs) > 2)
        is_placed = (self._cells[["node", "lat", "lon"]] != "").any(axis=1)
        is_total &= is_sum | ~is_placed
        self.require("name", ~is_total, "only sites in the table: delete the total")
        return names.where(names != "", "site " + (names.index + 1).astype(str))

    def plugs(self) -> pd.Series:
        if "plugs" not in self._roles and not self._charging.plugs:
            raise FleetstudyError(
                f"{self._path} does not say how many plugs each site has. Add a column plugs, "
                "name one with charging.columns.plugs, or give all sites the same, as in "
                "charging.plugs=4"
            )
        plugs = self._numbers("plugs")
        plugs = plugs.mask(self._cells["plugs"] == "", self._charging.plugs or np.nan)
        is_whole = plugs.between(0, MAX_PLUGS) & (plugs % 1 == 0)
        self.require("plugs", is_whole, "a whole number of plugs")
        return plugs.astype(np.int32)

    def kw(self) -> pd.Series:
        usual, lacks = self._charging.kw, self._cells["kw"] == ""
        by_type = isinstance(usual, dict)
        if ("kw" not in self._roles and usual is None) or (by_type and "type" not in self._roles):
            raise FleetstudyError(self._how_to_give_power())
        kw = self._numbers("kw")
        is_power = (kw > 0) & (kw <= MAX_PLUG_KW)
        is_given_elsewhere = lacks & (usual is not None)
        mend = f"the kilowatts of one plug, above 0 and up to {MAX_PLUG_KW:,}"
        self.require("kw", is_power | is_given_elsewhere | (self._numbers("plugs") == 0), mend)
        if not isinstance(usual, dict):
            return kw.fillna(usual or 0)
        types = self._cells["type"]
        if unknown := sorted(set(usual) - set(types)):
            raise FleetstudyError(
                f"charging.kw names the type '{unknown[0]}', but {self._path} has only: "
                f"{', '.join(types.unique()[:_MOST_TYPES])}."
            )
        self.require("type", ~lacks | types.isin(usual), "its power in charging.kw, or 0 there")
        of_type = types.map(usual)
        return kw.fillna(of_type).mask(of_type == 0, 0)

    def _type_column(self) -> str | None:
        """The column that tells kinds of plug apart, or that looks as if it did."""
        named = (h for h in self._free if re.search(f"{_PLUGS}|type|level|kind|speed", h))
        few = (
            h for h in named if self._table[h].nunique() <= min(_MOST_TYPES, len(self._table) / 2)
        )
        return self._roles.get("type") or next(few, None)

    def _how_to_give_power(self) -> str:
        if isinstance(self._charging.kw, dict):
            return (
                f"charging.kw goes by type, and {self._path} has no such column. Name it, as in "
                f"charging.columns.type={self._type_column() or 'COLUMN'}"
            )
        advice = (
            f"{self._path} does not say how much power a plug gives. Add a column kw, name one "
            "with charging.columns.kw, or give all plugs the same, as in charging.kw=50"
        )
        if column := self._type_column():
            powers = ",".join(f"{kind}:KW" for kind in self._table[column].unique()[:_MOST_TYPES])
            advice += (
                f"\nIf it goes by {column}, add charging.columns.type={column} "
                f'"charging.kw={{{powers}}}" with kilowatts for KW, or 0 to leave a type out.'
            )
        return advice

    def site_kw(self) -> pd.Series:
        limit, lacks = self._numbers("site_kw"), self._cells["site_kw"] == ""
        self.require("site_kw", lacks | (limit > 0), "kilowatts above 0, or nothing for no limit")
        return limit.fillna(np.inf)

    def nodes(self, network: Network, used: pd.Series) -> tuple[np.ndarray, float]:
        """Each site's node, and the farthest that one lies from its position."""
        ids, lat, lon = self._cells["node"], self._numbers("lat"), self._numbers("lon")
        located = used & (ids == "")
        for axis, degrees, limit in (("lat", lat, 90), ("lon", lon, 180)):
            role = axis if axis in self._roles else "node"
            self.require(role, ~located | (degrees.abs() <= limit), "decimal degrees, or a node")
        nodes = nodes_at(ids.to_numpy(), lat.to_numpy(), lon.to_numpy(), network)
        lost = used & (nodes == NO_NODE)
        self.require(
            "node", ~lost | located, "the id of a node in the connected part of the network"
        )
        for row in np.flatnonzero(lost)[:1]:
            swapped = nodes_at(ids.to_numpy(), lon.to_numpy(), lat.to_numpy(), network)
            mend = "Correct its position, or give it 0 plugs"
            raise FleetstudyError(
                f"{self._path}: site {row + 1} ('{self.names().iloc[row]}') is at latitude "
                f"{lat.iloc[row]:g}, longitude {lon.iloc[row]:g}, over {FARTHEST_M:,} m from every "
                f"node where vehicles may stop ({lost.sum():,} of {used.sum():,} sites are). "
                f"{mend if swapped[row] == NO_NODE else 'The two look swapped: mend the header'}."
            )
        at = nodes[located]
        moves = in_space(lat[located], lon[located]) - in_space(network.lat[at], network.lon[at])
        return nodes, float(np.linalg.norm(moves, axis=1).max(initial=0))

    def account(
        self, sites: pd.DataFrame, left_out: dict[str, int], moved_m: float
    ) -> InputAccount:
        by_type, name = isinstance(self._charging.kw, dict), self._path.name
        read = {c: _MEANINGS[role] for role, c in self._roles.items() if role != "type" or by_type}
        passed_over = [header for header in self._table.columns if header not in read]
        kw = " to ".join(f"{kw:g}" for kw in sorted(set(sites["kw"].agg(["min", "max"]).dropna())))
        facts = [f"Sites: {len(sites):,}, with {sites['plugs'].sum():,} plugs of {kw or 0} kW."]
        if moved_m >= 1:
            facts.append(f"Their nodes are up to {moved_m:,.0f} m from their positions.")
        warnings = []
        unasked = [h for h in passed_over if not is_among(h, self._charging.ignore_columns)]
        if unknown := [header for header in unasked if _NOT_MODELLED.search(header)]:
            warnings.append(
                f"The simulation knows nothing of {', '.join(unknown)} in {name}: every site is "
                "open to every vehicle at all hours, at charging.price_per_kwh."
            )
        kinds, lacks = self._type_column(), self._cells["kw"] == ""
        if kinds in unasked and self._charging.kw and self._table[kinds][lacks].nunique() > 1:
            warnings.append(
                f"The sites of {name} differ in {kinds}, yet take the same charging.kw. To give "
                f"each kind its power, add charging.columns.type={kinds} and write charging.kw "
                "by type."
            )
        usual = self._charging.kw
        gives_power = any(usual.values()) if isinstance(usual, dict) else usual
        if gives_power and "kw" in self._roles and not lacks[sites.index].any():
            warnings.append(
                f"The power in charging.kw has no effect, as every site of {name} has its own. To "
                f"replace those, add {ignoring('charging', self._charging, self._roles['kw'])}"
            )
        for site in sites[sites["site_kw"] < sites["kw"]][:1].itertuples():
            warnings.append(
                f"In {name}, '{site.name}' may draw {site.site_kw:g} kW in all, less than one "
                f"plug's {site.kw:g} kW. {self._roles['site_kw']} is read in kW."
            )
        return InputAccount(
            "chargers", name, read, passed_over, len(sites), left_out, facts, warnings
        )

    def require(self, role: str, valid: pd.Series, mend: str) -> None:
        column = self._roles.get(role, role)
        require_cells(f"{self._path}: site", column, self._cells[role], valid, mend)
