from unittest.mock import patch

from fleetstudy.results.store import parquet, vehicle_blocks


def blocks_of_size(rows):
    """A context in which runs are split into blocks of about so many requests and legs."""
    return patch.object(vehicle_blocks, "BLOCK_ROWS", rows)


def batches_of_size(rows):
    return patch.object(parquet, "_BATCH_ROWS", rows)
