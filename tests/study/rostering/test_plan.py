"""`fleetstudy plan` on a synthetic village."""

import shutil

import numpy as np
import pandas as pd
import pytest

import fleetstudy
from fleetstudy.cli import main
from fleetstudy.errors import FleetstudyError
from tests.study.commands import FAULTY
from tests.study.rostering import village

GOAL = ["target.service_rate=0.9", "service.max_wait_s=180", "plan.max_rosters_tried=4"]


def named(results, kind="roster"):
    rows = results.plan
    return rows[rows["note"].notna() & (rows["kind"] == kind)].iloc[0]


def rates_by(results, row, key):
    requests = results.requests(row["scenario"])
    return (requests["outcome"] == "served").groupby(key(requests)).mean()


def hour(requests):
    return requests["request_s"] // 3600


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    base = [*village.settings(tmp_path_factory.mktemp("village")), *GOAL]
    base.append(f"plan.check_days=[{village.DAYS[1]}]")
    results = village.plan(base, report=True)
    shutil.copy(results.folder / "report.html", results.folder.parent)  # later runs remove it
    return base, results


def test_the_roster_runs_as_it_is_and_gives_what_was_said(planned, tmp_path):
    base, results = planned
    assert fleetstudy.audit(results.folder).ok
    again = {"fleet.file": str(results.roster), "output_dir": str(tmp_path / "again")}
    for kind, day, seed in (("roster", village.DAYS[0], 0), ("check", village.DAYS[1], 1)):
        own = {"demand.days": [day], "seed": seed}
        [row] = fleetstudy.run(base, again, own, report=False, only=True).summary.to_dict("records")
        for column in ("fleet_size", "vehicle_hours", "cost_per_day", "service_rate"):
            assert named(results, kind)[column] == pytest.approx(row[column])
    assert named(results)["service_rate"] >= 0.9
    assert rates_by(results, named(results), hour).min() >= 0.82


def test_the_report_leads_with_the_roster_and_its_saving(planned):
    _, results = planned
    page = (results.folder.parent / "report.html").read_text()
    saving = 1 - named(results)["cost_per_day"] / named(results, "constant")["cost_per_day"]
    assert "<h1>The cheapest roster found to serve 90% of requests and 82% in every hour" in page
    assert f"saves {saving:.1%} of that cost" in page
    constant = named(results, "constant")
    by_day = constant["cost_per_day"] - 20 * 20 * constant["fleet_size"]
    saving = 1 - named(results)["cost_per_day"] / by_day
    assert "the 20 hours without requests, the roster would save " in page
    assert f"would save {saving:.1%}." in page if saving > 0 else "would save nothing" in page
    assert 'id="on_duty"' in page and 'id="shifts"' in page
    assert results.folder.parent.name not in page


def test_a_repeat_simulates_nothing_and_new_rates_drop_the_answer(planned, monkeypatch, tmp_path):
    base, results = planned
    before, roster = results.plan, results.roster.read_text()
    monkeypatch.setattr("fleetstudy.study.executor.simulate_run", None)
    pd.testing.assert_frame_equal(village.plan(base).plan, before)
    moved = shutil.copytree(results.folder, tmp_path / "moved")
    assert village.plan(base, f"output_dir={moved}").roster.read_text() == roster
    monkeypatch.undo()
    more = [*base, f"output_dir={moved}", "fleet.size=2"]
    assert fleetstudy.run(more, report=False).plan is not None
    assert fleetstudy.run(more, "costs.types={van:{per_km:1}}", report=False).plan is None
    assert (moved / "roster.csv").read_text() == roster


def test_the_floor_keeps_a_thin_hour_from_being_abandoned(tmp_path):
    base = [*village.settings(tmp_path, by_hour=(20, 20, 0, 0, 0, 0, 0, 1)), *GOAL]
    base += ["service.max_wait_s=400", "plan.check_seeds=0"]
    kept = village.plan(base)
    assert rates_by(kept, named(kept), hour)[15] == 1
    cost, dropped = named(kept)["cost_per_day"], village.plan(base, "plan.hour_floor=0")
    assert rates_by(dropped, named(dropped), hour)[15] == 0
    assert named(dropped)["cost_per_day"] < cost


