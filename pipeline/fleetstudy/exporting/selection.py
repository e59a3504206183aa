"""The part of a result folder that is exported."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from fleetstudy.report.choosing import choose_scenario, require_day
from fleetstudy.results.metrics.summary import ELECTRIC_COLUMNS
from fleetstudy.results.reading import Results
from fleetstudy.results.routes import Streets
from fleetstudy.results.store.manifests import Run, runs_by_scenario
from fleetstudy.results.store.vehicle_blocks import Block, blocks_of


class Selection:
    """Every scenario and day, or one of either."""

    def __init__(self, results: Results, scenario: str | int | None, day: str | None) -> None:
        self.results, self.day = results, None if day is None else str(day)
        runs = runs_by_scenario(results.runs)
        names = (
            results.summary["scenario"]
            if scenario is None
            else [choose_scenario(results, scenario)]
        )
        if self.day:
            require_day([run for name in names for run in runs[name]], self.day)
        # In the order of the summary, with the runs of all their days.
        self.scenarios = {name: runs[name] for name in names if self.runs_among(runs[name])}

    @cached_property
    def streets(self) -> Streets:
        return Streets(self.results.folder)

    @cached_property
    def places(self) -> pd.DataFrame:
        """Each node's `lat` and `lon`, if those find it on a map."""
        places = self.streets.nodes.set_index("node_id")[["lat", "lon"]]
        return places if self.streets.is_on_the_globe else places * np.nan

    @cached_property
    def has_batteries(self) -> bool:
        return any(run.has_batteries for run in self.runs())

    def runs_among(self, runs: list[Run]) -> list[Run]:
        return [run for run in runs if self.day is None or self.day in run.days]

    def runs(self) -> list[Run]:
        return [run for runs in self.scenarios.values() for run in self.runs_among(runs)]

    def blocks(self, scenario: str) -> Iterator[Block]:
        for run in self.runs_among(self.scenarios[scenario]):
            yield from blocks_of(run)

    def in_use(self, table: pd.DataFrame) -> pd.DataFrame:
        """Without the columns of batteries, if no fleet has any."""
        if self.has_batteries:
            return table
        return table.drop(columns=list(ELECTRIC_COLUMNS), errors="ignore")

    def rows(self, scenario: str, table: pd.DataFrame) -> pd.DataFrame:
        """Those of the chosen day, behind the scenario's number in the summary and its name."""
        if self.day and "day" in table:
            table = table[table["day"] == self.day]
        table = self.in_use(table)
        number = self.results.summary["scenario"].tolist().index(scenario) + 1
        whose = pd.DataFrame({"scenario_no": number, "scenario": scenario}, table.index)
        whose = whose.astype({"scenario": "string"})
        return pd.concat([whose, table], axis=1).reset_index(drop=True)


def day_names(run: Run, numbers: np.ndarray) -> pd.Series:
    return pd.Series(pd.array(run.days, "string").take(numbers))


def as_nodes(run: Run, nodes: pd.Series) -> pd.Series:
    """Ids of the network's own type, of which some may be missing."""
    kind = run.read("vehicles", ["start_node"])["start_node"].type
    return nodes.astype("Int64" if pa.types.is_integer(kind) else "string")


def moments(days: pd.Series, seconds: pd.Series | np.ndarray) -> pd.Series:
    """Dates and times on the local clock, from seconds after the midnight of each day."""
    milliseconds = (1000 * np.asarray(seconds, float)).round().astype("timedelta64[ms]")
    return pd.to_datetime(days, format="%Y-%m-%d").astype("datetime64[ms]") + milliseconds
