"""What a later command reuses, simulates again and sets aside."""

import json
import shutil

import pandas as pd
import pytest

from fleetstudy.errors import FleetstudyError
from fleetstudy.results.audit import audit
from tests.study.commands import assert_same_tables, stored, study

TEN, TWENTY, THIRTY = (f"greedy_{n}x4_wait300_start_hour12_end_hour12.2" for n in (10, 20, 30))
DAY = "__2024-03-06"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original") / "out"
    assert study(folder, "fleet.size=10,20").simulated == {TEN + DAY, TWENTY + DAY}
    return folder


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "out")


def summary(folder):
    return pd.read_parquet(folder / "summary.parquet")


def test_one_more_size_simulates_just_that_one(folder):
    (folder / "report.html").write_text("of two scenarios")
    outcome = study(folder, "fleet.size=20,30", "threads=2", "service.max_delay_s=600")
    assert (outcome.simulated, outcome.reused) == ({THIRTY + DAY}, {TWENTY + DAY})
    assert summary(folder)["fleet_size"].tolist() == [10, 20, 30]
    assert not (folder / "report.html").exists()
    assert audit(folder).ok


def test_new_cost_rates_reach_every_row_without_simulating(folder):
    before = summary(folder)
    assert not study(folder, "costs.per_km=9").simulated
    assert (summary(folder)["cost_per_rider"] > before["cost_per_rider"]).all()


@pytest.mark.parametrize("damaged", [f"legs/{TEN}{DAY}.parquet", f"runs/{TEN}{DAY}.json"])
@pytest.mark.parametrize("harm", ["cut", "lost"])
def test_a_damaged_run_is_simulated_again(folder, original, damaged, harm):
    path = folder / damaged
    path.write_bytes(path.read_bytes()[:-9]) if harm == "cut" else path.unlink()
    assert study(folder, "fleet.size=10,20").simulated == {TEN + DAY}
    assert_same_tables(folder, original)


def test_runs_of_other_code_are_neither_reused_nor_shown_nor_lost(folder, original, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("fleetstudy.study.planner.code_version", lambda *_: "edited")
        assert study(folder).simulated == {TEN + DAY}
        assert set(pd.read_parquet(folder / "legs")["scenario"]) == {TEN}
    assert not study(folder, "fleet.size=10,20").simulated
    assert_same_tables(folder, original)


def test_only_shows_exactly_what_is_named(folder):
    assert not study(folder, "fleet.size=20", only=True).simulated
    assert summary(folder)["scenario"].tolist() == [TWENTY]


def test_a_scenario_shows_the_days_last_asked_for(folder):
    both = "demand.days=[2024-03-05,2024-03-06]"
    assert study(folder, both).simulated == {f"{TEN}__2024-03-05"}
    assert summary(folder)["days"].tolist() == [2, 1]
    assert not study(folder).simulated
    assert summary(folder)["days"].tolist() == [1, 1]
    assert not study(folder, both).simulated


def test_carry_over_is_one_run_of_all_days(tmp_path):
    days = ("demand.days=[2024-03-05,2024-03-06]", "carry_over=true", "window_s=900")
    [name] = study(tmp_path / "out", *days).simulated
    manifest = json.loads((tmp_path / "out" / "runs" / f"{name}.json").read_text())
    assert manifest["days"] == ["2024-03-05", "2024-03-06"]


def test_traffic_may_vary_in_one_folder(folder):
    study(folder, "network.traffic=fixed_hour", "network.hour=8")
    assert len(stored(folder)) == 3
    assert pd.read_parquet(folder / "network" / "edge_times.parquet")["period"].nunique() == 2
    assert audit(folder).ok


def test_an_edited_vehicle_file_is_simulated_again(tmp_path):
    vehicles = tmp_path / "vehicles.csv"
    for seats in (4, 2):
        vehicles.write_text(f"vehicle_id,capacity\na,{seats}\nb,1\n")
        assert len(study(tmp_path / "out", f"fleet.file={vehicles}").simulated) == 1
        assert summary(tmp_path / "out")["capacity"].tolist() == [seats]


def test_another_network_is_refused(folder, tmp_path):
    roads = tmp_path / "roads"
    roads.mkdir()
    shutil.copy(folder / "network" / "nodes.parquet", roads)
    shutil.copy(folder / "network" / "edges.parquet", roads)
    with pytest.raises(FleetstudyError, match="the demo city.*another output_dir"):
        study(folder, f"data.network={roads}")
    assert len(stored(folder)) == 2


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ("fleet.size=10,-1", "fleet.size=-1"),
        ("demand.days=[2024-03-06],[2020-01-01]", "2020-01-01"),
        ("network.speed_factor=1,0.5", "network.speed_factor cannot vary"),
    ],
)
def test_every_scenario_is_checked_before_the_first_starts(tmp_path, sweep, message):
    with pytest.raises(FleetstudyError, match=message):
        study(tmp_path / "out", sweep)
    assert not (tmp_path / "out").exists()