@pytest.mark.parametrize(
    ("end", "other", "verb"), [("destination", "origin", "end"), ("origin", "destination", "start")]
)
def test_an_area_is_not_abandoned_at_either_end_of_the_ride(tmp_path, end, other, verb):
    base = village.settings(tmp_path, by_hour=(60, 60, 0, 0, 0, 0, 0, 20))
    trips = pd.read_csv(tmp_path / "trips.csv").replace({"origin": 16, "destination": 16}, 1)
    is_late = trips["time"].str.contains(" 15:")
    trips.loc[is_late, end], trips["wheelchairs"] = 16, is_late.astype(int)
    trips[trips[end] != trips[other]].to_csv(tmp_path / "trips.csv", index=False)
    base += [*GOAL, "target.service_rate=0.75", "plan.hour_floor=0", "plan.check_seeds=0"]
    base += ["service.max_wait_s=400", "fleet.wheelchair_places=2"]
    column = {"origin": "worst_area_rate", "destination": "worst_destination_rate"}

    free = village.plan(base)
    assert rates_by(free, named(free), lambda requests: requests[end])[16] == 0
    assert named(free)[column[end]] == 0 and named(free)[column[other]] > 0.6
    said = f"that {verb} around latitude 52.010, longitude 4.316 and 0.0% of wheelchair riders. Set"
    assert said in named(free)["note"]

    kept = village.plan(base, "plan.area_floor=0.6", "plan.max_rosters_tried=12")
    assert rates_by(kept, named(kept), lambda requests: requests[end])[16] >= 0.6
    assert "plan.area_floor" not in named(kept)["note"]


def test_a_plan_stored_without_destinations_still_has_its_report(planned, tmp_path):
    folder = shutil.copytree(planned[1].folder, tmp_path / "older")
    planned[1].plan.drop(columns="worst_destination_rate").to_parquet(folder / "plan.parquet")
    assert main(["report", str(folder)]) == 0
    page = (folder / "report.html").read_text()
    assert "Worst area of origin" in page and "Worst area of destination" not in page


def test_types_depots_breaks_and_floors_together(tmp_path):
    base = village.settings(tmp_path, (12, 30, 12, 6), wheelchairs=np.arange(120) % 20 == 3)
    types = "fleet.types={car:{count:1,capacity:4},van:{count:1,capacity:4,wheelchair_places:1}}"
    rules = ["plan.depots=[6,11]", "plan.break_min=10", "plan.break_after_hours=2.5"]
    floors = ["plan.wheelchair_floor=100%", "plan.area_floor=auto", "plan.max_vehicles=4"]
    more = ["costs.types={van:{per_vehicle_hour:40}}", "service.max_wait_s=300"]
    results = village.plan(base, *GOAL, types, *rules, *floors, *more, "plan.max_rosters_tried=8")
    roster = pd.read_csv(results.roster)
    assert set(roster["type"]) == {"car", "van"} and roster["name"].nunique() <= 4
    assert set(roster["start_node"]) == set(roster["end_node"]) == {6, 11}
    shifts = results.shifts(named(results)["scenario"])
    assert ((shifts["end_s"] - shifts["start_s"] > 2.5 * 3600) == (shifts["break_s"] == 600)).all()
    assert rates_by(results, named(results), lambda requests: requests["wheelchairs"])[1] == 1
    assert fleetstudy.audit(results.folder).ok


def test_it_says_when_a_check_proves_little_or_hours_go_uncosted(tmp_path):
    base = [*village.settings(tmp_path), *GOAL, "service.max_wait_s=400", "fleet.depot=6"]
    base += ["demand.start_hour=8", "demand.end_hour=12", "plan.max_shift_hours=5"]
    results = village.plan(base)
    assert "A new seed changed nothing" in named(results, "check")["note"]
    closing = (pd.read_csv(results.roster)["shift_end"] == "13:00").sum()
    assert closing and f"hold {closing} more hours" in named(results)["note"]
    scaled = village.plan(base, "demand.scale=1.2", f"plan.check_days=[{village.DAYS[1]}]")
    assert "the check is not independent" in named(scaled, "check")["note"]


def test_a_party_that_no_vehicle_holds_is_left_out_of_the_floors(tmp_path):
    parties = np.where(np.arange(42) % 21 == 20, 5, 1)
    base = village.settings(tmp_path, by_hour=(20, 0, 0, 0, 1), passengers=parties)
    base += [*GOAL, "demand.parties=recorded", "service.max_wait_s=400", "plan.check_seeds=0"]
    results = village.plan(base)
    assert named(results)["meets"] and rates_by(results, named(results), hour)[12] == 0
    hopeless = village.plan(base, "target.service_rate=0.99")
    assert "Offer a vehicle with more seats" in named(hopeless, "constant")["note"]
    assert len(hopeless.plan) <= 2


