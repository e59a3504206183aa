import random
import re
import shlex

import pandas as pd
import pytest

from fleetstudy.errors import FleetstudyError
from fleetstudy.fleet.depots import node_indices
from fleetstudy.fleet.vehicles import roster_of
from fleetstudy.units import HOUR, NEVER
from tests.cases import CASES, grid, run
from tests.network.roads import from_tables
from tests.study.commands import COMPOSER


def roster(path, *overrides):
    settings = COMPOSER.settings([f"fleet.file={path}", *overrides])
    return roster_of(settings.fleet, settings.charging.is_set)


def read(tmp_path, text, *overrides, encoding="utf-8"):
    (tmp_path / "vehicles.csv").write_text(text, encoding=encoding)
    return roster(tmp_path / "vehicles.csv", *overrides)


def hours(fleet):
    return (fleet.shifts[["start", "end"]] / HOUR).round(4).values.tolist()


def advice(error):
    """The settings that a message offers, as a shell would pass them on."""
    return [shlex.split(text)[0] for text in re.findall(r'"?fleet\.[\w.]+=\S+', str(error))]


def test_a_spreadsheet_export_is_read(tmp_path):
    text = "Name;Type;Seats;Start node;Shift start;Shift end\n"
    text += "Zoë;van;8;12;6,5;2:30 PM\nNight;;;;22:00;06:00\n;;2;7.0;;\n"
    fleet = read(tmp_path, text, encoding="utf-16")
    assert fleet.vehicles["name"].tolist() == ["Zoë", "Night", "3"]
    assert fleet.vehicles["type"].tolist() == ["van", "car", "car"]
    assert fleet.vehicles["capacity"].tolist() == [8, 4, 2]
    assert hours(fleet)[:2] == [[6.5, 14.5], [22, 30]] and fleet.shifts["end"][2] == NEVER
    results = run(tmp_path / "out", grid(), f"fleet.file={tmp_path / 'vehicles.csv'}")
    assert results.vehicles()["start_node"][[0, 2]].tolist() == [12, 7]


def test_other_names_for_the_columns_are_understood(tmp_path):
    path = CASES / "vehicles/other_names.csv"
    assert hours(roster(path)) == [[6, 14], [14, 22]]
    assert not roster(path).account.passed_over and not roster(path).account.warnings
    vehicles = run(tmp_path / "out", grid(), f"fleet.file={path}").vehicles()
    assert vehicles[["capacity", "start_node"]].values.tolist() == [[8, 1], [8, 1]]


def test_a_row_stands_for_its_count():
    fleet = roster(CASES / "vehicles/counts.csv")
    assert fleet.vehicles["type"].tolist() == ["van"] * 5 + ["car"] * 2
    assert hours(fleet) == [[6, 22]] * 5 + [[7, 19]] * 2
    assert fleet.vehicles["name"].is_unique


def test_rows_with_one_name_are_shifts_and_ids_follow_first_appearance(tmp_path):
    text = "name,seats,count,start,end\nb,8,2,14:00,18:00\na,4,1,9:00,10:00\nb,,,6:00,10:00\n"
    fleet = read(tmp_path, text)
    assert fleet.vehicles[["name", "capacity"]].values.tolist() == [
        ["b-1", 8],
        ["b-2", 8],
        ["a", 4],
    ]
    assert fleet.shifts["vehicle"].tolist() == [0, 0, 1, 1, 2]
    assert hours(fleet) == [[6, 10], [14, 18]] * 2 + [[9, 10]]


def test_dotted_times_are_read_by_the_clock():
    assert hours(roster(CASES / "vehicles/dotted_times.csv")) == [[6.5, 14.75], [14.25, 22.8333]]


def test_a_time_that_could_be_either_is_asked_about(tmp_path):
    text = "name,shift_start,shift_end\na,6.3,14.15\n"
    with pytest.raises(FleetstudyError, match="06:30 or 06:18") as error:
        read(tmp_path, text)
    readings = [hours(read(tmp_path, text, pasted)) for pasted in advice(error.value)]
    assert readings == [[[6.5, 14.25]], [[6.3, 14.15]]]


def test_an_unknown_column_that_may_hold_the_seats_is_asked_about(tmp_path):
    text = "name,Sitzplätze,colour\nBus 1,12,red\n"
    with pytest.raises(FleetstudyError, match="sitzplätze") as error:
        read(tmp_path, text)
    named, ignored = (read(tmp_path, text, pasted) for pasted in advice(error.value))
    assert [fleet.vehicles["capacity"][0] for fleet in (named, ignored)] == [12, 4]
    assert named.account.passed_over == ["colour"]
    assert any("fleet.capacity=4" in warning for warning in ignored.account.warnings)


