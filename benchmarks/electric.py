"""Electric fleets on real demand: python benchmarks/electric.py CASE FOLDER [overrides]

manhattan    three days under each policy, and without batteries. --chargers names HIVE's table
chattanooga  the battery that the vans need with overnight charging alone

It needs `fleetstudy fetch` of that city, and resumes where it stopped.
"""

from argparse import ArgumentParser
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
from chattanooga import DAYS, OFFERED

import fleetstudy

MANHATTAN = ["data=manhattan", "demand.scale=1.47", "fleet.size=2150", "carry_over=true"]
MANHATTAN += ["demand.days=[2016-03-21,2016-03-22,2016-03-23]"]
BATTERIES = ["fleet.battery_kwh=50", "fleet.kwh_per_km=0.18"]
FAST_KW = 50

VANS = {"fleet.types": OFFERED, "dispatch.vehicle_cost_s": 7200, "demand.on_demand": False}
VAN_KWH_PER_KM, VAN_KWH_PER_HOUR, RESERVE = 0.35, 1.0, 0.1  # examples
SIZES_KWH = [60, 80, 120, 160]


def fast_sites(hive: Path, folder: Path) -> Path:
    sites = pd.read_csv(hive).query("charger_id == 'DCFC'")
    sites = sites.rename(columns={"station_id": "name", "charger_count": "plugs"})
    folder.mkdir(parents=True, exist_ok=True)
    sites.assign(kw=FAST_KW)[["name", "lat", "lon", "plugs", "kw"]].to_csv(
        folder / "chargers.csv", index=False
    )
    return folder / "chargers.csv"


def measure(folder: Path, overrides: list[str]) -> dict[str, float]:
    results = fleetstudy.run(MANHATTAN, overrides, output_dir=str(folder), report=False, quiet=True)
    row = results.summary.iloc[0]
    return {
        "served %": 100 * row.service_rate,
        "wait s": row.mean_wait_s,
        "sessions": row.charging_sessions,
        "mean queue s": row.mean_queue_s,
        "km to plugs %": 100 * row.charge_km / row.total_km,
        "peak kW": row.peak_kw,
        "kWh used": row.used_kwh,
        "balance, % of the batteries": 100 * row.balance_share,
        "lowest charge %": 100 * row.lowest_charge_share,
        "CPU s": sum(run.manifest["cpu_seconds"] for run in results.runs),
        "audit passes": fleetstudy.audit(folder).ok,
    }


def manhattan(folder: Path, overrides: list[str], hive: Path) -> None:
    """The three run at once, so that their first tries meet the same machine."""
    electric = [*overrides, *BATTERIES, f"charging.file={fast_sites(hive, folder)}"]
    fleets = {"no-batteries": overrides}
    fleets |= {name: [*electric, f"charging.policy={name}"] for name in ("planned", "threshold")}
    with ProcessPoolExecutor(len(fleets), get_context("spawn")) as pool:
        measured = pool.map(measure, [folder / name for name in fleets], fleets.values())
        rows = dict(zip(fleets, measured, strict=True))
    table = pd.DataFrame.from_dict(rows, orient="index")
    table["points lost"] = table["served %"].iloc[0] - table["served %"]
    table["CPU ratio"] = table["CPU s"] / table["CPU s"].iloc[0]
    print(table.round(2).T.to_string())


def chattanooga(folder: Path, overrides: list[str], every: int) -> None:
    """Each run of a driver has a van of its own, and the depot a slow plug for each."""
    rows = {}
    for size in [None, *SIZES_KWH]:
        fleet = {
            "fleet.battery_kwh": size,
            "fleet.kwh_per_km": VAN_KWH_PER_KM,
            "fleet.kwh_per_hour": VAN_KWH_PER_HOUR,
            "charging.depot_plugs": 42,
            "charging.depot_kw": 19,
            "charging.policy": "threshold",
        }
        own = {"demand.days": DAYS[::every], "output_dir": str(folder / f"{size}-kwh")}
        own |= fleet if size else {}
        results = fleetstudy.run(
            "study=chattanooga", VANS, own, overrides, report=False, quiet=True
        )
        legs, charges = results.legs(), results.charges()
        km = legs.groupby(["day", "vehicle_id"])["km"].sum()
        rides_after = charges.merge(results.requests(), on=["day", "vehicle_id"])
        needed = (VAN_KWH_PER_KM * km + VAN_KWH_PER_HOUR * 10) / (1 - RESERVE)
        rows[size or "none"] = {
            "trips": len(results.requests()),
            "not served": int((results.requests()["outcome"] != "served").sum()),
            "runs": len(km),
            "runs, most in a day": km.groupby("day").size().max(),
            "km": km.sum(),
            "km, longest run": km.max(),
            "kWh, enough for 95% of runs": np.quantile(needed, 0.95),
            "kWh, enough for all": needed.max(),
            "rides after a top-up": len(rides_after.query("pickup_s >= end_s")),
            "audit passes": fleetstudy.audit(results.folder).ok,
        }
    print(pd.DataFrame.from_dict(rows, orient="index").round(0).T.to_string())


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=["manhattan", "chattanooga"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("--chargers", type=Path)
    parser.add_argument("--every", type=int, default=20, help="take every nth day of Chattanooga")
    arguments = parser.parse_intermixed_args()
    if arguments.case == "chattanooga":
        chattanooga(arguments.folder, arguments.overrides, arguments.every)
    elif arguments.chargers:
        manhattan(arguments.folder, arguments.overrides, arguments.chargers)
    else:
        parser.error("manhattan needs --chargers")


if __name__ == "__main__":
    main()
