"""Tables that an earlier format lacks, made from those that it has. Stored files never change."""

import pandas as pd
import pyarrow as pa

from fleetstudy.schema import record_schemas
from fleetstudy.units import DAY_S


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
    shifts = pa.Table.from_pandas(rows, record_schemas(pa.int64())["shifts"], preserve_index=False)
    return shifts.set_column(1, "day", shifts["day"].dictionary_encode()).replace_schema_metadata()