def test_a_night_shift_covers_the_morning_and_a_longer_search_goes_on(tmp_path):
    base = village.settings(tmp_path, (4, 4, *[0] * 19, 4, 4, 4), first_hour=0)
    base += [*GOAL, "service.max_wait_s=400", "plan.max_shift_hours=6", "plan.check_seeds=0"]
    first = village.plan(base, "plan.max_rosters_tried=1").plan.drop(columns="note")
    results = village.plan(base)
    pd.testing.assert_frame_equal(results.plan.drop(columns="note").head(len(first)), first)
    roster = pd.read_csv(results.roster)
    assert roster[["shift_start", "shift_end"]].to_numpy().tolist() == [["21:00", "02:00"]]
    assert named(results)["vehicle_hours"] == 5
    assert (rates_by(results, named(results), hour) == 1).all()
    # The user's own run of the roster stays for as long as that is the answer.
    own = fleetstudy.run(base, f"fleet.file={results.roster}", "seed=7", report=False).scenarios
    assert village.plan(base).scenarios == own
    longer = village.plan(base, "plan.min_shift_hours=6")
    assert 7 not in longer.summary["seed"].tolist()


def test_more_money_buys_more_service(tmp_path):
    base = [*village.settings(tmp_path), *GOAL, "plan.hour_floor=0", "plan.check_seeds=0"]
    poor, rich = (named(village.plan(base, f"plan.budget={money}")) for money in (110, 220))
    assert poor["cost_per_day"] <= 110 < rich["cost_per_day"] <= 220
    assert poor["service_rate"] < 0.9 < rich["service_rate"]
    nothing = village.plan(base, "plan.budget=10")
    assert nothing.roster is None
    assert "Raise plan.budget" in named(nothing, "constant")["note"]


def test_a_budget_too_small_for_the_floor_names_the_hour(tmp_path):
    base = [*village.settings(tmp_path, (20, 20, 0, 0, 0, 0, 0, 2)), *GOAL, "plan.budget=100"]
    results = village.plan(base, "service.max_wait_s=400", "plan.hour_floor=0.8")
    nearest = named(results)
    rates = rates_by(results, nearest, hour)
    assert results.roster is None and rates.min() < 0.8
    assert "a budget of 100 and at least 80.0% in every hour. The nearest" in nearest["note"]
    assert f"floor for the requests in the hour from {rates.idxmin():02.0f}:00." in nearest["note"]
    assert "plan.budget, or lower the floors" in nearest["note"]


def test_a_booked_service_starts_from_the_schedules_runs(tmp_path):
    base = [*village.settings(tmp_path, by_hour=(0, 8, 0, 0, 0, 0, 8)), *GOAL]
    booked = ["dispatch=schedule", "demand.booked_share=1", "dispatch.iterations_per_ride=20"]
    results = village.plan(base, *booked, "service.max_wait_s=600", "plan.max_rosters_tried=1")
    legs = results.legs(named(results, "constant")["scenario"])
    shifts = results.shifts(named(results)["scenario"])
    for start, end in legs.loc[legs["purpose"] == "carry", ["start_s", "end_s"]].to_numpy():
        assert ((shifts["start_s"] <= start) & (end <= shifts["end_s"])).any()
    assert named(results)["vehicle_hours"] <= 6


def test_an_unreachable_target_gets_a_plain_answer(tmp_path, capsys):
    base = [*village.settings(tmp_path), "service.max_wait_s=60", "plan.max_vehicles=2"]
    assert main(["plan", *base, "-q"]) == 0
    said = capsys.readouterr().out
    assert "No roster was found to serve 98% of requests and 90% in every hour." in said
    assert "no fleet of up to 2 vehicles" in said and "plan.max_vehicles" in said
    assert "<h1>No roster was found" in (tmp_path / "out" / "report.html").read_text()
    assert not (tmp_path / "out" / "roster.csv").exists()


def test_a_plan_reuses_the_runs_of_size_and_keeps_its_answer(tmp_path):
    base = [*village.settings(tmp_path), *GOAL]
    sized = fleetstudy.size(base, report=False, quiet=True).sizing
    assert sized["service_rate"].item() >= 0.9
    results = village.plan(base, "plan.max_rosters_tried=1", report=True)
    pd.testing.assert_frame_equal(results.sizing, sized)
    assert named(results, "constant")["scenario"] == sized["scenario"].item()
    assert not list((results.folder / "rosters").glob("constant*"))
    more_days = village.plan(base, "plan.max_rosters_tried=1", "demand.days=null")
    assert named(more_days, "constant")["file"].startswith("rosters/constant")


def test_an_edited_roster_is_not_overwritten(planned, tmp_path):
    base, results = planned
    shutil.copytree(results.folder, tmp_path / "copy")
    (tmp_path / "copy" / "roster.csv").write_text("name\nmine\n")
    with pytest.raises(FleetstudyError, match="would be overwritten"):
        village.plan(base, f"output_dir={tmp_path / 'copy'}")


