"""Prepare a large synthetic road network, check its index against Dijkstra, and simulate on it.

    python benchmarks/large_network.py --nodes 120000 --requests 20000 --vehicles 5000

Everything is generated from a seed and starts from empty caches, but for compiled code.
"""

import argparse
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

import fleetstudy
from fleetstudy.compiled import hot
from fleetstudy.config import load_settings
from fleetstudy.network.prepare import prepare_network
from fleetstudy.network.prepared import Network
from fleetstudy.network.times import TravelTimes, least_time_to, travel_time
from fleetstudy.results.audit import audit

BLOCK_M = 100
METRES_PER_DEGREE = 111_195
# (every so many grid lines, km/h), the fastest first; the other lines are side streets.
MAIN_ROADS = ((48, 85), (12, 50), (4, 35))
SIDE_STREET_KMH = 24


def write_roads(folder: Path, nodes: int, flat: bool, random: np.random.Generator) -> None:
    """A jittered grid of main roads, and side streets of which some are one-way or missing."""
    side = int(np.ceil(np.sqrt(nodes * 1.02)))  # some nodes will be cut off
    node = np.arange(side * side)
    row, column = np.divmod(node, side)
    north, east = (np.array([row, column]) + random.uniform(-0.3, 0.3, (2, len(node)))) * BLOCK_M
    lat = 40 + north / METRES_PER_DEGREE
    lon = -40 + east / METRES_PER_DEGREE / np.cos(np.radians(40))
    table = pd.DataFrame({"node_id": node, "lat": lat, "lon": lon})
    table.round(6).to_csv(folder / "nodes.csv", index=False)

    eastward, northward = node[column < side - 1], node[row < side - 1]
    source, target = np.r_[eastward, northward], np.r_[eastward + 1, northward + side]
    line = np.r_[row[eastward], column[northward]]
    on_main_road = [(line % every == 0) & (not flat) for every, _ in MAIN_ROADS]
    speed = np.select(on_main_road, [kmh for _, kmh in MAIN_ROADS], SIDE_STREET_KMH)
    is_side_street = speed == SIDE_STREET_KMH
    turned = random.random(len(line)) < 0.5
    table = pd.DataFrame(
        {
            "source": np.where(turned, target, source),
            "target": np.where(turned, source, target),
            "speed_kmh": (speed * random.uniform(0.85, 1.15, len(line))).round(1),
            "oneway": is_side_street & (random.random(len(line)) < 0.2),
        }
    )
    is_missing = is_side_street & (random.random(len(line)) < 0.2)
    table[~is_missing].to_csv(folder / "edges.csv", index=False)


def write_trips(path: Path, network: Network, count: int, random: np.random.Generator) -> None:
    """An hour of trips that thin out from the centre, about 5 km long in a straight line."""
    points = METRES_PER_DEGREE * np.c_[network.lat, network.lon * np.cos(np.radians(40))]
    start = points.mean(axis=0) + random.normal(0, np.ptp(points[:, 0]) / 6, (count, 2))
    end = start + random.normal(0, 4000, (count, 2))
    origin, destination = KDTree(points).query([start, end])[1]
    seconds = pd.to_timedelta(np.sort(random.integers(0, 3600, count)), unit="s")
    columns = {
        "request_time": pd.Timestamp("2024-03-05 08:00") + seconds,
        "origin_lat": network.lat[origin],
        "origin_lon": network.lon[origin],
        "destination_lat": network.lat[destination],
        "destination_lon": network.lon[destination],
    }
    pd.DataFrame(columns).to_csv(path, index=False)


@hot
def fill_exact(times: TravelTimes, pairs: np.ndarray, answers: np.ndarray) -> None:
    for pair in range(len(pairs)):
        answers[pair] = travel_time(times, pairs[pair, 0], pairs[pair, 1])


@hot
def fill_bounds(times: TravelTimes, pairs: np.ndarray, answers: np.ndarray) -> None:
    for pair in range(len(pairs)):
        answers[pair] = least_time_to(times, pairs[pair, 0], pairs[pair, 1])


