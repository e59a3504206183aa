"""The two promises, held against what commit 31344ca stored and offered."""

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
from fleetstudy.config import Composer
from fleetstudy.results.audit import audit
from fleetstudy.settings.messages import dotted_items

RELEASE = Path(__file__).parent / "format_1"
OFFERED = json.loads((RELEASE / "offered.json").read_text())


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(RELEASE, tmp_path / "release")


def test_the_program_runs_and_finds_its_figures_and_columns(copy):
    paths = os.pathsep.join(["program", str(Path(fleetstudy.__file__).parents[1])])
    done = subprocess.run(
        [sys.executable, "program/study.py"],
        cwd=copy,
        env=os.environ | {"PYTHONPATH": paths},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == OFFERED["printed"]
    for table, columns in OFFERED["columns"].items():
        assert set(columns.split()) <= set(pd.read_parquet(copy / table)), table


def test_every_choice_and_setting_is_still_there():
    composer = Composer()
    for choice, keys in OFFERED["settings"].items():
        settings = composer.settings(choice.split()).model_dump(mode="json")
        assert set(keys.split()) <= set(dict(dotted_items(settings))), choice


def test_stored_results_open_whole_with_the_same_figures(copy):
    folder = copy / "results"
    results = fleetstudy.load(folder)
    stored = pd.read_parquet(folder / "summary.parquet")
    pd.testing.assert_frame_equal(results.summary[stored.columns], stored)
    for table in ("requests", "legs", "windows", "vehicles"):
        on_disk = pd.read_parquet(folder / table)
        pd.testing.assert_frame_equal(getattr(results, table)()[on_disk.columns], on_disk)
    night = results.shifts().query("vehicle_id == 2")[["day", "start_s", "end_s"]].values.tolist()
    assert night[:2] == [["2024-03-05", 79_200, 116_100], ["2024-03-06", -7_200, 29_700]]
    assert results.rv_graph().number_of_edges() and results.rtv_graph().number_of_edges()


def test_stored_results_pass_the_audit_before_and_after_they_are_reported_again(copy):
    folder = copy / "results"
    assert audit(folder).breaches == []
    assert [main([command, str(folder)]) for command in ("tables", "report")] == [0, 0]
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "2 vehicles of 4 seats" in page and "Run this study again" in page
    assert audit(folder).breaches == []


def test_records_shown_under_other_seats_than_they_had_are_a_breach(copy):
    for path in (copy / "results/runs").glob("*.json"):
        manifest = json.loads(path.read_text())
        manifest["fleet"]["capacity"] += 4 * bool(manifest["settings"]["fleet"]["file"])
        path.write_text(json.dumps(manifest))
    assert any("the largest vehicle has" in line for line in audit(copy / "results").breaches)


def test_a_study_that_is_resumed_loses_no_stored_run(copy, monkeypatch):
    def derived():
        folder = copy / "results"
        return {p.read_bytes() for p in [*folder.glob("*.parquet"), *folder.glob("network/*")]}

    def stored():
        return {path.read_bytes() for path in (copy / "results").rglob("*.parquet")} - derived()

    monkeypatch.chdir(copy)
    before = stored()
    city = ["data=custom", "data.network=inputs/grid", "data.trips=inputs/trips.csv"]
    hours = ["demand.start_hour=8", "demand.end_hour=8.5", "fleet.size=2", "workers=1"]
    fleetstudy.run(city, hours, output_dir="results", report=False, quiet=True)
    assert len(before) > 30 and before <= stored()
    assert audit("results").breaches == []
