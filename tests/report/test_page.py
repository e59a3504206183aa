import re

import pytest

from fleetstudy.report.charts.comparisons import trade_offs
from fleetstudy.report.colours import Looks
from fleetstudy.report.drawing.chart import Chart
from fleetstudy.report.drawing.fonts import fonts_for
from fleetstudy.report.lay_text import for_lay_reader, has_advice, is_shortened, lay_caution
from fleetstudy.report.page import write_report
from fleetstudy.report.questions import Study
from fleetstudy.report.scenario_names import names_of
from fleetstudy.report.tables import write_tables
from fleetstudy.results.reading import load
from tests.report.folders import markup, scenario, sentences
from tests.results.worked import Worked, request


def figures(folder):
    return {path.stem for path in (folder / "figures").iterdir()}


def test_one_scenario_gives_a_self_contained_page_in_which_text_stays_text(tmp_path):
    case = Worked()
    case.data["label"] = case.vehicles[0]["type"] = "<i>$\\x$</i>"
    case.requests[0]["late_s"] = 12
    (tmp_path / "figures").mkdir()
    for name in ("frontier.png", "mine.png"):
        (tmp_path / "figures" / name).touch()
    page = markup(write_report(case.write(tmp_path)))

    assert "<h1>A fleet of 2 vehicles of 2 seats serves 75.0% of requests" in page
    assert "<i>" not in page
    for statement in ("&lt;i&gt;", "data is synthetic", "example rates", "by at most 12 s"):
        assert statement in page
    assert figures(tmp_path) == {"occupancy", "waits", "unserved_map", "vehicle_route", "mine"}
    for link in re.findall(r'(?:src|href)="([^"]*)"', page):
        assert f'id="{link[1:]}"' in page
    assert (tmp_path / "figures/waits.png").read_bytes().startswith(b"\x89PNG")


def test_a_grid_opens_with_each_answer_and_then_a_frontier_for_each(tmp_path):
    for wait in (300, 420):
        service = {"max_wait_s": wait}
        scenario(tmp_path, f"a{wait}", 3, service=service)
        scenario(tmp_path, f"b{wait}", 0, size=3, service=service)
    scenario(tmp_path, "c", 2, size=3, dispatch={"name": "greedy"})
    scenario(tmp_path, "c", 1, size=3, seed=1, dispatch={"name": "greedy"})
    (tmp_path / "failures.log").touch()
    page = markup(write_report(tmp_path))
    header = page.partition("</header>")[0]
    assert re.findall(r"seats \(batch matching, (\d+) min wait limit", header) == ["5", "7"]
    assert "Some runs failed" in header
    drawn = re.findall('<figure id="(.*?)"', page)
    assert drawn[:4] == ["frontier", "frontier_2", "methods", "fleet_size"]
    assert "occupancy_all" in figures(tmp_path)
    for_councillors, _, for_specialists = page.partition('<section id="method">')
    jargon = r"\b(rtv|greedy|seeds?|nodes?|reactive|rebalancing)\b"
    assert not re.findall(jargon, for_councillors, re.IGNORECASE)
    assert {"rtv", "greedy", "seed"} <= set(re.findall(jargon, for_specialists))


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
    [sentence] = sentences(tmp_path)
    assert "serves between 50.0% and 75.0% of requests" in sentence
    study = Study(load(tmp_path))
    charts = trade_offs(study.groups, names_of(study, None), Looks())
    assert [chart.name for chart in charts] == [figure]


