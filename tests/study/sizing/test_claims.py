"""What `fleetstudy size` says, on the console and in the report, against the rows behind it."""

import re
import shutil

import pandas as pd
import pytest

import fleetstudy
from fleetstudy.errors import FleetstudyError
from fleetstudy.report.page import write_report
from fleetstudy.study.sizing.run import size_fleets
from tests import cases
from tests.releases.test_format_1 import RELEASE
from tests.report.folders import answers, sentences
from tests.study.commands import COMPOSER, FAULTY, study

GRID = [*cases.grid(), "demand.days=[2024-03-05]", "demand.start_hour=8", "demand.end_hour=8.5"]


def size(folder, *overrides):
    study(folder, *overrides, runner=size_fleets)
    return pd.read_parquet(folder / "sizing.parquet")


def named_size(sentence):
    return int(re.search(r" is (?:at most )?(\d+) vehicle", sentence)[1])


def rate_of(folder, fleet_size, **settings):
    rows = fleetstudy.load(folder).summary.set_index(["fleet_size", *settings])
    return rows.loc[(fleet_size, *settings.values()) if settings else fleet_size, "service_rate"]


def test_each_target_has_its_own_answer(tmp_path, capsys):
    found = size(tmp_path, *cases.HALF, "target.service_rate=98%,0.7")
    high, low = sentences(tmp_path)
    assert "at least 98% of" in high and "at least 70% of" in low
    assert [named_size(high), named_size(low)] == found["fleet_size"].tolist()
    for sentence, target in [(high, 0.98), (low, 0.7)]:
        vehicles = named_size(sentence)
        assert rate_of(tmp_path, vehicles - 1) < target <= rate_of(tmp_path, vehicles)
    printed = capsys.readouterr().out
    assert f"service_rate=0.7: to serve 70% of requests takes {named_size(low)} veh" in printed


def test_each_demand_has_its_own_answer(tmp_path, capsys):
    size(tmp_path, *cases.HALF, "demand.scale=0.1,0.3", "target.service_rate=0.8")
    by_scale = {float(re.search(r"×([\d.]+\d)", s)[1]): named_size(s) for s in sentences(tmp_path)}
    assert by_scale[0.1] < by_scale[0.3]
    assert all(rate_of(tmp_path, n, demand_scale=scale) >= 0.8 for scale, n in by_scale.items())
    assert re.findall(r"demand.scale=([\d.]+):", capsys.readouterr().out) == ["0.1", "0.3"]


def test_each_waiting_limit_has_its_own_answer(tmp_path):
    found = size(tmp_path, *GRID, "service.max_wait_s=120,420", "target.service_rate=0.9")
    assert found["fleet_size"].nunique() == 2
    said = {
        60 * int(re.search(r"(\d+) min wait", s)[1]): named_size(s) for s in sentences(tmp_path)
    }
    assert said == dict(zip(found["max_wait_s"], found["fleet_size"], strict=True))


def test_a_search_that_ran_out_of_tries_gives_an_upper_bound(tmp_path, capsys):
    found = size(tmp_path, *cases.HALF, "target.start_size=400", "target.max_sizes_tried=2")
    assert found["ending"].item() == "out_of_tries"
    page = write_report(tmp_path).read_text(encoding="utf-8")
    for text in (re.search("<h1>(.*)</h1>", page)[1], capsys.readouterr().out):
        assert f"at most {found['fleet_size'].item()} vehicles" in text
        assert "ran out of tries" in text
    assert f"<td>at most {found['fleet_size'].item()}</td>" in page


def test_a_search_that_found_nothing_says_whether_it_ended(tmp_path, capsys):
    hopeless = ["target.p95_wait_s=0", "target.max_size=300", "target.max_sizes_tried=2"]
    size(tmp_path, *hopeless)
    [sentence] = sentences(tmp_path)
    assert sentence.startswith("No fleet that was tried, up to ")
    assert "with 95% of waits within 0 s" in sentence
    assert "ran out of tries" in capsys.readouterr().out
    assert "ran out of tries" in answers(tmp_path)[0].remarks[-1]

    assert size(tmp_path, *hopeless)["ending"].item() == "settled"
    assert "up to 300 vehicles" in sentences(tmp_path)[0]
    assert "ran out" not in capsys.readouterr().out + " ".join(answers(tmp_path)[0].remarks)


