"""Prepare a synthetic month of trips in the 2016 yellow-taxi layout, and print time and memory.

    python benchmarks/large_month.py [--rows 15000000] [--format csv|parquet]

The file goes in a temporary folder (2.3 GB as CSV) and is read by a process of its own.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import csv

from fleetstudy.config import load_settings
from fleetstudy.demand.reading.prepare import prepare_trips
from fleetstudy.network.prepare import prepare_network
from fleetstudy.network.prepared import Network

DISTINCT_ROWS = 500_000
MONTH = np.datetime64("2016-01-01T00:00:00")
OTHER_COLUMNS = "trip_distance RatecodeID payment_type fare_amount extra mta_tax tip_amount "
OTHER_COLUMNS += "tolls_amount improvement_surcharge total_amount store_and_fwd_flag VendorID"


def synthetic_rows(network: Network, count: int) -> pa.Table:
    """Trips near random nodes, in no order of time, of which 1.5% have zero coordinates."""
    rng = np.random.default_rng(0)
    times = MONTH + rng.integers(0, 31 * 86_400, count)
    columns: dict[str, np.ndarray] = {"tpep_pickup_datetime": times}
    columns["tpep_dropoff_datetime"] = times + 600
    columns["passenger_count"] = rng.integers(0, 7, count)
    recorded = rng.random(count) > 0.015
    for end in ("pickup", "dropoff"):
        nodes = rng.integers(0, network.node_count, count)
        for name, degrees in (("longitude", network.lon), ("latitude", network.lat)):
            near = degrees[nodes] + rng.normal(0, 0.0003, count)
            columns[f"{end}_{name}"] = np.where(recorded, near, 0)
    return pa.table(columns | {name: rng.integers(0, 300, count) for name in OTHER_COLUMNS.split()})


def _repeats(table: pa.Table, rows: int) -> Iterator[pa.Table]:
    return (table.slice(0, rows - done) for done in range(0, rows, len(table)))


def write_month(path: Path, network: Network, rows: int) -> None:
    """Write the same rows over and over: reading costs the same, and writing far less."""
    table = synthetic_rows(network, min(rows, DISTINCT_ROWS))
    if path.suffix == ".parquet":
        # One row group, which is the hardest to stream.
        pq.write_table(pa.concat_tables(_repeats(table, rows)), path, row_group_size=rows)
        return
    texts: dict[int, pa.Buffer] = {}
    with path.open("wb") as file:
        file.write(",".join(table.column_names).encode() + b"\n")
        for part in _repeats(table, rows):
            if len(part) not in texts:
                sink = pa.BufferOutputStream()
                csv.write_csv(part, sink, csv.WriteOptions(include_header=False))
                texts[len(part)] = sink.getvalue()
            file.write(texts[len(part)])


def measure(path: Path, network: Network) -> None:
    data = load_settings(["data=custom"]).data.model_copy(update={"trips": str(path)})
    for label in ("first call", "cached call"):
        cpu, wall = time.process_time(), time.perf_counter()
        trips = prepare_trips(data, network, path.parent / "processed")
        print(f"{label}: {time.process_time() - cpu:.1f} CPU s, {time.perf_counter() - wall:.1f} s")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"peak memory: {peak / (1e9 if sys.platform == 'darwin' else 1e9 / 1024):.2f} GB")
    print(f"{trips.rows_read:,} rows read, {trips.rows_used:,} used, left out: {trips.left_out}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=15_000_000)
    parser.add_argument("--format", choices=["csv", "parquet"], default="csv")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        network = prepare_network(None, load_settings().network, Path(folder) / "processed")
        path = Path(folder) / f"synthetic_month.{arguments.format}"
        # A child inherits its parent's peak memory, so the parent does neither job.
        for job, extra in ((write_month, (arguments.rows,)), (measure, ())):
            process = multiprocessing.get_context("spawn").Process(
                target=job, args=(path, network, *extra)
            )
            process.start()
            process.join()
            if process.exitcode:
                sys.exit(process.exitcode)
        print(f"{path.name}: {path.stat().st_size / 1e9:.2f} GB")


if __name__ == "__main__":
    main()
