"""A synthetic service that is small enough to try every roster on."""

from pathlib import Path

import numpy as np
import pandas as pd

import fleetstudy

GRID = Path(__file__).parents[2] / "cases" / "grid"
DAYS = ("2024-03-05", "2024-03-06")
RULES = ["plan.grid_min=60", "plan.min_shift_hours=2", "plan.max_shift_hours=4"]


def settings(folder, by_hour=(4, 22, 8, 3), seed=0, first_hour=8, **columns):
    """Trips by hour, on two days. None starts late enough to outlast the last hour."""
    random, nodes = np.random.default_rng(seed), pd.read_csv(GRID / "nodes.csv").iloc[:, 0]
    rows = [
        (pd.Timestamp(day) + pd.Timedelta(hours=hour, seconds=int(second)), *pair)
        for day in DAYS
        for hour, count in enumerate(by_hour, first_hour)
        for second in np.sort(random.integers(0, 3000, count))
        for pair in [random.choice(nodes, 2, replace=False)]
    ]
    trips = pd.DataFrame(rows, columns=["time", "origin", "destination"])
    folder.mkdir(exist_ok=True)
    trips.assign(**columns).to_csv(folder / "trips.csv", index=False)
    return [
        *("data=custom", f"data.network={GRID}", f"data.trips={folder / 'trips.csv'}"),
        *(f"processed_dir={folder / 'processed'}", f"output_dir={folder / 'out'}", "workers=1"),
        *(f"demand.days=[{DAYS[0]}]", "dispatch=insertion", "rebalance=none", "window_s=120"),
        *RULES,
    ]


def plan(base, *overrides, report=False):
    return fleetstudy.plan(base, overrides, report=report, quiet=True)
