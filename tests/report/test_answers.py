"""Each sentence claims what its rows show, and only like is compared with like."""

import random

import pytest

from fleetstudy.report.charts.frontier import frontiers
from fleetstudy.report.colours import Looks
from fleetstudy.report.drawing.chart import Line, numbers
from fleetstudy.report.questions import Study
from fleetstudy.report.wording import describe, seconds_beside, share, within
from fleetstudy.results.reading import load
from tests.report.folders import answers, scenario, sentences

SEVENTY = {"service_rate": 0.7}


def test_a_grid_names_the_cheapest_fleet_that_meets_the_target_or_else_the_nearest(tmp_path):
    scenario(tmp_path, "a", 3)
    scenario(tmp_path, "b", 1, size=3)
    assert sentences(tmp_path) == [
        "No simulated fleet serves 98% of requests; the nearest, 3 vehicles of 2 seats, serves "
        "75.0% of requests and 54.5% of their km (5 min wait limit)."
    ]
    scenario(tmp_path, "c", 0, size=5)
    scenario(tmp_path, "d", 0, size=4)
    assert sentences(tmp_path) == [
        "Of the fleets simulated, the cheapest that serves at least 98% of requests is 4 vehicles "
        "of 2 seats (5 min wait limit, simulated once, at example rates)."
    ]


@pytest.mark.parametrize(
    ("easier", "words"),
    [
        ({"service": {"max_wait_s": 420}}, "7 min wait limit"),
        ({"service": {"max_delay_s": 900}}, "15 min delay limit"),
        ({"service": {"max_detour": 2}}, "max detour 2"),
        ({"demand": {"scale": 0.5}}, "demand ×0.5"),
        ({"demand": {"end_hour": 0.5}}, "until 00:30"),
        ({"demand": {"share": 0.25}}, "25% of the trips"),
        ({"day": "2024-05-07"}, "on 2024-05-07"),
        ({"costs": {"currency": "EUR"}}, "in EUR"),
        ({"costs": {"per_km": 0.1}}, "costs per km 0.1"),
        ({"fleet": {"placement": "uniform"}}, "fleet placement uniform"),
        ({"dispatch": {"name": "kinetic_tree", "max_relaxation": 2}}, "widened up to ×2"),
        ({"weather": {"rain": 0}}, "weather rain 0"),  # a setting that does not exist yet
    ],
)
def test_a_small_fleet_under_other_conditions_does_not_win(tmp_path, easier, words):
    scenario(tmp_path, "a", 1, size=3)
    scenario(tmp_path, "b", 0, size=4)
    scenario(tmp_path, "c", 0, size=2, **easier)
    first, second = sentences(tmp_path)
    assert "98% of requests is 4 vehicles" in first and words not in first
    assert second.startswith("A fleet of 2 vehicles of 2 seats serves 100.0%") and words in second


@pytest.mark.parametrize("other", [{"dispatch": {"name": "greedy"}}, {"dispatch": {"gap": 0.1}}])
def test_methods_compete(tmp_path, other):
    scenario(tmp_path, "a", 0, size=4)
    scenario(tmp_path, "b", 0, size=3, **other)
    [sentence] = sentences(tmp_path)
    assert "is 3 vehicles" in sentence


def test_a_learnt_method_competes_with_the_others_whatever_its_file(tmp_path):
    learnt = {"dispatch": {"name": "learned"}}
    scenario(tmp_path, "a", 1)
    scenario(tmp_path, "b", 3, learned_values="march.parquet", **learnt)
    [answer] = answers(tmp_path)
    assert answer.focus["dispatch"] == "rtv"
    assert answer.remarks[0] == (
        "The largest share is served with batch matching; the smallest with matching by learnt "
        "values."
    )
    scenario(tmp_path, "c", 0, learned_values="april.parquet", **learnt)
    [answer] = answers(tmp_path)
    assert answer.focus["learned_values"] == "april.parquet"


def test_methods_are_ranked_within_each_demand(tmp_path):
    for name, scale, unserved in [("rtv", 1, 2), ("greedy", 1, 3), ("greedy", 0.5, 0)]:
        scenario(
            tmp_path, f"{name}{scale}", unserved, dispatch={"name": name}, demand={"scale": scale}
        )
    both, alone = answers(tmp_path)
    assert "between 50.0% and 60.0% of requests" in both.sentence
    assert both.remarks[0] == (
        "The largest share is served with batch matching; the smallest with simple batch matching."
    )
    assert "(simple batch matching, 5 min wait limit, demand ×0.5)" in alone.sentence


