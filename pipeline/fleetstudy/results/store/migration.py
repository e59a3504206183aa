"""Tables and columns that earlier runs lack, made from what they have. No stored file changes."""

import pandas as pd
import pyarrow as pa

from fleetstudy.schema import BATTERY, charging_schemas, record_schemas
from fleetstudy.units import DAY_S

# What each column that came later stands for in a run without it.
ADDED_COLUMNS: dict[str, dict[str, object]] = {
    "requests": dict.fromkeys(["source_id", "booked_s", "earliest_dropoff_s", "dwell_s"])
    | {"warm_up": False, "arrive_by": False, "wheelchairs": 0},
    "vehicles": {"wheelchair_places": 0, "end_node": None} | dict.fromkeys([*BATTERY, "start_kwh"]),
    "shifts": dict.fromkeys(["break_earliest_s", "break_latest_s", "break_s"]),
}
OPTIONAL_TABLES = ("breaks", "charges", "sites")  # a run without the file has no rows


def with_added_columns(
    rows: pa.Table, table: str, columns: list[str], node: pa.DataType
) -> pa.Table:
    schema = record_schemas(node)[table]
    for field in (schema.field(name) for name in columns if name not in rows.column_names):
        value = pa.scalar(ADDED_COLUMNS[table][field.name], field.type)
        rows = rows.append_column(field, pa.repeat(value, rows.num_rows))
    return rows.select(columns)


def no_rows(table: str, node: pa.DataType) -> pa.Table:
    return _with_coded_keys((record_schemas(node) | charging_schemas(node))[table].empty_table())


def shifts_of_format_1(vehicles: pa.Table, days: list[str]) -> pa.Table:
    """A vehicle had one shift a day, and it reached into the next day only within one run."""
    own = vehicles.to_pandas().astype({"scenario": str, "day": str})
    own = own.rename(columns={"shift_start_s": "start_s", "shift_end_s": "end_s"})
    next_day = dict(zip(days, days[1:], strict=False))
    night = own[(own["end_s"] > DAY_S) & own["day"].isin(next_day)]
    morning = night.assign(
        day=night["day"].map(next_day),
        start_s=night["start_s"] - DAY_S,
        end_s=night["end_s"] - DAY_S,
    )
    rows = pd.concat([own, morning]).sort_values(["day", "vehicle_id", "start_s"])
    rows = rows.assign(**ADDED_COLUMNS["shifts"])
    shifts = pa.Table.from_pandas(rows, record_schemas(pa.int64())["shifts"], preserve_index=False)
    return _with_coded_keys(shifts.replace_schema_metadata())


def _with_coded_keys(rows: pa.Table) -> pa.Table:
    """As stored tables are read."""
    for position, name in enumerate(["scenario", "day"]):
        rows = rows.set_column(position, name, rows[name].dictionary_encode())
    return rows
