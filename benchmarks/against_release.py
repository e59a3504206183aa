"""The committed code's speed beside an earlier commit's, in one run.

    python benchmarks/against_release.py [--old 31344ca] [--old-python python3.11] [CASE ...]

Each commit is cloned and installed with its own pins, on the Python that it was written for. Their
commands then take turns, so that both meet the same machine, which should be idle. `--data` holds
manhattan/ and chattanooga/.
"""

import argparse
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pandas as pd
from large_network import write_roads, write_trips
from plain_chattanooga import first_days, write_plain_tables

from fleetstudy.config import load_settings
from fleetstudy.network.prepare import prepare_network

SEEDS = range(3)


class Measured(NamedTuple):
    cpu_s: float
    wall_s: float
    peak_mb: float
    served: float = np.nan
    delay_s: float = np.nan
    window_cpu_s: float = np.nan  # in windows with new requests


class Checkout:
    def __init__(self, commit: str, python: str, folder: Path) -> None:
        self.folder = folder
        if not folder.exists():
            subprocess.run(["git", "clone", "-q", Path(__file__).parents[1], folder], check=True)
        subprocess.run(["git", "-C", folder, "fetch", "-q", "origin", commit], check=False)
        subprocess.run(["git", "-C", folder, "checkout", "-q", "--detach", commit], check=True)
        self.time(["make", "install", f"PYTHON={python}"])

    def time(self, command: list[str], kernels: str = "kernels") -> Measured:
        environment = {
            key: text for key, text in os.environ.items() if not key.startswith("PYTHON")
        }
        environment["NUMBA_CACHE_DIR"] = str(self.folder / "outputs" / kernels)
        log, started = self.folder.with_suffix(".log"), time.perf_counter()
        with log.open("w") as output:
            process = subprocess.Popen(
                command, cwd=self.folder, env=environment, stdout=output, stderr=output
            )
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"{' '.join(command)} failed:\n{log.read_text()}")
        peak_mb = usage.ru_maxrss / (1 << 20 if sys.platform == "darwin" else 1 << 10)
        return Measured(usage.ru_utime + usage.ru_stime, time.perf_counter() - started, peak_mb)

    def run(self, words: list[str], kernels: str = "kernels") -> Measured:
        """One `fleetstudy run` into a new folder."""
        with TemporaryDirectory() as folder:
            command = [".venv/bin/fleetstudy", "run", "--quiet", *words, f"output_dir={folder}"]
            measured = self.time(command, kernels)
            summary = pd.read_parquet(Path(folder, "summary.parquet")).iloc[0]
            windows = pd.read_parquet(
                Path(folder, "windows"), columns=["new_requests", "cpu_seconds"]
            )
        return measured._replace(
            served=100 * summary.service_rate,
            delay_s=summary.mean_delay_s,
            window_cpu_s=windows.cpu_seconds[windows.new_requests > 0].mean(),
        )


class Bench(NamedTuple):
    checkouts: dict[str, Checkout]
    data: Path
    scratch: Path

    def in_turns(self, *variants: list[str], warm_up: list[str]) -> list[pd.DataFrame]:
        """For each variant, each checkout's mean over the seeds, with one worker."""
        rows, common = [], ["--no-report", "workers=1"]
        for checkout in self.checkouts.values():
            checkout.run([*common, *warm_up])
        for seed in SEEDS:
            for index, words in enumerate(variants):
                for name, checkout in self.checkouts.items():
                    measured = checkout.run([*common, *words, f"seed={seed}"])
                    rows.append({"variant": index, "code": name, **measured._asdict()})
                    print(" ", name, f"seed {seed}:", *(f"{x:.5g}" for x in measured), flush=True)
        means = pd.DataFrame(rows).groupby(["variant", "code"], sort=False).mean()
        return [means.loc[index] for index in range(len(variants))]

    def manhattan(self, *words: str) -> list[str]:
        data = ["data=manhattan", f"data.root={self.data}/manhattan", "demand.days=[2016-03-22]"]
        return [*data, *words]


def _whole_command(bench: Bench, words: list[str], short: list[str]) -> pd.DataFrame:
    [table] = bench.in_turns(words, warm_up=[*words, *short])
    return table.assign(measure=table.cpu_s)


def demo(bench: Bench) -> pd.DataFrame:
    """wall s of `make demo` after the install"""
    rows = {name: one.time(["make", "demo"]) for name, one in bench.checkouts.items()}
    table = pd.DataFrame(rows.values(), list(rows))
    return table.assign(measure=table.wall_s)


def _three_requests(bench: Bench) -> list[str]:
    times = [f"2024-03-05 08:0{minute}:00" for minute in (0, 2, 5)]
    ends = {"origin_node": [10, 12, 300], "destination_node": [200, 205, 40]}
    pd.DataFrame({"request_time": times, **ends}).to_csv(bench.scratch / "three.csv", index=False)
    write_roads(_made(bench.scratch / "town"), 900, False, np.random.default_rng(0))
    return [
        *("data=custom", f"data.trips={bench.scratch}/three.csv"),
        *(f"data.network={bench.scratch}/town", "fleet.size=3"),
    ]


