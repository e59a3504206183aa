from unittest.mock import patch

from fleetstudy.results import blocks, parquet


def blocks_of_size(rows):
    """A context in which units are split into blocks of about so many requests and legs."""
    return patch.object(blocks, "BLOCK_ROWS", rows)


def batches_of_size(rows):
    return patch.object(parquet, "_BATCH_ROWS", rows)
