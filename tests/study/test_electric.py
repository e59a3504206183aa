"""Electric fleets in studies, on a synthetic village: reuse, refusals, and the fewest plugs."""

import json
import shlex

import pandas as pd
import pyarrow as pa
import pytest

import fleetstudy
from fleetstudy.dispatch.learned.lessons import Lessons
from fleetstudy.errors import FleetstudyError
from fleetstudy.study.learning import _Work
from fleetstudy.study.planner import Planner
from fleetstudy.study.rostering.observation import charging_on_duty
from fleetstudy.study.run import briefed_planner
from fleetstudy.study.sizing.sizing import flattering_energy
from tests.study.commands import CHECKOUT, COMPOSER
from tests.study.rostering import village

SITES = "name,node,plugs,kw\nwest,5,2,4\neast,12,1,4\n"
BATTERY = ["fleet.battery_kwh=2", "fleet.kwh_per_km=0.2"]
OWN = "fleet.types={van:{count:2,capacity:4,battery_kwh:4,kwh_per_km:0.25}}"
QUIET = {"report": False, "quiet": True}


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    base = village.settings(tmp_path_factory.mktemp("village"), by_hour=(25, 25, 25))
    base = [line for line in base if line not in village.RULES]
    return [*base, "demand.start_hour=8", "demand.end_hour=11", "fleet.size=5"]


@pytest.fixture
def base(inputs, tmp_path):
    (tmp_path / "sites.csv").write_text(SITES)
    sites, folder = f"charging.file={tmp_path / 'sites.csv'}", f"output_dir={tmp_path / 'out'}"
    return [*inputs, sites, folder, "charging.policy=threshold", *BATTERY]


def planned(*overrides):
    """As on a command line, the last value of a setting holds."""
    latest = {line.partition("=")[0]: line for line in overrides}
    scenarios = COMPOSER.swept_scenarios(list(latest.values()))
    return briefed_planner(scenarios, COMPOSER.defaults_for, quiet=True).runs(scenarios)


def test_a_run_is_named_and_keyed_by_just_what_bears_on_it(base, tmp_path):
    changes = ["fleet.battery_kwh=3", "fleet.kwh_per_hour=0.1", "charging.plugs=4"]
    changes += ["charging.below=0.3", "charging.policy=planned", "charging.plug_in_s=0"]
    changes += ["charging.price_per_kwh={7:0.3,9:0.1}", "charging.price_per_kwh={7:0.3,9:0.2}"]
    scenarios = [COMPOSER.settings([*base, change]) for change in ["seed=0", *changes]]
    runs = Planner(scenarios, COMPOSER.defaults_for).runs(scenarios)
    assert len({run.key for run in runs}) == len({run.name for run in runs}) == len(scenarios)
    assert runs[0].code_version != runs[5].code_version
    assert planned(*base, "charging.policy=planned", "charging.up_to=0.9")[0].key == runs[5].key
    (tmp_path / "sites.csv").write_text("name;node;plugs;kw;note\nwest;5;2;4;x\neast;12;1;4,0;\n")
    assert planned(*base)[0].key == runs[0].key
    (tmp_path / "sites.csv").write_text(SITES.replace("east,12", "east,11"))
    assert planned(*base)[0].key != runs[0].key


def test_a_sweep_has_the_fleet_without_batteries_once(inputs, base, capsys):
    sweep = [*base[:-3], BATTERY[1], "fleet.battery_kwh=0,2", "charging.policy=planned,threshold"]
    results = fleetstudy.run(sweep, **QUIET)
    assert sorted(results.summary["electric_vehicles"]) == [0, 5, 5]
    assert not [line for line in capsys.readouterr().err.splitlines() if "charging." in line]
    assert results.charges()["scenario"].nunique() == 2
    assert fleetstudy.audit(results.folder).ok
    [plain] = planned(*inputs)
    assert plain.key in {run.manifest["key"] for run in results.runs}
    # Another command judges them by their manifests alone.
    assert len(fleetstudy.run(inputs, output_dir=results.folder, **QUIET).summary) == 3


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["fleet.battery_kwh=null"], "is set, and no vehicle has a battery"),
        (["charging.file=null"], "there is no charger"),
        (["charging.below=0.1"], "below=0.1 is not above the reserve_share of 0.1"),
        (["charging.start_share=0.05"], "start_share=0.05 is not above"),
        (["fleet.battery_kwh=0.1"], "last 0.45 km above the reserve, and it may start at node"),
        (["fleet.battery_kwh=0.1", "fleet.depot=5"], "too little for any trip"),
    ],
)
def test_what_cannot_work_is_refused_before_any_run(base, overrides, message):
    with pytest.raises(FleetstudyError, match=message):
        planned(*base, *overrides)


