"""A column that matters is read or named, whatever it is called."""

import re

import numpy as np
import pandas as pd
import pytest

from fleetstudy.errors import FleetstudyError
from tests.network.roads import advice, from_tables, prepare, refusal, warnings, write_files

NODES = pd.DataFrame(
    {
        "node_id": [11, 12, 13, 14, 15],
        "lat": [50.0, 50.002, 50.004, 50.004, 50.0],
        "lon": [8.0, 8.0, 8.0, 8.003, 8.003],
        "zone_id": ["a", "a", "b", "b", ""],
    }
)
EDGES = pd.DataFrame(
    [
        (11, 12, "no", 230, 50, None, "primary", "auto", "no"),
        (12, 13, "yes", 240, 30, 41, "residential", "auto,bike", "no"),
        (13, 14, "no", 220, 70, None, "primary", "auto", "no"),
        (14, 15, "no", 480, 60, None, "primary", "auto", "yes"),
        (15, 11, "no", 225, 100, None, "motorway", "auto", "no"),
        (12, 14, "no", 320, 20, None, "residential", "walk", "no"),
        (11, 14, "no", 500, 10, None, "residential", "bike", "no"),
    ],
    columns=[
        *("source", "target", "oneway", "length_m", "speed_kmh", "travel_time_s"),
        *("highway", "allowed_uses", "tunnel"),
    ],
)
# Names that other tools use: some that are known, and some that only hint.
OTHER_NAMES = {
    "node_id": ["ID", "node_index", "knoten"],
    "lat": ["Latitude", "y_coord", "breite"],
    "lon": ["LNG", "x", "laenge_grad"],
    "zone_id": ["TAZ", "zone"],
    "source": ["from_node_id", "A node", "von"],
    "target": ["to_node_id", "v", "nach"],
    "oneway": ["One-way", "directed", "dir", "Einbahnstraße"],
    "length_m": ["Distance (m)", "shape_leng", "länge"],
    "speed_kmh": ["free_speed", "avg_speed", "v0_prt", "Geschwindigkeit"],
    "travel_time_s": ["duration", "fftt", "congested_time"],
    "highway": ["facility_type", "fclass", "type"],
    "allowed_uses": ["modes", "tsys_set", "who"],
    "tunnel": ["is_tunnel", "in_tunnel"],
}
ROLES = {
    "zone_id": "zone",
    "length_m": "length",
    "speed_kmh": "speed",
    "travel_time_s": "travel_time",
    "highway": "road_class",
}
HARMLESS = {
    "street": "High Street",
    "lanes": 2,
    "capacity": 1800,
    "district": 4,
    "timestamp": 1709625600,
    "speed_source": "survey",
    "bike_facility": "none",
    "direction": "NB",
    "toll": 0,
    "geometry": "LINESTRING (8 50, 8 51)",
}


def disguised(table, random):
    """The table with other names, order and columns, and the new name of each renamed column."""
    names = {}
    for column in table:
        draw = random.random()
        if draw < 0.04:
            names[column] = "q" + "".join(random.choice(list("bcfgjkqxz"), 5))
        elif draw < 0.35:
            names[column] = str(random.choice(OTHER_NAMES[column]))
    added = random.choice(list(HARMLESS), random.integers(4), replace=False)
    table = table.rename(columns=names).assign(**{name: HARMLESS[name] for name in added})
    return table.iloc[random.permutation(len(table)), random.permutation(table.shape[1])], names


@pytest.mark.parametrize("seed", range(30))
def test_any_renaming_gives_the_same_network_or_names_the_column(tmp_path, seed):
    expected = from_tables(tmp_path, EDGES, NODES).key
    random = np.random.default_rng(seed)
    (nodes, node_names), (edges, edge_names) = disguised(NODES, random), disguised(EDGES, random)
    renamed = {name.lower(): column for column, name in (node_names | edge_names).items()}
    settled = []

    def settle(names):
        """Answer as a user would, for the columns that were named and no others."""
        assert names
        for name in names:
            column = renamed.pop(name)
            settled.append(f"network.columns.{ROLES.get(column, column)}={name}")

    while True:
        try:
            network = from_tables(tmp_path, edges, nodes, *settled)
        except FleetstudyError as error:
            said = str(error).replace(str(tmp_path), "")
            assert "network." in said
            assert not any(f"column {name} may" in said for name in HARMLESS)
            settle([name for name in renamed if name in re.findall(r"\w+", said)])
            continue
        if network.key == expected:
            return
        # Only a name that says nothing may go without a question.
        passed_over = {name for account in network.accounts for name in account.passed_over}
        settle([name for name in renamed if name.startswith("q") and name in passed_over])


