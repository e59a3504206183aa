"""Does MaxSAT give faster and more shared rides than successive best insertion?

    python benchmarks/claims_maxsat.py [overrides, such as data.root=...]

Every method gets the same thinned hour for each seed. Differences are paired by seed.
"""

import sys
import tempfile

import pandas as pd
from scipy.stats import t as student

import fleetstudy
from fleetstudy.results.audit import audit

BASE = [
    *("data=manhattan", "demand.days=[2016-03-22]", "demand.start_hour=18", "demand.end_hour=19"),
    *("demand.scale=0.01", "service.max_wait_s=600", "rebalance=none"),
]
FLEETS, SEEDS = (20, 50), range(5)
METHODS = {
    "insertion": ["dispatch=insertion"],
    "maxsat route_time": ["dispatch=maxsat"],
    "maxsat added_time": ["dispatch=maxsat", "dispatch.objective=added_time"],
}
CLAIMED = ["mean_speed_kmh", "cumulative_share", "service_rate"]
OTHERS = ["requests", "mean_delay_s", "total_km", "solver_budgets_hit"]


def measure(overrides: list[str]) -> pd.DataFrame:
    """One row for each seed."""
    sweep = "seed=" + ",".join(map(str, SEEDS))
    with tempfile.TemporaryDirectory() as folder:
        results = fleetstudy.run(
            overrides, sweep, output_dir=folder, workers=1, report=False, quiet=True
        )
        if breaches := audit(results.folder).breaches:
            sys.exit("\n".join(breaches))
        summary = results.summary.set_index("seed")
    cpu_ms = 1000 * summary["cpu_seconds"] / summary["requests"]
    return summary[CLAIMED + OTHERS].assign(cpu_ms_a_request=cpu_ms)


def main(own: list[str]) -> None:
    measure([*BASE, *own, "dispatch=maxsat", "fleet.size=2"])  # loads the compiled code
    for size in FLEETS:
        runs = {
            name: measure([*BASE, f"fleet.size={size}", *own, *choice])
            for name, choice in METHODS.items()
        }
        print(f"\n{size} vehicles, mean of {len(SEEDS)} seeds")
        print(pd.DataFrame({name: run.mean() for name, run in runs.items()}).round(3).to_string())
        for name in list(METHODS)[1:]:
            gains = (runs[name] - runs["insertion"])[CLAIMED]
            margins = student.ppf(0.975, len(gains) - 1) * gains.sem()
            for metric, gain in gains.mean().items():
                print(f"{name} - insertion, {metric}: {gain:+.3f} ± {margins[metric]:.3f} (95%)")
        sys.stdout.flush()


if __name__ == "__main__":
    main(sys.argv[1:])