@pytest.mark.parametrize(
    ("column", "length"), [("break_length_h", 0.5), ("break_s", 1800), ("break_length", 30)]
)
def test_a_break_s_length_is_in_the_unit_that_its_column_names(tmp_path, column, length):
    text = f"name,start,end,break_start,{column}\na,7:00,15:00,11:00,{length}\n"
    fleet = read(tmp_path, text, f"fleet.columns.break_min={column}")
    assert fleet.shifts.break_length[0] == HOUR / 2


def test_a_meal_may_end_a_shift_of_a_whole_day(tmp_path):
    fleet = read(tmp_path, "name,start,end,meal_start,meal_end\na,7:00,7:00,6:30,7:00\n")
    assert fleet.shifts.break_earliest[0] == 30.5 * HOUR


@pytest.mark.parametrize("shift", ["", ",end\na,412,412,15:00"])
def test_a_column_that_may_hold_the_end_node_is_asked_about(tmp_path, shift):
    text = "name,start_node,end_location" + (shift or "\na,412,412")
    with pytest.raises(FleetstudyError, match="fleet.columns.end_node=end_location"):
        read(tmp_path, text)


def test_limits_that_are_not_modelled_are_named(tmp_path):
    fleet = read(tmp_path, "name,seats,battery_kwh,range_km\na,8,60,300\n")
    assert "battery_kwh, range_km" in fleet.account.warnings[-1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,capacity\na,4\nb,0\n", "vehicle 2 has capacity '0'"),
        ("name,shift_start\na,dawn\n", "vehicle 1 has shift_start 'dawn'"),
        ("name,shift_end\na,99\n", "shift_end '99'"),
        ("name,seats\na,4\na,4\n", "name 'a'.*overlap"),
        ("name,start,end\na,22:00,7:00\na,6:00,9:00\n", "name 'a'.*overlap"),
        ("name,seats,start,end\na,4,6,8\na,8,9,12\n", "vehicle 2 has seats '8'"),
        ("name,capacty\na,4\n", "fleet.columns.capacity=capacty"),
        ("name,seats,capacity\na,4,6\n", "seats and capacity could each"),
        ('type,count\ncar,"2,000"\n', "count '2,000'.*digits alone"),
        ("name,start,end\na,0.25,0.583333\n", "fractions of a day"),
        ("name,hours\na,06:00-14:00\n", "whole shifts"),
        ("type,count\nvan,5\nAs of March,\n", "type 'As of March'.*delete the row"),
        ("name,seats\n", "lists 0 vehicles"),
        ("name,seats\na,4\nb,4\nChecked,\n", "vehicle 3 has name 'Checked'"),
        ("name,type,seats\na,van,4\nb,van,5\nYhteensä,,9\n", "others' sum"),
        ((CASES / "vehicles/total_row.csv").read_text(), "name 'Total'"),
        ((CASES / "vehicles/type_case.csv").read_text(), "type 'van'.*capitals"),
        ("colour,make\nred,any\n", "needs a header"),
        ("name,start_node\na,99\n", "start_node '99'"),
        ("name,lat,lon\na,4.3,52\n", "from every node"),
        ("name,start,end,start_2\na,6:00,9:00,15:00\n", "further shift"),
    ],
)
def test_a_fault_is_named_with_its_vehicle(tmp_path, text, message):
    (tmp_path / "vehicles.csv").write_text(text, encoding="utf-8")
    with pytest.raises(FleetstudyError, match=f"vehicles.csv.*{message}"):
        run(tmp_path / "out", grid(), f"fleet.file={tmp_path / 'vehicles.csv'}")


SYNONYMS = {
    "name": ["Vehicle", "Call sign", "Kennung", "unit"],
    "type": ["Vehicle type", "category", "Bauart"],
    "count": ["Quantity", "Anzahl", "n"],
    "capacity": ["Seats", "Plätze", "seated", "size"],
    "start_node": ["Depot node", "depot", "Knoten"],
    "shift_start": ["Start time", "von", "pull_out"],
    "shift_end": ["End time", "bis", "pull_in"],
}
EXTRAS = {
    "colour": ["red", "blue"],
    "year": [2019, 2021],
    "doors": [3, 5],
    "wash": ["5:00", "4:00"],
}


@pytest.mark.parametrize("seed", range(4))
def test_renamed_reordered_and_added_columns_change_nothing_or_are_named(tmp_path, seed):
    rows = [["a", "van", 2, 8, 5, "06:00", "14:00"], ["b", "bus", 3, 12, 9, "13:30", "22:00"]]
    table, rng = pd.DataFrame(rows, columns=list(SYNONYMS)), random.Random(seed)
    plain = read(tmp_path, table.to_csv(index=False))
    for _ in range(12):
        names = {role: rng.choice(SYNONYMS[role]) for role in rng.sample(list(SYNONYMS), 2)}
        extras = dict(rng.sample(list(EXTRAS.items()), rng.randrange(3)))
        changed = table.rename(columns=names).assign(**extras)
        changed = changed[rng.sample(list(changed), changed.shape[1])]
        suspects = [name.lower().replace(" ", "_") for name in [*names.values(), *extras]]
        try:
            fleet = read(tmp_path, changed.to_csv(index=False))
        except FleetstudyError as error:
            assert any(f"'{name}'" in str(error) for name in suspects)
            continue
        if fleet.key != plain.key:
            # Only a label may be lost with no more than a mention.
            lost = [role for role in names if names[role].lower() in fleet.account.passed_over]
            assert lost and set(lost) <= {"name", "type"}, names


