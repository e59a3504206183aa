"""The first screen, read by someone who reads nothing else."""

import re

import pytest

from fleetstudy.report import page
from fleetstudy.report.page import write_report
from tests.report.folders import markup, scenario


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
