"""Dispatchers side by side in Manhattan: python benchmarks/better_dispatch.py FOLDER [overrides]

It needs `fleetstudy fetch manhattan`, and resumes where it stopped. --headroom compares them with a
fleet that knows each request ten minutes early. That is so slow that it takes a quarter of an
evening's demand.
"""

import re
from argparse import ArgumentParser
from pathlib import Path

import pandas as pd

import fleetstudy
from fleetstudy.rebalance.outlook import grid_zones

CITY = ["data=manhattan", "demand.scale=1.47", "fleet.size=2000"]
# No day that a judged day takes trips from at this scale gives any to the day learnt from.
LEARNT_FROM = {"2016-03-22": "2016-03-28", "2016-03-30": "2016-03-23", "2016-04-04": "2016-03-23"}
LOOKAHEAD = ["dispatch=lookahead", "rebalance=forecast"]
LEARNED = ["dispatch=learned", "rebalance=learned"]
METHODS = {
    "rtv": [],
    "lookahead": LOOKAHEAD,
    "learned, refusing nobody": [*LEARNED, "dispatch.request_worth=null"],
    "learned": LEARNED,
}
HEADROOM = {"ten minutes early": [*LOOKAHEAD, "demand.booked_share=1", "demand.booking_lead_s=600"]}
QUARTER = ["demand.scale=0.37", "fleet.size=600", "demand.start_hour=19", "demand.end_hour=21"]
QUARTER += ["demand.warm_up_s=1800"]
AREA_M, FEWEST_IN_AREA = 1500, 1000


def values_for(day: str, folder: Path, overrides: list[str]) -> Path:
    other = LEARNT_FROM[day]
    own = {"demand.days": [other], "output_dir": str(folder / f"learnt-{other}")}
    return fleetstudy.learn(CITY, overrides, own, quiet=True)


def least_by_area(folder: Path, requests: pd.DataFrame, end: str) -> float:
    nodes = pd.read_parquet(folder / "network/nodes.parquet").set_index("node_id")
    nodes["area"] = grid_zones(nodes.lat.to_numpy(), nodes.lon.to_numpy(), AREA_M)[0]
    areas = (requests.outcome == "served").groupby(requests[end].map(nodes.area))
    return areas.mean()[areas.size() >= FEWEST_IN_AREA].min()


def measure(folder: Path, overrides: list[str]) -> dict[str, float]:
    results = fleetstudy.run(overrides, output_dir=str(folder), report=False, quiet=True)
    row, requests = results.summary.iloc[0], pd.read_parquet(folder / "requests")
    return {
        "unserved %": 100 * (1 - row.service_rate),
        "km served %": 100 * row.km_service_rate,
        "worst origins %": 100 * least_by_area(folder, requests, "origin"),
        "worst destinations %": 100 * least_by_area(folder, requests, "destination"),
        "wait s": row.mean_wait_s,
        "delay s": row.mean_delay_s,
        "CPU s": pd.read_parquet(folder / "windows").cpu_seconds.sum(),
        "audit passes": fleetstudy.audit(folder).ok,
    }


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("--headroom", action="store_true")
    arguments = parser.parse_intermixed_args()
    days, methods, city, rows = list(LEARNT_FROM), METHODS, [*CITY, *arguments.overrides], {}
    if arguments.headroom:
        days, methods, city = days[:1], methods | HEADROOM, [*city, *QUARTER]
    for day in days:
        values = values_for(day, arguments.folder, arguments.overrides)
        for name, method in methods.items():
            file = [f"learned_values={values}"] if LEARNED[0] in method else []
            label = "-".join([day, *["quarter"] * arguments.headroom, *re.findall(r"\w+", name)])
            row = measure(arguments.folder / label, [*city, f"demand.days=[{day}]", *method, *file])
            rows[day, name] = row
            row["over rtv"] = row["unserved %"] / rows[day, "rtv"]["unserved %"]
    print(pd.DataFrame.from_dict(rows, orient="index").round(2).to_string())


if __name__ == "__main__":
    main()
