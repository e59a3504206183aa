import pytest

from fleetstudy.study.keys import record_settings
from fleetstudy.study.naming import MAX_NAME_LENGTH, scenario_names
from tests.study.commands import COMPOSER


def names(*overrides):
    settings = COMPOSER.settings(overrides)
    return scenario_names(settings, COMPOSER.defaults_for(settings))


@pytest.mark.parametrize(
    ("overrides", "name"),
    [
        ([], "rtv_200x4_wait300"),
        (["rebalance=none", "demand.scale=1.47"], "rtv_200x4_wait300_rebalance-none_scale1.47"),
        (["dispatch=greedy", "window_s=10", "threads=2"], "greedy_200x4_wait300_window10"),
        (["service.max_wait_s=120", "service.max_delay_s=600"], "rtv_200x4_wait120_delay600"),
    ],
)
def test_names_show_what_differs_from_the_defaults(overrides, name):
    assert names(*overrides) == (name, name)
    assert names(*overrides, "seed=3") == (f"{name}_seed3", name)


def test_awkward_values_give_distinct_safe_names():
    choices = ["fleet.file=a/b.csv", "fleet.file=c/b.csv", "fleet.file=c/B.csv"]
    choices += [f"fleet.types={{van:{{count:3,capacity:{seats}}}}}" for seats in (6, 8)]
    choices += [f"+dispatch.note='{text}'" for text in ("a/b", "a b", "a__b", "x" * 300, "x" * 301)]
    found = {names(choice)[0].lower() for choice in choices}
    assert len(found) == len(choices)
    for name in found:
        assert len(name) <= MAX_NAME_LENGTH
        assert not any(bad in name for bad in ("/", " ", "__"))


def test_only_what_changes_records_enters_the_key():
    plain = record_settings(COMPOSER.settings([]))
    idle = ["threads=2", "workers=3", "output_dir=x", "costs.per_km=3", "target.service_rate=0.5"]
    assert record_settings(COMPOSER.settings([*idle, "study=demo"])) == plain
    for override in ("seed=1", "window_s=20", "network.traffic=hourly", "dispatch.trip_budget=9"):
        assert record_settings(COMPOSER.settings([override])) != plain
