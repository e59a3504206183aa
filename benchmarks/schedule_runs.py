"""`dispatch=schedule` through whole audited runs, with each plan checked again from its records.

    python benchmarks/schedule_runs.py cordeau FOLDER/a4-40.txt
    python benchmarks/schedule_runs.py chattanooga FOLDER [--day 22] [--seeds N]

The first writes the instance as plain tables for `fleetstudy run`. The second also runs VROOM
(`pip install pyvroom`); its FOLDER is that of `fleetstudy fetch chattanooga`.
"""

import argparse
import subprocess
import sys
import tempfile
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from time import process_time

import numpy as np
import pandas as pd
from schedule_instances import Instance, best_known, check, read_cordeau
from schedule_solvers import Routes, by_vroom
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import fleetstudy
from fleetstudy.results.audit import audit

DEPOT = 6755
# VROOM's plan depends on the order of the vans. This was its best of three.
SHIFTS = [(hour, hour + 10) for _ in range(3) for hour in range(3, 17)]
MIDNIGHT = datetime(2001, 1, 1)


def routes_in(folder: Path, ride_ids: list[str]) -> Routes:
    if breaches := audit(folder).breaches:
        sys.exit("\n".join(breaches))
    served = fleetstudy.load(folder).requests().query("outcome == 'served'")
    routes: Routes = {}
    stops = [
        (time, int(ride.vehicle_id), 2 * ride_ids.index(ride.source_id) + end)
        for ride in served.itertuples()
        for end, time in enumerate((ride.pickup_s, ride.dropoff_s))
    ]
    for _, vehicle, stop in sorted(stops):
        routes.setdefault(vehicle, []).append(stop)
    return routes


