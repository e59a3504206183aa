"""How close does the search of `dispatch=schedule` come to the best known solutions?

    python benchmarks/schedule_sets.py FOLDER [INSTANCE ...] [--seeds N] [--peers]

FOLDER is named cordeau, li-lim or sartori, and holds the instances and a table of best values.
Each result is checked and added to a file, so a second call goes on where the first ended.
"""

import argparse
import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import process_time

import pandas as pd
from schedule_instances import READERS, Instance, best_known, check
from schedule_solvers import Routes, by_pyvrp, by_schedule, by_vroom


class Record:
    def __init__(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        lines = path.read_text().splitlines() if path.exists() else []
        rows = map(json.loads, lines)
        self._path = path
        self._rows = {(row["instance"], row["solver"], row["seed"]): row for row in rows}

    def measure(
        self, instance: Instance, solver: str, seed: int, solve: Callable[[], Routes]
    ) -> dict:
        key = instance.name, solver, seed
        if key not in self._rows:
            started = process_time()
            routes = solve()
            values = *key, process_time() - started, *check(instance, routes)
            names = "instance", "solver", "seed", "cpu_s", "vehicles", "distance", "left_out"
            self._rows[key] = dict(zip(names, values, strict=True))
            with self._path.open("a") as file:
                print(json.dumps(self._rows[key]), file=file)
        return self._rows[key]


def report(rows: pd.DataFrame, best: dict[str, tuple[int | None, float]]) -> None:
    """Gaps in distance are summed up only where all is served with the best-known vehicles."""
    known = pd.DataFrame(
        [best[name] for name in rows["instance"]], columns=["vehicles", "distance"]
    )
    rows["extra_vehicles"] = (rows["vehicles"] - known["vehicles"].astype(float)).fillna(0)
    rows["gap_%"] = 100 * (rows["distance"] / known["distance"] - 1)
    print(rows.round(2).to_string(index=False))
    rows["gap_%"] = rows["gap_%"].where((rows["extra_vehicles"] <= 0) & (rows["left_out"] == 0))
    summary = rows.groupby(["solver", "seed"]).agg(
        **{name: (name, "sum") for name in ("left_out", "vehicles", "extra_vehicles", "distance")},
        on_best_fleet=("gap_%", "count"),
        mean_gap=("gap_%", "mean"),
        worst_gap=("gap_%", "max"),
        mean_cpu_s=("cpu_s", "mean"),
    )
    print(summary.round(3).to_string())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("instances", nargs="*")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--effort", type=float, default=1, help="times the default budget")
    parser.add_argument("--no-recombining", action="store_true")
    parser.add_argument("--peers", action="store_true", help="PyVRP and VROOM get our CPU time")
    parser.add_argument("--record", type=Path, default=Path("outputs/schedule_sets.jsonl"))
    asked = parser.parse_args()
    if asked.folder.name not in READERS or (asked.peers and asked.folder.name == "cordeau"):
        parser.error("Name a folder cordeau, li-lim or sartori. The peers have no ride limits.")
    best, record, rows = best_known(asked.folder), Record(asked.record), []
    ours = f"schedule x{asked.effort:g}" + " unrecombined" * asked.no_recombining
    for name in asked.instances or best:
        instance = READERS[asked.folder.name](asked.folder / f"{name}.txt")
        if not rows:
            by_schedule(instance, 0, 0.1)  # compiles
        for seed in range(asked.seeds):
            solve = partial(by_schedule, instance, seed, asked.effort, not asked.no_recombining)
            rows.append(record.measure(instance, ours, seed, solve))
            if asked.peers:
                limit_s = rows[-1]["cpu_s"]
                pyvrp = partial(by_pyvrp, instance, seed, limit_s)
                rows.append(record.measure(instance, "PyVRP", seed, pyvrp))
                rows.append(
                    record.measure(instance, "VROOM", seed, partial(by_vroom, instance, 5, limit_s))
                )
    report(pd.DataFrame(rows), best)


if __name__ == "__main__":
    main()
