"""Which scenarios compete: those that differ only in what a planner chooses among."""

from datetime import date
from itertools import groupby
from typing import Any

import pandas as pd

from fleetstudy.results.metrics.seeds import mean_over_seeds
from fleetstudy.results.metrics.target import cautious_values, margins
from fleetstudy.results.metrics.varied_settings import factor_columns, varying_factors
from fleetstudy.results.reading import Results
from fleetstudy.results.store.manifests import Run, runs_by_scenario
from fleetstudy.settings.study import ServiceTarget

FLEET = ("fleet_size", "capacity", "fleet.types", "fleet.file")
TOTAL_PLUGS = "charging.total_plugs"
# With the methods' options, these are all the choices. Any other setting is a condition, so one
# that is added later starts a question of its own.
_CHOICES = (
    *(*FLEET, "dispatch", "rebalance", "learned_values", "window_s", "threads"),
    # Not the batteries or the plugs' power: no rate prices those, so the largest wins for free.
    *(TOTAL_PLUGS, "charging.plugs", "charging.depot_plugs"),
    *("charging.policy", "charging.below", "charging.up_to"),
)
_METHODS = ("dispatch.", "rebalance.")
_DAYS, _BATTERIES = "demand.days", "fleet.battery_kwh"
_RELAXATION = "dispatch.max_relaxation"  # a method's option, but it changes what is promised


class Study:
    """A folder's scenarios, under the conditions that really held for each.

    `summary` has a row a scenario and `groups` the means over seeds. In both, `demand.days` gives
    the days that a row covers, whatever was asked for, and `fleet.battery_kwh` the sizes that its
    vehicles have.
    """

    def __init__(self, results: Results) -> None:
        self.results = results
        self.runs = runs_by_scenario(results.runs)
        self.summary = _under_real_conditions(results.summary, self.runs)
        self.groups = mean_over_seeds(self.summary)
        self.varied = varying_factors(self.groups)
        self.rows: list[Any] = self.groups.to_dict("records")
        self._seeds: dict[str, list[Any]] = {}
        for row in self.summary.to_dict("records"):
            self._seeds.setdefault(row["group"], []).append(row)
        self._group_of = dict(zip(self.summary["scenario"], self.summary["group"], strict=True))

    def questions(self) -> list[pd.DataFrame]:
        """The sets of groups that share all their conditions, the largest first."""
        names = conditions(self.groups)
        if not names:
            return [self.groups]
        sets = (rows for _, rows in self.groups.groupby(names, dropna=False))
        return sorted(sets, key=lambda rows: -len(rows))

    def groups_of(self, scenarios: list[str]) -> set[str]:
        return {self._group_of[scenario] for scenario in scenarios}

    def targets(self, rows: pd.DataFrame) -> list[ServiceTarget]:
        """The targets in the settings of these groups."""
        stored = (self.runs[scenario][0].settings["target"] for scenario in rows["scenario"])
        return list(dict.fromkeys(map(ServiceTarget.within, stored)))

    def judged(self, rows: pd.DataFrame, target: ServiceTarget) -> pd.DataFrame:
        """Groups with what their seeds support of each criterion, and whether that `meets` all.

        A group that lacks seeds which the target asks for, and which others have, does not.
        """
        seeds = [self._seeds[group] for group in rows["group"]]
        supported = [tuple(cautious_values(target, own)) for own in seeds]
        margin = pd.Series([min(margins(target, own)) for own in seeds], rows.index)
        has_seeds = rows["seeds"] >= min(target.seeds, rows["seeds"].max())
        return rows.assign(
            supported=supported,
            supported_rate=[values[0] for values in supported],
            margin=margin,
            has_seeds=has_seeds,
            meets=has_seeds & (margin >= 0),
        )


def is_choice(name: str) -> bool:
    return name in _CHOICES or (name.startswith(_METHODS) and name != _RELAXATION)


def conditions(groups: pd.DataFrame) -> list[str]:
    """The settings that differ between rows and are not chosen among."""
    return [name for name in varying_factors(groups) if not is_choice(name)]


def choices(groups: pd.DataFrame) -> list[str]:
    return [name for name in varying_factors(groups) if is_choice(name)]


def compares_fleets(groups: pd.DataFrame) -> bool:
    return any(name in FLEET for name in varying_factors(groups))


def days_of(runs: list[Run]) -> list[str]:
    return sorted(day for run in runs for day in run.days)


def days_in_words(days: list[str]) -> str:
    """Such as "2024-03-04 to 2024-03-06, 2024-03-08". No two sets of days read the same."""
    numbered = [(date.fromisoformat(day).toordinal() - n, day) for n, day in enumerate(days)]
    spans = [[day for _, day in span] for _, span in groupby(numbered, key=lambda pair: pair[0])]
    return ", ".join(span[0] if len(span) == 1 else f"{span[0]} to {span[-1]}" for span in spans)


def _battery_sizes(run: Run) -> list[float]:
    if not run.has_batteries:
        return []
    return sorted(run.read("vehicles", ["battery_kwh"])[0].drop_null().unique().to_pylist())


def _under_real_conditions(summary: pd.DataFrame, runs: dict[str, list[Run]]) -> pd.DataFrame:
    own = [runs[scenario] for scenario in summary["scenario"]]
    real: dict[str, list] = {
        _DAYS: [days_in_words(days_of(some)) for some in own],
        _RELAXATION: [some[0].settings["dispatch"].get("max_relaxation", 1) for some in own],
    }
    if any(some[0].has_batteries for some in own):  # which types and files may give too
        sizes = [_battery_sizes(some[0]) for some in own]
        as_text = any(len(one) > 1 for one in sizes)
        real[_BATTERIES] = [
            None if not one else " and ".join(map("{:g}".format, one)) if as_text else one[0]
            for one in sizes
        ]
    summary = summary.drop(columns=[name for name in factor_columns(summary) if name in real])
    for name, values in real.items():
        if len(set(values)) > 1:
            summary.insert(list(summary).index("days"), name, values)
    if TOTAL_PLUGS in summary:  # not set where the sites keep their own
        summary[TOTAL_PLUGS] = summary["plugs"]
    if _DAYS in summary:  # seeds that cover different days have no common mean
        uneven = summary.groupby("group")[_DAYS].transform("nunique") > 1
        summary["group"] = summary["group"].mask(uneven, summary["group"] + " " + summary[_DAYS])
    return summary
