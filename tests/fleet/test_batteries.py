"""Each vehicle's battery, from the settings, its type or its row."""

import pytest

from fleetstudy.errors import FleetstudyError
from fleetstudy.fleet.vehicles import roster_of
from fleetstudy.schema import BATTERY
from tests.fleet.test_vehicle_file import read
from tests.study.commands import COMPOSER

NONE = [None] * 6
SITES = "charging.file=sites.csv"


def batteries(roster):
    columns = roster.vehicles[list(BATTERY)]
    assert (columns.dtypes == "float64").all()
    return columns.astype(object).where(columns.notna(), None).values.tolist()


def test_a_type_takes_from_the_fleet_what_it_leaves_out():
    types = (
        "fleet.types={a:{count:1,capacity:4},b:{count:1,capacity:4,battery_kwh:0},"
        "c:{count:1,capacity:8,battery_kwh:90,reserve_share:20%,max_charge_kw:11,kwh_per_hour:0}}"
    )
    usual = ["fleet.battery_kwh=50", "fleet.kwh_per_km=0.2", "fleet.kwh_per_hour=1"]
    roster = roster_of(COMPOSER.settings([types, *usual]).fleet)
    assert batteries(roster) == [[50, 0.2, 1, 0.1, None, 0.8], NONE, [90, 0.2, 0, 0.2, 11, 0.8]]
    assert roster.is_electric.tolist() == [True, False, True]


def test_a_row_takes_from_the_fleet_what_it_leaves_out(tmp_path):
    text = "Name;Battery (kWh);kWh/km;Reserve;Max charge kW;Start;End\n"
    text += "a;62,5;;15%;;6:00;10:00\na;;;;22;12:00;16:00\nb;;0,3;;;;\nc;40;0,3;;;;\n"
    roster = read(tmp_path, text, "fleet.kwh_per_km=0.2")
    assert batteries(roster) == [[62.5, 0.2, 0, 0.15, 22, 0.8], NONE, [40, 0.3, 0, 0.1, None, 0.8]]
    assert "Vehicles with a battery: 2, of 40 to 62.5 kWh." in roster.account.facts


def test_columns_can_be_named_or_ignored(tmp_path):
    text = "name,seats,akku,battery_kwh\na,4,70,60\n"
    ignored = "fleet.ignore_columns=[battery_kwh]"
    named = read(tmp_path, text, ignored, "fleet.columns.battery_kwh=akku", "fleet.kwh_per_km=1")
    assert batteries(named)[0][0] == 70
    assert batteries(read(tmp_path, "name,seats,battery_kwh\na,4,60\n", ignored, SITES)) == [NONE]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("battery_kwh\na,60", "vehicle 'a' has a battery, and no kwh_per_km"),
        ("battery_kwh,kwh_per_km\na,60,18", "kwh_per_km '18'. Write kilowatt-hours for one km"),
        ("battery_kwh,kwh_per_km\na,-1,0.2", "battery_kwh '-1'"),
        ("battery_kwh,kwh_per_km\na,inf,0.2", "battery_kwh 'inf'"),
        ("battery_kwh,kwh_per_km,reserve\na,60,0.2,10", "reserve '10'. Write a share"),
        ("battery_kwh,kwh_per_100_km\na,60,18", "may hold the kwh_per_km. If so and it is in"),
        ("battery_kwh,kwh_per_mile\na,60,0.3", "may hold the kwh_per_km"),
        ("battery_kwh,kwh_per_km\na,60,0.2\na,70,0.2", "the same in all rows of one vehicle"),
    ],
)
def test_a_battery_that_cannot_be_understood_is_refused(tmp_path, text, message):
    with pytest.raises(FleetstudyError, match=message):
        read(tmp_path, f"name,{text}\n", SITES)


def test_likely_slips_are_named(tmp_path):
    roster = read(tmp_path, "name,battery,kwh_per_km\na,60000,0.2\n", SITES)
    assert "If battery is in Wh" in roster.account.warnings[-1]
    roster = read(tmp_path, "name,seats,battery_wh\na,4,60000\n")
    assert "battery_wh" in roster.account.warnings[-1]
    assert not roster.is_electric.any()


@pytest.mark.parametrize(
    "text",
    [
        "battery_kwh\na,4,60",
        "battery_kwh,kwh_per_km\na,4,60,0.2",
        "battery,reserve,max_kw,kwh_per_100_km\na,4,12 V,yes,n/a,18",
    ],
)
def test_a_files_batteries_are_only_named_until_a_setting_asks_for_them(tmp_path, text):
    roster = read(tmp_path, f"name,seats,{text}\n")
    assert batteries(roster) == [NONE]
    assert roster.account.passed_over == text.partition("\n")[0].split(",")
    assert "To simulate batteries, add chargers by charging.file" in roster.account.warnings[-1]


@pytest.mark.parametrize(
    "asking", [SITES, "fleet.kwh_per_km=0.3", "fleet.columns.battery_kwh=battery_kwh"]
)
def test_any_setting_of_batteries_or_charging_asks_for_them(tmp_path, asking):
    assert read(tmp_path, "name,battery_kwh,kwh_per_km\na,60,0.2\n", asking).is_electric.all()
