"""Whatever is done to a table's columns, the result is the same or the run names the column."""

import json
import random

import pandas as pd
import pytest

from fleetstudy.errors import FleetstudyError
from fleetstudy.files.layout import normalise
from tests.cases import CASES
from tests.demand.asking import case_table

SEEDS = range(20)
CHICAGO = CASES / "trips" / "suppressed_tracts"
NONSENSE = ["zq", "feld_a", "kolom7", "misc", "Data 2"]
SYNONYMS = {
    "request_time": ["time", "Pickup Time", "started_at", "when", "Abfahrt", "ts"],
    "pickup_time": ["Departure Time", "scheduled_pickup", "ride_at", "Termin"],
    "booking_time": ["booked_at", "created_at", "Order Time", "gebucht"],
    "start_time": ["time", "interval_start", "Stunde"],
    "origin_node": ["from", "O", "start_stop", "von", "Source ID"],
    "destination_node": ["to", "D", "end_stop", "nach", "Target ID"],
    "origin": ["from_node", "o_zone", "home", "i"],
    "destination": ["to_node", "d_zone", "work", "j"],
    "trips": ["count", "Volume", "total", "weight", "Fahrten", "riders", "n", "cost", "id"],
    "period": ["tod", "time", "slot", "Zeitraum"],
    "start_location_lat": ["o_lat", "lat1", "Start Y", "origin_lon"],
    "end_location_long": ["dest_lng", "lon2", "End X"],
    "geoid10": ["GEOID", "zone_id", "tract", "id", "name"],
    "commarea": ["area_id", "id", "district"],
}
ADDED = ["fare", "notes", "total", "count", "status", "id", "weight", "time", "date", "origin"]
ADDED += ["hour", "year", "pickup_time", "end_time", "zone", "value", *NONSENSE]
TABLES = {
    "log": (case_table("plain.csv"), []),
    "bookings": (case_table("booked_days_ahead.csv"), []),
    "points": (case_table("ends_first.csv"), []),
    "counts": (case_table("od_counts.csv"), []),
    "periods": (
        case_table("od_counts.csv").drop(columns="start_time").assign(period=["am", "pm"] * 6),
        ["data.periods={am:[7,9],pm:[16,18]}"],
    ),
    "wide": (
        case_table("od_counts.csv")
        .drop(columns="start_time")
        .rename(columns={"trips": "am"})
        .assign(pm="3"),
        ["data.periods={am:[7,9],pm:[16,18]}"],
    ),
    "one period": (case_table("od_counts.csv").drop(columns="start_time"), ["data.hours=[7,9]"]),
}


def disturbed(table, rng):
    """The table with its columns shuffled, one renamed and some added; and the names changed."""
    old = rng.choice(list(table))
    new = rng.choice([*SYNONYMS.get(old, []), rng.choice(NONSENSE), old.upper().replace("_", " ")])
    table, added = with_more_columns(table.rename(columns={old: new}), rng)
    return table[rng.sample(list(table), table.shape[1])], [new, *added]


def with_more_columns(table, rng):
    table, changed = table.copy(), []
    taken = {normalise(name) for name in table}
    for name in rng.sample([n for n in ADDED if normalise(n) not in taken], rng.randint(0, 2)):
        makers = [
            lambda: str(rng.randint(2, 30)),
            lambda: f"{rng.uniform(0, 9):.2f}",
            lambda: rng.choice(["red", "blue"]),
            lambda: f"2024-03-05 {rng.randint(12, 20)}:{rng.randint(10, 59)}:07",
            lambda: "",
        ]
        make = rng.choice(makers)
        table[name] = [make() for _ in range(len(table))]
        changed.append(name)
    return table, changed


def same_or_named(planner, expected, changed, *given):
    """Being listed as passed over does not count as being named."""
    try:
        if planner.journeys(*given) == expected:
            return True
        read = [column for account in planner.trips.accounts for column in account.read]
        said = f"{planner.warnings} {' '.join(set(read) & set(map(normalise, changed[1:])))}"
    except FleetstudyError as error:
        said = str(error)
    assert any(f"_{normalise(name)}_" in f"_{normalise(said)}_" for name in changed), (
        changed,
        said,
        given,
    )
    return False


@pytest.mark.parametrize("kind", TABLES)
def test_trip_tables(planner, kind):
    table, settings = TABLES[kind]
    expected, same = planner.journeys(table.to_csv(index=False), *settings), 0
    for seed in SEEDS:
        other, changed = disturbed(table, random.Random(f"{kind} {seed}"))
        same += same_or_named(planner, expected, changed, other.to_csv(index=False), *settings)
    assert same >= len(SEEDS) / 10


def test_matrices(planner):
    matrix = case_table("od_counts.csv").pivot(
        index="origin", columns="destination", values="trips"
    )
    expected = planner.journeys(matrix.to_csv(), "data.hours=[7,9]")
    assert len(expected) == 450
    for seed in range(5):
        other = matrix.sample(frac=1, random_state=seed).sample(frac=1, axis=1, random_state=seed)
        text = other.rename_axis(NONSENSE[seed]).to_csv()
        assert planner.journeys(text, "data.hours=[7,9]") == expected
    for seed in SEEDS:
        other, added = with_more_columns(matrix, random.Random(seed))
        same_or_named(
            planner,
            expected,
            [NONSENSE[0], *added],
            other.rename_axis(NONSENSE[0]).to_csv(),
            "data.hours=[7,9]",
        )


def test_zone_attributes(planner, tmp_path):
    pytest.importorskip("pyogrio")
    zones = json.loads((CHICAGO / "tracts.geojson").read_text())
    table = pd.DataFrame([feature["properties"] for feature in zones["features"]])
    given = [CHICAGO / "trips.csv", f"data.network={CHICAGO / 'net'}"]
    expected, same = planner.journeys(*given, f"data.zones={CHICAGO / 'tracts.geojson'}"), 0
    for seed in SEEDS:
        other, changed = disturbed(table, random.Random(seed))
        for feature, row in zip(zones["features"], other.to_dict("records"), strict=True):
            feature["properties"] = row
        (path := tmp_path / f"{seed}.geojson").write_text(json.dumps(zones))
        same += same_or_named(planner, expected, changed, *given, f"data.zones={path}")
    assert same >= len(SEEDS) / 10
