"""Whether a part of a day, or a sample scaled up, gives the answer of the whole.

python benchmarks/part_days.py warm_up|sample|sparse [--day 2016-03-22] [--seeds 3] [overrides]

It needs `fleetstudy fetch manhattan`.
"""

from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import fleetstudy
from fleetstudy.results.audit import audit

START, END = 18, 19
HOUR = [f"demand.start_hour={START}", f"demand.end_hour={END}"]


def requests_of_the_hour(overrides: list[str], folder: Path) -> pd.DataFrame:
    results = fleetstudy.run(
        *overrides, output_dir=str(folder), workers=1, report=False, quiet=True
    )
    assert audit(folder).ok
    requests = results.requests()
    return requests[requests.request_s.between(START * 3600, END * 3600, inclusive="left")]


def served(requests: pd.DataFrame) -> float:
    return 100 * (requests.outcome == "served").mean()


def warm_up(base: list[str], seed: int, scratch: Path) -> dict[str, float]:
    """The hour cut from the whole day, and alone after warm-ups of several lengths."""
    cases = {"cut from the whole day": []}
    cases |= {f"warm-up of {h} h": [*HOUR, f"demand.warm_up_s={3600 * h}"] for h in (0, 1, 2)}
    return {
        name: served(requests_of_the_hour([*base, "fleet.size=1200", *more], scratch / name))
        for name, more in cases.items()
    }


def sample(base: list[str], seed: int, scratch: Path) -> dict[str, float]:
    """The hour's trips, and random samples of them that are scaled back up."""
    return scaled_up([*base, *HOUR, "fleet.size=1000"], (2, 10, 50), seed, scratch)


def sparse(base: list[str], seed: int, scratch: Path) -> dict[str, float]:
    """The same for small services, with a twentieth and a hundredth of the trips."""
    rates = {}
    for share, size in ((0.05, 80), (0.01, 20)):
        thin = [f"demand.scale={share}", f"fleet.size={size}", "service.max_wait_s=600"]
        own = scaled_up([*base, *HOUR, *thin], (3, 10), seed, scratch / str(size))
        rates |= {f"{size} vehicles, {name}": rate for name, rate in own.items()}
    return rates


def scaled_up(
    base: list[str], scales: tuple[int, ...], seed: int, scratch: Path
) -> dict[str, float]:
    whole = requests_of_the_hour(base, scratch / "whole")
    trips = pd.DataFrame(
        {
            "request_time": pd.to_datetime(whole.day) + pd.to_timedelta(whole.request_s, "s"),
            "origin_node": whole.origin,
            "destination_node": whole.destination,
        }
    )
    custom = ["data=custom", "data.root=null", f"data.network={scratch / 'whole' / 'network'}"]
    custom += [f"processed_dir={scratch / 'processed'}"]
    base = [line for line in base if not line.startswith(("data", "processed_dir", "demand.scale"))]
    rates = {"the whole hour": served(whole)}
    for scale in scales:
        file = scratch / f"one_in_{scale}.parquet"
        trips.sample(frac=1 / scale, random_state=seed).to_parquet(file, index=False)
        overrides = [*base, *custom, f"data.trips={file}", f"demand.scale={scale}"]
        rates[f"one in {scale}"] = served(requests_of_the_hour(overrides, scratch / str(scale)))
    return rates


CASES = {case.__name__: case for case in (warm_up, sample, sparse)}


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=CASES)
    parser.add_argument("--day", default="2016-03-22")
    parser.add_argument("--seeds", type=int, default=3)
    arguments, overrides = parser.parse_known_args()
    columns = {}
    for seed in range(arguments.seeds):
        base = ["data=manhattan", f"demand.days=[{arguments.day}]", f"seed={seed}", *overrides]
        with TemporaryDirectory() as scratch:
            columns[f"seed {seed}"] = CASES[arguments.case](base, seed, Path(scratch))
    table = pd.DataFrame(columns)
    print("Served, %", table.agg(["mean", "min", "max", "sem"], axis=1).round(2), sep="\n")


if __name__ == "__main__":
    main()
