from datetime import date
from itertools import product
from pathlib import Path

import pytest

from fleetstudy.config import Composer, as_override, conf_folder, load_settings
from fleetstudy.errors import FleetstudyError

COMPOSER = Composer()


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("fleet.sise=3", "no setting fleet.sise. Did you mean fleet.size"),
        ("max_wait_s=3", "Did you mean service.max_wait_s"),
        ("+fleet.colour=red", "no setting fleet.colour"),
        ("service.max_wait_s=-5", "service.max_wait_s=-5 is not valid"),
        ("fleet.size=many", "fleet.size=many is not valid"),
        ("export_graphs_s=5", r"write export_graphs_s=\[5\]"),
        ("dispatch=fastest", "no dispatch=fastest. Choose one of: .*rtv"),
        ("study=mine", "no study=mine. Choose one of: .*paper"),
        ("fleet.size=1,2", "Add -m"),
        ("fleet.size", "Write key=value"),
        ("seed=${nowhere}", "nowhere"),
        ("+study.grid.seed=[]", "no value for seed"),
    ],
)
def test_bad_settings_are_named_with_the_mend(override, message):
    with pytest.raises(FleetstudyError, match=message):
        COMPOSER.scenarios([override])


@pytest.mark.parametrize("path", ["/tmp/Zürich (2024)/out", "my results", "a=b", r"C:\out"])
def test_paths_need_no_quotes(path):
    assert COMPOSER.settings([f"output_dir={path}"]).output_dir == path


def test_python_values_become_overrides():
    values = {"demand.days": [date(2024, 3, 6)], "output_dir": Path("it's, 1"), "workers": None}
    settings = COMPOSER.settings([as_override(key, value) for key, value in values.items()])
    assert settings.demand.days == [date(2024, 3, 6)]
    assert (settings.output_dir, settings.workers) == ("it's, 1", None)


def test_the_paper_study_has_the_rows_of_table_two():
    rows = [
        (s.fleet.size, s.fleet.capacity, s.service.max_wait_s, s.rebalance.name)
        for s in COMPOSER.scenarios(["study=paper"])
    ]
    sizes = [1000, 2000, 3000]
    expected = [*product(sizes, [1, 2, 4, 10], [120, 300, 420], ["reactive"])]
    assert rows == [*expected, *product(sizes, [4], [300], ["none"])]


@pytest.mark.parametrize("path", sorted(conf_folder().glob("study/*.yaml")), ids=lambda p: p.stem)
def test_each_study_gives_distinct_scenarios(path):
    scenarios = COMPOSER.scenarios([f"study={path.stem}"])
    assert len({s.model_dump_json() for s in scenarios}) == len(scenarios) > (path.stem != "none")


def test_the_command_line_wins_over_a_study():
    overrides = ["study=density", "data=demo", "demand.days=null", "fleet.capacity=2"]
    scenarios = COMPOSER.scenarios([*overrides, "study.grid.demand.scale=[1,2]"])
    found = [(s.data.name, s.demand.days, s.fleet.capacity, s.demand.scale) for s in scenarios]
    assert found == [("demo", None, 2, 1), ("demo", None, 2, 2)]


def test_a_folder_of_ones_own_adds_studies(tmp_path):
    (tmp_path / "study").mkdir()
    study = "name: mine\ngrid: {dispatch: [rtv, greedy], fleet.size: [5, 6]}\n"
    (tmp_path / "study" / "mine.yaml").write_text(study)
    scenarios = Composer(tmp_path).scenarios(["study=mine"])
    found = [(s.dispatch.name, s.fleet.size) for s in scenarios]
    assert found == [*product(["rtv", "greedy"], [5, 6])]
    (tmp_path / "study" / "mine.yaml").write_text("name: [unclosed")
    with pytest.raises(FleetstudyError, match="mine.yaml"):
        load_settings(["study=mine"], tmp_path)


def test_a_huge_sweep_is_refused_before_it_is_built():
    with pytest.raises(FleetstudyError, match="limit is 10,000"):
        COMPOSER.swept_scenarios(["seed=range(1000000000)", "fleet.size=range(1000)"])


@pytest.mark.parametrize("name", ["2024", "007", "1.10", "1e3", "2024_03", "True", "2024-03-05"])
def test_names_that_look_like_values_keep_their_spelling(name):
    keys = ["output_dir", "processed_dir", "fleet.file", "data.sheet", "data.columns.time"]
    overrides = [f"{key}={name}" for key in keys]
    swept = COMPOSER.multirun(overrides, lambda jobs: COMPOSER.settings(jobs[0]))
    for settings in (COMPOSER.settings(overrides), swept):
        assert [settings.value_of(key) for key in keys] == [name] * len(keys)


def test_numbers_name_sheets_types_and_studies(tmp_path):
    sheets = [s.data.sheet for s in COMPOSER.swept_scenarios(["data.sheet=01,2024,null"])]
    assert sheets == ["01", "2024", None]
    assert list(COMPOSER.settings(["fleet.types={8:{count:1,capacity:8}}"]).fleet.types) == ["8"]
    (tmp_path / "study").mkdir()
    (tmp_path / "study" / "2030.yaml").write_text("name: 2030\n")
    assert Composer(tmp_path).scenarios(["study=2030"])[0].study.name == "2030"


def test_the_basic_launcher_runs_one_after_another():
    overrides = ["hydra/launcher=basic", "workers=3", "seed=0,1"]
    swept = COMPOSER.multirun(overrides, lambda jobs: [COMPOSER.settings(job) for job in jobs])
    for scenarios in (swept, COMPOSER.swept_scenarios(overrides)):
        assert [(s.seed, s.workers) for s in scenarios] == [(0, 1), (1, 1)]


def test_hydras_other_keys_are_named_or_refused(capsys):
    params = "+hydra.sweeper.params={seed:'1,2'}"
    for line in (params, "hydra.run.dir=here", "hydra/job_logging=none", "hydra.misspelt=1"):
        assert len(COMPOSER.multirun([line], list)) == 1
        assert f"{line.lstrip('+').split('=')[0]} has no effect" in capsys.readouterr().err
    for line in ("hydra/launcher=joblib", "hydra/sweeper=optuna"):
        with pytest.raises(FleetstudyError, match=f"{line} cannot be used"):
            COMPOSER.multirun([line], list)