def check_against_dijkstra(network: Network, sources: int, random: np.random.Generator) -> bool:
    times, streets = network.roads("mean")
    count = network.node_count
    graph = csr_array((streets.duration, streets.head, streets.first_edge), (count, count))
    answers, wrong = np.empty(count, np.int64), 0
    for source in random.choice(count, sources, replace=False):
        fill_exact(times, np.c_[np.full(count, source), np.arange(count)], answers)
        wrong += int(np.count_nonzero(answers != dijkstra(graph, indices=source)))
    print(f"{wrong} of {sources * count:,} answers differ from SciPy's Dijkstra")
    return wrong == 0


def time_queries(network: Network, random: np.random.Generator) -> None:
    times, _ = network.roads("mean")
    pairs = random.integers(0, network.node_count, (200_000, 2))
    exact, bounds = np.empty((2, len(pairs)), np.int64)
    fill_bounds(times, pairs[:1], bounds)
    for name, fill, answers in (
        ("a random pair", fill_exact, exact),
        ("the same pair again", fill_exact, exact),
        ("its lower bound", fill_bounds, bounds),
    ):
        start = time.process_time()
        fill(times, pairs, answers)
        print(f"{name}: {(time.process_time() - start) / len(pairs) * 1e9:.0f} ns")
    print(f"bounds reach {bounds.sum() / exact.sum():.0%} of the exact times")


@contextmanager
def measured(step: str) -> Iterator[None]:
    """Print the time of a step, and the highest memory use of any one process so far."""

    def usage() -> tuple[float, int]:
        both = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
        return sum(one.ru_utime + one.ru_stime for one in both), max(one.ru_maxrss for one in both)

    wall, (cpu, _) = time.perf_counter(), usage()
    yield
    cpu_now, peak = usage()
    peak_gb = peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
    wall = time.perf_counter() - wall
    print(
        f"{step}: {cpu_now - cpu:.1f} CPU s, {wall:.1f} s wall, peak {peak_gb:.2f} GB", flush=True
    )


def simulate(folder: Path, overrides: list[str]) -> bool:
    with measured("prepare trips, simulate, summarise and report"):
        fleetstudy.run(*overrides)
    summary = pd.read_parquet(folder / "output" / "summary.parquet").iloc[0]
    print(f"{summary.requests:,} requests, {summary.service_rate:.1%} served")
    with measured("audit"):
        report = audit(folder / "output")
    print(report.format())
    return report.ok


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--nodes", type=int, default=120_000)
    parser.add_argument("--requests", type=int, default=20_000, help="0 skips the simulation")
    parser.add_argument("--vehicles", type=int, default=5_000)
    parser.add_argument("--sources", type=int, default=50, help="checked against every target")
    parser.add_argument("--flat", action="store_true", help="no main roads, for longer labels")
    parser.add_argument("--keep", type=Path, help="work in this folder, and keep its caches")
    parser.add_argument("overrides", nargs="*", help="further settings, as for fleetstudy run")
    options = parser.parse_args()
    roads_random, check_random, trips_random = np.random.default_rng(0).spawn(3)

    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        (folder / "roads").mkdir(parents=True, exist_ok=True)
        write_roads(folder / "roads", options.nodes, options.flat, roads_random)
        overrides = [
            "data=custom",
            f"data.network='{folder / 'roads'}'",
            f"data.trips='{folder / 'trips.csv'}'",
            f"processed_dir='{folder / 'processed'}'",
            f"output_dir='{folder / 'output'}'",
            f"fleet.size={options.vehicles}",
            "workers=1",
            *options.overrides,
        ]
        settings = load_settings(overrides)
        with measured("read, clean and index"):
            network = prepare_network(folder / "roads", settings.network, folder / "processed")
            times, streets = network.roads("mean")
        size_mb = sum(array.nbytes for array in times) / 1e6
        print(
            f"{network.node_count:,} nodes, {len(streets.head):,} edges; times in {size_mb:.0f} MB"
        )
        passed = check_against_dijkstra(network, options.sources, check_random)
        time_queries(network, check_random)
        if options.requests:
            write_trips(folder / "trips.csv", network, options.requests, trips_random)
            passed &= simulate(folder, overrides)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
