"""One scenario's results by day, hour, area and kind of rider."""

from math import nan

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


def by_rider(sums: Sums) -> pd.DataFrame:
    """All requests, then split by booking, then by wheelchair. A kind that has none has no row."""
    parts = sums.riders.astype("float64")
    booked, wheelchair = parts.pop("is_booked") > 0, parts.pop("has_wheelchair") > 0
    kinds = {"all": booked | ~booked, "booked": booked, "on demand": ~booked}
    kinds |= {"wheelchair": wheelchair, "no wheelchair": ~wheelchair}
    totals = pd.DataFrame({kind: parts[rows].sum() for kind, rows in kinds.items()}).T
    totals = totals[totals["requests"] > 0]
    table = _service(totals).assign(
        drop_rate=totals["refused"] / totals["requests"],
        booking_refusal_rate=totals["booked_refused"] / totals["booked"],
        on_time_rate=totals["on_time"] / totals["served"],
        mean_ride_s=totals["ride_s"] / totals["served"],
        ride_time_ratio=totals["ride_s"] / totals["direct_s"].where(totals["direct_s"] > 0),
        riders_served=totals["riders_served"].astype("int64"),
        riders_per_vehicle_hour=totals["riders_served"] / (sums.days["vehicle_hours"].sum() or nan),
    )
    return table.rename_axis("rider").reset_index()


def _service(totals: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "requests": totals["requests"].astype("int64"),
            "unserved": (totals["requests"] - totals["served"]).astype("int64"),
            "service_rate": totals["served"] / totals["requests"],
            "mean_wait_s": totals["wait_s"] / totals["with_wait"],
            "mean_delay_s": totals["delay_s"] / totals["with_wait"],
        }
    )
