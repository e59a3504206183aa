"""Charging sites from a table and at depots, and the settings of charging."""

import re
from math import inf
from pathlib import Path

import numpy as np
import pytest

from fleetstudy.config import as_override
from fleetstudy.errors import FleetstudyError
from fleetstudy.fleet.chargers import chargers_of, spread
from fleetstudy.fleet.vehicles import roster_of
from fleetstudy.settings.scenario import Settings
from fleetstudy.study.planner import load_network
from tests.cases import grid
from tests.study.commands import COMPOSER

ELECTRIC = ["fleet.battery_kwh=50", "fleet.kwh_per_km=0.2"]
BY_TYPE = "station_id,node,charger_count,charger_id\na,1,9,SLOW\nb,2,2,FAST\nc,3,3,FAST\nd,4,1,FAST"


@pytest.fixture(scope="module")
def network(processed):
    return load_network(COMPOSER.settings([*grid(), f"processed_dir={processed}"]))


@pytest.fixture
def read(tmp_path, network):
    def chargers(text, *overrides):
        if text:
            Path(tmp_path / "sites.csv").write_text(text, encoding="utf-8")
            overrides = (f"charging.file={tmp_path / 'sites.csv'}", *overrides)
        settings = COMPOSER.settings([*ELECTRIC, *overrides])
        return chargers_of(settings, roster_of(settings.fleet), network)

    return chargers


def rows(chargers, network):
    columns = network.node_ids[chargers.node], chargers.plugs, chargers.kw, chargers.site_kw
    return list(zip(chargers.names, *(column.tolist() for column in columns), strict=True))


def test_a_spreadsheet_export_and_the_depots_give_the_sites(read, network):
    text = "Our chargers\n\nSite;Latitude;Longitude;Node;Ports;Power (kW);Site kW;Opening hours\n"
    text += "Zoë;52,0001;4,3054;;2;7,4;;9-17\n;;;7.0;4;50 kW;120;\nPlanned;0;0;;0;;;\n"
    depot = ["fleet.depot=16", "charging.depot_plugs=3", "charging.depot_kw=11"]
    chargers = read(text, *depot)
    assert rows(chargers, network) == [
        ("Zoë", 2, 2, 7.4, inf),
        ("site 2", 7, 4, 50, 120),
        ("depot 16", 16, 3, 11, inf),
    ]
    account = chargers.account
    assert (account.rows_used, account.left_out) == (2, {"plugs_of_0": 1})
    assert account.passed_over == ["opening_hours"]
    assert "knows nothing of opening_hours" in account.warnings[0]
    assert read(text, *depot, "charging.plugs=5").plugs.tolist() == [5, 5, 5]
    assert read(text, *depot, "charging.total_plugs=18").plugs.tolist() == [4, 8, 6]
    even = read(text, *depot, "charging.plugs=5", "charging.total_plugs=18")
    assert even.plugs.tolist() == [6, 6, 6]


def test_the_advice_for_a_table_without_power_works(read, network):
    with pytest.raises(FleetstudyError, match="charging.kw=50") as error:
        read(BY_TYPE)
    column, powers = re.search(r'add (\S+) "(.*)" with', str(error.value)).groups()
    chargers = read(BY_TYPE, column, powers.replace("SLOW:KW", "SLOW:0").replace("KW", "50"))
    assert rows(chargers, network) == [
        ("b", 2, 2, 50, inf),
        ("c", 3, 3, 50, inf),
        ("d", 4, 1, 50, inf),
    ]
    assert chargers.account.left_out == {"type_with_0_kw": 1}
    assert "differ in charger_id" in read(BY_TYPE, "charging.kw=50").account.warnings[0]


