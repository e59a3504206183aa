"""`fleetstudy size` on the demo city."""

import pandas as pd
import pytest

from fleetstudy.errors import FleetstudyError
from fleetstudy.study.sizing.run import size_fleets
from tests.study.commands import stored, study


def size(folder, *overrides):
    outcome = study(folder, *overrides, runner=size_fleets)
    return outcome, pd.read_parquet(folder / "sizing.parquet")


def test_it_agrees_with_a_full_sweep_and_reuses_it(tmp_path):
    both = "fleet.capacity=1,4"
    search = (both, "target.service_rate=0.9", "target.resolution=20", "target.max_size=140")
    study(tmp_path / "sweep", both, "fleet.size=range(20,141,20)")
    sweep = pd.read_parquet(tmp_path / "sweep" / "summary.parquet")
    expected = sweep[sweep["service_rate"] >= 0.9].groupby("capacity")["fleet_size"].min()

    _, answers = size(tmp_path / "search", *search)
    assert answers["fleet_size"].tolist() == expected.tolist()
    assert (answers["sizes_tried"] <= 5).all()

    outcome, answers = size(tmp_path / "sweep", *search)
    assert answers["fleet_size"].tolist() == expected.tolist()
    assert not outcome.simulated


def test_it_says_when_no_fleet_reaches_the_target(tmp_path, capsys):
    _, answers = size(tmp_path / "out", "target.p95_wait_s=1", "target.max_size=200")
    assert answers["fleet_size"].isna().all()
    assert "No fleet of up to 200 vehicles" in capsys.readouterr().out


def test_it_says_what_no_fleet_could_serve(tmp_path):
    _, answers = size(tmp_path / "out", "service.area_hours=[1,2]", "target.max_size=2")
    assert "could serve 100.0% of the requests (outside_hours)" in answers["note"][0]


def test_a_mix_is_sized_over_several_seeds(tmp_path):
    mix = "fleet.types={car:{count:4,capacity:4},van:{count:1,capacity:8}}"
    search = ("target.service_rate=0.8", "target.resolution=50", "target.seeds=2")
    _, answers = size(tmp_path / "out", mix, *search, "target.confidence=0.7")
    [answer] = answers.to_dict("records")
    assert len(stored(tmp_path / "out")) == 2 * answer["sizes_tried"]
    vehicles = pd.read_parquet(tmp_path / "out" / "vehicles")
    kinds = vehicles.loc[vehicles["scenario"] == answer["scenario"], "type"]
    assert (len(kinds), (kinds == "van").mean()) == (answer["fleet_size"], 0.2)


def test_a_vehicle_file_cannot_be_sized(tmp_path):
    with pytest.raises(FleetstudyError, match="fleet.types"):
        size(tmp_path / "out", "fleet.file=vehicles.csv")