def first_compile(bench: Bench) -> pd.DataFrame:
    """wall s that a first run of three requests takes longer than the second"""
    words, rows = _three_requests(bench), []
    for seed in SEEDS:
        for name, checkout in bench.checkouts.items():
            with TemporaryDirectory() as kernels:
                first, second = (
                    checkout.run([*words, f"processed_dir={kernels}/{turn}"], kernels)
                    for turn in (seed, "again")
                )
            rows.append({"code": name, **first._asdict(), "measure": first.wall_s - second.wall_s})
    return pd.DataFrame(rows).groupby("code", sort=False).mean()


def warm_run(bench: Bench) -> pd.DataFrame:
    """wall s of a warm run of three requests, report included"""
    words = _three_requests(bench)
    rows = [
        {"code": name, **checkout.run(words)._asdict()}
        for _ in range(6)
        for name, checkout in bench.checkouts.items()
    ]
    table = pd.DataFrame(rows[len(bench.checkouts) :]).groupby("code", sort=False).mean()
    return table.assign(measure=table.wall_s)


def small_days(bench: Bench) -> pd.DataFrame:
    """CPU s of each further day of Chattanooga on demand"""
    words = write_plain_tables(bench.data / "chattanooga", bench.scratch / "chattanooga")
    one, thirty = ([*words, first_days(count)] for count in (1, 30))
    first, table = bench.in_turns(one, thirty, warm_up=[*words, first_days(3)])
    return table.assign(measure=(table.cpu_s - first.cpu_s) / 29)


def rtv_day(bench: Bench) -> pd.DataFrame:
    """CPU s of the Manhattan day, 2000 / 4 / 300, `rtv`"""
    words = bench.manhattan("demand.scale=1.47", "fleet.size=2000")
    return _whole_command(bench, words, ["demand.end_hour=0.5"])


def lookahead_day(bench: Bench) -> pd.DataFrame:
    """CPU s of that day with 2,150 vehicles, `lookahead` and `forecast`"""
    method = ["dispatch=lookahead", "rebalance=forecast"]
    words = bench.manhattan("demand.scale=1.47", "fleet.size=2150", *method)
    return _whole_command(bench, words, ["demand.end_hour=0.5"])


def large_network(bench: Bench) -> pd.DataFrame:
    """CPU s of the hour on 121,588 nodes, once they are indexed"""
    folder, (roads, _, trips) = bench.scratch / "large", np.random.default_rng(0).spawn(3)
    write_roads(_made(folder / "roads"), 120_000, False, roads)
    network = prepare_network(folder / "roads", load_settings([]).network, folder / "processed")
    write_trips(folder / "trips.csv", network, 20_000, trips)
    words = ["data=custom", f"data.network={folder}/roads", f"data.trips={folder}/trips.csv"]
    words += ["fleet.size=5000", "demand.start_hour=8", "demand.end_hour=9"]
    return _whole_command(bench, words, [])


def ten_times(bench: Bench) -> pd.DataFrame:
    """a window's CPU time at ten times the demand and fleet, over that at once"""
    half_hour = bench.manhattan("demand.start_hour=18", "demand.end_hour=18.5")
    once, tenfold = ([*half_hour, f"demand.scale={k}", f"fleet.size={1500 * k}"] for k in (1, 10))
    first, table = bench.in_turns(once, tenfold, warm_up=once)
    once_s = first.window_cpu_s
    return table.assign(
        once_s=once_s, once_served=first.served, measure=table.window_cpu_s / once_s
    )


def _made(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    return folder


_ALL = demo, first_compile, warm_run, small_days, rtv_day, lookahead_day, large_network, ten_times
CASES: dict[str, Callable[[Bench], pd.DataFrame]] = {case.__name__: case for case in _ALL}


def _commit(name: str) -> str:
    command = ["git", "-C", str(Path(__file__).parent), "rev-parse", name]
    return subprocess.check_output(command, text=True).strip()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--old", default="31344ca")
    parser.add_argument("--old-python", default="python3.11")
    parser.add_argument("--data", type=Path, default=Path("data/raw"))
    parser.add_argument("--keep", type=Path, help="keep the clones here; `demo` needs new ones")
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {', '.join(CASES)}")
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"there is no case {', '.join(unknown)}")
    with TemporaryDirectory() as temporary:
        scratch = _made((options.keep or Path(temporary)).resolve())
        checkouts = {
            "old": Checkout(_commit(options.old), options.old_python, scratch / "old"),
            "new": Checkout(_commit("HEAD"), sys.executable, scratch / "new"),
        }
        bench = Bench(checkouts, options.data.resolve(), scratch)
        for name, case in CASES.items():
            if name in (options.cases or CASES):
                print(f"{name}: the measure is {case.__doc__}", flush=True)
                table = case(bench).dropna(axis="columns")
                print(table.round(4).to_string())
                old, new = table.loc["old"], table.loc["new"]
                ratio = old.measure / new.measure
                print(f"measure: {old.measure:.3g} -> {new.measure:.3g}, by {ratio:.2f} times")
                if "served" in table:
                    print(f"service: {new.served - old.served:+.3f} points")
                print(flush=True)


if __name__ == "__main__":
    main()
