"""The finding that the report opens with."""

from dataclasses import dataclass, field

import pandas as pd

from fleetstudy.report.headings import show
from fleetstudy.report.wording import (
    Row,
    describe,
    duration,
    fleet_in_words,
    listed,
    percent,
    setting_name,
)
from fleetstudy.results.metrics.varied_settings import naming_factors, varying_factors
from fleetstudy.results.reading import Results
from fleetstudy.results.store.manifests import runs_of
from fleetstudy.results.store.parquet import read_table

_FLEET = ("fleet_size", "capacity", "fleet.types", "fleet.file")
# What a planner is given rather than chooses: costs under different values do not compare.
_CIRCUMSTANCES = ("demand", "network.", "costs.", "service.dwell", "service.cancel")


@dataclass(frozen=True)
class Answer:
    sentence: str
    focus: Row  # the row of the means over seeds that the report looks into
    remarks: list[str] = field(default_factory=list)
    sizing: pd.DataFrame | None = None
    target: float | None = None


def compares_fleets(groups: pd.DataFrame) -> bool:
    return any(name in _FLEET for name in varying_factors(groups))


def circumstances(groups: pd.DataFrame) -> list[str]:
    return [name for name in varying_factors(groups) if name.startswith(_CIRCUMSTANCES)]


def like_for_like(groups: pd.DataFrame, row: Row | None = None) -> pd.DataFrame:
    """The rows with the same demand, traffic and rates as `row`, or else the largest such set."""
    names = circumstances(groups)
    keys = pd.Series([describe(other, names) for other in groups.to_dict("records")], groups.index)
    return groups[keys == (keys.value_counts().idxmax() if row is None else describe(row, names))]


def find_answer(results: Results, groups: pd.DataFrame) -> Answer:
    path = results.folder / "sizing.parquet"
    sizing = read_table(path).to_pandas() if path.exists() else pd.DataFrame()
    # A sizing whose runs have since been set aside no longer describes this folder.
    if len(sizing) and sizing["scenario"].dropna().isin(results.scenarios).all():
        return _from_sizing(results, groups, sizing)
    if not groups["requests"].any():
        return Answer("There are no requests in the simulated hours.", _first(groups))
    if compares_fleets(groups):
        return _from_grid(results, groups)
    focus = _first(groups.sort_values("service_rate", ascending=False, kind="stable"))
    fleet = _fleet(results, focus)
    if len(groups) == 1:
        wait = f", at a mean wait of {duration(focus['mean_wait_s'])}" if focus["served"] else ""
        return Answer(f"A fleet of {fleet} serves {_rate(focus)} of requests{wait}.", focus)
    names = naming_factors(groups)
    worst = _first(groups.sort_values("service_rate", kind="stable"))
    if _rate(worst) == _rate(focus):
        rates = f"{_rate(focus)} of requests in all {len(groups)} scenarios"
        return Answer(f"A fleet of {fleet} serves {rates}.", focus)
    varied = listed([setting_name(name) for name in names])
    return Answer(
        f"A fleet of {fleet} serves between {_rate(worst)} and {_rate(focus)} of requests, "
        f"depending on {varied}.",
        focus,
        [f"Most are served with {describe(focus, names)}; fewest with {describe(worst, names)}."],
    )


def _from_grid(results: Results, groups: pd.DataFrame) -> Answer:
    target = results.runs[0].settings["target"]["service_rate"]
    peers = like_for_like(groups)
    enough = peers[peers["service_rate"] >= target]
    if len(enough):
        focus = _first(enough.sort_values("cost_per_day", kind="stable"))
        sentence = (
            f"Of the fleets simulated, the cheapest that serves at least {percent(target)} "
            "of requests is "
            f"{_fleet(results, focus)}{_conditions(groups, focus)}."
        )
    else:
        focus = _first(peers.sort_values(["service_rate", "cost_per_day"], ascending=[False, True]))
        sentence = (
            f"No simulated fleet serves {percent(target)} of requests; the best, "
            f"{_fleet(results, focus)}{_conditions(groups, focus)}, serves {_rate(focus)}."
        )
    remarks = ["Fleet sizes other than those shown were not tried."]
    if len(peers) < len(groups):
        remarks.append(
            f"This compares the scenarios with {describe(focus, circumstances(groups))}."
        )
    return Answer(sentence, focus, remarks, target=target)


def _from_sizing(results: Results, groups: pd.DataFrame, sizing: pd.DataFrame) -> Answer:
    first = _first(sizing)
    goal = f"{percent(first['target_service_rate'])} of requests"
    limits = []
    if pd.notna(first["target_p95_wait_s"]):
        limits.append(f"95% of waits within {duration(first['target_p95_wait_s'])}")
    if pd.notna(first["target_worst_hour_rate"]):
        limits.append(f"{percent(first['target_worst_hour_rate'])} served in the worst hour")
    goal += f", with {listed(limits)}," if limits else ""

    def rows_of(entries: pd.DataFrame) -> pd.DataFrame:
        named = results.summary[results.summary["scenario"].isin(entries["scenario"])]
        return groups[groups["group"].isin(named["group"])]

    reached = rows_of(sizing[sizing["fleet_size"].notna()])
    if len(reached):
        focus = _first(reached.sort_values("cost_per_day", kind="stable"))
        best = "cheapest" if len(reached) > 1 else "smallest"
        sentence = (
            f"The {best} fleet that serves at least {goal} is "
            f"{_fleet(results, focus)}{_conditions(groups, focus)}."
        )
    else:
        focus = _first(groups.sort_values("service_rate", ascending=False, kind="stable"))
        sentence = (
            f"No fleet that was tried serves {goal.rstrip(',')}; the best, "
            f"{_fleet(results, focus)}{_conditions(groups, focus)}, serves {_rate(focus)}."
        )
    return Answer(sentence, focus, [], sizing, first["target_service_rate"])


def _first(frame: pd.DataFrame) -> Row:
    return frame.head(1).to_dict("records")[0]


def _rate(row: Row) -> str:
    return show("service_rate", row["service_rate"])


def _fleet(results: Results, row: Row) -> str:
    fleet = runs_of(results.runs, row["scenario"])[0].settings["fleet"]
    return fleet_in_words(row, mixed=bool(fleet["types"] or fleet["file"]))


def _conditions(groups: pd.DataFrame, row: Row) -> str:
    text = describe(row, [name for name in varying_factors(groups) if name not in _FLEET])
    return f" ({text})" if text else ""
