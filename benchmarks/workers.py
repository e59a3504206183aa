"""One grid with one worker and with several: python benchmarks/workers.py [overrides]

Times the whole `fleetstudy run` command, from start-up to the report, into new folders.
Run it on an otherwise idle machine.
"""

import shutil
import subprocess
import sys
import time
from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

DEFAULT_GRID = ["study=demo", "demand.days=null"]


def run(overrides: list[str], workers: int, folder: Path) -> float:
    command = [sys.executable, "-m", "fleetstudy", "run", "-m", "--quiet", *overrides]
    started = time.perf_counter()
    subprocess.run([*command, f"workers={workers}", f"output_dir={folder}"], check=True)
    return time.perf_counter() - started


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("overrides", nargs="*", default=DEFAULT_GRID)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--keep", type=Path, help="a new folder to move the results to")
    arguments = parser.parse_args()
    grid, many = arguments.overrides, arguments.workers

    with TemporaryDirectory() as scratch:
        warm, serial, parallel = (Path(scratch, name) for name in ("warm", "serial", "parallel"))
        # Prepares the inputs and compiles, so that neither timed run has to.
        run([*grid, "demand.start_hour=18", "demand.end_hour=18.25"], 1, warm)
        one_s, many_s = run(grid, 1, serial), run(grid, many, parallel)
        tail_s = run(grid, 1, serial)
        pd.testing.assert_frame_equal(
            *(pd.read_parquet(f / "requests") for f in (serial, parallel))
        )
        runs = len(list(serial.glob("runs/*.json")))
        if arguments.keep:
            shutil.move(parallel, arguments.keep)

    print(f"{' '.join(grid)}: {runs} scenario-days, with identical requests tables")
    print(f"1 worker   {one_s:7.1f} s")
    print(f"{many} workers  {many_s:7.1f} s, {one_s / many_s:.2f} times as fast")
    print(f"all stored {tail_s:7.1f} s: start-up, summary, tables and report, which are serial")


if __name__ == "__main__":
    main()