@pytest.mark.parametrize(
    ("overrides", "warning"),
    [
        (["fleet.battery_kwh=null,2"], "Some scenarios have no battery"),
        (["fleet.battery_kwh=0"], "have no effect without a battery"),
        (["charging.policy=planned", "charging.below=0.3"], "without charging.policy=threshold"),
        ([OWN, "fleet.battery_kwh=0"], "fleet.battery_kwh=0 has no effect, as every vehicle"),
        ([OWN], "fleet.kwh_per_km has no effect without a vehicle that has none of its own"),
        (["charging.depot_kw=11"], "depot_kw has no effect without charging.depot_plugs"),
        (["costs.per_km=0.3"], "per_km has no effect, as every vehicle has a battery"),
    ],
)
def test_idle_settings_are_named(base, overrides, warning, capsys):
    planned(*base, *overrides)
    assert warning in capsys.readouterr().err


def test_the_example_study_has_both_policies_and_no_battery(processed, monkeypatch):
    monkeypatch.chdir(CHECKOUT)
    runs = planned("study=electric", f"processed_dir={processed}")
    policies = [run.chargers and run.settings.charging.policy for run in runs]
    assert policies == ["planned", "threshold", None]


def test_the_fewest_plugs_agree_with_a_sweep_and_reuse_it(base, tmp_path, capsys):
    (tmp_path / "sites.csv").write_text(SITES.replace(",4\n", ",1\n"))
    base = [*base, "fleet.size=8", "charging.start_share=0.3"]
    swept = fleetstudy.run(base, "charging.total_plugs=2,4,5,6", **QUIET)
    target = swept.summary["service_rate"].agg(["min", "max"]).mean()
    search = ["target.find=plugs", f"target.service_rate={target}", "target.max_plugs=6"]
    results = fleetstudy.size(base, search, **QUIET)
    [answer] = results.plugs.to_dict("records")
    rates = results.summary.set_index("plugs")["service_rate"]
    assert answer["service_rate"] == rates[answer["plugs"]] >= target > rates[answer["plugs"] - 1]
    assert set(results.summary["plugs"]) - set(swept.summary["plugs"]) <= {3}
    assert f"charging.total_plugs={answer['plugs']}." in capsys.readouterr().out

    hopeless = fleetstudy.size(base, search, "target.p95_wait_s=1", "target.max_size=9", **QUIET)
    assert "passes over target.max_size" in capsys.readouterr().err
    assert hopeless.plugs["plugs"].isna().all()
    assert "No number of plugs up to 6" in hopeless.plugs["note"][0]
    assert hopeless.scenarios == results.scenarios

    (tmp_path / "sites.csv").write_text(SITES.replace("east,12", "east,11"))
    assert fleetstudy.run(base, **QUIET).plugs is None


def test_plugs_are_sought_for_the_fleet_that_is_found_and_tries_may_run_out(base):
    search = ["target.find=both", "target.service_rate=0.6", "target.max_sizes_tried=2"]
    results = fleetstudy.size(base, search, "charging.plugs=50", "target.start_size=6", **QUIET)
    [answer] = results.plugs.to_dict("records")
    assert answer["fleet_size"] == results.sizing["fleet_size"].item()
    assert answer["ending"] == "out_of_tries"
    assert f"takes at most {answer['plugs']} plugs" in answer["note"]
    assert len(json.loads(answer["tried"])) == 3
    advice = answer["note"].partition("To run it, add ")[2].partition(". ")[0]
    [advised] = planned(*base, "charging.plugs=50", "fleet.size=99", *shlex.split(advice))
    assert advised.key in {run.manifest["key"] for run in results.runs}


