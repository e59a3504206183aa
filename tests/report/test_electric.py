import html
import json
import re

import numpy as np
import pandas as pd
import pytest

from fleetstudy.report.cautions import cautions_of
from fleetstudy.report.charts.energy import charge_and_power
from fleetstudy.report.charts.occupancy import occupancy
from fleetstudy.report.choosing import scenarios_in_words
from fleetstudy.report.console import format_ending
from fleetstudy.report.electric import electric_findings
from fleetstudy.report.lay_text import for_lay_reader, lay_caution
from fleetstudy.report.page import write_report
from fleetstudy.report.tables import write_tables
from fleetstudy.results.metrics.energy_tables import by_quarter_hour, by_site
from fleetstudy.results.metrics.sums import sum_runs
from fleetstudy.results.reading import load
from fleetstudy.results.searches import scenario_keys
from tests.report.folders import answers, markup, sentences
from tests.results.electric import Electric
from tests.results.worked import Worked, window


def words(page):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


def test_the_page_says_what_the_fleet_needs_and_draws(tmp_path):
    case = Electric()
    for row in [*case.charges, *case.chargers]:
        row["site"] = "</script>=1+1"
    case.settings["charging"]["file"] = "/private/folder/sites.csv"
    page = markup(write_report(case.write(tmp_path)))
    # Driving takes 2.5 + 2 kWh and 2,140 s on duty 2.14; the sessions give 3 + 5.
    for statement in [
        "A fleet of 3 vehicles (2 electric) of 2 seats",
        "2 vehicles with a battery of 10 kWh and 1 vehicle with no battery",
        "1 plug at 1 site, with a peak draw of 36 kW",
        "The fleet uses 6.6 kWh",
        "8 kWh are charged and 6.6 used. The batteries end fuller than they began, by 6.8%",
        "has the charge to repeat the day",
        "waits 3 min for a plug on average, and at most 6 min",
        "25.0% of requests: 0 because a vehicle was charging, and 1 because a battery was too low",
        "3.6 kWh an hour on duty, a reserve of 10% (an example), charging at up to 18 kW",
        "a kWh 0.2 from 00:00 and 0.4 from 00:15.",
        "Site </script>=1+1 Plugs 1",
    ]:
        assert statement in words(page)
    assert not re.search(r"\bnan\b|/private|need no breaks, fuel or charging", page)
    assert (tmp_path / "figures" / "energy.png").exists()
    assert pd.read_csv(write_tables(tmp_path) / "by_site.csv")["charged_kwh"].tolist() == [8]
    assert "a peak of 36 kW at 1 plug" in " ".join(format_ending(load(tmp_path), None).split())


def test_a_fleet_that_lives_off_its_first_charge_is_not_said_to_repeat_the_day(tmp_path):
    [run] = (results := load(Electric().with_a_second_day().write(tmp_path))).runs
    findings = electric_findings(run, results.summary.iloc[0], by_site(sum_runs([run])))
    assert dict(findings)["The next day"].startswith(
        "Over the 2 days, 8 kWh are charged and 10 used. The batteries end emptier than they "
        "began, by 11.2% of what they hold; that energy is paid for all the same. This does not"
    )
    assert "cannot keep this fleet going" in " ".join(map(lay_caution, cautions_of(results)))


def test_other_studies_hear_nothing_of_batteries(tmp_path):
    page = words(markup(write_report(Worked().write(tmp_path)))).partition("Every setting")[0]
    assert not re.findall(r"(?i)batter|kwh|plug|electric|(?<!fuel or )charging", page)
    assert not list(write_tables(tmp_path).glob("by_[sq]*"))


