"""The files that lie beside the tables of a GMNS or FleetPy network."""

from pathlib import Path

from fleetstudy.errors import FleetstudyError
from fleetstudy.files.layout import normalise
from fleetstudy.files.tables import read_table
from fleetstudy.network.readers.dialect import Dialect
from fleetstudy.network.readers.names import UNITS, unit_spelt
from fleetstudy.network.readers.permissions import split_uses
from fleetstudy.settings.network import NetworkSettings

_UNIT_FIELDS = {"length": "long_length", "speed": "speed"}


def read_dialect(files: dict[str, Path], settings: NetworkSettings) -> Dialect:
    """Units and coordinate system from config.csv or crs.info, and use_group.csv's groups."""
    config = _first_row(files["config"]) if "config" in files else {}
    units = {}
    for quantity, field in _UNIT_FIELDS.items():
        if not config.get(field) or getattr(settings.units, quantity):
            continue
        if (unit := unit_spelt(quantity, config[field])) is None:
            choices = " or ".join(f"network.units.{quantity}={key}" for key in UNITS[quantity])
            raise FleetstudyError(
                f"{files['config']}: {field} is the unknown unit {config[field]!r}. Set {choices}"
            )
        units[quantity] = unit
    crs, stated_by = config.get("crs"), files["config"].name if config else ""
    if not crs and "crs" in files:
        crs = files["crs"].read_text(encoding="utf-8-sig", errors="replace").strip()
        stated_by = " and ".join(filter(None, [stated_by, files["crs"].name]))
    return Dialect(
        crs=crs or None,
        units=units,
        lists_each_direction="crs" in files,
        stated_by=stated_by,
        short_length=unit_spelt("length", config.get("short_length", "")),
        use_groups=_use_groups(files["use_group"]) if "use_group" in files else {},
    )


def _first_row(path: Path) -> dict[str, str]:
    table = read_table(path).astype("string").fillna("")
    fields = [name for name in (*_UNIT_FIELDS.values(), "short_length", "crs") if name in table]
    if len(table[fields].drop_duplicates()) > 1 and fields:
        raise FleetstudyError(f"{path} has {len(table)} rows, and GMNS allows one. Keep one.")
    return {name: table[name].iloc[0] for name in fields} if len(table) else {}


def _use_groups(path: Path) -> dict[str, list[str]]:
    table = read_table(path).astype("string").fillna("")
    if not {"use_group", "uses"} <= set(table):
        raise FleetstudyError(f"{path} needs the columns use_group and uses.")
    rows = zip(table["use_group"], table["uses"], strict=True)
    return {normalise(group): split_uses(uses) for group, uses in rows}
