"""A run's records in blocks of vehicles, so that a run of many days fits in memory."""

from contextlib import suppress
from dataclasses import dataclass
from math import ceil

import numpy as np
import pyarrow as pa

from fleetstudy.results.store.manifests import Run
from fleetstudy.results.store.parquet import count_rows

BLOCK_ROWS = 2_000_000  # requests and legs; a day of 430,000 requests has about 1.3 million


@dataclass(frozen=True)
class Block:
    """Every `count`-th vehicle with its rides and legs of all days, in their stored order.

    Rows without a vehicle (unserved requests, windows) are dealt out in turn, so each row of a
    run is in exactly one of its blocks.
    """

    run: Run
    number: int
    count: int

    def read(self, table: str, columns: list[str] | None = None) -> pa.Table:
        """This block's rows. `columns` must include `vehicle_id` if the table has it."""
        if self.count == 1:
            return self.run.read(table, columns)
        parts, first = [], 0
        for batch in self.run.batches(table, columns):
            keys = np.arange(first, first + len(batch))
            if table != "windows":
                vehicles = batch["vehicle_id"].fill_null(-1).to_numpy()
                keys = np.where(vehicles < 0, keys, vehicles)
            parts.append(batch.filter(keys % self.count == self.number))
            first += len(batch)
        return pa.concat_tables(parts)


def blocks_of(run: Run) -> list[Block]:
    paths = run.path("requests"), run.path("legs")
    with suppress(OSError):  # reading will say what is wrong
        if sum(path.stat().st_size for path in paths) <= BLOCK_ROWS:  # a row takes over a byte
            return [Block(run, 0, 1)]
    count = max(1, ceil(sum(map(count_rows, paths)) / BLOCK_ROWS))
    return [Block(run, number, count) for number in range(count)]