@pytest.mark.parametrize(
    "header",
    [
        "Seated riders",
        "Sitze, fest",
        "Plätze (größte Zahl)",
        "座位 数",
        "Kierowca's $HOME",
        "007 seated",
    ],
)
def test_advice_works_when_pasted_whatever_the_column_is_called(tmp_path, header):
    text = pd.DataFrame({"name": ["Bus"], header: 12, "Größe, alt": 7}).to_csv(index=False)

    def paste(choice, *pasted):
        with pytest.raises(FleetstudyError) as error:
            read(tmp_path, text, *pasted)
        return advice(error.value)[choice]

    named, ignored = paste(0), paste(1)
    assert read(tmp_path, text, named, paste(1, named)).vehicles["capacity"].tolist() == [12]
    assert read(tmp_path, text, ignored, paste(1, ignored)).vehicles["capacity"].tolist() == [4]


def test_choosing_one_of_two_columns_settles_both(tmp_path):
    text = "name,seats,capacity\na,4,6\n"
    with pytest.raises(FleetstudyError) as error:
        read(tmp_path, text)
    fleet = read(tmp_path, text, *advice(error.value))
    assert fleet.vehicles["capacity"][0] == 4 and fleet.account.passed_over == ["capacity"]


def test_x_and_y_are_offered_as_coordinates(tmp_path):
    text, pasted = "name,x,y\na,4.3,52.0\n", []
    for _ in "xy":
        with pytest.raises(FleetstudyError) as error:
            read(tmp_path, text, *pasted)
        pasted.append(advice(error.value)[0])
    vehicles = read(tmp_path, text, *pasted).vehicles
    assert vehicles[["start_lat", "start_lon"]].values.tolist() == [[52, 4.3]]


def test_an_ordinary_fleet_list_raises_no_question(tmp_path):
    text = "#,name,seats,start_node,type,model,age,cost_per_hour\n"
    text += "1,a,4,1,car,Golf,3,35\n2,b,4,2,car,Golf,3,35\n3,c,8,,van,Vito,5,45\n"
    assert read(tmp_path, text).vehicles["capacity"].tolist() == [4, 4, 8]
    assert len(read(tmp_path, "name,seats,model,fuel_type\na,4,Golf,petrol\n")) == 1


def test_a_padded_whole_hour_counts_towards_the_style_of_times(tmp_path):
    assert hours(read(tmp_path, "start,end\n06.00,14.30\n")) == [[6, 14.5]]
    with pytest.raises(FleetstudyError, match="14:50 or 14:30"):
        read(tmp_path, "start,end\n06.00,14.50\n")
    assert hours(read(tmp_path, "start_s,end_s\n0.36,3600\n")) == [[pytest.approx(0, abs=1e-3), 1]]


def test_names_that_look_the_same_are_one_vehicle(tmp_path):
    text = "name,start,end\nZoë 1,6,9\nZoe\u0308\xa01,10,12\nzoë 1,13,15\n"
    fleet = read(tmp_path, text)
    assert fleet.shifts["vehicle"].tolist() == [0, 0, 1]
    assert "only in capitals" in fleet.account.warnings[-1]


@pytest.mark.parametrize(
    ("shift", "warns"), [("9:00,5:00", True), ("9:00,29:00", False), ("22:00,6:00", False)]
)
def test_nine_to_five_is_a_warning(tmp_path, shift, warns):
    account = read(tmp_path, f"seats,node,start,end\n4,1,{shift}\n").account
    assert ["shift of 20 hours" in warning for warning in account.warnings] == [True] * warns


def test_a_row_with_a_count_of_0_is_left_out(tmp_path):
    account = read(tmp_path, "type,count\nvan,0\ncar,2\n").account
    assert (account.rows_used, account.left_out) == (1, {"count_of_0": 1})


def test_a_depot_above_a_tunnel_is_on_the_street(tmp_path):
    network = from_tables(tmp_path, "u,v,oneway,tunnel\n1,2,no,no\n2,3,no,yes\n")
    fleet = read(tmp_path, "name,lat,lon\na,50.002,8\n")
    assert network.node_ids[node_indices(fleet, network, "start")].tolist() == [2]


@pytest.mark.parametrize(("length", "warned"), [(0.75, True), (45, False)])
def test_a_break_that_seems_to_be_in_hours_gives_a_warning(tmp_path, length, warned):
    fleet = read(tmp_path, f"name,start,end,break_start,break_min\na,7:00,15:00,11:00,{length}\n")
    assert any("is read in minutes" in warning for warning in fleet.account.warnings) == warned
