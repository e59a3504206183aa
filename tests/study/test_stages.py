"""The DVC pipeline's declarations, and the commands that it calls."""

import shlex

import yaml

from fleetstudy.cli import main
from tests.study.commands import CHECKOUT, overrides_for

STAGES = yaml.safe_load((CHECKOUT / "dvc.yaml").read_text())["stages"]


def test_the_simulate_stage_watches_all_code_that_a_simulation_can_reach():
    package = CHECKOUT / "pipeline" / "fleetstudy"
    elsewhere = {"__init__", "__main__", "__pycache__", "py", "api", "cli", "version"}
    elsewhere |= {"fetch", "reference", "report", "single_file"}
    elsewhere |= {"explaining", "exporting", "replaying"}
    needed = {path for path in package.iterdir() if path.stem not in elsewhere}
    assert needed <= {CHECKOUT / path for path in STAGES["simulate"]["deps"]}


def test_each_stage_finds_its_inputs_and_writes_its_outputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    overrides = overrides_for(tmp_path / "unused", "study.grid.fleet.capacity=[1,4]")
    values = {"study": "demo", "overrides": shlex.join(overrides), "inputs": "data/raw"}

    def filled(text):
        for name, value in values.items():
            text = text.replace(f"${{{name}}}", value)
        return text

    assert list(STAGES) == ["network", "trips", "simulate", "tables", "report"]
    for stage in STAGES.values():
        for path in map(filled, stage["deps"]):
            assert (tmp_path / path).exists() or (CHECKOUT / path).exists(), path
        assert main(shlex.split(filled(stage["cmd"]))[1:]) == 0
        for out in stage["outs"]:
            assert (tmp_path / filled(out if isinstance(out, str) else next(iter(out)))).exists()
    assert (tmp_path / "outputs" / "demo" / "tables" / "metrics.json").is_file()
