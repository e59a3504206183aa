"""Tables of counts in their many shapes, and the days that are drawn from them."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from fleetstudy.demand.select import select_requests
from fleetstudy.errors import FleetstudyError
from tests.cases import CASES
from tests.demand.asking import case_table

PAIRS = {(1, 2): 3, (1, 3): 1, (2, 1): 2, (3, 2): 4}
LONG = "origin,destination,trips\n1,2,3\n1,3,1\n2,1,2\n2,3,0\n3,2,4\n"
SQUARE = ",1,2,3\n1,0,3,1\n2,2,,0\n3,0,4,0\n"
PERIODS = "data.periods={AM:[7,8],PM:[16,17]}"


def cells(requests):
    hours = (requests["request_s"] // 3600).astype(int)
    return Counter(zip(hours, requests["origin"], requests["destination"], strict=True))


def test_whole_counts_give_exactly_their_trips(planner):
    rows = case_table("od_counts.csv").itertuples(False)
    expected = {(int(r[0][11:13]), int(r[1]), int(r[2])): int(r[3]) for r in rows}
    first, second = (planner.requests("trips/od_counts.csv", f"seed={seed}") for seed in (0, 1))
    assert len(first) == 450 and cells(first) == expected == cells(second)
    assert (first["request_s"] != second["request_s"]).mean() > 0.9
    assert "count 450 trips" in planner.trips.accounts[0].facts[1]
    assert "demand.spread_m" in planner.warnings


@pytest.mark.parametrize(
    "text",
    [
        LONG,
        SQUARE,
        "zone" + SQUARE,
        "from/to;3;2;1;Total\n1;1,0;3,0;0;4\n2;0;0;2,0;2\n3;0;4,0;0;4\nTotal;1;7;2;10\n",
        "Morning peak\n\nO\\D\t1\t2\t3\n1\t-\t3\t1\n2\t2\t-\t0\n3\t0\t4\t-\n",
        LONG.replace("trips", "total") + "Total,1,10\n",
    ],
)
def test_a_table_without_times_asks_for_its_hours(planner, text):
    assert planner.advice(text, about="does not say when") == [["data.hours=[7,9]"]]
    found = cells(planner.requests(text, "data.hours=[7,8]"))
    assert found == {(7, *pair): count for pair, count in PAIRS.items()}


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("hour,from,to,count\n7,1,2,3\n16,1,2,2\n", []),
        ("period,from,to,volume\nam,1,2,3\nPM,1,2,2\n", [PERIODS]),
        ("period,from,to,flow\n07:00-08:00,1,2,3\n4-5pm,1,2,2\n", []),
        ("start_time,end_time,from,to,trips\n7:00,7:59:59,1,2,3\n16:00,17:00,1,2,2\n", []),
        ("time,from,to,trips\n07:00,1,2,3\n16:00,1,2,2\n", ["data.time_step_s=3600"]),
        ("from,to,AM,PM,total\n1,2,3,2,5\n", [PERIODS]),
        ("from,to,h7,h8,h16\n1,2,3,0,2\n", []),
        ("from,to,7,16\n1,2,3,2\n", []),
        ("from,to,8,17,24\n1,2,3,2,0\n", ["data.time_unit=hour_ending"]),
        ("period,from,to,trips\na,1,2,3\nb,1,2,2\n", ["data.periods={a:[7:15,8],b:[4pm,5pm]}"]),
        ("from,to,07:00-08:00,16:00-17:00\n1,2,3,2\n", []),
        ("date,hour,from,to,n\n2024-03-05,7,1,2,3\n2024-03-05,16,1,2,2\n", []),
        ("hour,o_lat,o_lon,d_node,trips\n7,52,4.3,2,3\n16,52,4.3,2,2\n", []),
    ],
)
def test_hours_and_periods(planner, text, settings):
    assert cells(planner.requests(text, *settings)) == {(7, 1, 2): 3, (16, 1, 2): 2}


def test_other_columns_of_a_matrix_are_passed_over(planner):
    text = "zone,name,1,2,3,people\n1,North,0,3,1,500\n2,Mid,2,0,0,400\n3,South,0,4,0,300\n"
    requests = planner.requests(text, "data.hours=[7,8]", "data.ignore_columns=[people]")
    assert cells(requests) == {(7, *pair): count for pair, count in PAIRS.items()}
    assert planner.trips.accounts[0].passed_over == ["name", "people"]
    assert planner.trips.left_out == {}


@pytest.mark.parametrize(
    ("text", "ignored"),
    [
        ("zone,1,2,3,count\n1,0,3,1,50\n2,2,0,0,40\n3,0,4,0,30\n", "count"),
        ("zone,1,2,3,origin\n1,0,3,1,50\n2,2,0,0,40\n3,0,4,0,30\n", "origin"),
        ("zone,1,2,jobs,3\n1,0,3,50,1\n2,2,0,40,0\n3,0,4,30,0\n", "column_4"),
        ("zone,name,1,2,3\n1,5th Ave,0,3,1\n2,Z2,2,0,0\n3,101,0,4e0,0\n", ""),
        ("name,zone,1,2,3\nNorth,1,0,3,1\nMid,2,2,0,0\nSouth,3,0,4,0\n", ""),
        ("from,to,am,pm,count\n1,2,3,0,9\n1,3,1,0,9\n2,1,2,0,9\n3,2,4,0,9\n", "count"),
    ],
)
def test_no_name_or_place_of_another_column_changes_the_counts(planner, text, ignored):
    when = PERIODS if "am,pm" in text else "data.hours=[7,8]"
    requests = planner.requests(text, when, f"data.ignore_columns=[{ignored}]")
    assert cells(requests) == {(7, *pair): count for pair, count in PAIRS.items()}
    assert planner.trips.left_out == {}


def test_sheets_named_after_periods(planner, tmp_path):
    with pd.ExcelWriter(tmp_path / "model.xlsx") as book:
        for name, count in (("AM", 3), ("PM peak", 2)):
            pd.DataFrame([[0, count], [0, 0]], [1, 2], [1, 2]).to_excel(book, sheet_name=name)
    found = cells(planner.requests(tmp_path / "model.xlsx", PERIODS))
    assert found == {(7, 1, 2): 3, (16, 1, 2): 2}


@pytest.mark.parametrize(
    ("text", "about"),
    [
        ("period,from,to,trips\nAM Peak,1,2,3\nNacht früh,1,2,2\n", "AM Peak"),
        ("period,from,to,trips\n1,1,2,3\n2,1,2,2\n", "periods"),
        ("from,to,am,pm\n1,2,3,2\n", "am, pm"),
        ("time,from,to,trips\n07:00,1,2,3\n16:00,1,2,2\n", "how long"),
        ("hour,from,to,fahrten\n7,1,2,3\n8,1,2,2\n", "fahrten"),
        ("hour,from,to,trips,volume\n7,1,2,9,3\n8,1,2,9,2\n", "volume"),
        ("time,from,to,expansion_factor\n07:03:11,1,2,3\n07:09:12,1,2,2\n", "expansion_factor"),
        ("hour,from,to,trips,year\n7,1,2,5,2030\n7,1,2,8,2040\n", "year"),
        ("hour,from,to,riders\n7,1,2,4.5\n8,1,2,0.5\n", "riders"),
        ("from,to,1,2,24\n1,2,1,2,2\n", "hours up to 24"),
        ("from,to,7-8,8-9,rest,total\n1,2,1,1,3,5\n", "rest"),
        ("period,from,to,trips\n7-8,1,2,3\n8-9,1,2,2\nDaily,1,2,5\n", "Daily"),
        ("hour,from,to,trips,segment\n7,1,2,5,all\n7,1,2,3,work\n7,1,2,2,other\n", "segment"),
        ("hour,from,to,trips,km,variant\n7,1,2,5,1.1,1\n7,1,2,8,1.2,2\n", "variant"),
    ],
)
def test_the_first_choice_at_a_doubt_works(planner, text, about):
    choice = planner.advice(text, about=about)[0]
    assert len(planner.requests(text, *choice, "demand.redraw=false")) == 5


def test_layers_are_added_up_once_their_column_is_passed_over(planner):
    text = "hour,from,to,trips,mode,mode_code\n7,1,2,3,bus,B\n7,1,2,2,car,C\n"
    keep, add = planner.advice(text, about="mode .* would be added up")
    assert [len(planner.requests(text, *choice)) for choice in (keep, add)] == [3, 5]


def test_advice_on_periods_keeps_those_given(planner):
    text = "from,to,am,pm,md\n1,2,3,2,1\n"
    [periods] = planner.advice(text, PERIODS, about="md")
    assert periods == ["data.periods={am:[7,8],pm:[16,17],md:[9,15]}"]
    assert len(planner.requests(text, *periods)) == 6


@pytest.mark.parametrize(
    ("text", "settings", "warning"),
    [
        (LONG + "3,1,<5\n3,4,\n", ["data.hours=[7,9]"], "2 rows were left out as bad_count"),
        ("from,to,am,pm\n1,2,3,2\n", ["data.periods={am:[7,9],pm:[16,8]}"], "am and pm overlap"),
        ("from,to,am\n1,2,3\n", [PERIODS], "no row is of the period PM"),
        ("from,to,vph\n1,2,3\n", ["data.hours=[7,9]", "data.columns.count=vph"], "is a rate"),
        ("month,from,to,trips\n2024-03,1,2,900\n", ["data.hours=[7,9]"], "sum of many days"),
    ],
)
def test_counts_that_may_mean_something_else_are_named(planner, text, settings, warning):
    planner.prepare(text, *settings)
    assert warning in planner.warnings


def test_a_point_that_may_mark_thousands_is_refused(planner):
    text = "hour;from;to;trips\n7;1;2;1.200\n7;2;1;30\n"
    with pytest.raises(FleetstudyError, match="1.200 may mark decimals or thousands"):
        planner.prepare(text)
    assert len(planner.requests(text + "8;1;2;0,25\n", "demand.redraw=false")) == 1230


def test_losses_weigh_by_their_counts(planner):
    planner.prepare(LONG + "1,99,90\n", "data.hours=[7,8]")
    assert "OF THE TRIPS WERE LEFT OUT (90 of 100)" in planner.warnings


def test_zones_on_nodes_need_no_polygons(planner, tmp_path):
    (roads := tmp_path / "gmns").mkdir()
    nodes = pd.read_csv(CASES / "grid" / "nodes.csv")
    nodes.columns = ["node_id", "y_coord", "x_coord"]
    nodes.assign(zone_id=(nodes.index // 4) + 1).to_csv(roads / "node.csv", index=False)
    links = pd.read_csv(CASES / "grid" / "edges.csv")
    links.columns = ["from_node_id", "to_node_id", "directed"]
    links.assign(directed=False).to_csv(roads / "link.csv", index_label="link_id")
    text, given = SQUARE.replace("1,0,3", "1,50,300"), [f"data.network={roads}", "data.hours=[7,8]"]
    by_zone, by_node = planner.advice(text, *given, about="zones and its nodes")
    requests = planner.requests(text, *given, *by_zone)
    zones = (requests[["origin", "destination"]] - 1) // 4 + 1
    assert zones.value_counts().to_dict() == PAIRS | {(1, 1): 50, (1, 2): 300}
    assert (requests["origin"] != requests["destination"]).all()
    assert requests["origin"].value_counts()[[1, 2, 3, 4]].min() > 60
    assert set(planner.requests(text, *given, *by_node)["origin"]) == {1, 2, 3}


def days_of(planner, seeds):
    trips, demand = planner.trips, planner.settings.demand
    days = [select_requests(trips, trips.days[0], demand, seed) for seed in range(seeds)]
    ids = planner.network.node_ids
    return [day.assign(origin=ids[day.origin], destination=ids[day.destination]) for day in days]


def test_drawn_days_match_the_table_by_pair_and_hour(planner):
    text = "period,from,to,trips\nday,1,2,40.5\nday,2,3,0.8\nday,3,1,17.25\nnight,1,2,9.5\n"
    profile = {6: 1, 7: 4, 8: 2, 23: 1, 0: 3}
    weights = ",".join(f"{hour}:{weight}" for hour, weight in profile.items())
    periods = "data.periods={day:[6.5,12],night:[23,2]}"
    planner.prepare(text, periods, f"data.hourly_profile={{{weights}}}", "demand.share=0.5")
    days = days_of(planner, 300)
    expected = {(23, 1, 2): 9.5 / 4, (0, 1, 2): 9.5 * 3 / 4}
    for pair, count in {(1, 2): 40.5, (2, 3): 0.8, (3, 1): 17.25}.items():
        expected |= {(h, *pair): count * w / 6.5 for h, w in {6: 0.5, 7: 4, 8: 2}.items()}
    found = cells(pd.concat(days))
    assert found.keys() == expected.keys()
    means = 300 * 0.5 * np.array(list(expected.values()))
    errors = (np.array([found[cell] for cell in expected]) - means) ** 2 / means
    assert 0.001 < stats.chi2.sf(errors.sum(), len(means)) < 0.999
    totals = np.array([len(day) for day in days])
    assert totals.var() / totals.mean() == pytest.approx(1, abs=0.25)


def test_days_may_vary_more_than_by_chance(planner):
    planner.prepare("trips/od_counts.csv", "demand.daily_variation=0.2")
    totals = np.array([len(day) for day in days_of(planner, 200)])
    assert totals.mean() == pytest.approx(450, rel=0.05)
    assert totals.std() == pytest.approx(np.sqrt(450 + 90**2), rel=0.15)


def test_a_larger_share_keeps_the_trips_of_a_smaller_one(planner):
    small, large, scaled = (
        planner.journeys("trips/od_counts.csv", *settings)
        for settings in (
            ["demand.share=20%"],
            ["demand.share=0.6"],
            ["demand.share=0.3", "demand.scale=2"],
        )
    )
    assert set(map(tuple, small)) < set(map(tuple, large)) and large == scaled
    assert len(planner.requests("trips/od_counts.csv", "demand.scale=2")) == 900


@pytest.mark.parametrize("source", ["trips/od_counts.csv", "trips/date_and_hour.csv"])
def test_a_part_of_a_drawn_day_is_cut_from_the_whole(planner, source):
    drawn = ["demand.redraw=true", "demand.scale=2", "demand.parties=drawn"]
    whole = planner.requests(source, *drawn)
    hours = ["demand.start_hour=8", "demand.end_hour=8.5", "demand.warm_up_s=1800"]
    cut = whole[whole["request_s"].between(7.5 * 3600, 8.5 * 3600, "left")]
    assert len(cut) and planner.requests(source, *drawn, *hours).equals(cut.reset_index(drop=True))


def test_a_typical_day_follows_itself(planner):
    text = "period,from,to,trips\n22:00-02:00,1,2,400\n"
    night = planner.requests(text, "demand.start_hour=22", "demand.end_hour=2")
    assert (night["request_s"] // 3600).value_counts()[[22, 23, 24, 25]].between(70, 130).all()
    assert night["request_id"].is_unique


def test_a_log_is_redrawn_by_hour_near_its_own_ends(planner):
    log = planner.requests("trips/date_and_hour.csv")
    planner.prepare("trips/date_and_hour.csv", "demand.redraw=true")
    days = days_of(planner, 150)
    totals, drawn = np.array([len(day) for day in days]), pd.concat(days)
    assert totals.var() / totals.mean() == pytest.approx(1, abs=0.3)
    found, logged = ((trips["request_s"] // 3600).value_counts() for trips in (drawn, log))
    assert (abs(found - 150 * logged) < 4 * np.sqrt(150 * logged)).all()
    assert (drawn["origin"] != drawn["destination"]).all()
    assert len(drawn.groupby(["origin", "destination"])) > 2 * len(log)


def test_a_share_of_a_log_takes_each_trip_by_chance(planner):
    whole = planner.requests("trips/plain.csv")["request_s"]
    planner.prepare("trips/plain.csv", "demand.share=0.5")
    days = days_of(planner, 200)
    assert all(day["request_s"].isin(whole).all() and day["request_s"].is_unique for day in days)
    totals = np.array([len(day) for day in days])
    assert (totals.mean(), totals.var()) == pytest.approx((6, 3), abs=0.8)


def test_ends_spread_round_their_points(planner):
    requests = planner.requests("hour,from,to,trips\n7,1,16,200\n", "demand.spread_m=400")
    assert (set(requests["origin"]), set(requests["destination"])) == ({1, 2, 5}, {12, 15, 16})
    with pytest.raises(FleetstudyError, match="demand.spread_m"):
        planner.requests("trips/plain.csv", "demand.spread_m=400")


def test_too_many_trips_are_refused_before_they_are_drawn(planner):
    with pytest.raises(FleetstudyError, match="limit is 20,000,000 a day.*demand.share"):
        planner.requests("hour,from,to,trips\n7,1,2,900000000\n")
