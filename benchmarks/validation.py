"""The tables of docs/findings/validation.md: python benchmarks/validation.py FOLDER

FOLDER holds one result folder for each study, named as on that page. The tables replace the text
between the page's markers; a study that is absent is left as it is.
"""

import re
import sys
from pathlib import Path

import pandas as pd

import fleetstudy
from fleetstudy.reference import PAPER_METRICS, PAPER_TIMES

PAGE = Path(__file__).parents[1] / "docs" / "findings" / "validation.md"
FLEET = {"fleet_size": "Vehicles", "capacity": "Seats", "max_wait_s": "Limit s"}
# column: heading, factor, decimals
METRICS = {
    "service_rate": ("Served %", 100, 1),
    "mean_wait_s": ("Wait s", 1, 0),
    "mean_in_car_delay_s": ("In-car s", 1, 0),
    "mean_passengers": ("On board", 1, 2),
    "shared_rate": ("Shared %", 100, 0),
    "mean_km_per_vehicle_day": ("km", 1, 0),
}
VARIED = {
    "window": {"window_s": "Window s"},
    "density": {"capacity": "Seats", "requests": "Requests"},
    "congestion": {"network.traffic": "Traffic", "network.hour": "Hour"},
    "short_wait": {
        "rebalance.redirect": "Redirect",
        "fleet.placement": "Start",
        "decision_lag_s": "Lag s",
    },
    "no_rebalancing": {
        "fleet.placement": "Start",
        "decision_lag_s": "Lag s",
        "dispatch.trip_budget": "Trip budget",
    },
}


def markdown(columns: dict[str, pd.Series]) -> str:
    rows = [list(columns), ["---"] * len(columns), *zip(*columns.values(), strict=True)]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def labels(rows: pd.DataFrame, headings: dict[str, str]) -> dict[str, pd.Series]:
    def text(value: object) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        return "" if pd.isna(value) else value if isinstance(value, str) else f"{value:,g}"

    return {heading: rows[column].map(text) for column, heading in headings.items()}


def metrics(rows: pd.DataFrame, suffix: str = "") -> dict[str, pd.Series]:
    return {
        heading: (factor * rows[column + suffix]).map(f"{{:.{decimals}f}}".format)
        for column, (heading, factor, decimals) in METRICS.items()
    }


def beside_the_paper(rows: pd.DataFrame) -> str:
    ours, theirs = metrics(rows), metrics(rows, "_paper")
    columns = labels(rows, FLEET) | {"Off by": rows.points.map("{:+.1f}".format)}
    columns |= {heading: ours[heading] + " / " + theirs[heading] for heading in ours}
    if rows.rebalancing.all():
        times = zip(rows.cpu_seconds_per_window, rows.seconds_per_window_paper, strict=True)
        columns["s a window"] = pd.Series([f"{a:.3f} / {b:.1f}" for a, b in times])
    return markdown(columns)


def paper_tables(summary: pd.DataFrame) -> dict[str, str]:
    paper = pd.read_csv(PAPER_METRICS).merge(pd.read_csv(PAPER_TIMES), on=list(FLEET))
    ours = summary.assign(rebalancing=summary.rebalance != "none")
    rows = ours.merge(paper, on=[*FLEET, "rebalancing"], suffixes=("", "_paper"))
    rows = rows.sort_values(list(FLEET))
    rows["points"] = 100 * (rows.service_rate - rows.service_rate_paper)
    main = rows[rows.rebalancing]
    km = 100 * (main.mean_km_per_vehicle_day / main.mean_km_per_vehicle_day_paper - 1)
    return {
        "agreement": (
            f"Over the {len(main)} rows with rebalancing, the service rate differs from the "
            f"paper's by **{main.points.abs().mean():.1f} points** on average\n"
            f"(from {main.points.min():+.1f} to {main.points.max():+.1f}), and km by "
            f"**{km.abs().mean():.1f}%** (from {km.min():+.1f}% to {km.max():+.1f}%)."
        ),
        "paper": beside_the_paper(main),
        "paper_without": beside_the_paper(rows[~rows.rebalancing]),
    }


def plain_table(rows: pd.DataFrame, varied: dict[str, str], timed: bool = True) -> str:
    rows = rows.sort_values(list(varied))
    times = {"CPU s a window": rows.cpu_seconds_per_window.map("{:.3f}".format)} if timed else {}
    return markdown(labels(rows, varied) | metrics(rows) | times)


def tables_of(folder: Path) -> dict[str, str]:
    if folder.name == "paper":
        return paper_tables(fleetstudy.load(folder).summary)
    if folder.name in VARIED:
        return {folder.name: plain_table(fleetstudy.load(folder).summary, VARIED[folder.name])}
    days = pd.read_parquet(folder / "tables" / "by_day.parquet")
    return {folder.name: plain_table(days, {"day": "Day", "requests": "Requests"}, timed=False)}


def main() -> None:
    page = PAGE.read_text(encoding="utf-8")
    for name in ("paper", *VARIED, "week", "week_without"):
        if (folder := Path(sys.argv[1], name)).is_dir():
            for marker, table in tables_of(folder).items():
                between = rf"(?<=<!-- {marker} -->\n).*?(?=<!-- end -->)"
                page = re.sub(between, f"{table}\n", page, count=1, flags=re.DOTALL)
    PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
