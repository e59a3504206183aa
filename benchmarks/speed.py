"""How fast dispatch is: python benchmarks/speed.py [CASE] [overrides]

Without overrides it runs the demo city. Each figure comes from a whole `fleetstudy run` command in
a process of its own, after a short run that compiles and prepares. Use an otherwise idle machine.
"""

import os
import subprocess
import sys
import time
from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from fleetstudy.config import load_settings

DEMO = ["demand.days=[2024-03-06]", "demand.start_hour=17", "demand.end_hour=18", "fleet.size=200"]
BUDGETS = ("vehicles_per_request", "trip_budget", "dive_budget", "column_budget", "node_budget")
STEPS = ("rv", "rtv", "assign", "move", "rebalance")


def start_command(overrides: list[str], folder: str) -> subprocess.Popen:
    last_of_each = {override.split("=")[0]: override for override in overrides}
    command = [sys.executable, "-m", "fleetstudy", "run", "--quiet", "--no-report", "workers=1"]
    return subprocess.Popen([*command, *last_of_each.values(), f"output_dir={folder}"])


def measure(overrides: list[str]) -> dict[str, object]:
    with TemporaryDirectory() as folder:
        started = time.perf_counter()
        _, status, usage = os.wait4(start_command(overrides, folder).pid, 0)
        wall_s = time.perf_counter() - started
        if status:
            sys.exit(1)
        summary = pd.read_parquet(Path(folder, "summary.parquet")).iloc[0]
        windows = pd.read_parquet(Path(folder, "windows"))
        # In another process: Linux would count this one's peak against later commands.
        audited = subprocess.run(
            [sys.executable, "-m", "fleetstudy", "audit", folder], capture_output=True
        )
    busy = windows[windows.new_requests > 0]
    return {
        "requests": summary.requests,
        "served %": round(100 * summary.service_rate, 2),
        "CPU ms a window with demand": round(1000 * busy.cpu_seconds.mean(), 1),
        **{f"  wall ms: {step}": round(1000 * busy[f"seconds_{step}"].mean(), 1) for step in STEPS},
        "  wall ms: all": round(1000 * busy.seconds_total.mean(), 1),
        "slowest window, CPU s": round(windows.cpu_seconds.max(), 2),
        "RV edges a window": round(busy.rv_edges.mean()),
        "trips a window": round(busy.trips.mean()),
        "windows within the gap %": round(100 * (busy.solver_budgets_hit == 0).mean(), 1),
        "whole command, CPU s": round(usage.ru_utime + usage.ru_stime, 1),
        "whole command, wall s": round(wall_s, 1),
        "peak memory, MB": usage.ru_maxrss // (1 << 20 if sys.platform == "darwin" else 1 << 10),
        "audit": "fails" if audited.returncode else "passes",
    }


def baseline(base: list[str], _: Path) -> dict[str, list[str]]:
    """The defaults beside the textbook path: the whole ILP, and nothing carried."""
    return {"default": [], "textbook": ["dispatch.reduce=false"]}


def alone(base: list[str], _: Path) -> dict[str, list[str]]:
    """The given settings only."""
    return {"as given": []}


def budgets(base: list[str], _: Path) -> dict[str, list[str]]:
    """Every work budget at ten times its size."""
    options = load_settings(base).dispatch.options
    return {"default": [], "ten times": [f"dispatch.{key}={10 * options[key]}" for key in BUDGETS]}


def threads(base: list[str], _: Path) -> dict[str, list[str]]:
    """One thread and two."""
    return {"1 thread": ["threads=1"], "2 threads": ["threads=2"]}


def scale(base: list[str], _: Path) -> dict[str, list[str]]:
    """Demand and fleet at 1, 2, 5 and 10 times their size."""
    settings = load_settings(base)
    demand, fleet = settings.demand.scale, settings.fleet.size
    return {
        f"x{k}": [f"demand.scale={k * demand}", f"fleet.size={k * fleet}"] for k in (1, 2, 5, 10)
    }


def crowd(base: list[str], scratch: Path) -> dict[str, list[str]]:
    """500 synthetic requests at one node in one window, and 10-seat vehicles that wait there."""
    start_command([*base, "fleet.size=0"], str(scratch / "roads")).wait()
    nodes = pd.read_parquet(scratch / "roads/network/nodes.parquet").node_id.to_numpy()
    random, origin = np.random.default_rng(0), nodes[len(nodes) // 2]
    trips = {
        "request_time": pd.Timestamp("2024-03-06") + pd.to_timedelta(random.random(500) * 29, "s"),
        "origin_node": origin,
        "destination_node": random.choice(nodes[nodes != origin], 500),
    }
    pd.DataFrame(trips).to_parquet(scratch / "crowd.parquet")
    settings = ["data=custom", "data.root=null", f"data.trips={scratch}/crowd.parquet"]
    settings += [f"data.network={scratch}/roads/network", f"processed_dir={scratch}/processed"]
    settings += ["demand.days=null", "demand.start_hour=0", "demand.end_hour=0.01"]
    return {
        f"{n} vans": [*settings, "fleet.capacity=10", f"fleet.size={n}"] for n in (50, 200, 2000)
    }


CASES = {case.__name__: case for case in (baseline, alone, budgets, threads, scale, crowd)}


def main() -> None:
    cases = "; ".join(f"{name}: {case.__doc__}" for name, case in CASES.items())
    parser = ArgumentParser(description=__doc__, epilog=cases)
    parser.add_argument("words", nargs="*", metavar="CASE | KEY=VALUE")
    words = parser.parse_args().words
    case = words.pop(0) if words and words[0] in CASES else "baseline"
    base = words or DEMO
    with TemporaryDirectory() as scratch:
        hour = load_settings(base).demand.start_hour
        precompile = [*base, f"demand.end_hour={hour + 0.1}", "fleet.size=5"]
        if start_command(precompile, f"{scratch}/warm").wait():
            sys.exit(1)
        variants = CASES[case](base, Path(scratch))
        table = pd.DataFrame({name: measure(base + more) for name, more in variants.items()})
    print(case, *base)
    print(table.to_string())
    if case == "baseline":
        ours, textbook = table.loc["CPU ms a window with demand"]
        print(f"{textbook / ours:.0f} times as fast as the textbook path")


if __name__ == "__main__":
    main()
