"""Which column of a vehicle file holds what."""

import re
from difflib import get_close_matches
from pathlib import Path

import pandas as pd

from fleetstudy.errors import FleetstudyError
from fleetstudy.fleet.headers import find_roles, ignoring, is_among
from fleetstudy.schema import BATTERY
from fleetstudy.settings.fleet import MAX_SEATS, FleetSettings

_PLACE = "(start|starting|depot|garage|base|home|initial)"
_END = "(end|ending|final|return)"
_REST = "break|lunch|meal|pause"
_BREAK = f"({_REST})_?"
_SHIFT = "((shift|duty|work|service|available)_?)"
_UNIT = "(_?(time|hour|h|s|seconds))?"
# Headers are in lower case, with underscores between words.
_HEADERS = {
    "name": "(vehicle_?)?(name|id)|vehicle|veh_?id|(vehicle|fleet)_(no|nr|number)|call_?sign",
    "type": "((vehicle|veh)_?)?(type|class)",
    "count": "count|quantity|qty|(number_of|num|no_of|n)_vehicles|vehicle_count",
    "capacity": "((passenger|seat|seating|vehicle|pax|number_of|num|no_of|n|max)_?)?"
    "(capacity|seats)|max_(passengers|pax)",
    "start_node": f"({_PLACE}_?)?node(_?id)?",
    "start_lat": f"({_PLACE}_?)?lat(itude)?",
    "start_lon": f"({_PLACE}_?)?(lon|lng|long|longitude)",
    "end_node": f"{_END}_?node(_?id)?",
    "end_lat": f"{_END}_?lat(itude)?",
    "end_lon": f"{_END}_?(lon|lng|long|longitude)",
    "wheelchair_places": "(wheelchair|wc)(s|_?(places|spaces|capacity|positions))",
    "break_start": f"{_BREAK}(start|begin|from|earliest){_UNIT}",
    "break_end": f"{_BREAK}(end|finish|to|until){_UNIT}",
    "break_min": f"{_BREAK}((length|duration)_?)?min(s|utes)?",
    "shift_start": f"{_SHIFT}?(start|begin){_UNIT}|{_SHIFT}from|sign_on|on_duty",
    "shift_end": f"{_SHIFT}?(end|finish){_UNIT}|{_SHIFT}(to|until)|sign_off|off_duty",
    "battery_kwh": "(usable_)?battery(_?(capacity|size))?(_?kwh)?|(capacity_)?kwh",
    "kwh_per_km": "((consumption|energy|use)_)?kwh_?(per_?)?km",
    "kwh_per_hour": "((consumption|energy|use)_)?kwh_?(per_?)?(hour|hr|h)",
    "reserve_share": "(battery_)?reserve(_share)?",
    "max_charge_kw": "(max_)?charg(e|ing)_(power_)?kw|max_kw",
    "taper_from": "taper(_from)?",
}
ROLES = tuple(_HEADERS)
# Words that make an unknown column a likely holder of a role that no column has.
_HINTS = {
    "wheelchair_places": "wheelchair|^wc(_|$)",
    "break_min": f"({_REST}).*(length|duration)",
    "break_start": _REST,
    "break_end": _REST,
    "end_node": f"^{_END}_.*(node|depot|garage|base|location)",
    "capacity": "seat|capac|pax|passenger|persons|people|places",
    "count": "count$|quantity|^vehicles$|how_many|^number$|^fleet_size$",
    "start_lon": "(^|_)x$",
    "start_lat": "(^|_)y$",
    "start_node": "node|depot|garage|location|link|position|geom|wkt",
    "shift_start": "shift|duty|start|begin|^from$|^t_?0$",
    "shift_end": "shift|duty|^end|_end|finish|until|^to$|^t_?1$",
}
# The same, in a fleet that has batteries.
_BATTERY_HINTS = {
    "kwh_per_km": "wh_.*(km|mi|miles?)$|(km|mi|miles?)_.*kwh|consumption|efficiency",
    "max_charge_kw": "charg.*(kw|power|rate)",
    "reserve_share": "reserve|min.*soc",
    "battery_kwh": "batter|(^|_)k?wh$",
}
_START = {"start_node", "start_lat", "start_lon"}
# Their small whole numbers are no seats, counts or nodes.
_HARMLESS = re.compile(
    "(^|_)(cost|price|rate|wage|age|years?|doors|axles|length|width|height|priority|plate|id)(_|$)"
)
# Limits of real fleets that the simulation does not know.
_NOT_MODELLED = re.compile(
    "battery|kwh|(^|_)soc(_|$)|state_of_charge|range|speed|standing|day_of|weekday|^days?$|date$"
    "|^(is_)?(status|active|available|enabled|in_service)$"
    "|^(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?$"
)
_CLOCK_LIKE = r"\d{1,2}([:.][0-5]\d){1,2}\s*([aApP][mM])?|\d{1,2}\s*[aApP][mM]"
_SPAN_OF_TIME = rf"({_CLOCK_LIKE})\s*(-|–|to)\s*({_CLOCK_LIKE})"