@pytest.mark.parametrize(
    ("text", "override", "message"),
    [
        ("", "", "there is no charger"),
        ("name,node,plugs,kw\na,1,0,50", "", "no site of .* has a plug"),
        ("name,node,plugs,kw\na,1,2,50\na,2,2,50", "", "site 2 has name 'a'. Write each site's"),
        ("name,node,plugs,kw\na,1,2,50\nTotal,,2,50", "", "delete the total"),
        ("name,node,plugs,kw\na,1,2,50\nb,2,3,50\nTotal,3,5,100", "", "delete the total"),
        ("name,node,plugs,kw\nZoë a,1,2,50\nZoe\u0308\xa0a,2,3,50", "", "each site's name once"),
        ("name,node,plugs,kw\na,99,2,50", "", "node '99'. Write the id of a node in the connected"),
        ("name,node,plugs,kw\na,1,2.5,50", "", "plugs '2.5'"),
        ("name,node,plugs,kw\na,1,,50", "", "plugs ''"),
        ("name,node,plugs,kw\na,1,2,50000", "", "kw '50000'. Write the kilowatts"),
        ("name,node,plugs,kw,site_kw\na,1,2,50,0", "", "site_kw '0'"),
        ("name,node,plugs,power_w\na,1,2,900", "", "add charging.columns.kw=power_w"),
        ("name,node,plugs,kw,grid_kva\na,1,2,50,80", "", "charging.columns.site_kw=grid_kva"),
        ("name,node,kw\na,1,50", "", "charging.plugs=4"),
        ("name,plugs,kw\na,1,50", "", "needs the columns lat and lon, or node"),
        ("name,lat,lon,plugs,kw\na,52.5,4.3,2,50", "", "over 1,000 m .* Correct its position"),
        ("name,lat,lon,plugs,kw\na,4.3,52,2,50", "", "look swapped"),
        ("name,node,plugs,type\na,1,2,dc", "charging.kw={ac:7}", "names the type 'ac'"),
        ("name,node,plugs,type\na,1,2,dc\nb,2,2,ac", "charging.kw={ac:7}", "site 1 has type 'dc'"),
        ("name,node,plugs,kw\na,1,2,50\nb,2,2,50", "charging.total_plugs=1", "each of the 2 sites"),
        ("", "charging.depot_plugs=2", "needs the power of a plug"),
        ("", "charging={depot_plugs:2,depot_kw:11}", "no vehicle with a battery has a depot"),
        ("", "charging.below=0.8", "below=0.8 must be less than up_to=0.8"),
        ("", "charging.price_per_kwh=-1", "'-1' is no price"),
        ("", "charging.price_per_kwh={7:cheap}", "'cheap' is no price"),
        ("", "charging.price_per_kwh={450:0.3}", "a YAML file needs in quotes"),
        ("", "charging.price_per_kwh={7.5:0.3,7:30:0.1}", "two prices from 07:30"),
    ],
)
def test_what_cannot_work_is_refused(read, text, override, message):
    with pytest.raises(FleetstudyError, match=message):
        read(text, *filter(None, [override]))


@pytest.mark.parametrize(
    "override",
    [
        "charging.price_per_kwh={7:0.2,7:30:0.3,22:0.1}",
        "charging.price_per_kwh={22: 0.1, '07:30': 0.3, 7:00: 0.2}",
        as_override("charging.price_per_kwh", {"7:00": 0.2, "7:30": 0.3, "10 pm": 0.1}),
    ],
)
def test_a_tariff_replaces_the_studys_and_survives_a_manifest(override):
    settings = COMPOSER.settings(["study=electric", override])
    assert settings.charging.prices == [(0, 0.1), (7, 0.2), (7.5, 0.3), (22, 0.1)]
    assert Settings.model_validate(settings.model_dump(mode="json")) == settings


def test_plugs_are_spread_in_proportion_and_no_site_loses_one_to_a_larger_total():
    for own in np.random.default_rng(0).integers(1, 20, (10, 5)).tolist():
        totals = range(5, 120)
        spreads = np.array([spread(total, own) for total in totals])
        assert spreads.sum(axis=1).tolist() == list(totals)
        assert spreads.min() == 1
        assert (np.diff(spreads, axis=0) >= 0).all()
        assert spread(3 * sum(own), own).tolist() == [3 * plugs for plugs in own]


def test_a_power_that_no_site_takes_is_named_with_its_mend(read):
    text = "name,node,plugs,kw\na,1,2,50\n"
    [warning] = read(text, "charging.kw=150").account.warnings
    mended = read(text, "charging.kw=150", warning.split('"')[1])
    assert (mended.kw.tolist(), mended.account.warnings) == ([150], [])
    assert not read(f"{text}b,2,2,\n", "charging.kw=150").account.warnings
