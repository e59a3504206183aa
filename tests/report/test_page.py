import base64
import re

import pandas as pd
import pytest

from fleetstudy.report.answer import find_answer
from fleetstudy.report.comparisons import trade_offs
from fleetstudy.report.page import write_report
from fleetstudy.report.tables import write_tables
from fleetstudy.results.metrics.seeds import mean_over_seeds
from fleetstudy.results.reading import load
from tests.results.worked import Worked, request


def scenario(folder, name, unserved, size=2, **sections):
    """Three served requests and so many more that are not, with a fleet of the given size."""
    case = Worked(name)
    case.requests[3:] = [request(3 + number, "a", "f", 25) for number in range(unserved)]
    case.vehicles += [case.vehicles[0] | {"vehicle_id": number} for number in range(2, size)]
    case.settings["fleet"]["size"] = size
    for section, values in sections.items():
        case.settings[section].update(values)
    return case.write(folder)


def groups_of(folder):
    return mean_over_seeds(load(folder).summary)


def sentence(folder):
    return find_answer(load(folder), groups_of(folder)).sentence


def figures(folder):
    return {path.stem for path in (folder / "figures").iterdir()}


def write_sizing(folder, size, name, **limits):
    row = {"capacity": 2, "dispatch": "rtv", "rebalance": "reactive", "fleet_size": size}
    row |= {"scenario": name, "service_rate": 0.75, "target_service_rate": 0.7, "note": ""}
    row |= {"target_p95_wait_s": None, "target_worst_hour_rate": None, "sizes_tried": 2}
    pd.DataFrame([row | limits]).to_parquet(folder / "sizing.parquet")


def test_one_scenario_gives_a_self_contained_page_in_which_text_stays_text(tmp_path):
    case = Worked()
    case.data["label"] = case.vehicles[0]["type"] = "<i>$\\x$</i>"
    case.requests[0]["late_s"] = 12
    (tmp_path / "figures").mkdir()
    for name in ("frontier.png", "mine.png"):
        (tmp_path / "figures" / name).touch()
    page = write_report(case.write(tmp_path)).read_text(encoding="utf-8")

    assert "<h1>A fleet of 2 vehicles of 2 seats serves 75.0% of requests" in page
    assert "<i>" not in page
    for statement in ("&lt;i&gt;", "data is synthetic", "example rates", "by at most 12 s"):
        assert statement in page
    assert figures(tmp_path) == {"occupancy", "waits", "unserved_map", "vehicle_route", "mine"}
    for link in re.findall(r'(?:src|href)="([^"]*)"', page):
        assert link.startswith("data:image/png") or f'id="{link[1:]}"' in page
    assert base64.b64encode((tmp_path / "figures/waits.png").read_bytes()).decode() in page


def test_a_sized_grid_opens_with_the_answer_and_then_the_frontier(tmp_path):
    scenario(tmp_path, "a", 3)
    scenario(tmp_path, "b", 1, size=3)
    scenario(tmp_path, "c", 2, size=3, dispatch={"name": "greedy"})
    write_sizing(tmp_path, 3, "b", target_p95_wait_s=240)
    page = write_report(tmp_path).read_text(encoding="utf-8")
    assert re.search("<h1>(.*)</h1>", page)[1] == (
        "The smallest fleet that serves at least 70% of requests, with 95% of waits within 4 min, "
        "is 3 vehicles of 2 seats (rtv)."
    )
    assert re.findall('<figure id="(.*?)"', page)[:3] == ["frontier", "methods", "fleet_size"]
    assert "occupancy_all" in figures(tmp_path)


def test_a_sizing_that_found_no_fleet_says_so(tmp_path):
    write_sizing(scenario(tmp_path, "a", 3), None, None)
    assert sentence(tmp_path).startswith("No fleet that was tried serves 70% of requests;")


def test_a_sizing_whose_runs_are_gone_is_ignored(tmp_path):
    write_sizing(scenario(tmp_path, "a", 3), 9, "gone")
    assert sentence(tmp_path).startswith("A fleet of 2 vehicles")


def test_a_grid_names_the_cheapest_fleet_among_those_with_the_same_demand(tmp_path):
    scenario(tmp_path, "a", 3)
    scenario(tmp_path, "b", 1, size=3)
    assert sentence(tmp_path) == (
        "No simulated fleet serves 98% of requests; the best, 3 vehicles of 2 seats, serves 75.0%."
    )
    scenario(tmp_path, "c", 0, size=5)
    scenario(tmp_path, "d", 0, size=4)
    scenario(tmp_path, "e", 0, size=2, demand={"scale": 0.5})
    assert sentence(tmp_path).endswith("98% of requests is 4 vehicles of 2 seats (demand ×1).")


@pytest.mark.parametrize(
    ("change", "figure"),
    [
        ({"service": {"dwell_per_stop_s": 9}}, "effect_of_service_dwell_per_stop_s"),
        ({"network": {"traffic": "fixed_hour", "hour": 17}}, "scenarios"),
        ({"service": {"max_detour": 0.5}}, "scenarios"),
    ],
)
def test_a_study_of_any_setting_gets_its_sentence_and_figure(tmp_path, change, figure):
    scenario(scenario(tmp_path, "a", 1), "b", 3, **change)
    assert "serves between 50.0% and 75.0% of requests, depending on" in sentence(tmp_path)
    assert [picture.name for picture in trade_offs(groups_of(tmp_path))] == [figure]


@pytest.mark.parametrize(
    ("requests", "answer"),
    [([], "no requests"), ([request(0, "a", "b", 0)], "serves 0.0% of requests.")],
)
def test_a_run_without_vehicles_still_gets_tables_and_a_page(tmp_path, requests, answer):
    case = Worked()
    case.requests, case.legs, case.vehicles = requests, [], []
    case.settings["fleet"]["size"] = 0
    write_tables(case.write(tmp_path))
    page = write_report(tmp_path).read_text(encoding="utf-8")
    assert answer in re.search("<h1>(.*)</h1>", page)[1]
    assert not re.search(r"\bnan\b", re.sub('src="[^"]*"', "", page))
