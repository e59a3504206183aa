"""Do drivers earn more under QA-Share than under T-Share? See docs/findings/claims.md.

    python benchmarks/claims_qa_share.py [data.root=FOLDER] [output_dir=FOLDER]

Runs the Manhattan evening peak, audits it, and prints means over seeds.
"""

import sys

import pandas as pd

import fleetstudy
from fleetstudy.config import load_settings
from fleetstudy.results.audit import audit

HOUR = ["data=manhattan", "demand.days=[2016-03-22]", "demand.start_hour=18", "demand.end_hour=19"]
WARM_UP = "demand.warm_up_s=7200"
COLUMNS = [
    *("service_rate", "mean_delay_s", "distance_ratio", "mean_tip", "driver_income_per_day"),
    *("driver_profit_per_day", "trip_budgets_hit", "solver_budgets_hit", "cpu_seconds"),
]
METHODS = {name: [f"dispatch={name}"] for name in ("qa_share", "t_share", "distri_share")}
VARIANTS = {
    "heuristic": ["dispatch=qa_share", "dispatch.exact_batch=0"],
    "no rescheduling": [
        "dispatch=qa_share",
        "dispatch.exact_batch=0",
        "dispatch.reschedule_gain=null",
    ],
    "exact": ["dispatch=qa_share", "dispatch.exact_batch=12"],
}
PAPERS_LIMITS = ["service.max_wait_s=900", "service.max_delay_s=900", "demand.scale=0.2"]
CASES = {
    "full": (["fleet.size=1500"], METHODS),
    "scarce": ([*PAPERS_LIMITS, "fleet.size=200", "seed=0,1,2"], METHODS),
    "ample": ([*PAPERS_LIMITS, "fleet.size=500", "seed=0,1,2"], METHODS),
    "small": (["demand.scale=0.015", "fleet.size=50", "seed=0,1,2"], VARIANTS),
}


def compare(
    title: str, common: list[str], variants: dict[str, list[str]], columns: list[str]
) -> None:
    """Print a row for each variant. The command line's overrides apply to all."""
    given = [*HOUR, WARM_UP, "workers=1", "output_dir=outputs/claims", *sys.argv[1:]]
    root, rows = load_settings(given).output_dir, {}
    for name, overrides in variants.items():
        folder = f"{root}/{title}/{name}".replace(" ", "-")
        options = {"output_dir": folder, "report": False, "quiet": True, "only": True}
        summary = fleetstudy.run(given, common, overrides, **options).summary
        if not (findings := audit(folder)).ok:
            sys.exit(findings.format())
        rows[name] = summary[columns].mean()
        if len(summary) > 1:
            rows[name]["income_sd"] = summary["driver_income_per_day"].std()
    print(f"\n{title}: {' '.join(common)}\n{pd.DataFrame(rows).round(3)}", flush=True)


if __name__ == "__main__":
    for case, (settings, methods) in CASES.items():
        compare(case, settings, methods, COLUMNS)
