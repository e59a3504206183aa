"""Write the synthetic roads, bookings and stops of this folder again, from a fixed seed."""

from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).parent
ROWS, COLUMNS = 7, 9  # of nodes, about 1.2 km apart
CLINIC, SHOPS = 25, 39
DAY = pd.Timestamp("2024-03-05")
OUTINGS, SPONTANEOUS = 32, 24


def write_roads() -> None:
    row, column = np.divmod(np.arange(ROWS * COLUMNS), COLUMNS)
    nodes = pd.DataFrame({"lat": 45 + 0.011 * row, "lon": -30 + 0.015 * column}).round(3)
    nodes.index += 1
    pairs = [(node, node + 1) for node in nodes.index[column < COLUMNS - 1]]
    pairs += [(node, node + COLUMNS) for node in nodes.index[row < ROWS - 1]]
    edges = pd.DataFrame(pairs, columns=["source", "target"])
    (FOLDER / "roads").mkdir(exist_ok=True)
    nodes.to_csv(FOLDER / "roads/nodes.csv", index_label="node_id")
    edges = edges.assign(oneway="no", length_m=1250, travel_time_s=150)
    edges.to_csv(FOLDER / "roads/edges.csv", index=False)
    stops = nodes[(row + column) % 2 == 0].add_prefix("stop_")
    stops.to_csv(FOLDER / "stops.txt", index_label="stop_id")


def at(minutes: int) -> str:
    return f"{DAY + pd.Timedelta(minutes=minutes):%Y-%m-%d %H:%M}"


def write_trips(random: np.random.Generator) -> None:
    """Outings are booked: there by an appointment, and home from a set time."""
    homes = np.setdiff1d(np.arange(ROWS * COLUMNS) + 1, [CLINIC, SHOPS])
    trips = []
    for _ in range(OUTINGS):
        home, place = random.choice(homes), random.choice([CLINIC, SHOPS])
        due = 15 * random.integers(8 * 4, 15 * 4)
        party = {"booked_at": at(random.integers(-15 * 60, -7 * 60))}
        party |= {"passengers": random.choice([1, 1, 1, 2]), "wheelchairs": random.random() < 0.25}
        trips.append(party | {"latest_dropoff": at(due), "origin": home, "destination": place})
        back = at(due + 15 * random.integers(4, 10))
        trips.append(party | {"time": back, "origin": place, "destination": home})
    for _ in range(SPONTANEOUS):
        ends = dict(zip(("origin", "destination"), random.choice(homes, 2, False), strict=True))
        time = at(random.integers(7 * 60 + 30, 17 * 60 + 30))
        trips.append(ends | {"time": time, "passengers": 1, "wheelchairs": False})
    columns = [
        "booked_at",
        "time",
        "latest_dropoff",
        "origin",
        "destination",
        "passengers",
        "wheelchairs",
    ]
    table = pd.DataFrame(trips, range(1, len(trips) + 1))[columns].astype({"wheelchairs": int})
    table.to_csv(FOLDER / "trips.csv", index_label="id")


if __name__ == "__main__":
    write_roads()
    write_trips(np.random.default_rng(0))
