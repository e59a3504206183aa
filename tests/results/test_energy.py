import json

import numpy as np
import pandas as pd
import pytest

from fleetstudy.config import load_settings
from fleetstudy.demand.reading.prepare import prepare_trips
from fleetstudy.fleet.vehicles import roster_of
from fleetstudy.network.prepare import prepare_network
from fleetstudy.results.audit import audit
from fleetstudy.results.metrics.breakdowns import by_day
from fleetstudy.results.metrics.costs import costs_by_type
from fleetstudy.results.metrics.energy_cautions import energy_cautions
from fleetstudy.results.metrics.energy_tables import by_quarter_hour, by_site
from fleetstudy.results.metrics.summary import ELECTRIC_COLUMNS, write_summary
from fleetstudy.results.metrics.sums import sum_runs
from fleetstudy.results.reading import load
from fleetstudy.study.cautions import cautions_for
from tests.results.electric import NEXT_DAY, Electric, session
from tests.results.splitting import blocks_of_size
from tests.results.worked import Worked

# The car's 2.5 kWh at 0.2. The van took 0.2 kWh at 0.2 and 4.8 at 0.4, and used 4.14.
ENERGY_COST = 2.5 * 0.2 + 4.14 * (0.04 + 1.92) / 5
ON_PAPER = {
    "electric_vehicles": 2,
    "charge_km": 1,
    "empty_km": 3,
    "energy_kwh_per_day": 6.64,
    "used_kwh": 6.64,
    "charged_kwh": 8,
    "balance_kwh": 1.36,
    "balance_share": 0.068,
    "lowest_charge_share": 0.25,
    "vehicle_days_below_reserve": 0,
    "charging_sessions": 2,
    "queues_left": 0,
    "mean_queue_s": 180,
    "max_queue_s": 360,
    "duty_share_queueing": 360 / 7200,
    "duty_share_plugged": 1500 / 7200,
    "plugs": 1,
    "plug_use": 1500 / 86400,
    "overbooked_site_hours": 0,
    "peak_kw": 36,
    "unserved_battery_too_low": 1,
    "lost_to_charging_rate": 0.25,
    "energy_cost_per_day": ENERGY_COST,
    "mean_price_per_kwh": ENERGY_COST / 6.64,
    "plug_cost_per_day": 10,
    "grid_co2_kg_per_day": 6.64 * 0.4,
    "co2_kg_per_day": 6.64 * 0.4 + 1 * 0.15,
    "cost_per_day": 3 * (30 + 2 * 2 + 20) + 1 * 0.2 + 4.5 * 0.1 + ENERGY_COST + 10,
}


def audited_row(case, folder):
    row = write_summary(case.write(folder)).iloc[0]
    assert audit(folder).breaches == []
    return row


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("electric")
    audited_row(Electric(), folder)
    return folder


def test_the_summary_is_as_on_paper(folder):
    row = load(folder).summary.iloc[0]
    assert row[list(ON_PAPER)].to_dict() == pytest.approx(ON_PAPER)
    driving = 1 * 0.2 + 4.5 * 0.1 + ENERGY_COST
    assert row["driver_income_per_day"] - row["driver_profit_per_day"] == pytest.approx(driving)


def test_the_tables_are_as_on_paper(folder):
    runs = load(folder).runs
    sums = sum_runs(runs)
    site = by_site(sums).iloc[0]
    assert site[["site", "node", "plugs"]].tolist() == ["hub", "d", 1]
    for column in ("charged_kwh", "mean_queue_s", "max_queue_s", "plug_use", "peak_kw"):
        assert site[column] == pytest.approx(ON_PAPER[column])
    quarters = by_quarter_hour(sums)
    assert quarters["hour"].tolist() == [n / 4 for n in range(96)]
    expected = {
        "kw": [3.2 * 4, 18, 0.3 * 4, 0],
        "vehicles_plugged": [540 / 900, 1, 60 / 900, 0],
        "vehicles_queueing": [360 / 900, 0, 0, 0],
        "lowest_charge_share": [0.5, 0.28, 0.55, 0.55],
        "mean_charge_share": [0.5, (5.5 + 2.8) / 20, (5.5 + 7.3) / 20, (5.5 + 6.76) / 20],
        "price_per_kwh": [0.2, 0.4, 0.4, 0.4],
    }
    for column, values in expected.items():
        assert quarters[column][:4].tolist() == pytest.approx(values), column
    types = costs_by_type(sums, runs[0]).set_index("type")
    assert types.loc["car", ["km", "electric_km", "km_cost"]].tolist() == [3.5, 2.5, 0.45]
    assert types["cost"].sum() == pytest.approx(ON_PAPER["cost_per_day"])


