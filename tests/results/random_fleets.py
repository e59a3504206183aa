"""Seeded random electric scenarios in the synthetic city, with features in any combination.

`python -m tests.results.random_fleets FOLDER FIRST LAST [starved]` audits a range of seeds.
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


def scenario(seed, folder, starved=False):
    """Its overrides. The files that they name are written into the folder.

    A `starved` fleet has breaks, uses energy while it stands, and shares one slow plug.
    """
    random = Random(seed)

    def maybe(chance, *overrides):
        return list(overrides) if random.random() < chance else []

    start, end = random.choices([(7, 10), (6.5, 11), (16, 19), (22, 25), (0, 24)], [3, 3, 3, 1, 1])[
        0
    ]
    days = random.choice(["[2024-03-05]", "[2024-03-05,2024-03-06]"])
    vehicles = _vehicles(random, start, end)
    while starved and not (vehicles[0].get("break_min") and vehicles[0]["kwh_per_hour"]):
        vehicles = _vehicles(random, start, end, late=True)
    depot = next((row["end_node"] for row in vehicles if row["battery_kwh"]), None)
    at_depots = maybe(0.6 * bool(depot), f"charging.depot_plugs={random.randint(1, 3)}")
    if at_depots:
        at_depots += ["charging.depot_kw=7", *maybe(0.3, "charging.depot_site_kw=11")]
    upsets = maybe(0.2, "network.traffic=hourly") + maybe(0.15, "service.cancel_share=0.2")
    folder.mkdir(parents=True, exist_ok=True)
    sites = _sites(random)
    if starved:
        sites = [sites[0] | {"plugs": 1, "kw": random.choice([1, 3]), "site_kw": None}]
    for name, rows in [("vehicles", vehicles), ("sites", sites)]:
        pd.DataFrame(rows, dtype=object).to_csv(folder / f"{name}.csv", index=False)
    return [
        *METHODS[seed % len(METHODS)],
        *(f"seed={seed}", f"demand.days={days}", f"demand.scale={random.choice([0.004, 0.012])}"),
        *(f"demand.start_hour={start}", f"demand.end_hour={end}", "service.max_wait_s=900"),
        f"window_s={random.choice([45, 120, 170, 300])}",
        f"fleet.file={folder / 'vehicles.csv'}",
        f"charging.policy={random.choice(['planned', 'threshold', 'threshold'])}",
        *maybe(0.5 if at_depots and not starved else 1, f"charging.file={folder / 'sites.csv'}"),
        *at_depots * (not starved),
        *maybe(0.7, "carry_over=true"),
        *maybe(0.3, "demand.warm_up_s=1800"),
        *maybe(0.5, "demand.booked_share=0.5"),
        *upsets,
        f"fleet.reserve_share={0.15 if upsets else random.choice([0, 0.1])}",
        *maybe(0.4, "charging.below=0.16", "charging.up_to=0.5"),
        *maybe(0.15, "rebalance=cruise") * (seed % 2 == 0),
        *maybe(0.5, "service.dwell_per_stop_s=20", "service.dwell_per_rider_s=15"),
        *maybe(0.5, "charging.price_per_kwh={1:0.1,8.2:0.4,18:0.2}"),
        *maybe(0.2, "charging.start_share=0.9"),
        *maybe(0.4, f"charging.plug_in_s={random.choice([0, 400])}"),
    ]


def _vehicles(random, start, end, late=False):
    """With `late`, a break may end with its shift."""
    have_depots, have_shifts, have_breaks = (random.random() < 0.65 for _ in range(3))
    kwh_per_hour = random.choice([0, 0.6, 1.5])
    sizes = random.choice([[4], [5], [8], [5, 15], [5, 0], [5, 5000]])
    depots, rows = random.sample(NODES, 2), []
    for number in range(random.randint(2, 7)):
        battery, depot = sizes[number % len(sizes)], random.choice(depots) if have_depots else None
        row = {"name": f"v{number}", "type": f"kind{battery}", "capacity": 3}
        row |= {"start_node": depot, "end_node": depot, "battery_kwh": battery}
        if battery:
            row |= {"kwh_per_km": 0.2, "kwh_per_hour": kwh_per_hour}
            row |= {"max_charge_kw": random.choice([None, None, 9])}
        for first, last in _shifts(random, start, end) if have_shifts else [(None, None)]:
            shift = {"shift_start": _clock(first), "shift_end": _clock(last)}
            if have_shifts and have_breaks and last - first >= 2:
                since = random.choice([first + 0.25, first + 0.75, last - (0.75 if late else 1)])
                shift |= {"break_start": _clock(since), "break_end": _clock(since + 0.75)}
                shift |= {"break_min": random.choice([15, 45])}
            rows.append(row | shift)
    return [{name: row.get(name) for row_ in rows for name in row_} for row in rows]


def _shifts(random, start, end):
    first = start + random.choice([-0.5, 0, 0, 0.5])
    last = min(end + random.choice([-0.5, 0, 0.5]), first + 20)
    if random.random() < 0.3 and first >= 0 and (middle := round(2 * (first + last)) / 4) < 23:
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


def audited(seed, folder, processed, starved=False):
    """The results of a seed's scenario, and the audit's breaches."""
    places = {"output_dir": str(folder / "results"), "processed_dir": str(processed)}
    overrides = scenario(seed, folder, starved)
    results = fleetstudy.run(overrides, workers=1, report=False, quiet=True, **places)
    return results, audit(results.folder).breaches


if __name__ == "__main__":
    root, first_seed, last_seed = Path(sys.argv[1]), *map(int, sys.argv[2:4])
    for own in range(first_seed, last_seed + 1):
        try:
            faults = audited(own, root / str(own), root / "processed", "starved" in sys.argv[4:])[1]
        except fleetstudy.FleetstudyError as error:
            faults = [str(error)]
        print(own, *faults or ["passed"], sep="\n  ", flush=True)