def test_a_failed_run_ends_the_search(tmp_path, monkeypatch):
    monkeypatch.setenv("FAULT_CUES", str(tmp_path))
    (tmp_path / "raise-200").touch()  # a vehicle file leaves fleet.size as it is
    base = [*village.settings(tmp_path), "dispatch=greedy", FAULTY]
    with pytest.raises(FleetstudyError, match="planted fault"):
        village.plan(base)
    assert not (tmp_path / "out" / "plan.parquet").exists()


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("plan.min_shift_hours=5", "no multiple of grid_min"),
        ("plan.grid_min=25", "divide a day"),
        ("plan.hour_floor=90", "write a share"),
        ("plan.break_min=10 plan.break_after_hours=1", "one break"),
        ("plan.depots=[99]", "plan.depots names 99"),
        ("plan.max_by_depot={6:1}", "not in plan.depots"),
        ("plan.max_by_type={bus:1}", "names 'bus', which is not on offer"),
        ("plan.depots=[6] fleet.depot=6", "not both"),
        ("plan.break_min=10 dispatch=kinetic_tree", "plan.break_min=0"),
        ("plan.wheelchair_floor=0.9", "no request has a wheelchair"),
        ("plan.wheelchair_floor=0.9 demand.wheelchair_share=0.1", "no vehicle on offer has room"),
        (f"plan.check_days=[{village.DAYS[0]}]", "would check nothing"),
        ("plan.check_days=[2020-01-01]", "plan.check_days names 2020-01-01"),
        ("fleet.capacity=2,4", "differ in fleet.capacity"),
        ("fleet.file=vehicles.csv", "nothing to plan"),
        ("fleet.types={total:{count:1,capacity:4}}", "cannot hold"),
    ],
)
def test_bad_settings_are_refused_before_any_run(planned, tmp_path, overrides, message):
    with pytest.raises(FleetstudyError, match=message):
        village.plan(planned[0], *overrides.split(), f"output_dir={tmp_path / 'out'}")
    assert not (tmp_path / "out").exists()


def test_limits_on_a_type_and_a_depot_hold_for_every_fleet_tried(tmp_path):
    base = [*village.settings(tmp_path, (12, 50, 12, 6)), *GOAL, "plan.check_seeds=0"]
    base += ["fleet.types={car:{count:3,capacity:4},van:{count:1,capacity:6}}"]
    base += ["costs.types={van:{per_vehicle_hour:40}}", "plan.depots=[6,11]"]
    results = village.plan(base, "plan.max_by_type={car:1}", "plan.max_by_depot={6:1}")
    for file in results.plan["file"]:
        vehicles = pd.read_csv(results.folder / file).drop_duplicates("name")
        assert (vehicles["type"] == "car").sum() <= 1 >= (vehicles["start_node"] == 6).sum()
    owned = pd.read_csv(results.roster).drop_duplicates("name")["type"].value_counts()
    assert owned["car"] == 1 < owned["van"]
    few = village.plan(base, "plan.max_by_type={car:1,van:1}")
    assert few.roster is None and "raise plan.max_by_type" in named(few, "constant")["note"]
    small = village.plan(base, "plan.max_by_type={car:1}", "plan.max_vehicles=2")
    assert "plan.max_by_type or plan.max_vehicles" in named(small, "constant")["note"]


def test_a_check_names_the_hour_that_misses_its_floor(tmp_path):
    base = [*village.settings(tmp_path, (20, 20)), *GOAL, "service.max_wait_s=400"]
    with (tmp_path / "trips.csv").open("a") as trips:
        trips.write(f"{village.DAYS[1]} 17:10:00,6,11\n")
    note = named(village.plan(base, f"plan.check_days=[{village.DAYS[1]}]"), "check")["note"]
    assert "misses the goal there: the hour from 17:00 is below its floor" in note


def test_a_large_fleet_is_sized_by_estimate_after_its_rosters(tmp_path, monkeypatch):
    for module in ("constant", "search"):
        monkeypatch.setattr(f"fleetstudy.study.rostering.{module}.LARGE_FLEET", 4)
    base = [*village.settings(tmp_path, (100, 400, 100)), *GOAL, "plan.check_seeds=0"]
    results = village.plan(base, "plan.max_rosters_tried=null", "target.start_size=30")
    kinds = results.plan["kind"].tolist()
    assert kinds[:2] == ["constant", "roster"] and kinds[-1] == "constant"
    rosters = results.plan.query("kind == 'roster'")
    meets, costs = rosters["meets"].tolist(), rosters["cost_per_day"].to_numpy()
    assert len(meets) <= meets.index(True) + 6
    for tried in range(meets.index(True) + 4, len(meets)):  # each further one needs a saving
        assert costs[tried - 1] < 0.99 * costs[: tried - 1][meets[: tried - 1]].min()
    sized = fleetstudy.size(base, f"output_dir={tmp_path / 'size'}", report=False, quiet=True)
    assert named(results, "constant")["fleet_size"] == sized.sizing["fleet_size"].item()
