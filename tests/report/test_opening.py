"""The first screen, read by someone who reads nothing else."""

import json
import re

import pytest

from fleetstudy.report import page
from fleetstudy.report.measures import axis_for
from fleetstudy.report.page import write_report
from fleetstudy.results.reading import load
from tests.report.folders import markup, scenario
from tests.results.worked import Worked


@pytest.fixture(autouse=True)
def without_pictures(monkeypatch):
    monkeypatch.setattr(page, "as_png", lambda chart: b"")


def opening(folder):
    header = markup(write_report(folder)).partition("</header>")[0]
    return " ".join(re.sub("<.*?>", " ", header).split())


def test_chance_is_given_or_said_to_be_unknown(tmp_path):
    once = opening(scenario(tmp_path, "a", 1))
    assert "is not known" in once and "no margin of error" not in once
    for seed, unserved in [(1, 1), (2, 2)]:  # 75%, 75% and 60%: t = 4.303, standard error 5%
        scenario(tmp_path, "a", unserved, seed=seed)
    assert "serves 70.0% ± 21.5% of requests" in opening(tmp_path)


def test_the_cost_of_part_days_says_that_it_is_one_day_s(tmp_path):
    for day in ("2024-05-06", "2024-05-07"):
        scenario(tmp_path, "a", 1, day=day)
    for path in tmp_path.glob("runs/*.json"):
        path.write_text(json.dumps(json.loads(path.read_text()) | {"day_share": 0.25}))
    text, cost = opening(tmp_path), load(tmp_path).summary["cost_per_day"].item()
    assert "of 8 requests served" in text
    assert f"{cost:,.0f} cost for one day&#39;s simulated hours" in text


def test_the_promise_names_its_exceptions(tmp_path):
    assert "or is refused. Certainty" in opening(scenario(tmp_path / "kept", "a", 1))
    case = Worked()
    case.settings["dispatch"]["max_relaxation"], case.requests[0]["late_s"] = 2, 12
    assert (
        "or is refused. Before a refusal, the limits are widened up to 2 times. Slowing traffic "
        "broke this promise"
    ) in opening(case.write(tmp_path))


def test_with_nobody_served_no_figure_is_blank_and_no_share_runs_to_minus_100(tmp_path):
    case = Worked()
    case.requests, case.legs = case.requests[3:], []
    text = opening(case.write(tmp_path))
    assert "0.0% of 1 requests served" in text and " - " not in text
    assert "Nobody was served." in markup(tmp_path / "report.html")
    for column in ("service_rate", "mean_wait_s"):
        assert axis_for(load(tmp_path).summary, column).limits == pytest.approx((0, 1), abs=0.05)