def write_tables(instance: Instance, folder: Path) -> None:
    places, (start, end) = range(len(instance.times)), instance.shifts[0]

    def at(minutes: float) -> datetime:
        return MIDNIGHT + timedelta(minutes=minutes)

    nodes = [{"id": place, "lat": 50 + place / 1e3, "lon": 8.0} for place in places]
    edges = [
        {
            "source": one,
            "target": other,
            "time_s": np.ceil(600 * minutes) / 10,
            "length_m": 1e3 * minutes,
        }
        for one in places
        for other, minutes in enumerate(instance.times[one])
        if one != other
    ]
    trips = [
        {
            **{"id": stop // 2, "origin_node": stop, "destination_node": stop + 1},
            **{"booked_at": MIDNIGHT - timedelta(hours=1), "time": at(instance.windows[stop][0])},
            "latest_pickup": at(instance.windows[stop][1]),
            "earliest_dropoff": at(instance.windows[stop + 1][0]),
            "latest_dropoff": at(instance.windows[stop + 1][1]),
            "max_ride_s": 60 * (instance.max_ride + instance.service[stop]),
            "dwell_s": 60 * instance.service[stop],
        }
        for stop in places[:-1:2]
    ]
    vehicles = {"count": len(instance.shifts), "seats": instance.seats, "start": start / 60}
    vehicles |= {
        "end": f"{end // 60:.0f}:{end % 60:02.0f}",
        "start_node": places[-1],
        "end_node": places[-1],
    }
    (folder / "roads").mkdir()
    tables = {"roads/nodes": nodes, "roads/edges": edges, "trips": trips, "vehicles": [vehicles]}
    for name, rows in tables.items():
        pd.DataFrame(rows).to_csv(folder / f"{name}.csv", index=False)


def cordeau(path: Path, folder: Path) -> None:
    instance = read_cordeau(path)
    write_tables(instance, folder)
    settings = [
        *("data=custom", "data.network=roads", "data.trips=trips.csv", "fleet.file=vehicles.csv"),
        *("dispatch=schedule", "dispatch.vehicle_cost_s=0", "rebalance=none", "window_s=600"),
        *("output_dir=out", "workers=1"),
    ]
    subprocess.run([sys.executable, "-m", "fleetstudy", "run", *settings], cwd=folder, check=True)
    rides = [str(ride) for ride in range(len(instance.loads))]
    _, distance, left_out = check(instance, routes_in(folder / "out", rides))
    optimum = best_known(path.parent)[instance.name][1]
    print(f"{instance.name}: {distance:.2f} against {optimum}, {left_out} left out")


def run_day(root: Path, day: int, folder: Path, name: str, *more: str) -> float:
    """Returns the CPU time of the whole run."""
    vans = pd.DataFrame([(f"{start}:00", f"{end}:00", 9) for start, end in SHIFTS])
    vans.to_csv(folder / "vans.csv", header=["start", "end", "seats"], index=False)
    settings = [
        *("data=chattanooga", f"data.root={root}", f"processed_dir={folder / 'processed'}"),
        f"demand.days=[{MIDNIGHT + timedelta(days=day):%Y-%m-%d}]",
        *("demand.start_hour=3", "demand.parties=recorded", "demand.booked_share=1"),
        *(f"fleet.file={folder / 'vans.csv'}", f"fleet.depot={DEPOT}", "rebalance=none"),
        *("service.max_wait_s=1800", "service.max_delay_s=3600", "service.wheelchair_seats=3"),
        *("dispatch=schedule", "dispatch.vehicle_cost_s=7200", "window_s=300", *more),
    ]
    started = process_time()
    fleetstudy.run(settings, output_dir=folder / name, workers=1, report=False, quiet=True)
    return process_time() - started


def day_instance(root: Path, rides: pd.DataFrame) -> Instance:
    """The rides of a run, in seconds, with travel times found anew from the published roads."""
    edges = pd.read_csv(root / "edges.csv", names=["source", "target", "s"])
    edges = edges.groupby(["source", "target"], as_index=False).min()
    size = edges["source"].max() + 1
    roads = csr_array((edges["s"] + 1e-9, (edges["source"], edges["target"])), (size, size))
    nodes = [*rides[["origin", "destination"]].astype(int).to_numpy().ravel(), DEPOT]
    times = dijkstra(roads, indices=nodes)[:, nodes].round().tolist()
    windows = []
    for ride, start in enumerate(rides["request_s"]):
        due = start + times[2 * ride][2 * ride + 1] + 3600
        windows += [(start, start + 1800), (start, due)]
    loads = (rides["passengers"] + 2 * rides["wheelchairs"]).tolist()
    shifts = [(3600 * start, 3600 * end) for start, end in SHIFTS]
    service = [300] * len(windows) + [0]
    return Instance("chattanooga", times, [*windows, (0, 0)], service, loads, 9, shifts, 7200, 1)


def chattanooga(root: Path, day: int, seeds: int, folder: Path) -> None:
    run_day(root, day, folder, "first", "dispatch.iterations_per_ride=1")  # prepares and compiles
    rides = fleetstudy.load(folder / "first").requests().sort_values("request_id")
    instance = day_instance(root, rides)

    def show(solver: str, cpu_s: float, routes: Routes, offer: Instance = instance) -> float:
        vans, driven_s, left_out = check(offer, routes)
        cost = driven_s / 3600 + 2 * vans
        print(
            f"{solver}: {cpu_s:.1f} CPU s, {left_out} of {len(rides)} left out, {vans} vans, "
            f"{driven_s / 3600:.2f} hours driven, cost {cost:.2f}",
            flush=True,
        )
        return cost

    def vroom(name: str, offer: Instance, level: int) -> float:
        started = process_time()
        routes = by_vroom(offer, level)
        return show(name, process_time() - started, routes, offer)

    theirs, ours = vroom("VROOM, level 4", instance, 4), []
    vroom("VROOM, level 5", instance, 5)
    for seed in range(seeds):
        cpu_s = run_day(root, day, folder, f"seed{seed}", f"seed={seed}")
        routes = routes_in(folder / f"seed{seed}", rides["source_id"].tolist())
        ours.append(show(f"schedule, seed {seed}", cpu_s, routes))
        if seed == 0:  # how much of the difference lies in choosing the shifts?
            used = [instance.shifts[vehicle] for vehicle in routes]
            spare = sorted(used)[len(used) // 2]
            vroom("VROOM, those vans and a spare", replace(instance, shifts=[*used, spare]), 4)
    print(f"schedule costs {1 - np.mean(ours) / theirs:.1%} less than VROOM at level 4")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=["cordeau", "chattanooga"])
    parser.add_argument("path", type=Path)
    parser.add_argument("--day", type=int, default=22)
    parser.add_argument("--seeds", type=int, default=1)
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if asked.case == "cordeau":
            cordeau(asked.path, Path(folder))
        else:
            chattanooga(asked.path.resolve(), asked.day, asked.seeds, Path(folder))


if __name__ == "__main__":
    main()
