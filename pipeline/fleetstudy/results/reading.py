"""A result folder as pandas tables."""

from functools import cached_property
from pathlib import Path

import pandas as pd
import pyarrow as pa
lazy import networkx as nx

from fleetstudy.results.metrics.summary import build_summary
from fleetstudy.results.store.folder import PLAN, PLUGS, ROSTER_FILE, SIZING, ZONES
from fleetstudy.results.store.manifests import (
    Run,
    distinct_records,
    read_runs,
    runs_by_scenario,
    runs_of,
)
from fleetstudy.results.store.parquet import read_table


class Results:
    """The finished runs in one `output_dir`.

    The record tables take a scenario's name (default: all) and a list of columns (default: all).
    A real day holds over a million legs, so name both in a large study.
    """

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        self.runs: list[Run] = read_runs(self.folder)

    def __repr__(self) -> str:
        return f"Results({str(self.folder)!r}, {len(self.scenarios)} scenarios)"

    @property
    def scenarios(self) -> list[str]:
        return list(runs_by_scenario(self.runs))

    @cached_property
    def summary(self) -> pd.DataFrame:
        """One row a scenario, from the runs that were finished when the folder was loaded."""
        return build_summary(self.runs)

    @property
    def sizing(self) -> pd.DataFrame | None:
        """The answers of `size`, one row a search; None if the folder holds none."""
        return self._if_stored(SIZING)

    @property
    def plan(self) -> pd.DataFrame | None:
        """The fleets that `plan` tried, in order; None if the folder holds no plan."""
        return self._if_stored(PLAN)

    @property
    def plugs(self) -> pd.DataFrame | None:
        """The fewest plugs that `size` or `plan` found, one row a search; None if there is none."""
        return self._if_stored(PLUGS)

    @property
    def roster(self) -> Path | None:
        """The vehicle file that `plan` wrote, for `fleet.file`; None unless a plan found one."""
        path = self.folder / ROSTER_FILE
        return path if path.exists() and (self.folder / PLAN).exists() else None

    def _if_stored(self, name: str) -> pd.DataFrame | None:
        path = self.folder / name
        return read_table(path).to_pandas() if path.exists() else None

    def requests(
        self, scenario: str | None = None, columns: list[str] | None = None
    ) -> pd.DataFrame:
        return self._records("requests", scenario, columns)

    def legs(self, scenario: str | None = None, columns: list[str] | None = None) -> pd.DataFrame:
        return self._records("legs", scenario, columns)

    def windows(
        self, scenario: str | None = None, columns: list[str] | None = None
    ) -> pd.DataFrame:
        return self._records("windows", scenario, columns)

    def vehicles(
        self, scenario: str | None = None, columns: list[str] | None = None
    ) -> pd.DataFrame:
        return self._records("vehicles", scenario, columns)

    def shifts(self, scenario: str | None = None, columns: list[str] | None = None) -> pd.DataFrame:
        return self._records("shifts", scenario, columns)

    def breaks(self, scenario: str | None = None, columns: list[str] | None = None) -> pd.DataFrame:
        return self._records("breaks", scenario, columns)

    def charges(
        self, scenario: str | None = None, columns: list[str] | None = None
    ) -> pd.DataFrame:
        """One row for each visit to a charging site; none for a fleet without batteries."""
        return self._records("charges", scenario, columns)

    def sites(self, scenario: str | None = None, columns: list[str] | None = None) -> pd.DataFrame:
        return self._records("sites", scenario, columns)

    def nodes(self) -> pd.DataFrame:
        return read_table(self.folder / "network" / "nodes.parquet").to_pandas()

    def edges(self) -> pd.DataFrame:
        return read_table(self.folder / "network" / "edges.parquet").to_pandas()

    def zones(self) -> pd.DataFrame | None:
        """The zones that hold nodes, with their names and outlines; None if none were given."""
        return self._if_stored(ZONES)

    def rv_graph(
        self, time_s: float | None = None, scenario: str | None = None, day: str | None = None
    ) -> nx.Graph:
        """A window stored by `export_graphs_s`; the arguments need only tell those apart.

        Nodes are ("request", id) and ("vehicle", id); edges have `kind` and `cost_s`.
        """
        from fleetstudy.results.store import graphs

        return graphs.rv_graph(self._window("rv_graph", time_s, scenario, day))

    def rtv_graph(
        self, time_s: float | None = None, scenario: str | None = None, day: str | None = None
    ) -> nx.Graph:
        """As `rv_graph`, with nodes ("trip", request ids) between requests and vehicles.

        Trip-vehicle edges have `cost_s` and `chosen`.
        """
        from fleetstudy.results.store import graphs

        return graphs.rtv_graph(self._window("rtv_graph", time_s, scenario, day))

    def _window(
        self, table: str, time_s: float | None, scenario: str | None, day: str | None
    ) -> pd.DataFrame:
        from fleetstudy.results.store import graphs

        simulation = scenario and runs_of(self.runs, scenario)[0].simulation
        return graphs.window(self.folder / table, time_s, simulation, day)

    def _records(self, table: str, scenario: str | None, columns: list[str] | None) -> pd.DataFrame:
        runs = distinct_records(self.runs) if scenario is None else runs_of(self.runs, scenario)
        rows = pa.concat_tables(run.read(table, columns) for run in runs)
        # Plain text, so that the frame equals what pandas.read_parquet gives.
        fields = [
            field.with_type(pa.string()) if pa.types.is_dictionary(field.type) else field
            for field in rows.schema
        ]
        return rows.cast(pa.schema(fields)).to_pandas()


def load(folder: str | Path) -> Results:
    """Open the results in an `output_dir`. Raises FleetstudyError if it holds none."""
    return Results(folder)
