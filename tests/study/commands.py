"""Tiny studies of the demo city, in this process or as commands."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from fleetstudy.config import Composer
from fleetstudy.study.run import RunOptions, run_study

CHECKOUT = Path(__file__).parents[2]
COMPOSER = Composer()
TINY = [
    *("demand.days=[2024-03-06]", "demand.start_hour=12", "demand.end_hour=12.2"),
    *("dispatch=greedy", "fleet.size=10", "workers=1"),
]
FAULTY = "dispatch.target=tests.study.faulty.FaultyDispatcher"


def overrides_for(folder, *overrides):
    processed = folder.parents[1] / "study-inputs"  # beside every test's tmp_path
    return [*TINY, f"output_dir={folder}", f"processed_dir={processed}", *overrides]


def study(folder, *overrides, only=False, runner=run_study):
    scenarios = COMPOSER.swept_scenarios(overrides_for(folder, *overrides))
    return runner(scenarios, COMPOSER.defaults_for, RunOptions(False, only, quiet=True))


def stored(folder):
    return {path.stem for path in folder.glob("runs/*.json")}


def assert_same_tables(folder, other):
    for table in ("summary.parquet", "requests", "legs", "windows", "vehicles"):
        first, second = (pd.read_parquet(f / table) for f in (folder, other))
        timings = [name for name in first if "seconds" in name or name.startswith("cpu_")]
        timings += [name for name in first if name.endswith("_ms")]
        assert len(first)
        pd.testing.assert_frame_equal(first.drop(columns=timings), second.drop(columns=timings))


@contextmanager
def process(*arguments, cwd=CHECKOUT):
    """`python -m ARGUMENTS`, ended when the block does."""
    paths = os.pathsep.join(map(str, [CHECKOUT, CHECKOUT / "pipeline"]))
    environment = os.environ | {"PYTHONPATH": paths}
    command = [sys.executable, "-m", *map(str, arguments)]
    with subprocess.Popen(
        command, cwd=cwd, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    ) as running:
        try:
            yield running
        finally:
            running.kill()


def command(folder, *overrides):
    return process("fleetstudy", "run", "-m", "--no-report", *overrides_for(folder, *overrides))


def wait_until(condition, while_alive=None):
    deadline = time.monotonic() + 120
    while not condition():
        assert not while_alive or while_alive.poll() is None, while_alive.stderr.read()
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
