"""What tables of vehicles and of chargers share: finding their columns, and naming a bad cell."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from fleetstudy.errors import FleetstudyError
from fleetstudy.files.layout import normalise
from fleetstudy.settings.charging import ChargingSettings
from fleetstudy.settings.fleet import FleetSettings

Reading = FleetSettings | ChargingSettings  # each has `columns` and `ignore_columns`


def is_among(header: str, names: Iterable[str]) -> bool:
    return normalise(header).replace("_", "") in {normalise(n).replace("_", "") for n in names}


def find_roles(
    path: Path, table: pd.DataFrame, patterns: Mapping[str, str], section: str, reading: Reading
) -> tuple[dict[str, str], list[str]]:
    """Each role's column, by the settings or else its pattern, and the columns left unexplained."""

    def named(setting: str, name: str) -> str:
        for header in table.columns:
            if is_among(header, [name]):
                return header
        raise FleetstudyError(
            f"{section}.{setting} names '{name}', but {path} has only: {', '.join(table.columns)}."
        )

    given = reading.columns.model_dump(exclude_none=True)
    roles = {role: named(f"columns.{role}", name) for role, name in given.items()}
    ignored = [named("ignore_columns", name) for name in reading.ignore_columns]
    free = [header for header in table.columns if header not in [*roles.values(), *ignored]]
    for role, pattern in patterns.items():
        fits = [header for header in free if re.fullmatch(pattern, header)]
        if role not in roles and fits:
            if role != "name" and not all(table[fits[0]].equals(table[other]) for other in fits):
                raise FleetstudyError(
                    f"{path}: the columns {' and '.join(fits)} could each hold the {role}. "
                    f"Name one, as in {section}.columns.{role}={fits[0]}"
                )
            roles[role] = min(fits, key=lambda header: (header != role, header))
        free = [header for header in free if header not in fits]
    return roles, free


def ignoring(section: str, reading: Reading, header: str) -> str:
    """The override that passes over one more column."""
    names = ",".join(f"'{normalise(name)}'" for name in [*reading.ignore_columns, header])
    return f'"{section}.ignore_columns=[{names}]"'


def require_cells(rows: str, column: str, cells: pd.Series, valid: pd.Series, mend: str) -> None:
    """`rows` names the table and what it lists, as in "vans.csv: vehicle"."""
    if not valid.all():
        row = int(np.argmin(valid.to_numpy()))
        raise FleetstudyError(f"{rows} {row + 1} has {column} '{cells.iloc[row]}'. Write {mend}.")
