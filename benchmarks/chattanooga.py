"""How many vans Chattanooga's paratransit service needs, booked ahead and on demand.

python benchmarks/chattanooga.py [--every 1] [--vans N ...] [--folder outputs/vans] [overrides]

It needs `fleetstudy fetch chattanooga`, and resumes from the runs that the folder holds.
"""

from argparse import ArgumentParser
from datetime import date, timedelta

import numpy as np
import pandas as pd

import fleetstudy
from fleetstudy.results.audit import audit
from fleetstudy.results.reading import Results

DAYS = [date(2001, 1, 1) + timedelta(days=number) for number in range(180)]
BUSY_DAY_TRIPS = 100
# In place of the study's roster, more runs than any day needs: the dispatcher chooses among them.
OFFERED = {name: {"count": 0} for name in ("early", "morning", "day", "late")} | {
    f"at{hour}": {"count": 3, "capacity": 9, "shift_start_hour": hour, "shift_end_hour": hour + 10}
    for hour in range(3, 17)
}


def most_at_once(runs: pd.DataFrame) -> int:
    start, end = runs["start_s"].to_numpy(), runs["end_s"].to_numpy()
    return int(((start <= start[:, None]) & (start[:, None] < end)).sum(axis=1).max())


def by_day(results: Results, scenario: str) -> pd.DataFrame:
    """A run lasts from leaving the depot to being back."""
    requests, legs = results.requests(scenario), results.legs(scenario)
    runs = legs.groupby(["day", "vehicle_id"]).agg({"start_s": "min", "end_s": "max"})
    return pd.DataFrame(
        {
            "trips": requests.groupby("day").size(),
            "unserved": (requests["outcome"] != "served").groupby(requests["day"]).sum(),
            "runs": runs.groupby("day").size(),
            "vans": runs.groupby("day").apply(most_at_once),
            "hours driven": (legs["end_s"] - legs["start_s"]).groupby(legs["day"]).sum() / 3600,
            "km": legs.groupby("day")["km"].sum(),
        }
    )


def figures(days: pd.DataFrame) -> dict[str, float]:
    busy = days[days["trips"] >= BUSY_DAY_TRIPS]
    return {
        "days": len(days),
        **days.drop(columns="vans").sum().add_suffix(", in all"),
        "busy days": len(busy),
        **busy.mean().add_suffix(", mean of busy days"),
        "vans, enough on 95% of days": np.quantile(days["vans"], 0.95, method="higher"),
        "vans, most": days["vans"].max(),
        "runs, most": days["runs"].max(),
    }


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, help="take every nth day")
    parser.add_argument("--folder", default="outputs/vans")
    parser.add_argument("--vans", type=int, nargs="+", help="fleets on duty all day, not runs")
    parser.add_argument("overrides", nargs="*")
    args = parser.parse_args()
    chosen = {"demand.days": DAYS[:: args.every], "fleet.types": OFFERED}
    chosen["dispatch.vehicle_cost_s"] = 0 if args.vans else 7200
    if args.vans:
        chosen |= {"fleet.types": None, "fleet.capacity": 9}
        args.overrides.append(f"fleet.size={','.join(map(str, args.vans))}")
    results = fleetstudy.run(
        "study=chattanooga", chosen, args.overrides, output_dir=args.folder, report=False, only=True
    )
    found = audit(results.folder)
    print(f"Audit of {found.runs} runs: {found.breaches or 'no breach'}")
    if args.vans:
        summary = results.summary.assign(unserved=lambda rows: rows["requests"] - rows["served"])
        figures_by = ["demand.on_demand", "fleet_size"]
        print(summary.set_index(figures_by)[["requests", "unserved", "service_rate"]].sort_index())
        return
    columns = {}
    for row in results.summary.to_dict("records"):
        name = f"{row['dispatch']}, {'booked' if row['booked_requests'] else 'on demand'}"
        columns[name] = figures(by_day(results, row["scenario"]))
        columns[name] |= {key: row[key] for key in ("mean_wait_s", "ride_time_ratio")}
    print(pd.DataFrame(columns).round(2).to_string())


if __name__ == "__main__":
    main()
