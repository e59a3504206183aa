import subprocess
import sys

import pandas as pd
import pytest

import fleetstudy
from fleetstudy.cli import main
from tests.study.commands import overrides_for


def test_a_multirun_makes_one_result_set(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    folder = tmp_path / "out"
    sweep = overrides_for(folder, "fleet.size=10,20", "fleet.capacity=1,4")
    assert main(["run", *sweep[:3], "-m", "--no-report", *sweep[3:]]) == 0
    assert len(pd.read_parquet(folder / "summary.parquet")) == 4
    assert "Served" in capsys.readouterr().out
    assert [path.name for path in tmp_path.iterdir()] == ["out"]

    assert main(["audit", str(folder)]) == 0
    next(folder.glob("legs/*")).write_bytes(b"damaged")
    assert main(["audit", str(folder)]) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "fleet.sise=3"], "Did you mean fleet.size?"),
        (["run", "-m", "fleet.sise=3,4"], "Did you mean fleet.size?"),
        (["run", "-m", "dispatch=rtv,best"], "no dispatch=best"),
        (["run", "data=custom", "data.network=nowhere", "data.trips=none.csv"], "nowhere"),
        (["run", "--config-dir", "nowhere"], "nowhere"),
        (["size", "target.service_rate=98"], "target.service_rate=98"),
        (["audit", "nowhere"], "holds no results"),
        (["tables", "nowhere"], "holds no results"),
        (["fetch", "atlantis"], "atlantis"),
    ],
)
def test_bad_input_gives_a_message_and_writes_nothing(
    arguments, message, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    assert main(arguments) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_run_and_load_from_python(tmp_path):
    overrides = overrides_for(tmp_path / "out", "fleet.size=10,20")
    results = fleetstudy.run(overrides, {"fleet.capacity": 2}, seed=1, quiet=True)
    found = results.summary[["fleet_size", "capacity", "seed"]].to_numpy().tolist()
    assert found == [[10, 2, 1], [20, 2, 1]]
    assert (tmp_path / "out" / "report.html").is_file()
    assert fleetstudy.load(tmp_path / "out").scenarios == results.scenarios


def test_importing_the_package_loads_no_heavy_library():
    script = "import sys, fleetstudy.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "hydra", "dask"}.intersection(loaded)
