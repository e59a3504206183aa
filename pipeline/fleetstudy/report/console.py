"""The summary as a terminal shows it."""

import pandas as pd

from fleetstudy.report.headings import heading, show
from fleetstudy.results.metrics.varied_settings import varying_factors

_PRINTED = [
    *("requests", "service_rate", "km_service_rate", "mean_wait_s", "mean_in_car_delay_s"),
    *("mean_passengers", "shared_rate", "mean_km_per_vehicle_day", "cpu_seconds_per_window"),
]


def format_summary(summary: pd.DataFrame) -> str:
    """The main columns of a summary as plain text for a terminal."""
    if summary.empty:
        return "No scenario has finished."
    varying = varying_factors(summary)
    factors = dict.fromkeys(["fleet_size", "capacity", "max_wait_s", *varying])
    seed = ["seed"] if summary["seed"].nunique() > 1 else []
    lateness = ["late_requests", "max_late_s"] if summary["late_requests"].any() else []
    money = ["cost_per_rider"] if any(name.startswith("costs.") for name in varying) else []
    booked = ["on_time_rate", "booking_refusal_rate"] if summary["booked_requests"].any() else []
    columns = [*factors, *seed, *_PRINTED, *booked, *lateness, *money]
    cells = [[heading(c, short=True), *(show(c, value) for value in summary[c])] for c in columns]
    aligned = [[cell.rjust(max(map(len, column))) for cell in column] for column in cells]
    return "\n".join("  ".join(row) for row in zip(*aligned, strict=True))
