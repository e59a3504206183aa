"""What a run's policy is told of the batteries, and what dispatchers are told of the roads."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from fleetstudy.fleet.chargers import Chargers
from fleetstudy.fleet.roster import Roster
from fleetstudy.model.charging import SLOT, Equipment
from fleetstudy.network.times import Streets
from fleetstudy.settings.charging import ChargingSettings
from fleetstudy.simulation.electric.hours import DutyHours
from fleetstudy.simulation.timetable import Timetable
from fleetstudy.units import DAY, HOUR, ticks

# A battery does not matter if driving nonstop through the run would use less than this share,
# and less than half of what it starts with above its reserve.
_NEGLIGIBLE = 0.1
_LONG_REST = 2 * HOUR
_USUAL_LEG = ticks(300)


def equipment_of(
    roster: Roster,
    chargers: Chargers,
    timetable: Timetable,
    hours: DutyHours,
    depots: np.ndarray,
    streets: Streets,
    settings: ChargingSettings,
) -> Equipment:
    columns = roster.columns
    battery, per_km, per_hour, reserve, taper_from = (
        np.nan_to_num(columns[name])
        for name in ("battery_kwh", "kwh_per_km", "kwh_per_hour", "reserve_share", "taper_from")
    )
    speed_kmh = streets.length_m.sum() / 1000 / max(streets.duration.sum(dtype=float), 1) * HOUR
    nonstop = hours.ticks_between(0, hours.repeats_at) / HOUR * (speed_kmh * per_km + per_hour)
    negligible = np.minimum(_NEGLIGIBLE, ((settings.start_share or 1) - reserve) / 2)
    opens = timetable.opens[0]
    slots = np.arange(opens, opens + DAY, SLOT).tolist()
    on_duty = np.array([hours.ticks_between(start, start + SLOT) / SLOT for start in slots])
    time_off = DAY - on_duty.sum(axis=0) * SLOT
    is_closed_for_long = hours.repeats_at - timetable.closes[-1] >= _LONG_REST
    rests_at_depot = np.isin(depots, chargers.node) & (time_off >= _LONG_REST)
    return Equipment(
        chargers=chargers,
        needs_charging=roster.is_electric & (nonstop > negligible * battery),
        battery_kwh=battery,
        reserve_kwh=reserve * battery,
        kwh_per_km=per_km,
        kwh_per_hour=per_hour,
        max_kw=columns["max_charge_kw"],
        taper_from=taper_from,
        rests_at_a_plug=rests_at_depot | is_closed_for_long,
        on_duty=on_duty,
        opens=opens,
        speed_kmh=speed_kmh,
        plug_in=ticks(settings.plug_in_s),
    )


def nearest_chargers(streets: Streets, sites: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each node, the node of the site that it reaches soonest, and the ticks to it."""
    size = len(streets.first_edge) - 1
    roads = csr_array((streets.duration / 1.0, streets.head, streets.first_edge), (size, size))
    times, _, nearest = dijkstra(
        roads.T, indices=np.unique(sites), return_predecessors=True, min_only=True
    )
    return nearest.astype(np.int32), times.astype(np.int32)


def speed_bound(streets: Streets) -> tuple[float, float]:
    """A speed in metres a tick, and all the metres by which edges are longer than it allows."""
    speeds = np.append(streets.length_m / streets.duration, 0.0)
    bounds = [
        (float(speed), float(np.maximum(streets.length_m - speed * streets.duration, 0).sum()))
        for speed in np.quantile(speeds, [0.9, 0.99, 0.995, 0.998, 0.999, 0.9995, 1])
    ]
    return min(bounds, key=lambda bound: bound[0] * _USUAL_LEG + bound[1])