def test_the_charts_hold_the_energy_and_keep_charging_apart_from_idle_time(tmp_path):
    case = Electric()
    counts = {350: (1, 2), 500: (3, 0), 1000: (3, 0), 2000: (3, 0)}
    case.windows = [
        window(time_s, 0, 0) | {"vehicles_idle": idle, "vehicles_rebalancing": moving}
        for time_s, (idle, moving) in counts.items()
    ]
    results = load(case.write(tmp_path))
    row = results.summary.iloc[0]
    layers = {layer.label: list(layer.y) for layer in occupancy(results.runs, row).panels[0].marks}
    assert layers == {
        "1 rider": [1, 1, 1, 1],
        "On the way to a plug": [2, 0, 0, 0],
        "Queueing for a plug": [0, 1, 0, 0],
        "Charging": [0, 1, 1, 0],
        "Idle": [1, 1, 2, 3],
    }
    quarters = by_quarter_hour(sum_runs(results.runs))
    _, power, _, price = charge_and_power(quarters, row, 1).panels
    assert np.sum(power.marks[0].lengths) / 4 == pytest.approx(8)
    assert list(price.marks[0].y[:3]) == [0.2, 0.4, 0.4]
    assert len(charge_and_power(quarters.assign(price_per_kwh=0.2), row, 1).panels) == 3


def test_plugs_compete_but_batteries_do_not(tmp_path):
    for name, size, plugs, kwh in [("a", 3, 2, 10), ("b", 4, 1, 10), ("c", 3, 1, 20)]:
        case = Electric(name)
        case.requests.pop()
        case.vehicles += [case.vehicles[2] | {"vehicle_id": 3}] * (size - 3)
        case.settings["fleet"]["size"], case.settings["charging"]["plugs"] = size, plugs
        case.chargers[0]["plugs"] = plugs
        for vehicle in case.vehicles[:2]:
            vehicle["battery_kwh"] = kwh
        case.write(tmp_path)
    Worked("d").write(tmp_path)
    first, *others = sentences(tmp_path)
    assert "the cheapest that serves at least 98% of requests is 3 vehicles (2 electric)" in first
    assert "(2 plugs a site, 5 min wait limit, batteries of 10 kWh," in first
    assert [one.partition("wait limit, ")[2] for one in others] == [
        "batteries of 20 kWh).",
        "no batteries).",
    ]


def test_the_fewest_plugs_are_an_answer_of_their_own(tmp_path):
    def write(name, size, plugs, total=None):
        case = Electric(name)
        case.requests.pop()
        case.vehicles += [case.vehicles[2] | {"vehicle_id": 3}] * (size - 3)
        case.settings["fleet"]["size"], case.chargers[0]["plugs"] = size, plugs
        case.settings["charging"]["total_plugs"] = total
        case.write(tmp_path)

    write("given", 3, 4)
    write("fewest", 3, 1, total=1)
    note = "It takes 1 plug (1 at St. Ann). That gives all. To run it, add charging.total_plugs=1."
    search = {"scenario": "fewest", "note": note, "tried": '[{"plugs": 1}, {"plugs": 4}]'}
    search["run_keys"] = json.dumps(scenario_keys(load(tmp_path).runs))
    pd.DataFrame([search]).to_parquet(tmp_path / "plugs.parquet")
    [answer] = answers(tmp_path)
    assert answer.sentence == "It takes 1 plug (1 at St. Ann; 5 min wait limit)."
    assert for_lay_reader(answer.remarks[0]) == "That gives all."

    write("larger", 4, 4)
    first, second = sentences(tmp_path)
    assert first == answer.sentence
    assert "is 3 vehicles (2 electric) of 2 seats (4 plugs, 5 min" in second


def test_batteries_that_types_or_a_file_give_are_not_called_none(tmp_path):
    general = Electric("general")
    general.settings["fleet"]["battery_kwh"] = 10
    for case in (general, Electric("by_type"), Worked("none")):
        case.write(tmp_path)
    assert scenarios_in_words(load(tmp_path))["by_type"].endswith("batteries by type or vehicle")
    assert scenarios_in_words(load(tmp_path))["none"].endswith("no batteries")


def test_the_table_of_reasons_holds_only_those_that_occur(tmp_path):
    page = words(markup(write_report(Electric().write(tmp_path))))
    table = page.partition("Why requests went unserved")[2].partition("Productivity")[0]
    assert "Battery too low" in table
    assert "Vehicles charging" not in table
