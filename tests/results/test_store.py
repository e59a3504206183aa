import json
from itertools import count
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from fleetstudy.errors import FleetstudyError
from fleetstudy.results.store import sink as sink_module
from fleetstudy.results.store.folder import REQUIRED_TABLES, open_store, run_files
from fleetstudy.results.store.sink import ParquetSink
from fleetstudy.schema import FORMAT_VERSION

NAME = "some_scenario__2024-03-06"
SCHEMA = pa.schema([("scenario", pa.string()), ("value", pa.int32())])


def add_run(store, key="a1"):
    staged = store.new_staging_folder()
    with ParquetSink(staged, "some_scenario", dict.fromkeys(REQUIRED_TABLES, SCHEMA)) as sink:
        sink.write("legs", pa.table({"value": [1, 2]}))
    manifest = dict.fromkeys(["days", "settings", "fleet", "cpu_seconds", "wall_seconds"])
    manifest |= {"format_version": FORMAT_VERSION, "key": key}
    manifest["files"] = run_files(NAME, sink.files)
    store.commit(NAME, manifest, staged)
    return manifest


def test_the_sink_streams_rows_in_order_and_writes_empty_tables(tmp_path, monkeypatch):
    monkeypatch.setattr(sink_module, "BUFFER_BYTES", 10_000)
    with ParquetSink(tmp_path, "s", {"legs": SCHEMA, "requests": SCHEMA}) as sink:
        for value in range(2000):
            sink.write("legs", pa.table({"value": [value]}))
        assert sink.files["legs"].stat().st_size > 1000
        sink.write("rv_graph", pa.table({"cost": [0.5]}))
    assert pd.read_parquet(sink.files["legs"])["value"].tolist() == list(range(2000))
    assert pq.read_table(sink.files["requests"]).equals(SCHEMA.empty_table())
    assert pq.read_table(sink.files["rv_graph"]).to_pylist() == [{"scenario": "s", "cost": 0.5}]


@pytest.mark.parametrize("rows_before", [1, 2000])
def test_a_cleared_sink_writes_what_a_new_one_would(tmp_path, monkeypatch, rows_before):
    monkeypatch.setattr(sink_module, "BUFFER_BYTES", 10_000)
    written = []
    for name in ("cleared", "new"):
        (tmp_path / name).mkdir()
        with ParquetSink(tmp_path / name, "s", {"legs": SCHEMA}) as sink:
            if name == "cleared":
                for table in ("legs", "rv_graph"):
                    sink.write(table, pa.table({"value": range(rows_before)}))
                sink.clear()
            sink.write("legs", pa.table({"value": [7]}))
        files = {path.name: path.read_bytes() for path in (tmp_path / name).iterdir()}
        written.append((files, list(sink.files), sink.kept))
    assert written[0] == written[1]


class Killed(BaseException):
    pass


def test_a_kill_at_any_step_of_setting_aside_or_restoring_loses_nothing(tmp_path, monkeypatch):
    for fatal_step in count():
        folder, steps = tmp_path / str(fatal_step), count()

        def fatal(operation, steps=steps, fatal_step=fatal_step):
            def step(*arguments, **options):
                if next(steps) == fatal_step:
                    raise Killed
                return operation(*arguments, **options)

            return step

        with open_store(folder, print) as store:
            manifest = add_run(store)
            with monkeypatch.context() as patch:
                for name in ("replace", "unlink"):
                    patch.setattr(Path, name, fatal(getattr(Path, name)))
                try:
                    store.set_aside(NAME, manifest)
                    store.restore(NAME, "a1")
                    break
                except Killed:
                    pass
        with open_store(folder, print) as store:
            whole, damaged = store.verified_runs()
            assert not damaged
            assert len(list(folder.glob("legs/*"))) == len(whole)
            assert (whole.get(NAME) or store.restore(NAME, "a1")) == manifest
    assert fatal_step > 10


def test_a_damaged_run_is_not_restored(tmp_path):
    with open_store(tmp_path, print) as store:
        store.set_aside(NAME, add_run(store))
        next(tmp_path.glob("set_aside/*/legs.parquet")).write_bytes(b"damaged")
        assert store.restore(NAME, "a1") is None


def test_results_of_a_newer_release_are_left_alone(tmp_path):
    with open_store(tmp_path, print) as store:
        manifest = add_run(store) | {"format_version": FORMAT_VERSION + 1}
        (tmp_path / "runs" / f"{NAME}.json").write_text(json.dumps(manifest))
        with pytest.raises(FleetstudyError, match="newer fleetstudy"):
            store.verified_runs()
    assert (tmp_path / "legs" / f"{NAME}.parquet").is_file()


def test_a_folder_with_the_users_own_figures_is_refused(tmp_path):
    (tmp_path / "figures").mkdir()
    (tmp_path / "figures" / "thesis.png").touch()
    with pytest.raises(FleetstudyError, match="overwritten"), open_store(tmp_path, print):
        pass
