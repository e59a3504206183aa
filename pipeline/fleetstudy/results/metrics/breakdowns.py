"""One scenario's results by day, hour, area and vehicle type."""

import pandas as pd

from fleetstudy.results.metrics.service import metrics_of
from fleetstudy.results.metrics.sums import REFUSALS, Sums


def by_day(sums: Sums, hours_a_day: float) -> pd.DataFrame:
    days = sums.days["day"]
    return pd.DataFrame([{"day": day, **metrics_of(sums, hours_a_day, day)} for day in days])


def by_hour(sums: Sums) -> pd.DataFrame:
    """By the clock hour of the request, with all days pooled."""
    totals = sums.hours.drop(columns="day").groupby("hour").sum().astype("float64")
    table = _service(totals).assign(
        shared_rate=totals["shared"] / totals["served"],
        late_requests=totals["late"].astype("int64"),
    )
    return table.join(totals[list(REFUSALS)].astype("int64").add_prefix("unserved_")).reset_index()


def by_area(sums: Sums, areas: pd.DataFrame) -> pd.DataFrame:
    """By the area of the request's origin."""
    origins = sums.origins.set_index("origin").astype("float64")
    totals = origins.groupby(areas["area"].reindex(origins.index).to_numpy()).sum()
    places = areas.drop_duplicates("area").set_index("area")
    return places.join(_service(totals), how="right").rename_axis("area").reset_index()


def _service(totals: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "requests": totals["requests"].astype("int64"),
            "unserved": (totals["requests"] - totals["served"]).astype("int64"),
            "service_rate": totals["served"] / totals["requests"],
            "mean_wait_s": totals["wait_s"] / totals["served"],
            "mean_delay_s": totals["delay_s"] / totals["served"],
        }
    )