def test_a_roster_keeps_its_batteries_and_charges_at_the_plans_depots(inputs, tmp_path):
    plugs = ["charging.depot_plugs=3", "charging.depot_kw=11", "charging.policy=threshold"]
    plan = [*village.RULES, "plan.depots=[5,12]", "plan.max_rosters_tried=3", "plan.check_seeds=0"]
    plan += ["target.service_rate=0.8", "plan.hour_floor=0", "target.find=both"]
    plan += [OWN]
    results = fleetstudy.plan(inputs, plugs, plan, output_dir=tmp_path / "plan", **QUIET)
    roster, [answer] = pd.read_csv(results.roster), results.plugs.to_dict("records")
    assert {*zip(roster["battery_kwh"], roster["kwh_per_km"], strict=True)} == {(4, 0.25)}
    assert "of their duty at chargers" in " ".join(results.plan["note"].dropna())
    assert fleetstudy.audit(results.folder).ok
    again = {"fleet.file": results.roster, "charging.total_plugs": answer["plugs"]}
    rerun = fleetstudy.run(inputs, plugs, again, output_dir=tmp_path / "again", **QUIET)
    assert set(rerun.sites()["node"]) == set(roster["end_node"])
    assert rerun.summary["service_rate"].item() == answer["service_rate"] >= 0.8
    assert rerun.summary["plugs"].item() == answer["plugs"]


def test_only_charging_within_a_shift_counts_as_need():
    def table(columns, *rows):
        return pd.DataFrame(rows, columns=["day", *columns.split()])

    windows = table("time_s", *((day, time) for day in "ab" for time in (100, 200, 300)))
    sessions = table("vehicle_id arrive_s end_s", ("a", 0, 50, 350), ("a", 1, 250, 86_550))
    shifts = table(
        "vehicle_id start_s end_s", ("a", 0, 150, 250), ("a", 1, 0, None), ("b", 1, 0, None)
    )
    assert charging_on_duty(windows, sessions, shifts).tolist() == [0, 1, 1, 1, 0, 0]


def test_a_run_that_starts_again_teaches_once():
    work, leg = _Work(Lessons(pd.Series([0]).to_numpy())), pa.table({"start_s": [0], "end_s": [5]})
    for _ in range(2):
        work.begin_run()
        for _ in range(3):
            work.clear()
            work.write("legs", leg)
            work.lessons.saved_s += 1
    assert (work.driving_s, work.lessons.saved_s.max()) == (10, 2)


def test_a_vehicle_file_with_batteries_runs_without_them_until_there_are_chargers(
    inputs, base, tmp_path, capsys
):
    file = tmp_path / "vans.csv"
    file.write_text("name,seats\na,4\n")
    [plain] = planned(*inputs, f"fleet.file={file}")
    file.write_text("name,seats,battery_kwh,kwh_per_km\na,4,60,0.2\n")
    [same] = planned(*inputs, f"fleet.file={file}")
    assert (same.name, same.key, same.chargers) == (plain.name, plain.key, None)
    assert "knows nothing of battery_kwh, kwh_per_km" in capsys.readouterr().err
    assert planned(*base[:-2], f"fleet.file={file}")[0].chargers


def test_a_plan_with_depots_leaves_the_users_own_runs_current(base):
    plugs = ["charging.depot_plugs=2", "charging.depot_kw=11"]
    [own] = planned(*base, *plugs, "fleet.depot=3")
    plan = COMPOSER.settings([*base, *plugs, "plan.depots=[5,12]"])
    planner = Planner([plan], COMPOSER.defaults_for, is_roster=True)
    assert planner.as_of_now(own.describe()).key == own.key


def test_an_answer_says_why_its_day_might_not_repeat(base):
    [whole], [part] = planned(*base), planned(*base, "demand.end_hour=9")
    steady = {"balance_kwh": 0, "balance_share": 0, "used_kwh": 100, "plug_use": 0.5}
    assert flattering_energy([steady], whole) == []
    assert "not simulated are free for charging" in flattering_energy([steady], part)[0]
    strained = steady | {"balance_kwh": -4, "balance_share": -0.03, "plug_use": 1.25}
    [note] = flattering_energy([steady, strained], whole)
    assert "put back 4.0% of the energy" in note
    assert "needed for 30 hours a day" in note
    [note] = flattering_energy([steady | {"overbooked_site_hours": 1.5}], whole)
    assert "that the first morning also used, for up to 1.5 hours" in note
