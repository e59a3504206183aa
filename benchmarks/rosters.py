"""Rosters for Manhattan and Chattanooga, as docs/findings/rosters.md gives them.

python benchmarks/rosters.py CASE [--folder outputs/rosters] [overrides]

The cases are manhattan, learned, depots and chattanooga.
It needs `fleetstudy fetch` of that city, and resumes from the runs that the folder holds.
`depots` takes the roster that `manhattan` found.
"""

from argparse import ArgumentParser
from datetime import date
from pathlib import Path

import pandas as pd
from better_dispatch import LEARNED, values_for

import fleetstudy
from fleetstudy.config import load_settings
from fleetstudy.demand.operating_days import calendar_of
from fleetstudy.demand.reading.prepare import prepare_trips
from fleetstudy.results.metrics.breakdowns import by_day, by_hour
from fleetstudy.results.metrics.sums import hours_a_day, sum_runs
from fleetstudy.results.store.manifests import runs_of
from fleetstudy.study.planner import load_network, processed

MANHATTAN = [
    *("data=manhattan", "demand.days=[2016-03-22]", "demand.scale=1.47"),
    *("dispatch=lookahead", "rebalance=forecast"),
]
CHATTANOOGA = [
    *("study=chattanooga", "demand.on_demand=false", "fleet.types=null", "fleet.capacity=9"),
    *("demand.start_hour=0", "plan.break_min=30", "target.start_size=8"),
    # A short search of each day, for the sake of time.
    *("dispatch.most_iterations=3000", "dispatch.review_iterations_per_ride=5"),
    "plan.max_rosters_tried=15",
]
# Lower Manhattan, Midtown West, the Upper East Side and the Upper West Side.
DEPOT_PLACES = [(40.7230, -73.9990), (40.7560, -73.9960), (40.7720, -73.9560), (40.7890, -73.9740)]
_NOT_SHOWN = ["scenario", "file", "note", "run_keys"]
WEEKDAY_TRIPS = 100  # the data has no real dates, and its weekends have far fewer trips


def from_depots(folder: Path, overrides: list[str]) -> None:
    """Simulate Manhattan's roster with every shift from and to a depot; then fit one to them."""
    given = [*MANHATTAN, *overrides]
    network = load_network(load_settings(given))
    nearest = (((network.lat - y) ** 2 + (network.lon - x) ** 2).argmin() for y, x in DEPOT_PLACES)
    nodes = [str(network.node_ids[node]) for node in nearest]
    roster, file = pd.read_csv(folder / "manhattan" / "roster.csv"), folder / "from_depots.csv"
    depot = [nodes[number % len(nodes)] for number in roster["name"].factorize()[0]]
    roster.assign(start_node=depot, end_node=depot).to_csv(file, index=False)
    chosen = {"fleet.file": str(file), "output_dir": str(folder / "depots")}
    results = fleetstudy.run(given, chosen, report=False)
    shown = ["service_rate", "worst_hour_service_rate", "total_km", "depot_km", "cost_per_day"]
    print(results.summary[shown].to_string())
    print(by_hour(sum_runs(results.runs))[["hour", "service_rate"]].round(3).T.to_string())
    print(fleetstudy.audit(results.folder).format(), flush=True)
    # Without a warm-up, the night's vehicles would open the day standing at the depots.
    fitted = [f"plan.depots=[{','.join(nodes)}]", "plan.check_seeds=0", "demand.warm_up_s=3600"]
    fitted.append("plan.max_rosters_tried=5")  # each takes about five minutes
    results = fleetstudy.plan(given, fitted, output_dir=str(folder / "fitted"), report=False)
    print(results.plan.drop(columns=_NOT_SHOWN).round(4).to_string())
    print(fleetstudy.audit(results.folder).format())


def with_learnt_values(folder: Path, overrides: list[str]) -> None:
    """Each day has values that have seen none of its trips, so the other days are run apart."""
    city, shown = (
        [*MANHATTAN[:3], *LEARNED, *overrides],
        ["service_rate", "worst_hour_service_rate"],
    )
    for day in ("2016-03-22", "2016-03-30", "2016-04-04"):
        own = {"demand.days": [day], "learned_values": str(values_for(day, folder, overrides))}
        own["output_dir"] = str(folder / "learned" / day)
        if day == "2016-03-22":
            results = fleetstudy.plan(city, own, "plan.check_seeds=0", report=False)
            print(results.plan.drop(columns=_NOT_SHOWN).round(4).to_string())
            roster = str(results.roster)
        else:
            results = fleetstudy.run(city, own, {"fleet.file": roster}, report=False)
        print(results.summary[[*shown, "km_service_rate"]].to_string())
        print(fleetstudy.audit(results.folder).format(), flush=True)


def weekdays(overrides: list[str]) -> list[date]:
    settings = load_settings(overrides)
    trips = prepare_trips(settings.data, load_network(settings), processed(settings))
    return [day for day in trips.days if calendar_of(trips).count(day, 0, 24) >= WEEKDAY_TRIPS]


def settings_of(case: str, overrides: list[str]) -> list:
    if case == "chattanooga":
        days = weekdays([*CHATTANOOGA, *overrides])
        return [CHATTANOOGA, {"demand.days": days[:20], "plan.check_days": days[20:40]}]
    return [MANHATTAN, "plan.check_days=[2016-03-30,2016-04-04]"]


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=["manhattan", "learned", "depots", "chattanooga"])
    parser.add_argument("--folder", type=Path, default=Path("outputs/rosters"))
    parser.add_argument("overrides", nargs="*")
    args = parser.parse_intermixed_args()
    if apart := {"depots": from_depots, "learned": with_learnt_values}.get(args.case):
        apart(args.folder, args.overrides)
        return
    settings = [*settings_of(args.case, args.overrides), args.overrides]
    results = fleetstudy.plan(*settings, output_dir=str(args.folder / args.case), report=False)
    tried = results.plan
    print(tried.drop(columns=_NOT_SHOWN).round(4).to_string())
    for scenario in tried.loc[tried["note"].notna() & (tried["kind"] == "check"), "scenario"]:
        runs = runs_of(results.runs, scenario)
        days = by_day(sum_runs(runs), hours_a_day(runs[0]))
        print(days[["day", "requests", "service_rate", "worst_hour_service_rate"]].to_string())
        print(by_hour(sum_runs(runs))[["hour", "requests", "unserved"]].T.to_string())
    print(fleetstudy.audit(results.folder).format(), flush=True)


if __name__ == "__main__":
    main()