def test_power_and_its_price_follow_the_taper(tmp_path):
    case = Electric()
    level, levels = 2.6, []
    for _ in range(20_000):  # tenths of a second, from 860 s
        level += 18 * min(1, 1 - 0.9 * (level - 8) / 2) / 36_000
        levels.append(level)
    case.charges[1].update(end_s=2860, kwh=level - 2.6)
    case.settings["charging"]["price_per_kwh"] = {"0.75": 1, "23.0": 0}
    row = audited_row(case, tmp_path)
    after_a_quarter_to = level - levels[18_399]
    assert 0 < after_a_quarter_to < 0.2
    price = after_a_quarter_to / (level - 2.6)
    assert row["energy_cost_per_day"] == pytest.approx(price * (2 + 0.4 + 0.74), rel=1e-3)
    kw = by_quarter_hour(sum_runs(load(tmp_path).runs))["kw"]
    assert kw[3] == pytest.approx(4 * after_a_quarter_to, rel=1e-3)


def test_energy_that_is_not_put_back_is_bought_and_earns_a_caution(tmp_path):
    case = Electric().with_a_second_day()
    with blocks_of_size(4):
        row = audited_row(case, tmp_path)
    assert row["balance_share"] == pytest.approx((1.36 - 3.6) / 20)
    assert row["lowest_charge_share"] == pytest.approx(0.226)
    days_price = 0.4 - 0.2 / 96
    assert 2 * row["energy_cost_per_day"] == pytest.approx(0.5 + 1.96 + 2.74 * days_price)
    results = load(tmp_path)
    days = by_day(sum_runs(results.runs), 1)
    assert days["balance_kwh"].tolist() == pytest.approx([1.36, -3.6])
    assert days["peak_kw"].tolist() == pytest.approx([36, 0])
    assert "22% of it, or 11.2% of the batteries" in energy_cautions(results.summary)[0]


@pytest.mark.parametrize(
    ("site", "seconds"), [({}, 300), ({"plugs": 2}, 0), ({"plugs": 2, "site_kw": 40}, 100)]
)
def test_the_last_night_is_laid_over_the_first_morning(tmp_path, site, seconds):
    """It meets the last 100 s of the session at 36 kW, and the first 200 s of that at 18 kW."""
    case = Electric()
    case.chargers[0] |= site
    case.charges.append(session(0, 86400 + 660, 86400 + 660, 86400 + 960, 5.5, 1, 18))
    row = write_summary(case.write(tmp_path)).iloc[0]
    assert row["overbooked_site_hours"] == pytest.approx(seconds / 3600)
    assert not [breach for breach in audit(tmp_path).breaches if "overbooked" in breach]


def test_a_summary_from_before_overbooking_was_measured_passes(tmp_path):
    summary = write_summary(Electric().write(tmp_path)).drop(columns="overbooked_site_hours")
    summary.to_parquet(tmp_path / "summary.parquet")
    assert audit(tmp_path).breaches == []
    assert len(energy_cautions(summary)) == 1


def test_separate_days_each_start_with_their_own_charge(tmp_path):
    Electric(day=NEXT_DAY).write(tmp_path)
    row = audited_row(Electric(), tmp_path)
    assert row["used_kwh"] == pytest.approx(2 * 6.64)
    for column in ("balance_share", "plugs", "plug_use", "electric_vehicles", "cost_per_day"):
        assert row[column] == pytest.approx(ON_PAPER[column])


