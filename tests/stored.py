"""Result folders that the tests of `explain` and `export` share."""

import shutil
from pathlib import Path

import pandas as pd

import fleetstudy

RELEASES = Path(__file__).parent / "releases"
INPUTS = RELEASES / "format_2" / "inputs"
FORMULA, MARKUP, RICH = "=1+1", "</script>", "<r><t>x</t></r>"
DAYS = ["2024-03-05", "2024-03-06"]


def stored_folders(root):
    """By name: the folders of both formats, and a service with every feature."""
    for name in ("format_1", "format_2"):
        shutil.copytree(RELEASES / name / "results", root / name)
    for manifest in (root / "format_1" / "runs").iterdir():
        if "cancel" not in manifest.name and "carry_over" not in manifest.name:
            manifest.unlink()  # these two scenarios have all that the others do
    _simulate(root)
    return {name: root / name for name in ("format_1", "format_2", "service")}


def _simulate(root):
    """Two days that run past midnight, apart and carried over, under awkward names."""
    trips = pd.read_csv(INPUTS / "trips.csv", dtype={"id": str})
    trips.loc[trips.index[trips["time"] > "2024-03-05 13"][:3], "id"] = [FORMULA, MARKUP, "007"]
    times = ["booked_at", "time", "latest_dropoff"]
    days = [
        trips.assign(
            **{name: pd.to_datetime(trips[name]) + pd.Timedelta(hours=h) for name in times}
        )
        for h in (8, 32)
    ]
    pd.concat(days).to_csv(root / "trips.csv", index=False)
    (root / "vehicles.csv").write_text(
        "name,type,capacity,wheelchair_places,start_node,end_node,shift_start,shift_end,"
        "break_start,break_end,break_min\n"
        f"{FORMULA},{FORMULA},6,2,32,32,16:00,23:00,18:00,20:00,30\n"
        f"{MARKUP},van,6,1,32,32,20:00,03:00,,,\n"
        f"{RICH},car,2,0,12,,15:00,19:00,,,\n"
        f"{RICH},car,2,0,12,,22:00,02:00,,,\n"
        "0,car,2,0,12,,06:00,09:00,,,\n"
    )
    fleetstudy.run(
        *("data=custom", f"data.network={INPUTS / 'roads'}", f"data.trips={root / 'trips.csv'}"),
        *(f"fleet.file={root / 'vehicles.csv'}", f"service.stops={INPUTS / 'stops.txt'}"),
        *(f"study.zones={INPUTS / 'area.geojson'}", "dispatch=insertion", "carry_over=false,true"),
        *("demand.start_hour=18.5", "demand.end_hour=26", "demand.warm_up_s=3600", "window_s=300"),
        *("demand.parties=recorded", "service.max_wait_s=600", "service.max_walk_m=1500"),
        *("service.dwell_per_rider_s=30", "service.cancel_share=0.1", "workers=1"),
        {"demand.days": DAYS, "costs.currency": "=1+1"},
        output_dir=str(root / "service"),
        processed_dir=str(root / "processed"),
        report=False,
        quiet=True,
    )
