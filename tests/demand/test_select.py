from collections import Counter
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from fleetstudy.config import load_settings
from fleetstudy.demand.operating_days import select_days
from fleetstudy.demand.reading.prepare import prepare_trips
from fleetstudy.demand.select import select_requests, unrelated_days
from fleetstudy.errors import FleetstudyError
from fleetstudy.network.prepare import prepare_network
from tests.demand.city import BY_NODE, demand_settings, with_ids

FRIDAY = date(2024, 3, 8)


def days_text(offsets):
    """300 trips a day, from 07:00 to 10:00 by the minute. The origin gives the day away."""
    rng = np.random.default_rng(0)
    start = datetime(2024, 3, 8, 7)
    return BY_NODE + "".join(
        f"{start + timedelta(days=d, minutes=int(m))},{105 + d},{rng.integers(110, 136)}\n"
        for d in offsets
        for m in np.linspace(0, 179, 300)
    )


@pytest.fixture
def trips(prepare):
    return prepare(days_text([-2, 0, 1]))


def select(trips, seed=0, **demand):
    return with_ids(trips, select_requests(trips, FRIDAY, demand_settings(**demand), seed))


def bag(requests):
    return Counter(requests[["request_s", "origin", "destination"]].itertuples(False, None))


@pytest.mark.parametrize("scale", [0.3, 1, 1.47, 12])
def test_a_range_of_hours_is_that_part_of_the_day(trips, scale):
    day = select(trips, scale=scale, parties="drawn")
    assert len(day) == round(300 * scale)
    assert day["request_id"].tolist() == list(range(len(day)))
    assert day["request_s"].is_monotonic_increasing
    part = select(trips, scale=scale, parties="drawn", start_hour=7.5, end_hour=8.25)
    expected = day[day["request_s"].between(27_000, 29_700, "left")].reset_index(drop=True)
    pd.testing.assert_frame_equal(part, expected)


def test_a_larger_scale_keeps_the_trips_of_a_smaller_one(trips):
    bags = [bag(select(trips, scale=scale)) for scale in (0.4, 1, 1.5, 7)]
    assert bags[0] < bags[1] < bags[2] < bags[3]


def test_weekdays_lend_before_weekends_and_trips_keep_their_hour(trips):
    assert Counter(select(trips, scale=1.5)["origin"]) == {105: 300, 103: 150}
    requests = select(trips, scale=3)
    assert Counter(requests["origin"]) == {105: 300, 103: 300, 106: 300}
    by_hour = Counter(select(trips)["request_s"] // 3600)
    assert Counter(requests["request_s"] // 3600) == {h: 3 * n for h, n in by_hour.items()}


def test_a_single_day_is_reused_at_fresh_times_and_with_new_ends_nearby(prepare):
    rng = np.random.default_rng(1)
    ends = [rng.choice(np.arange(100, 136), 2, replace=False) for _ in range(60)]
    rows = (f"2024-03-08 08:{m // 2:02}:{m % 7:02},{a},{b}\n" for m, (a, b) in enumerate(ends))
    trips = prepare(BY_NODE + "".join(rows))
    once, tenfold = (select_requests(trips, FRIDAY, demand_settings(scale=s), 0) for s in (1, 10))
    assert Counter(tenfold.request_s // 900) == {32: 300, 33: 300}
    assert len(bag(tenfold)) > 595 and (tenfold.origin != tenfold.destination).all()
    pairs = [r[["origin", "destination"]].drop_duplicates().to_numpy() for r in (once, tenfold)]
    assert len(pairs[1]) > 4 * len(pairs[0])
    old, new = (trips.node_points()[0][ends] for ends in pairs)
    moved = np.linalg.norm(new[:, None] - old[None], axis=3).max(axis=2)
    assert (moved <= np.linalg.norm(old[:, 0] - old[:, 1], axis=1) / 2 + 1e-6).any(axis=1).all()


def test_the_seed_decides_and_parties_change_nothing_else(trips):
    assert bag(select(trips)) == bag(select(trips, parties="drawn")) != bag(select(trips, seed=1))
    drawn = select(trips, scale=20, parties="drawn", party_shares=[0.7, 0, 0.3])["passengers"]
    assert drawn.value_counts(normalize=True).to_dict() == pytest.approx({1: 0.7, 3: 0.3}, abs=0.03)


def test_an_empty_range_has_the_usual_columns(trips):
    empty = select(trips, end_hour=3, scale=2)
    assert len(empty) == 0 and empty.dtypes.equals(select(trips).dtypes)


def test_what_the_data_cannot_give_is_refused(trips):
    assert select_days(trips, demand_settings(days=[FRIDAY, FRIDAY])) == [FRIDAY]
    with pytest.raises(FleetstudyError, match="2024-03-07.*holds 2024-03-06"):
        select_days(trips, demand_settings(days=["2024-03-07"]))
    with pytest.raises(FleetstudyError, match="demand.parties=drawn"):
        select_days(trips, demand_settings(parties="recorded"))


@pytest.mark.parametrize(("scale", "left"), [(0.5, 2), (1, 2), (1.4, 1), (2.5, 0)])
def test_days_that_lend_trips_are_not_learnt_from(processed, scale, left):
    settings = load_settings([f"demand.scale={scale}"])
    network = prepare_network(None, settings.network, processed)
    demo = prepare_trips(settings.data, network, processed)
    assert unrelated_days(demo, demo.days[0], settings.demand) == demo.days[3 - left :]
