import re
import shlex
import subprocess
import sys

import pandas as pd
import pytest

import fleetstudy
from fleetstudy.cli import main
from fleetstudy.cli.parser import build_parser
from fleetstudy.settings.declared import declared_type
from fleetstudy.settings.folders import conf_folder
from fleetstudy.version import VERSION
from tests.study.commands import overrides_for


def test_a_multirun_makes_one_result_set(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    folder = tmp_path / "out"
    sweep = overrides_for(folder, "fleet.size=10,20", "fleet.capacity=1,4")
    assert main(["run", *sweep[:3], "-m", "--no-report", *sweep[3:]]) == 0
    assert len(pd.read_parquet(folder / "summary.parquet")) == 4
    printed = capsys.readouterr()
    table, ending = printed.out.rstrip().split("\n\n")
    assert "Served" in table
    labels = re.findall(r"^(\w+):", ending, re.MULTILINE)
    assert labels == ["Answer", "Scenario", "Service", "Cost", "Cautions"]
    named = pd.read_parquet(folder / "summary.parquet").iloc[
        int(re.search(r"No. (\d)", ending)[1]) - 1
    ]
    assert f"{named.served} of {named.requests} served" in ending
    assert f"{named.cost_per_day:,.0f} USD for the simulated hours" in ending
    assert "synthetic" in ending
    assert f"\nResults: {folder}\nNext:\n  fleetstudy report out\n" in printed.err
    assert [path.name for path in tmp_path.iterdir()] == ["out"]

    one = overrides_for(folder, "fleet.size=5", "demand.days=[2024-03-05,2024-03-06]")
    assert main(["run", "--no-report", *one]) == 0
    printed = capsys.readouterr()
    ending = " ".join(printed.out.split())
    assert "Scenario: No. 1: 5 vehicles" in ending and "replay out --scenario 1\n" in printed.err
    assert "served in 2 days" in ending and "for one day's simulated hours" in ending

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


def test_a_node_that_cannot_be_reached_is_cut_with_a_warning_on_every_run(tmp_path, capsys):
    roads = tmp_path / "roads"
    roads.mkdir()
    nodes = "".join(f"{node},50.00{node},8\n" for node in range(1, 7))
    (roads / "nodes.csv").write_text(f"id,lat,lon\n{nodes}")
    (roads / "edges.csv").write_text("source,target\n1,2\n2,1\n3,2\n")
    trips = tmp_path / "trips.csv"
    rows = "".join(f"2024-03-05 00:01:0{k},1,{to}\n" for k, to in enumerate([2, 2, 3]))
    trips.write_text(f"request_time,origin_node,destination_node\n{rows}")
    settings = ["data=custom", f"data.trips={trips}", f"data.network={roads}", "fleet.size=1"]
    settings += [f"{key}_dir={tmp_path / key}" for key in ("output", "processed")]
    for _ in range(2):
        assert main(["run", "--no-report", "demand.end_hour=0.1", *settings]) == 0
        assert "Only 2 of 6 nodes" in capsys.readouterr().err
    assert pd.read_parquet(tmp_path / "output/requests").outcome.tolist() == ["served"] * 2
    assert len(pd.read_parquet(tmp_path / "output/left_out.parquet")) == 1


@pytest.mark.parametrize("key", ["hydra.sweeper.max_batch_size=1", "hydra/launcher=basic"])
def test_a_sweep_is_one_study_however_hydra_would_launch_it(key, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sweep = overrides_for(tmp_path / "unused", "fleet.size=10,20", "output_dir=2024", key)
    assert main(["run", "-m", "--only", "--no-report", *sweep]) == 0
    assert pd.read_parquet("2024/summary.parquet").fleet_size.tolist() == [10, 20]
    assert not list(tmp_path.glob("2024/set_aside/*"))


def test_the_version_is_printed(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"fleetstudy {VERSION}\n"


def test_prepare_takes_the_trips_unless_told_otherwise(tmp_path, capsys):
    printed = []
    for stage in ([], ["trips"], ["network"]):
        assert main(["prepare", *stage, *overrides_for(tmp_path / "out")]) == 0
        printed.append(capsys.readouterr().out)
    assert printed[0] == printed[1] != printed[2]
    assert main(["prepare", "netwrok"]) == 2
    assert "network, trips" in capsys.readouterr().err


def test_each_command_has_examples_that_it_accepts(capsys):
    parser = build_parser()
    commands = re.findall(r"^    (\w+) ", parser.format_help(), re.MULTILINE)
    assert {"run", "explain", "export", "replay"} <= set(commands)
    for command in commands:
        with pytest.raises(SystemExit, match="0"):
            main([command, "--help"])
        examples = capsys.readouterr().out.partition("examples:\n")[2].splitlines()
        assert examples
        for words in (shlex.split(example, comments=True) for example in examples):
            assert words[:2] == ["fleetstudy", command]
            overrides = getattr(parser.parse_args(words[1:]), "overrides", [])
            for key, _, value in (word.partition("=") for word in overrides if "=" in word):
                is_choice = (conf_folder() / key / f"{value}.yaml").exists()
                assert (
                    is_choice or declared_type(key) or key.startswith(("dispatch.", "rebalance."))
                )
