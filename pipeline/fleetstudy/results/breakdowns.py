"""One scenario's results by day, hour, area and vehicle type."""

import pandas as pd

from fleetstudy.results.metrics import metrics_of
from fleetstudy.results.tallies import REFUSALS, Tally


def by_day(tally: Tally, hours_a_day: float) -> pd.DataFrame:
    days = tally.days["day"]
    return pd.DataFrame([{"day": day, **metrics_of(tally, hours_a_day, day)} for day in days])


def by_hour(tally: Tally) -> pd.DataFrame:
    """By the clock hour of the request, with all days pooled."""
    sums = tally.hours.drop(columns="day").groupby("hour").sum().astype("float64")
    table = _service(sums).assign(
        shared_rate=sums["shared"] / sums["served"], late_requests=sums["late"].astype("int64")
    )
    return table.join(sums[list(REFUSALS)].astype("int64").add_prefix("unserved_")).reset_index()


def by_area(tally: Tally, areas: pd.DataFrame) -> pd.DataFrame:
    """By the area of the request's origin."""
    origins = tally.origins.set_index("origin").astype("float64")
    sums = origins.groupby(areas["area"].reindex(origins.index).to_numpy()).sum()
    places = areas.drop_duplicates("area").set_index("area")
    return places.join(_service(sums), how="right").rename_axis("area").reset_index()


def _service(sums: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "requests": sums["requests"].astype("int64"),
            "unserved": (sums["requests"] - sums["served"]).astype("int64"),
            "service_rate": sums["served"] / sums["requests"],
            "mean_wait_s": sums["wait_s"] / sums["served"],
            "mean_delay_s": sums["delay_s"] / sums["served"],
        }
    )