@pytest.mark.parametrize(
    ("column", "name"),
    [(column, name) for column in EDGES for name in OTHER_NAMES[column]] + [("node_id", "knoten")],
)
def test_pasting_the_first_advice_gives_the_same_network(tmp_path, column, name):
    expected = from_tables(tmp_path, EDGES, NODES).key
    tables = [table.rename(columns={column: name}) for table in (EDGES, NODES)]
    try:
        network = from_tables(tmp_path, *tables)
    except FleetstudyError as error:
        network = from_tables(tmp_path, *tables, *advice(str(error))[0])
    assert network.key == expected


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("peak_speed", [20, 15, 30, 30, 60, 5, 5]),
        ("speed", [20, 15, 30, 30, 60, 5, 5]),
        ("time_am", [50, 60, 40, 90, 30, 9, 9]),
        ("Zeit früh", [50, 60, 40, 90, 30, 9, 9]),
        ("is_bidirectional", [1, 1, 1, 1, 1, 1, 1]),
        ("direction", [0, 0, -1, 0, 0, 0, 0]),
        ("car_allowed", [1, 1, 0, 1, 1, 1, 1]),
        ("enabled", [1, 1, 0, 1, 1, 1, 1]),
        ("bus_only", [0, 0, 1, 0, 0, 0, 0]),
        ("road_closed", [0, 0, 1, 0, 0, 0, 0]),
    ],
)
def test_a_second_column_stops_the_run_until_it_is_read_or_passed_over(tmp_path, name, values):
    expected = from_tables(tmp_path, EDGES, NODES).key
    folder = write_files(tmp_path, edges=EDGES.assign(**{name: values}))
    reading, passing = advice(refusal(folder, tmp_path))
    read, passed = prepare(folder, tmp_path, *reading), prepare(folder, tmp_path, *passing)
    assert read.key != expected == passed.key
    assert "may hold" not in warnings(read) + warnings(passed)


def test_a_copy_in_another_unit_and_harmless_columns_raise_no_question(tmp_path):
    expected = from_tables(tmp_path, EDGES, NODES).key
    more = EDGES.assign(speed_mph=(EDGES.speed_kmh / 1.609).round(1), length_km=0.2, **HARMLESS)
    network = from_tables(tmp_path, more, NODES.assign(**HARMLESS))
    assert network.key == expected and not warnings(network)
    assert network.accounts[1].passed_over == ["speed_mph", "length_km", *HARMLESS]


def test_a_default_for_most_rows_is_a_warning_that_names_the_unread_columns(tmp_path):
    edges = EDGES.drop(columns="highway").rename(columns={"speed_kmh": "xyz"})
    found = warnings(from_tables(tmp_path, edges, NODES))
    assert "4 take 30 km/h" in found and "xyz" in found


def test_every_row_is_used_or_left_out_for_a_reason(tmp_path):
    strays = EDGES.iloc[[0, 0, 0, 0]].assign(target=[12, 11, 99, 16], oneway="yes", speed_kmh=9)
    nodes = pd.concat([NODES, NODES[:1], NODES[4:].assign(node_id=16)])
    node_rows, edge_rows = from_tables(tmp_path, pd.concat([EDGES, strays]), nodes).accounts
    assert (node_rows.rows_used, edge_rows.rows_used) == (5, 5)
    assert node_rows.left_out == {"repeated_row": 1, "outside_the_largest_part": 1}
    assert edge_rows.left_out == {
        "not_open_to_cars": 2,
        "unknown_node": 1,
        "slower_parallel_edge": 1,
        "from_a_node_to_itself": 1,
        "outside_the_largest_part": 1,
    }


def test_osmnxs_tables_in_parquet_raise_no_question(tmp_path):
    expected = from_tables(tmp_path, EDGES, NODES).key
    more = {"geometry": b"\x01\xff\xfe", "reversed": False, "maxspeed": "30", "key": 0}
    others = {"cycleway": "track", "maxspeed:hgv": 60, "oneway:bicycle": "no", "walk_time": 99}
    edges = EDGES.assign(**more, **others, osmid=[[1, 2]] * 7, seen=pd.Timestamp("2024-03-05"))
    edges.to_parquet(tmp_path / "edges.parquet")
    NODES.assign(geometry=b"\xff").to_parquet(tmp_path / "nodes.parquet")
    network = prepare(tmp_path, tmp_path)
    assert network.key == expected and not warnings(network)


def test_a_usual_name_with_other_values_can_be_passed_over(tmp_path):
    expected = from_tables(tmp_path, EDGES, NODES).key
    folder = write_files(tmp_path, edges=EDGES.assign(access="controlled"))
    [choice] = advice(refusal(folder, tmp_path))
    assert prepare(folder, tmp_path, *choice).key == expected


def test_a_row_of_totals_is_no_node(tmp_path):
    expected = from_tables(tmp_path, EDGES, NODES).key
    network = from_tables(tmp_path, EDGES, NODES.to_csv(index=False) + "Total,250.01,40.006,\n")
    assert network.key == expected and network.accounts[0].left_out == {"row_of_totals": 1}


def test_a_models_copies_of_its_speeds_raise_no_question(tmp_path):
    edges = EDGES.drop(columns="travel_time_s")
    expected = from_tables(tmp_path, edges, NODES).key
    minutes = (0.06 * edges.length_m / edges.speed_kmh).round(4)
    copies = edges.assign(VDF_fftt1=minutes, free_speed_raw=edges.speed_kmh[:2])
    assert from_tables(tmp_path, copies, NODES).key == expected


def test_a_tags_name_over_other_values_is_passed_over_or_asked_about(tmp_path):
    expected = from_tables(tmp_path, EDGES, NODES).key
    assert from_tables(tmp_path, EDGES.assign(vehicle=range(7)), NODES).key == expected
    own_words = EDGES.assign(motorcar=["yes", "no", *["sundays"] * 5])
    assert "holds 'sundays'" in refusal(write_files(tmp_path, edges=own_words), tmp_path)


def test_a_list_in_advice_is_quoted_as_zsh_needs(tmp_path):
    folder = write_files(tmp_path, nodes=NODES, edges=EDGES.assign(peak_speed=5))
    assert refusal(folder, tmp_path).endswith('"network.pass_over=[peak_speed]"')
