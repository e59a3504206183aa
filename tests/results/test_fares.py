import copy
from math import exp

import numpy as np
import pandas as pd
import pytest

from fleetstudy.model.tariff import offered_tips
from fleetstudy.results.metrics.fares import request_fares
from fleetstudy.results.reading import load
from tests.results.worked import Worked, default_settings


def worked(folder, tips=None, **rates):
    """Solo fares of 4.5. Requests 0 and 1 share 1.5 km; their delays are 90 and 140 s."""
    case = Worked()
    for request in case.requests:
        request["exclusive"] = request["request_id"] == 2
    case.settings["costs"].update(fare_base=3, fare_per_km=1.5, per_km=0.2)
    case.settings["fares"].update({"discount": 0.4, "driver_share": 0.2} | rates)
    case.settings["fares"]["tips"].update({"least": 1, "most": 1, "patience_s": 120} | (tips or {}))
    results = load(case.write(folder))
    return results, request_fares(results.requests(), results.legs(), case.settings)


@pytest.mark.parametrize(
    ("decay", "tips"),
    [
        ("linear", [0.25, 0]),
        ("polynomial", [1 - 0.75**2, 0]),
        ("exponential", [exp(-1.5), exp(-7 / 3)]),
    ],
)
def test_discounted_fares_and_decaying_tips(tmp_path, decay, tips):
    _, money = worked(tmp_path, {"decay": decay, "power": 2})
    assert money["solo_fare"].tolist() == [4.5, 4.5, 4.5, 0]
    assert money["fare"].tolist() == pytest.approx([2.7, 2.7, 4.5, 0])
    assert money["tip"].tolist() == pytest.approx([*tips, 0, 0])


def test_the_benefit_is_split_between_riders_and_driver(tmp_path):
    _, money = worked(tmp_path, scheme="benefit_sharing")
    benefit = 9 - (3 + 1.5 * 1.5)
    assert money["fare"].tolist() == pytest.approx([4.5 - 0.4 * benefit] * 2 + [4.5, 0])


def test_a_discount_needs_neither_legs_nor_days(tmp_path):
    results, money = worked(tmp_path)
    requests, settings = results.requests().drop(columns="day"), results.runs[0].settings
    pd.testing.assert_frame_equal(request_fares(requests, None, settings), money)


def test_the_summary_has_the_metrics_and_follows_a_change_of_rates(tmp_path):
    for discount, fares in [(0.4, 9.9), (0.5, 9.0)]:
        results, _ = worked(tmp_path, discount=discount)
        income = fares + 0.25
        expected = {"mean_fare": fares / 3, "mean_tip": 0.25 / 3, "driver_income_per_day": income}
        expected |= {"rider_saving_rate": 1 - income / 13.5, "driver_profit_per_day": income - 0.7}
        for _ in ("computed", "cached"):
            row = load(tmp_path).summary.iloc[0]
            assert row[list(expected)].to_dict() == pytest.approx(expected)
            assert row["fares_are_examples"]


def random_records(random):
    """Vehicles that stop every 100 s and cross a midnight. Also each chain's requests and km."""
    requests, legs, chains = [], [], []

    def day_and_time(time):
        return ("2024-05-06", time) if time < 86_400 else ("2024-05-07", time - 86_400)

    for vehicle in range(4):
        aboard = []
        for step, time in enumerate(range(85_000, 90_000, 100)):
            day, second = day_and_time(time)
            legs.append({"day": day, "vehicle_id": vehicle, "end_s": second, "km": random.random()})
            if aboard:
                chains[-1]["km"] += legs[-1]["km"]
            if aboard and (step > 35 or random.random() < 0.5):
                ride = requests[aboard.pop(random.integers(len(aboard)))]
                ride["dropoff_s"] = time - ride.pop("midnight")
            if step <= 35 and len(aboard) < 4 and random.random() < 0.5:
                if not aboard:
                    chains.append({"km": 0, "members": []})
                aboard.append(len(requests))
                chains[-1]["members"].append(len(requests))
                day, asked = day_and_time(time - int(random.integers(300)))
                midnight = 0 if day == "2024-05-06" else 86_400
                requests.append(
                    {"day": day, "midnight": midnight, "request_s": asked, "vehicle_id": vehicle}
                    | {"pickup_s": time - midnight, "direct_s": 100, "direct_km": random.random()}
                )
    frame = pd.DataFrame(requests).assign(outcome="served", exclusive=False, walk_from_s=0.0)
    return frame, pd.DataFrame(legs).sample(frac=1, random_state=0), chains


@pytest.mark.parametrize("scheme", ["discount", "benefit_sharing"])
@pytest.mark.parametrize("seed", range(9))
def test_fares_add_up_and_nobody_pays_more_than_alone(seed, scheme):
    random, settings = np.random.default_rng(seed), copy.deepcopy(default_settings())
    requests, legs, chains = random_records(random)
    base, share = random.uniform(0, 2), random.random()
    settings["costs"].update(fare_base=base, fare_per_km=2)
    settings["fares"].update(scheme=scheme, driver_share=share, discount=random.random())
    settings["fares"]["tips"]["decay"] = ["linear", "polynomial", "exponential"][seed % 3]
    money = request_fares(requests, legs, settings)
    assert (money >= 0).all(axis=None)
    assert (money["fare"] + money["tip"] <= base + 2 * requests["direct_km"] + 1e-9).all()
    for chain in chains if scheme == "benefit_sharing" else []:
        paid, meter = money.loc[chain["members"]].sum(), base + 2 * chain["km"]
        benefit = paid["solo_fare"] - meter
        pooled = len(chain["members"]) > 1 and benefit > 0
        assert paid["fare"] == pytest.approx(
            meter + share * benefit if pooled else paid["solo_fare"]
        )


def test_offered_tips_are_spread_evenly():
    offers = offered_tips(np.arange(20_000) * 10, np.full(20_000, 6000), 2, 4)
    assert np.histogram(offers, 4, (2, 4))[0] == pytest.approx([5000] * 4, rel=0.05)


@pytest.mark.parametrize("scheme", ["discount", "benefit_sharing"])
def test_with_nobody_served_drivers_only_have_costs(tmp_path, scheme):
    case = Worked()
    case.settings["fares"]["scheme"] = scheme
    del case.requests[:3]
    metrics = load(case.write(tmp_path)).summary.iloc[0]
    assert np.isnan(metrics["mean_fare"]) and metrics["driver_profit_per_day"] == pytest.approx(
        -0.7
    )
