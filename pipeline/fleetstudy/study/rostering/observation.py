"""What a fleet's records show by time of day, by area and for wheelchair riders."""

from dataclasses import dataclass
from operator import attrgetter

import numpy as np
import pandas as pd

from fleetstudy.results.store.manifests import Run
from fleetstudy.schema import BARRED
from fleetstudy.study.rostering.offer import Offer
from fleetstudy.study.rostering.shifts import ShiftRules, Shifts
from fleetstudy.study.rostering.worst_area import ENDS, AreaService, worst_area

_BEYOND_ANY_FLEET = (*BARRED, "limits_too_tight")
_REQUESTS = ["request_s", "direct_s", "max_wait_s", "outcome", *ENDS, "warm_up"]
_REQUESTS += ["passengers", "wheelchairs"]
_DETOUR = 1.2  # of an ordinary pooled ride
# A vehicle that rebalances is on its way to riders, so it is mostly not one to spare. The bound,
# a share of the busy vehicles, is for methods that keep every idle vehicle moving.
_REBALANCING_AS_WORK, _MOST_REBALANCING = 0.7, 0.15


@dataclass(frozen=True)
class Observation:
    """Counts are totals over days and seeds, less what no fleet on offer could serve."""

    requests: np.ndarray  # by whether the ride runs on into the next slot, by hour and by slot
    unserved: np.ndarray  # by hour and slot
    hours: np.ndarray  # the clock hours that have requests
    ridden: np.ndarray  # by hour and slot, whether one of the hour's rides starts or ends there
    unattended: np.ndarray  # by hour, the unserved at whose start or end nobody was on duty
    hopeless: int
    load: np.ndarray  # vehicles at work, were all served: in each slot, and in its second half
    worst: dict[str, float]  # the lowest share served of an `hour`, an `area`, the `wheelchair`s
    worst_hour: int
    worst_areas: list[AreaService]  # by each end of the ride, the worse first
    charging: np.ndarray | float = 0.0  # the part of `load` that is at chargers

    @property
    def requests_by_hour(self) -> np.ndarray:
        return self.requests.sum(axis=(0, 2))


