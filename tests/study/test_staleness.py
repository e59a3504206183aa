"""What is stored is keyed by all that it came from, and is only ever read as data."""

import importlib
import json
import sys

import pytest

from fleetstudy.errors import FleetstudyError
from fleetstudy.model.dispatcher import Decision, Dispatcher
from fleetstudy.results.audit import audit
from tests.cases import CASES, HALF, grid, run
from tests.study.commands import stored, study

NO_SEATS = f"fleet.file={CASES / 'vehicles/no_seats.csv'}"
CITY = [*grid(), "demand.start_hour=8", "demand.end_hour=8.5"]
PLUG_IN = """
from fleetstudy.dispatch.insertion import InsertionDispatcher
from fleetstudy.model.dispatcher import Decision
from . import switch

class Own(InsertionDispatcher):
    def dispatch(self, view):
        return super().dispatch(view) if switch.ON else Decision()
"""
OWN = ["dispatch=plugin", "dispatch.target=mine.method.Own"]


def test_default_seats_of_a_vehicle_file_are_simulated_and_get_a_row_each(tmp_path):
    run(tmp_path / "out", HALF, NO_SEATS, "fleet.capacity=1")
    one_by_one = run(tmp_path / "out", HALF, NO_SEATS, "fleet.capacity=8").summary
    swept = run(tmp_path / "swept", HALF, NO_SEATS, "fleet.capacity=1,8").summary
    columns = ["capacity", "served", "shared_rate"]
    assert one_by_one[columns].equals(swept[columns])
    assert swept.capacity.tolist() == [1, 8] and swept.shared_rate[0] == 0 < swept.shared_rate[1]


def test_settings_without_effect_are_named(tmp_path, capsys):
    assert len(run(tmp_path / "out", CITY, NO_SEATS, "fleet.size=1,2").summary) == 1
    printed = capsys.readouterr().err
    assert "fleet.size has no effect beside fleet.file" in printed
    assert "differ only in fleet.size share one row" in printed


def test_options_of_shortlists_are_named_where_there_are_none(tmp_path, capsys):
    run(tmp_path / "out", CITY, "dispatch.shortlist_share=1")
    assert "without shortlists" not in capsys.readouterr().err
    run(tmp_path / "out", CITY, "dispatch.carry=false", "dispatch.rivals=2", "dispatch.ample_s=90")
    printed = capsys.readouterr().err
    for key in ("rivals", "ample_s"):
        assert f"dispatch.{key} has no effect without shortlists" in printed
    run(tmp_path / "out", CITY, "dispatch.ample_s=90", "fleet.depot=1")
    assert "dispatch.ample_s has no effect with depots" in capsys.readouterr().err


def test_a_mixed_fleet_stays_when_another_scenario_joins(tmp_path):
    run(tmp_path / "out", CITY, "fleet.types={van:{count:2,capacity:8}}")
    assert len(run(tmp_path / "out", CITY).summary) == 2


def test_seeds_are_averaged_only_over_the_same_days(tmp_path):
    study(tmp_path / "out", "seed=1")
    study(tmp_path / "out", "demand.days=[2024-03-05,2024-03-06]")
    assert not any("seed1" in name for name in stored(tmp_path / "out"))


@pytest.fixture
def package(tmp_path, monkeypatch):
    (tmp_path / "mine").mkdir()
    for name, text in {"__init__": "", "method": PLUG_IN, "switch": "ON = True"}.items():
        (tmp_path / "mine" / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    yield tmp_path / "mine"
    for name in ("mine", "mine.method", "mine.switch"):
        sys.modules.pop(name, None)


def test_an_edit_to_a_module_that_a_plug_in_imports_is_simulated_again(tmp_path, package):
    assert run(tmp_path / "out", CITY, OWN).summary.served[0] > 0
    (package / "switch.py").write_text("ON = False  # edited")
    with pytest.raises(FleetstudyError, match="mine.switch was edited"):
        run(tmp_path / "out", CITY, OWN)
    importlib.reload(sys.modules["mine.switch"])
    assert run(tmp_path / "out", CITY, OWN).summary.served.tolist() == [0]


def test_an_edit_between_the_import_and_the_first_run_is_seen(tmp_path, package, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    importlib.import_module("mine.method")
    (package / "switch.py").write_text("ON = False  # edited")
    for _ in range(2):
        with pytest.raises(FleetstudyError, match="mine.switch was edited"):
            run(tmp_path / "out", CITY, OWN)
    importlib.reload(sys.modules["mine.switch"])
    assert run(tmp_path / "out", CITY, OWN).summary.served.tolist() == [0]


def test_a_class_from_a_notebook_is_never_taken_for_its_earlier_self(tmp_path, monkeypatch):
    from fleetstudy.dispatch.insertion import InsertionDispatcher

    class Refuser(Dispatcher):
        def dispatch(self, view):
            return Decision()

    monkeypatch.setitem(sys.modules, "__main__", type(sys)("__main__"))
    own, served = ["dispatch=plugin", "dispatch.target=__main__.Own"], []
    for method in (Refuser, InsertionDispatcher):
        sys.modules["__main__"].Own = method
        served += run(tmp_path / "out", CITY, own).summary.served.tolist()
    assert served[0] == 0 < served[1]
    assert run(tmp_path / "out", CITY).summary.dispatch.tolist() == ["plugin", "rtv"]


@pytest.mark.parametrize("target", ["out.planted.method.Own", "planted.method.Own"])
def test_a_stored_result_never_chooses_code_to_import(tmp_path, monkeypatch, target):
    folder = run(tmp_path / "out", CITY).folder
    (folder / "planted").mkdir()
    for name in ("__init__", "method"):
        (folder / "planted" / f"{name}.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    (path,) = folder.glob("runs/*.json")
    manifest = json.loads(path.read_text())
    manifest["settings"]["dispatch"]["target"] = target
    path.write_text(json.dumps(manifest))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.syspath_prepend(folder)
    assert len(run(folder, CITY, "fleet.size=2", report=True).summary) == 1
    assert audit(folder).ok and not (tmp_path / "ran").exists()


def test_paths_leave_room_under_the_windows_limit(tmp_path):
    long = ["service.dwell_per_stop_s=10", "service.dwell_per_rider_s=2", "service.max_detour=1.5"]
    long += ["demand.parties=drawn", "fleet.placement=uniform", "decision_lag_s=5", "seed=12"]
    run(tmp_path / "out", CITY, long)
    folder = run(tmp_path / "out", CITY, "network.speed_factor=0.9").folder
    lengths = [len(str(path.relative_to(folder))) for path in folder.glob("set_aside/*/*")]
    assert lengths and max(lengths) < 100
