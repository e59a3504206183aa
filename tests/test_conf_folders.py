"""Which conf/ is read, and what the user is told of it."""

import shutil
from pathlib import Path

import pytest

from fleetstudy.config import Composer, load_settings
from fleetstudy.settings.declared import model_defaults
from fleetstudy.settings.messages import dotted_items

CHECKOUT = Path(__file__).parents[1]


@pytest.fixture
def conf(tmp_path, monkeypatch):
    """An edited copy of conf/ in the working directory."""
    monkeypatch.chdir(tmp_path)
    folder = shutil.copytree(CHECKOUT / "conf", tmp_path / "conf")
    edit(folder / "network" / "default.yaml", "speed_factor: 1", "speed_factor: 3")
    return folder


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def test_a_copy_of_the_project_reads_its_own_conf_and_says_so(conf, capsys):
    shutil.copy(CHECKOUT / "pyproject.toml", conf.parent)
    shutil.rmtree(conf / "target")  # as in a checkout from before that group
    assert load_settings().network.speed_factor == 3
    assert f"Reading settings from {conf}" in capsys.readouterr().err


def test_a_named_folder_wins_over_the_working_directory(conf):
    shutil.copy(CHECKOUT / "pyproject.toml", conf.parent)
    mine = shutil.copytree(conf / "network", conf.parent / "mine" / "network")
    edit(mine / "default.yaml", "speed_factor: 3", "speed_factor: 2")
    assert load_settings([], "mine").network.speed_factor == 2


@pytest.mark.parametrize("below_a_checkout", [False, True])
def test_a_conf_like_ours_that_is_not_read_is_named(conf, below_a_checkout, monkeypatch, capsys):
    if below_a_checkout:
        shutil.copy(CHECKOUT / "pyproject.toml", conf.parent)
        monkeypatch.chdir(conf / "data")
    assert load_settings().network.speed_factor == 1
    assert f"--config-dir {conf}" in capsys.readouterr().err
    assert load_settings([], conf).network.speed_factor == 3


def test_another_applications_conf_is_left_alone(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "conf" / "data").mkdir(parents=True)
    (tmp_path / "conf" / "config.yaml").write_text("seed: 7\n")
    (tmp_path / "pyproject.toml").write_text('[project]\nname = "mine"\n')
    assert load_settings().seed == 0
    assert not capsys.readouterr().err


def test_code_in_the_checkout_that_does_not_run_is_named(conf, capsys):
    source = conf.parent / "pipeline" / "fleetstudy"
    source.mkdir(parents=True)
    shutil.copy(CHECKOUT / "pipeline" / "fleetstudy" / "units.py", source)
    Composer()
    assert "the code in" not in capsys.readouterr().err
    (source / "units.py").write_text("TICKS_PER_S = 1\n")
    Composer()
    assert f"the code in {source} differs" in capsys.readouterr().err


def test_a_setting_that_an_older_file_lacks_can_be_set(conf):
    edit(conf / "config.yaml", "\nseed: 0", "")
    composer = Composer(conf)
    assert composer.settings(["seed=4"]).seed == 4
    seeds = composer.multirun(
        ["seed=1,2"], lambda jobs: [composer.settings(job).seed for job in jobs]
    )
    assert seeds == [1, 2]


def test_the_models_defaults_are_those_of_conf():
    """Or a user's older copy of a file would give other results, under other names."""
    listed = dict(dotted_items(load_settings().model_dump(mode="json")))
    defaults = dict(dotted_items(model_defaults()))
    assert defaults
    assert {key: listed.get(key) for key in defaults} == defaults