@pytest.mark.parametrize(
    ("bound", "words"),
    [({"p95_wait_s": 100}, "95th percentile wait 135 s"), ({"worst_hour_rate": 0.8}, "hour 75.0%")],
)
def test_a_grid_is_held_to_every_bound_of_the_target(tmp_path, bound, words):
    for size in (2, 3):
        scenario(tmp_path, f"a{size}", 1, size=size, target=SEVENTY | bound)
    [sentence] = sentences(tmp_path)
    assert (
        sentence.startswith("No simulated fleet serves 70% of requests, with") and words in sentence
    )


def test_each_question_is_held_to_its_own_target(tmp_path):
    for size in (2, 3):
        scenario(tmp_path, f"a{size}", 1, size=size)
        scenario(tmp_path, f"b{size}", 1, size=size, demand={"scale": 2}, target=SEVENTY)
    first, second = sentences(tmp_path)
    assert first.startswith("No simulated fleet serves 98%")
    assert "at least 70% of requests is 2 vehicles" in second


def test_seeds_that_all_pass_while_their_bound_fails_miss_in_sentence_and_chart(tmp_path):
    for seed, unserved in enumerate([1, 1, 0]):  # 75%, 75% and 100%: the bound is 59%
        scenario(tmp_path, "three", unserved, size=3, seed=seed, target=SEVENTY)
        scenario(tmp_path, "four", 0, size=4, seed=seed, target=SEVENTY)
    [answer] = answers(tmp_path)
    assert "is 4 vehicles of 2 seats (5 min wait limit, at 95% confidence over 3" in answer.sentence
    [chart] = frontiers(Study(load(tmp_path)), [answer], Looks())
    lines = [mark for mark in chart.panels[0].marks if isinstance(mark, Line)]
    misses, meets, named = lines[-3:]
    assert misses.is_hollow and list(misses.y) == pytest.approx([0.59], abs=0.001)
    assert not meets.is_hollow and list(meets.y) == list(numbers(named.y)) == [1]


def test_a_fleet_with_fewer_seeds_is_named_as_such_or_does_not_count(tmp_path):
    def write(target):
        scenario(tmp_path, "two", 0, target=target)
        for seed in range(3):
            scenario(tmp_path, "four", 0, size=4, seed=seed, target=target)
        return answers(tmp_path)[0]

    answer = write({"seeds": 1})
    assert "is 2 vehicles of 2 seats (5 min wait limit, simulated once" in answer.sentence
    assert "meets the target over 3 is 4 vehicles" in answer.remarks[-1]
    assert "is 4 vehicles" in write({"seeds": 3}).sentence


def test_a_fleet_that_lacks_a_day_does_not_compete_and_the_day_is_named(tmp_path):
    days = {"days": ["2024-05-06", "2024-05-07"]}
    for day in days["days"]:
        scenario(tmp_path, "a", 1, size=3, day=day, demand=days)
        scenario(tmp_path, "b", 0, size=4, day=day, demand=days)
    scenario(tmp_path, "c", 0, size=2, demand=days)
    whole, part = answers(tmp_path)
    assert (
        "is 4 vehicles of 2 seats (5 min wait limit, on 2024-05-06 to 2024-05-07" in whole.sentence
    )
    assert part.remarks == ["Asked for, but not covered: 2024-05-07."]


def test_seeds_on_different_days_have_no_common_mean(tmp_path):
    scenario(tmp_path, "a", 0)
    scenario(tmp_path, "a", 3, seed=1, day="2024-05-07")
    assert "between 50.0% and 100.0% of requests" in sentences(tmp_path)[0]


def test_rounding_never_crosses_a_target():
    assert [share(0.97996, 0.98), share(0.98, 0.98), share(0.9996)] == [
        "97.996%",
        "98.0%",
        "99.96%",
    ]
    assert [seconds_beside(240.3, 240), within(240.3)] == ["240.3 s", "4 min 1 s"]
    draws = random.Random(0)
    for _ in range(500):
        target = draws.choice([0.9, 0.98, 0.995, 1])
        value = min(target + draws.uniform(-1, 1) * 10 ** -draws.randint(2, 6), 1)
        assert (float(share(value, target)[:-1]) >= round(100 * target, 6)) == (value >= target)


def test_long_values_that_differ_in_the_middle_read_differently():
    one, other = ({"costs.types": "x" * 30 + middle + "x" * 30} for middle in "ab")
    assert describe(one, ["costs.types"]) != describe(other, ["costs.types"])
