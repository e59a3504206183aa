import pytest
import yaml

from fleetstudy.cli import main
from fleetstudy.config import Composer
from fleetstudy.settings.declared import declared_type, is_section
from fleetstudy.settings.folders import conf_folder
from fleetstudy.settings.meanings import commented_yaml, meanings_in

COMPOSER = Composer()


def keys_of(values, section=""):
    """A table of the user's own keys, such as vehicle types, is one setting."""
    for name, value in values.items():
        key = f"{section}.{name}".lstrip(".")
        yield from keys_of(value, key) if is_section(declared_type(key)) else [key]


def test_every_setting_has_a_comment_in_conf():
    meanings, keys = COMPOSER.meanings([]), keys_of(COMPOSER.settings([]).model_dump(mode="json"))
    assert not [key for key in keys if not meanings.get(key)]


def uncommented(file):
    text = file.read_text(encoding="utf-8")
    values = yaml.safe_load(text)
    bases = [file.with_stem(name) for name in values.pop("defaults", []) if name != "_self_"]
    inherited = {key for base in bases for key in yaml.safe_load(base.read_text(encoding="utf-8"))}
    return {"", *values} - {*meanings_in(text), *inherited, "name", "target"}


def test_every_method_and_each_of_its_options_has_a_comment_in_conf():
    files = [*conf_folder().glob("dispatch/*.yaml"), *conf_folder().glob("rebalance/*.yaml")]
    assert files
    assert not {file.name: keys for file in files if (keys := uncommented(file))}


def test_comments_are_found_beside_below_and_above():
    text = """\
# @package _global_
# The section.
bare: 1
beside: "a # b"  # first,
                 # and second
# For both.
one: it's
two: a#b
table:  # of things
  inner: 1
  other: 2  # deep

last: 3
"""
    assert meanings_in(text, "s") == {
        "s": "The section.",
        "s.beside": "first, and second",
        "s.one": "For both.",
        "s.two": "For both.",
        "s.table": "of things",
        "s.table.other": "deep",
    }


@pytest.mark.parametrize(
    "overrides",
    [
        ["study=booked", "data=chattanooga", "dispatch=qa_share"],
        ["fleet.types={van: {count: 2, capacity: 8}}", "costs.currency='# =1: </b>'"],
    ],
)
def test_the_printed_settings_are_yaml_of_the_same_values(overrides, capsys):
    assert main(["settings", *overrides]) == 0
    printed = capsys.readouterr().out
    assert yaml.safe_load(printed) == COMPOSER.settings(overrides).model_dump(mode="json")
    [line] = [line for line in printed.splitlines() if line.startswith("  snap_m:")]
    assert "# a point further than this" in line  # and not Chattanooga's remark on its value


def test_awkward_values_keep_to_their_line():
    values = {"a": {"no": "two\nlines # x", 7: [1e-9, None, {"k": "07:30"}], "é": {}}, "b": "null"}
    assert yaml.safe_load(commented_yaml(values, {"a.no": "long " * 40, "b": "x"})) == values


def test_a_users_own_method_shows_its_own_comments(tmp_path):
    (tmp_path / "dispatch").mkdir()
    text = "# Mine.\nname: mine\ntarget: a.B\ngap: 3\nqueue: 2  # taxis in it\n"
    (tmp_path / "dispatch" / "mine.yaml").write_text(text)
    meanings = Composer(tmp_path).meanings(["dispatch=mine"])
    assert (meanings["dispatch.name"], meanings["dispatch.queue"]) == ("Mine.", "taxis in it")
    assert "dispatch.gap" not in meanings