def test_the_warm_up_is_in_the_balance_but_not_in_the_bill(tmp_path):
    case = Electric()
    case.settings["demand"].update(start_hour=0.25, warm_up_s=900)
    for row in case.requests:
        row["warm_up"] = True
    row = audited_row(case, tmp_path)
    assert row["balance_kwh"] == pytest.approx(1.36)
    assert row["energy_kwh_per_day"] == pytest.approx(1.74)


def test_other_rates_bill_the_same_records(tmp_path):
    case = Electric()
    case.settings["costs"].update(types={"van": {"electric_per_km": 1, "per_km": 99}})
    case.settings["costs"].update(per_plug_day=0, grid_co2_g_per_kwh=0)
    row = audited_row(case, tmp_path)
    assert row["cost_per_day"] == pytest.approx(ON_PAPER["cost_per_day"] - 10 + 2 * 0.9)
    assert row["co2_kg_per_day"] == pytest.approx(0.15)


def test_a_fleet_without_batteries_stands_beside_one_with_them(tmp_path):
    plain = Worked("plain")
    plain.settings["charging"]["price_per_kwh"] = 0.3
    plain.write(tmp_path)
    flat = Electric("flat")
    flat.settings["charging"].update(price_per_kwh=0.1, below=0.3)
    flat.write(tmp_path)
    audited_row(Electric(), tmp_path)
    results = load(tmp_path)
    summary = results.summary.set_index("scenario")
    assert json.loads(summary.loc["worked", "charging.price_per_kwh"]) == {"0.0": 0.2, "0.25": 0.4}
    assert pd.isna(summary.loc["plain", "charging.price_per_kwh"])
    assert "charging.below" not in summary
    assert not np.nan_to_num(summary.loc["plain"].filter(ELECTRIC_COLUMNS).astype(float)).any()
    pd.testing.assert_frame_equal(results.charges(), pd.read_parquet(tmp_path / "charges"))
    assert results.sites("plain").empty
    [caution] = energy_cautions(results.summary)
    assert caution.startswith("In 2 of 3 scenarios: Electric vehicles spend up to 5% of")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, None),
        ({"balance_kwh": -0.4, "balance_share": -0.01}, "uses little of the batteries"),
        ({"balance_kwh": -0.1, "balance_share": -0.03}, "cannot keep this fleet going"),
        ({"vehicle_days_below_reserve": 2}, "below its reserve"),
        ({"plug_use": 1.5}, "36 hours"),
        ({"overbooked_site_hours": 0.2}, None),
        ({"overbooked_site_hours": 2}, "the first morning also used, for up to 2.0 hours"),
    ],
)
def test_cautions(changes, words):
    cautions = energy_cautions(pd.DataFrame([ON_PAPER | {"duty_share_queueing": 0} | changes]))
    assert [words in caution for caution in cautions] == [True] * bool(words)


def test_rates_that_were_meant_for_engines_earn_a_caution(processed):
    electric = ["fleet.types={van:{count:2,capacity:4,battery_kwh:50,kwh_per_km:0.2}}"]
    own_rates = ["costs.are_examples=false", "costs.per_plug_day=3"]
    settings = load_settings([*electric, *own_rates, "costs.types={van:{per_km:0.3}}"])
    network = prepare_network(None, settings.network, processed)
    trips = prepare_trips(settings.data, network, processed)

    def cautions(settings):
        return " ".join(cautions_for(settings, trips, roster_of(settings.fleet)))

    assert "Give its wear as electric_per_km" in cautions(settings)
    examples = "electric_per_km=0.1, costs.grid_co2_g_per_kwh=400.0, charging.price_per_kwh=0.2."
    assert examples in cautions(settings)
    assert "per_km" not in cautions(load_settings(electric))