@pytest.mark.parametrize(
    ("requests", "answer"),
    [([], "no requests"), ([request(0, "a", "b", 0)], "serves 0.0% of requests")],
)
def test_a_run_without_vehicles_still_gets_tables_and_a_page(tmp_path, requests, answer):
    case = Worked()
    case.requests, case.legs, case.vehicles = requests, [], []
    case.settings["fleet"]["size"] = 0
    write_tables(case.write(tmp_path))
    page = markup(write_report(tmp_path))
    assert answer in re.search("<h1>(.*)</h1>", page)[1]
    assert not re.search(r"\bnan\b", page)


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        (
            "That flatters it. Set demand.warm_up_s=7200. So does this.",
            "That flatters it. So does this.",
        ),
        ("It is short. If it runs no longer, say so with costs.service_hours.", "It is short."),
        (
            "It stopped at 4 rosters; raise plan.max_rosters_tried to go on.",
            "It stopped at 4 rosters.",
        ),
        ("Set beside 2.5 km, it is little. See trips.csv.", None),
        ("The rates of costs.types are not used. Raise your hand.", None),
    ],
)
def test_only_advice_on_settings_is_kept_from_the_opening(stored, shown):
    assert for_lay_reader(stored) == (shown or stored)
    assert has_advice(stored) == bool(shown)


def test_stored_notes_lose_their_jargon_and_keep_their_figures():
    note = "With 2 new seeds, it has service rate 97.96%, worst hour 66.7% in seed.csv."
    assert for_lay_reader(note) == (
        "With 2 new repeats, it has 97.96% of requests served, 66.7% in the worst hour in seed.csv."
    )
    note = "Of 1,200 edges, 900 have no length, and take the straight line."
    assert "no length for 900 of 1,200 streets" in for_lay_reader(note)


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        ("In 1 of 2 scenarios: service.max_walk_m has no effect without service.stops.", ""),
        (
            "demand.scale=1.5 makes copies of few trips. They may pool more easily.",
            "Scaling demand by 1.5 makes copies of few trips. They may share rides more easily.",
        ),
        (
            "demand.csv is a copy of nodes.csv. To count both, add data.keep_repeats=true",
            "demand.csv is a copy of nodes.csv.",
        ),
        (
            "A day runs from 04:00 to 04:00. demand.calendar_days=true cuts days at midnight.",
            "A day runs from 04:00 to 04:00.",
        ),
        (
            "Only 5 of 9 nodes can all reach each other. Check for missing edges.",
            "Only 5 of 9 junctions can all reach each other.",
        ),
        (
            "Of 9 edges, 8 take 30 km/h (network.default_speed_kmh), for want of a time or speed.",
            "Of 9 streets, 8 take 30 km/h, for want of a time or speed.",
        ),
        (
            "These rates are still the examples: costs.per_plug_day=10.0. Put in your own.",
            "Some rates for electric vehicles are examples.",
        ),
        ("Riders are lost under service.new_setting.",) * 2,
        (
            "No vehicle is of the type pool, so those rates of costs.types are not used.",
            "No vehicle is of the type pool, so those rates given by type are not used.",
        ),
        (
            "In a.csv, 'Node 3, Four Ways' may draw 5 kW in all. Check charging.kw.",
            "In a.csv, 'Node 3, Four Ways' may draw 5 kW in all.",
        ),
    ],
)
def test_a_caution_keeps_its_meaning_and_leaves_its_settings_to_the_last_part(stored, shown):
    assert lay_caution(stored) == shown
    assert is_shortened(stored)


def test_a_caution_that_is_only_on_a_setting_is_counted_in_the_opening(tmp_path):
    case = Worked()
    case.data["warnings"] = ["network.open_to has no effect."]
    opening, _, rest = markup(write_report(case.write(tmp_path))).partition("</header>")
    assert "has a caution on" in opening
    assert "network.open_to" not in opening
    assert "<li>network.open_to has no effect.</li>" in rest


def test_a_png_borrows_letters_from_other_fonts_or_knows_that_it_lacks_them():
    def fonts(title):
        return fonts_for(Chart("name", title, "", []))

    assert fonts("Zürich, Київ") == (["DejaVu Sans"], True)
    families, has_all = fonts("\N{MATHEMATICAL BOLD FRAKTUR CAPITAL A}")  # Matplotlib's STIX has it
    assert len(families) == 2
    assert has_all
    assert fonts("\U0003fffd") == (["DejaVu Sans"], False)
