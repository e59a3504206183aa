"""The check on which the published figures of `dispatch=schedule` rest."""

from dataclasses import replace

import pytest
from schedule_instances import check, read_cordeau

# Synthetic, on a line: rides from 1 to 3 and from 2 to 4, with two minutes at each stop.
TEXT = """1 2 100 2 5
0 0 0 0 0 0 100
1 1 0 2 1 0 100
2 2 0 2 1 20 30
3 3 0 2 -1 0 100
4 4 0 2 -1 0 100
5 0 0 0 0 0 100
"""
SHARED = {0: [0, 2, 1, 3]}


@pytest.fixture
def instance(tmp_path):
    (tmp_path / "line.txt").write_text(TEXT)
    return read_cordeau(tmp_path / "line.txt")


def test_a_pick_up_may_be_put_off_and_a_ride_counts_from_its_end(instance):
    assert check(replace(instance, max_ride=4, shifts=[(0, 32)]), SHARED) == (1, 8, 0)
    assert check(instance, {0: [0, 1]}) == (1, 6, 1)


@pytest.mark.parametrize(
    ("changes", "routes", "fault"),
    [
        ({"max_ride": 3.99}, SHARED, "cannot drive"),
        ({"shifts": [(0, 31.99)]}, SHARED, "cannot drive"),
        ({"shifts": [(26.01, 100)]}, SHARED, "cannot drive"),
        ({"seats": 1}, SHARED, "overfull"),
        ({}, {0: [1, 0]}, "before its pick-up"),
        ({}, {0: [0, 1, 0, 1]}, "twice"),
        ({}, {0: [0]}, "cannot drive"),
    ],
)
def test_each_broken_rule_is_found(instance, changes, routes, fault):
    with pytest.raises(ValueError, match=fault):
        check(replace(instance, **changes), routes)
