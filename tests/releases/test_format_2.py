"""The two promises, held against what commit f8c234c stored and offered."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import fleetstudy
from fleetstudy.cli import main
from fleetstudy.results.audit import audit

RELEASE = Path(__file__).parent / "format_2"
TABLES = ("requests", "legs", "windows", "vehicles", "shifts", "breaks")


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(RELEASE, tmp_path / "release")


def test_the_program_finds_its_figures_and_columns(copy):
    done = subprocess.run(
        [sys.executable, "program/study.py"],
        cwd=copy,
        env=os.environ | {"PYTHONPATH": str(Path(fleetstudy.__file__).parents[1])},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == json.loads((RELEASE / "printed.json").read_text())
    for table in TABLES:
        then, now = (pd.read_parquet(copy / folder / table) for folder in ("results", "own"))
        assert set(then) <= set(now), table


def test_stored_results_open_whole_with_the_same_figures(copy):
    folder = copy / "results"
    stored = pd.read_parquet(folder / "summary.parquet")
    results = fleetstudy.load(folder)
    pd.testing.assert_frame_equal(results.summary[stored.columns], stored)
    for table in TABLES:
        on_disk = pd.read_parquet(folder / table)
        assert len(on_disk), table
        pd.testing.assert_frame_equal(getattr(results, table)()[on_disk.columns], on_disk)
    assert results.rv_graph().number_of_edges() and results.rtv_graph().number_of_edges()


def test_stored_results_have_no_batteries(copy):
    results = fleetstudy.load(copy / "results")
    assert results.charges().empty and "kwh" in results.charges()
    assert results.sites(results.scenarios[0], ["site", "plugs"]).shape == (0, 2)
    assert results.vehicles(columns=["battery_kwh", "start_kwh"]).isna().all(axis=None)


def test_stored_results_pass_the_audit_before_and_after_they_are_reported_again(copy):
    folder = copy / "results"
    assert audit(folder).breaches == []
    assert [main([command, str(folder)]) for command in ("tables", "report")] == [0, 0]
    assert "90.9%" in (folder / "report.html").read_text(encoding="utf-8")
    assert audit(folder).breaches == []
