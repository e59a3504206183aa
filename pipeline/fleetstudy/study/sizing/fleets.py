"""Fleets of other sizes, and the range of sizes that the demand suggests."""

import numpy as np

from fleetstudy.demand.select import select_requests
from fleetstudy.errors import FleetstudyError
from fleetstudy.network.many_pairs import direct_rides
from fleetstudy.settings.fleet import MAX_FLEET, FleetSettings
from fleetstudy.settings.scenario import Settings
from fleetstudy.study.planned_run import PlannedRun
from fleetstudy.study.sizing.search import SizeSearch, candidate_sizes
from fleetstudy.units import TICKS_PER_S

CEILING_PER_SOLO_RIDER = 5
LOWEST_CEILING = 500  # where demand is thin, the area to cover sets the size


def check_sizable(settings: Settings) -> None:
    if settings.fleet.file:
        raise FleetstudyError(
            "fleet.file lists fixed vehicles, so there is no size to search for. Give the mix as "
            "fleet.types, whose counts are then scaled together. For the plugs of an electric "
            "fleet, add target.find=plugs."
        )
    if settings.fleet.types and not any(kind.count for kind in settings.fleet.types.values()):
        raise FleetstudyError("fleet.types needs a count above 0, since the counts give the mix.")


def resized(fleet: FleetSettings, size: int) -> FleetSettings:
    """The fleet at another size. A mix keeps its shares, and no type shrinks as the fleet grows."""
    if not fleet.types:
        return fleet.model_copy(update={"size": size})
    shares = np.array([kind.count for kind in fleet.types.values()])
    # Sainte-Laguë: the vehicles go to the largest quotients.
    quotients = shares[:, None] / (2 * np.arange(size) + 1)
    winners = np.argsort(-quotients, axis=None, kind="stable")[:size] // size
    counts = np.bincount(winners, minlength=len(shares))
    types = {
        name: kind.model_copy(update={"count": int(count)})
        for (name, kind), count in zip(fleet.types.items(), counts, strict=True)
    }
    return fleet.model_copy(update={"types": types})


def peak_solo_riders(runs: list[PlannedRun]) -> float:
    """How many requests would be under way in the busiest hour if each rode directly."""
    settings, network = runs[0].settings, runs[0].network
    peak_count, peak = 0, None
    for day in sorted({day for run in runs for day in run.days}):
        requests = select_requests(runs[0].trips, day, settings.demand, settings.seed)
        for hour, rows in requests.groupby(requests["request_s"] // 3600):
            if len(rows) > peak_count:
                peak_count, peak = len(rows), (network.period(day, int(hour)), rows)
    if peak is None:
        raise FleetstudyError("There is no request to size a fleet for. Check the demand settings.")
    period, rows = peak
    ends = (np.array(rows[end], np.int32) for end in ("origin", "destination"))
    durations, _ = direct_rides(*network.roads(period), *ends)
    hours = min(settings.demand.end_hour - settings.demand.start_hour, 1)
    return float(durations.sum()) / TICKS_PER_S / (3600 * hours)


def new_search(settings: Settings, capacity: int, solo_riders: float) -> SizeSearch:
    target = settings.target
    ceiling = max(round(CEILING_PER_SOLO_RIDER * solo_riders, -2), LOWEST_CEILING)
    ceiling = min(max(ceiling, 2 * (target.start_size or 0), 2 * target.min_size), MAX_FLEET)
    sizes = candidate_sizes(target.min_size, target.max_size or int(ceiling), target.resolution)
    # Only a place to start: more seats save vehicles, though far less than in proportion.
    guess = solo_riders * target.service_rate / min(capacity, 8) ** (1 / 3)
    first = [target.start_size] if target.start_size else [guess, 1.4 * guess]
    return SizeSearch(sizes, first, target.max_sizes_tried)
