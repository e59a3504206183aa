"""Writing the map layers, a part at a time."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import pandas as pd
import pyarrow as pa

from fleetstudy.exporting.tables import SHAPES, Tables, with_progress


def write_geopackage(tables: Tables, path: Path, about: str) -> dict[str, int]:
    """Returns each layer's number of rows."""
    parts = tables.parts_for_a_file
    return {name: _write_layer(path, name, parts(name), about) for name in tables.layers}


def _write_layer(path: Path, name: str, parts: Iterator[pd.DataFrame], about: str) -> int:
    from pyogrio import write_arrow
    from pyogrio.errors import DataLayerError, DataSourceError

    first = next(parts)
    fields = pa.Schema.from_pandas(first.drop(columns="geometry"), preserve_index=False)
    schema = fields.append(pa.field("geometry", pa.binary())).remove_metadata()
    counts: list[int] = []
    faults: list[BaseException] = []

    def batches() -> Iterator[pa.RecordBatch]:
        try:
            for part in with_progress(name, chain([first], parts)):
                counts.append(len(part))
                yield from pa.Table.from_pandas(part, schema, preserve_index=False).to_batches()
        except BaseException as fault:  # GDAL would turn it, or Ctrl-C, into an error of its own
            faults.append(fault)

    try:
        write_arrow(
            pa.RecordBatchReader.from_batches(schema, batches()),
            str(path),
            layer=name,
            driver="GPKG",
            geometry_name="geometry",
            geometry_type=SHAPES[name],
            crs="EPSG:4326",
            dataset_options={"VERSION": "1.2"},  # older GIS warn of anything newer
            layer_options={"DESCRIPTION": about},
        )
    except (DataLayerError, DataSourceError) as error:
        raise OSError(None, str(error)) from error
    if faults:
        raise faults[0]
    return sum(counts)