@pytest.mark.parametrize(
    ("search", "words"),
    [
        (["target.min_size=6"], "at most 6 vehicles"),
        (["target.resolution=4", "target.start_size=4"], "in steps of 3"),
    ],
)
def test_sizes_that_were_passed_over_are_owned_up_to(tmp_path, capsys, search, words):
    size(tmp_path, *GRID, "target.service_rate=0.9", *search)
    assert words in sentences(tmp_path)[0] and words in capsys.readouterr().out


def test_a_failed_run_stops_the_search_and_claims_nothing(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("FAULT_CUES", str(tmp_path))
    (tmp_path / "raise-13").touch()
    found = size(tmp_path / "out", FAULTY, "target.start_size=13")
    assert (found["ending"].item(), found["fleet_size"].isna().item()) == ("run_failed", True)
    assert "No fleet" not in capsys.readouterr().out


def test_a_sizing_is_dropped_when_its_fleet_is_run_on_more_days(tmp_path):
    folder, search = tmp_path / "out", [*cases.HALF, "target.service_rate=0.9"]
    vehicles = size(folder, *search)["fleet_size"].item()
    shutil.copy(folder / "sizing.parquet", tmp_path)
    study(folder, *search, f"fleet.size={vehicles}", "demand.days=null")
    assert not (folder / "sizing.parquet").exists()
    said = sentences(folder)
    assert not any(f"is {vehicles} vehicles" in sentence for sentence in said)
    # As when the command is killed before it can drop the file.
    shutil.copy(tmp_path / "sizing.parquet", folder)
    assert sentences(folder) == said


def test_a_sizing_outlives_other_questions_and_new_rates(tmp_path):
    search = [*GRID, "target.service_rate=0.9"]
    found = size(tmp_path, *search)
    study(tmp_path, *search, "service.max_wait_s=600", "fleet.size=1", "costs.per_km=9")
    assert pd.read_parquet(tmp_path / "sizing.parquet")["run_keys"].equals(found["run_keys"])
    assert sentences(tmp_path)[0].startswith("The smallest fleet that serves at least 90%")


def test_a_sizing_yields_to_a_better_fleet_that_it_did_not_try(tmp_path):
    search = [*GRID, "target.service_rate=0.9"]
    size(tmp_path, *search, "target.start_size=40", "target.max_sizes_tried=2")
    study(tmp_path, *search, "fleet.size=5")
    [sentence] = sentences(tmp_path)
    assert sentence.startswith("Of the fleets simulated") and named_size(sentence) == 5


def test_a_sizing_yields_to_further_seeds(tmp_path):
    search = [*cases.HALF, "target.service_rate=0.7"]
    vehicles = size(tmp_path, *search)["fleet_size"].item()
    study(tmp_path, *search, f"fleet.size={vehicles}", "seed=1,2")
    rates = rate_of(tmp_path, vehicles)
    assert rates.mean() - 2.92 * rates.sem() < 0.7
    assert f"is {vehicles} vehicles" not in sentences(tmp_path)[0]


def test_sets_of_days_that_one_folder_cannot_hold_are_refused(tmp_path):
    with pytest.raises(FleetstudyError, match="own output_dir"):
        size(tmp_path, *cases.HALF, "demand.days=[2024-03-05],[2024-03-06]")


def test_a_sizing_of_format_1_is_read_and_rechecked(tmp_path):
    folder = shutil.copytree(RELEASE / "results", tmp_path / "results")
    assert answers(folder)[0].searches and named_size(sentences(folder)[0]) == 2
    stored = pd.read_parquet(folder / "sizing.parquet")
    stored.assign(service_rate=0.95).to_parquet(folder / "sizing.parquet")
    assert not any(answer.searches for answer in answers(folder))


def test_shares_of_a_target_may_be_percentages():
    shares = ["target.service_rate=99.9%", "target.worst_hour_rate=80%", "target.confidence=90%"]
    target = COMPOSER.settings(shares).target
    assert (target.service_rate, target.worst_hour_rate, target.confidence) == (0.999, 0.8, 0.9)
    for typed, advice in [("95", "0.95 or as 95%"), ("most%", "95%"), ("101%", "less than")]:
        with pytest.raises(FleetstudyError, match=advice):
            COMPOSER.settings([f"target.service_rate={typed}"])