def observe(
    runs: list[Run], shifts: Shifts, rules: ShiftRules, offer: Offer, squares: pd.DataFrame
) -> Observation:
    """A constant fleet has no `shifts`."""
    rows = pd.concat(run.read("requests", _REQUESTS).to_pandas() for run in runs)
    rows = rows[~rows["warm_up"]]
    party = rows["passengers"].to_numpy(), rows["wheelchairs"].to_numpy()
    fits = np.any([offer.holds(name, *party) for name in offer.types], axis=0)
    hopeless = rows["outcome"].isin(_BEYOND_ANY_FLEET).to_numpy() | ~fits
    rows = rows[~hopeless]
    is_served = (rows["outcome"] == "served").to_numpy()
    made = rows["request_s"].to_numpy()
    over = made + (rows["max_wait_s"] / 2 + _DETOUR * rows["direct_s"]).to_numpy()
    hours = (made // 3600).astype(int)
    clock_hours, hour_rows = np.unique(hours, return_inverse=True)
    requests, slots = np.zeros((2, hour_rows.max(initial=0) + 1, rules.count)), rules.slot_at(made)
    unserved = np.zeros_like(requests[0])
    np.add.at(requests, ((rules.slot_at(over) != slots).astype(int), hour_rows, slots), 1)
    np.add.at(unserved, (hour_rows, slots), ~is_served)
    ridden, ends = np.zeros(unserved.shape, bool), np.array([slots, rules.slot_at(over)])
    ridden[hour_rows, ends] = True
    on_duty = rules.on_duty(shifts) if shifts else np.ones(rules.count)
    unattended = np.bincount(hour_rows, ~is_served & ~on_duty[ends].all(axis=0), len(unserved))
    (busy, rebalancing, charging), days = _at_work(runs, rules), sum(len(run.days) for run in runs)
    direct = rows["direct_s"].sum() / max(len(rows), 1) / (60 * rules.step * days)
    work_a_ride = busy[0].sum() / is_served.sum() if is_served.any() else direct
    # A dispatcher may shun a place as a destination while it serves all who start there.
    worst_areas = sorted((worst_area(rows, end, squares) for end in ENDS), key=attrgetter("rate"))
    in_wheelchair = is_served[rows["wheelchairs"].to_numpy() > 0]
    by_hour = pd.Series(is_served, dtype=float).groupby(hours).mean()
    worst = {
        "hour": float(by_hour.min()),
        "area": worst_areas[0].rate,
        "wheelchair": float(in_wheelchair.mean()) if len(in_wheelchair) else np.nan,
    }
    load = busy + charging + work_a_ride * unserved.sum(axis=0)
    load += _REBALANCING_AS_WORK * np.minimum(rebalancing, _MOST_REBALANCING * busy)
    worst_hour = int(by_hour.idxmin()) if len(by_hour) else 0
    return Observation(
        requests,
        unserved,
        clock_hours,
        ridden,
        unattended,
        int(hopeless.sum()),
        load,
        worst,
        worst_hour,
        worst_areas,
        charging,
    )


def _at_work(runs: list[Run], rules: ShiftRules) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The mean of the vehicles that are busy, rebalance and charge, each laid out like `load`."""
    windows = pd.concat(map(_windows, runs))
    start, end = (3600 * hour for hour in runs[0].hours)
    windows = windows[(windows["time_s"] > start) & (windows["time_s"] <= end)]
    seconds, slot_s = windows["time_s"].to_numpy() - 1, 60 * rules.step
    slots, parts = rules.slot_at(seconds), (np.ones(len(seconds)), seconds % slot_s >= slot_s / 2)

    def means(vehicles: pd.Series) -> np.ndarray:
        sums = [np.bincount(slots, vehicles * part, rules.count) for part in parts]
        return sums / np.array([np.bincount(slots, part, rules.count) for part in parts]).clip(1)

    busy = windows["vehicles_to_pickup"] + windows["vehicles_occupied"]
    return means(busy), means(windows["vehicles_rebalancing"]), means(windows["charging"])


def _windows(run: Run) -> pd.DataFrame:
    columns = ["day", "time_s", "vehicles_to_pickup", "vehicles_occupied", "vehicles_rebalancing"]
    windows = run.read("windows", columns).to_pandas()
    if not run.has_batteries:
        return windows.assign(charging=0)
    sessions = run.read("charges", ["day", "vehicle_id", "arrive_s", "end_s"]).to_pandas()
    shifts = run.read("shifts", ["day", "vehicle_id", "start_s", "end_s"]).to_pandas()
    return windows.assign(charging=charging_on_duty(windows, sessions, shifts))


def charging_on_duty(
    windows: pd.DataFrame, sessions: pd.DataFrame, shifts: pd.DataFrame
) -> np.ndarray:
    """For each window of a run, the vehicles that queue or hold a plug within a shift."""
    days, counts = windows["day"].astype(str), np.zeros(len(windows))
    midnights = {day: 86400.0 * number for number, day in enumerate(days.unique())}
    booked = sessions["day"].astype(str).map(midnights)  # a session may run on into the next day
    for day, midnight in midnights.items():
        times = {"arrives": sessions["arrive_s"], "leaves": sessions["end_s"]}
        today = sessions[["vehicle_id"]].assign(
            **{k: t + booked - midnight for k, t in times.items()}
        )
        both = today.merge(shifts[shifts["day"].astype(str) == day], on="vehicle_id")
        start = np.fmax(both["arrives"].to_numpy(float), both["start_s"].to_numpy(float))
        end = np.fmin(both["leaves"].to_numpy(float), both["end_s"].to_numpy(float))
        now = windows["time_s"][days == day]
        begun, over = (np.sort(t[start < end]).searchsorted(now) for t in (start, end))
        counts[days == day] = begun - over
    return counts
