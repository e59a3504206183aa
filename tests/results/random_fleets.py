"""Seeded random electric scenarios in the synthetic city, with features in any combination.

`python -m tests.results.random_fleets FOLDER FIRST LAST` audits those of a range of seeds.
"""

import sys
from pathlib import Path
from random import Random

import pandas as pd

import fleetstudy
from fleetstudy.results.audit import audit

NODES = [17, 38, 400, 451, 701]
METHODS = [
    ["dispatch=rtv"],
    ["dispatch=lookahead", "rebalance=forecast"],
    ["dispatch=insertion"],
    ["dispatch=schedule", "dispatch.most_iterations=60"],
]


def scenario(seed, folder):
    """Its overrides. The files that they name are written into the folder."""
    random = Random(seed)

    def maybe(chance, *overrides):
        return list(overrides) if random.random() < chance else []

    start, end = random.choice([(7, 10), (6.5, 12), (16, 21), (20, 26), (0, 24)])
    days = random.choice(["[2024-03-05]", "[2024-03-05,2024-03-06]"])
    vehicles = _vehicles(random, start, end)
    depot = next((row["end_node"] for row in vehicles if row["battery_kwh"]), None)
    at_depots = maybe(0.6 * bool(depot), f"charging.depot_plugs={random.randint(1, 3)}")
    if at_depots:
        at_depots += ["charging.depot_kw=7", *maybe(0.3, "charging.depot_site_kw=11")]
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in [("vehicles", vehicles), ("sites", _sites(random))]:
        pd.DataFrame(rows, dtype=object).to_csv(folder / f"{name}.csv", index=False)
    return [
        *METHODS[seed % len(METHODS)],
        *(f"seed={seed}", f"demand.days={days}", f"demand.scale={random.choice([0.004, 0.01])}"),
        *(f"demand.start_hour={start}", f"demand.end_hour={end}", "service.max_wait_s=900"),
        f"window_s={random.choice([60, 120, 170])}",
        f"fleet.file={folder / 'vehicles.csv'}",
        f"charging.policy={random.choice(['planned', 'threshold'])}",
        *maybe(0.5 if at_depots else 1, f"charging.file={folder / 'sites.csv'}"),
        *at_depots,
        *maybe(0.7, "carry_over=true"),
        *maybe(0.3, "demand.warm_up_s=1800"),
        *maybe(0.5, "demand.booked_share=0.5"),
        *maybe(0.25, "network.traffic=hourly"),
        *maybe(0.2, "service.cancel_share=0.2"),
        *maybe(0.5, "service.dwell_per_stop_s=20", "service.dwell_per_rider_s=15"),
        *maybe(0.5, "charging.price_per_kwh={1:0.1,8.2:0.4,18:0.2}"),
        *maybe(0.2, "charging.start_share=0.9"),
        *maybe(0.2, "charging.plug_in_s=0"),
    ]


def _vehicles(random, start, end):
    have_depots, have_shifts, have_breaks, use_by_hour = (random.random() < 0.5 for _ in range(4))
    sizes = random.choice([[5], [8], [20], [6, 15], [8, 0], [8, 5000]])
    depots, rows = random.sample(NODES, 2), []
    for number in range(random.randint(2, 6)):
        battery, depot = sizes[number % len(sizes)], random.choice(depots) if have_depots else None
        row = {"name": f"v{number}", "type": f"kind{battery}", "capacity": 3}
        row |= {"start_node": depot, "end_node": depot, "battery_kwh": battery}
        if battery:
            row |= {"kwh_per_km": 0.2, "kwh_per_hour": 0.6 * use_by_hour}
            row |= {"max_charge_kw": random.choice([None, None, 9])}
        for first, last in _shifts(random, start, end) if have_shifts else [(None, None)]:
            shift = {"shift_start": _clock(first), "shift_end": _clock(last)}
            if have_shifts and have_breaks and last - first >= 2:
                shift |= {"break_start": _clock(first + 0.75), "break_end": _clock(first + 1.5)}
                shift |= {"break_min": 20}
            rows.append(row | shift)
    return [{name: row.get(name) for row_ in rows for name in row_} for row in rows]


def _shifts(random, start, end):
    first = start + random.choice([0, 0, 0.5])
    last = min(end + random.choice([-0.5, 0, 0.5]), first + 20)
    if random.random() < 0.3 and (middle := round(2 * (first + last)) / 4) < 23:
        return [(first, middle), (middle + random.choice([0, 0.5]), last)]
    return [(first, last)]


def _clock(hour):
    return None if hour is None else f"{int(hour % 24):02}:{round(hour % 1 * 60):02}"


def _sites(random):
    return [
        {"name": f"site {node}", "node": node, "plugs": random.randint(1, 3), "kw": kw}
        | {"site_kw": random.choice([None, 1.6 * kw])}
        for node in random.sample(NODES, random.randint(1, 3))
        for kw in [random.choice([7, 22, 50])]
    ]


def audited(seed, folder, processed):
    """The results of a seed's scenario, and the audit's breaches."""
    places = {"output_dir": str(folder / "results"), "processed_dir": str(processed)}
    results = fleetstudy.run(scenario(seed, folder), workers=1, report=False, quiet=True, **places)
    return results, audit(results.folder).breaches


if __name__ == "__main__":
    root, first_seed, last_seed = Path(sys.argv[1]), *map(int, sys.argv[2:])
    for own in range(first_seed, last_seed + 1):
        try:
            faults = audited(own, root / str(own), root / "processed")[1]
        except fleetstudy.FleetstudyError as error:
            faults = [str(error)]
        print(own, *faults or ["passed"], sep="\n  ", flush=True)
