"""`plan` against every roster of a tiny case."""

from itertools import combinations_with_replacement

import fleetstudy
from tests.study.rostering import village

CASE = ["target.service_rate=0.9", "plan.hour_floor=0.7", "service.max_wait_s=180", "fleet.depot=6"]
# Trips run from 08:00 to 12:00, so these are all the shifts of 2 to 4 hours that are of any use.
SHIFTS = [(start, end) for start in range(8, 11) for end in range(start + 2, 13)]
DAYS_OF_A_VEHICLE = [*((shift,) for shift in SHIFTS), ((8, 10), (10, 12))]


def rosters_up_to(cost):
    """At the example rates, and before any km."""
    for size in range(1, int(cost // (38 + 2 * 20)) + 1):
        for vehicles in combinations_with_replacement(DAYS_OF_A_VEHICLE, size):
            if 38 * size + 20 * sum(end - start for v in vehicles for start, end in v) <= cost:
                yield vehicles


def cheapest_of_all(folder, base, up_to):
    files = []
    for number, vehicles in enumerate(rosters_up_to(up_to)):
        rows = [f"v{n},{start},{end}" for n, own in enumerate(vehicles) for start, end in own]
        files.append(folder / f"all{number}.csv")
        files[-1].write_text("\n".join(["name,shift_start,shift_end", *rows]))
    sweep = [f"fleet.file={','.join(map(str, files))}", f"output_dir={folder / 'all'}"]
    results = fleetstudy.run(base, sweep, report=False, quiet=True)
    requests = results.requests(columns=["scenario", "request_s", "outcome"])
    served = (requests["outcome"] == "served").groupby(
        [requests["scenario"], requests["request_s"] // 3600]
    )
    rows = results.summary.set_index("scenario")
    meets = (rows["service_rate"] >= 0.9) & (served.mean().groupby("scenario").min() >= 0.7)
    return rows.loc[meets, "cost_per_day"].min(), len(rows)


def test_it_comes_within_two_percent_of_the_best_roster(tmp_path):
    base = [*village.settings(tmp_path, by_hour=(5, 30, 14, 4)), *CASE, "plan.check_seeds=0"]
    tried = village.plan(base).plan
    found = tried[tried["note"].notna() & (tried["kind"] == "roster")].iloc[0]
    assert found["meets"]
    best, enumerated = cheapest_of_all(tmp_path, base, found["cost_per_day"])
    assert enumerated > 20
    assert best <= found["cost_per_day"] <= 1.02 * best