def find_columns(
    path: Path, table: pd.DataFrame, fleet: FleetSettings, with_batteries: bool = False
) -> dict[str, str]:
    """Each role's column in a table of text. Stops at a column that may matter and is unclear."""
    sought = {role: _HEADERS[role] for role in ROLES if with_batteries or role not in BATTERY}
    roles, free = find_roles(path, table, sought, "fleet", fleet)
    for header in free:
        if likely := _suspected_role(path, fleet, table[header], roles, with_batteries):
            unit = " and it is in that unit" if likely in BATTERY else ""
            raise FleetstudyError(
                f"{path}: the column '{header}' is not understood, and may hold the {likely}. If "
                f"so{unit}, add fleet.columns.{likely}={header} (the choices are "
                f"{', '.join(ROLES)}). If it does not matter, add "
                + ignoring("fleet", fleet, header)
            )
    if not roles:
        raise FleetstudyError(f"{path} needs a header with some of: {', '.join(ROLES)}.")
    for end in ("start", "end"):
        if (f"{end}_lat" in roles) != (f"{end}_lon" in roles):
            raise FleetstudyError(
                f"{path} has only one coordinate of the {end}. Name the other column with "
                f"fleet.columns.{end}_lat or fleet.columns.{end}_lon."
            )
    return roles


def names_a_battery(header: str) -> bool:
    return bool(re.fullmatch(_HEADERS["battery_kwh"], header))


def not_modelled(passed_over: list[str], fleet: FleetSettings) -> list[str]:
    """The columns that describe limits which the simulation lacks, unless ignored on purpose."""
    return [
        header
        for header in passed_over
        if _NOT_MODELLED.search(header) and not is_among(header, fleet.ignore_columns)
    ]


def _suspected_role(
    path: Path, fleet: FleetSettings, cells: pd.Series, roles: dict[str, str], with_batteries: bool
) -> str | None:
    header = str(cells.name)
    values = cells[cells != ""]
    if values.empty:
        return None
    for role, hint in _BATTERY_HINTS.items():
        if with_batteries and role not in roles and re.search(hint, header):
            return role
    if _NOT_MODELLED.search(header):
        return None
    has_start = "start_node" in roles or {"start_lat", "start_lon"} <= set(roles)
    found = {*roles, *(_START if has_start else []), *(["end_node"] if "end_lat" in roles else [])}
    lacking = [role for role in ROLES if role not in {*found, *BATTERY}]
    suspects = get_close_matches(header, lacking, 1, 0.8)
    suspects += [role for role, hint in _HINTS.items() if re.search(hint, header)]
    if "shift_end" in lacking and values.str.match(_SPAN_OF_TIME).any():
        raise FleetstudyError(
            f"{path}: the column '{header}' seems to hold whole shifts. Split it into the columns "
            f"shift_start and shift_end, or add {ignoring('fleet', fleet, header)}"
        )
    if re.search(_REST, header) and {"break_start", "break_end"} <= found:
        if "break_min" in found or values.str.contains(":").any():
            raise FleetstudyError(
                f"{path}: the column '{header}' seems to hold a further break, and a shift has "
                f"one. Split the shift there, or add {ignoring('fleet', fleet, header)}"
            )
        suspects.append("break_min")
    if values.str.fullmatch(_CLOCK_LIKE).all():
        if {"shift_start", "shift_end"} <= found and re.search("shift|start|end", header):
            raise FleetstudyError(
                f"{path}: the column '{header}' seems to hold a further shift. Give each "
                f"shift a row with the vehicle's name, or add {ignoring('fleet', fleet, header)}"
            )
        suspects += ["shift_start", "shift_end"]
    numbers = pd.to_numeric(values, errors="coerce")
    numbers_the_rows = len(cells) > 2 and numbers.tolist() == list(range(1, len(cells) + 1))
    is_harmless = numbers_the_rows or _HARMLESS.search(header)
    if numbers.isin(range(1, MAX_SEATS + 1)).all() and not is_harmless:
        suspects += ["capacity", "count", "start_node"]
    return next((role for role in suspects if role in lacking), None)
