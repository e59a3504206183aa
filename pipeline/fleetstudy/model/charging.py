"""The interface between the simulation and a charging policy."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fleetstudy.fleet.charge_curve import Curve
from fleetstudy.fleet.chargers import Chargers
from fleetstudy.model.method import Context
from fleetstudy.units import HOUR, ticks

# What a vehicle is doing. One that RESTS is off duty at a site, or free while the service is
# closed. One that CHARGES is at a site for that, or on its way. A policy leaves the OTHER alone.
OTHER, BUSY, FREE, RESTS, CHARGES = range(5)
SLOT = ticks(1800)
SHORTEST_SESSION = ticks(300)  # of power


@dataclass(frozen=True)
class Equipment:
    """What holds for a whole run. Arrays are per vehicle, unless they say otherwise."""

    chargers: Chargers
    needs_charging: np.ndarray  # bool: it has a battery, and not one too large to matter
    battery_kwh: np.ndarray
    reserve_kwh: np.ndarray
    kwh_per_km: np.ndarray
    kwh_per_hour: np.ndarray
    max_kw: np.ndarray  # NaN where the plug sets it
    taper_from: np.ndarray
    rests_at_a_plug: np.ndarray  # bool: for hours, every day
    on_duty: np.ndarray  # [SLOT of a day from the first opening, vehicle]: its share of the slot
    opens: int  # the run's first opening
    speed_kmh: float  # the mean of the roads
    plug_in: int  # ticks from taking a plug until power flows

    def curve(self, vehicles: np.ndarray | int, sites: np.ndarray | int) -> Curve:
        kw, own = self.chargers.kw[sites], self.max_kw[vehicles]
        most, given = np.where(np.isnan(own), kw, own), np.fmin(kw, own)
        given = np.minimum(given, self.chargers.site_kw[sites])
        return Curve(self.battery_kwh[vehicles], self.taper_from[vehicles], most, given)

    def session_lengths(
        self, vehicles: np.ndarray, sites: np.ndarray, from_kwh: np.ndarray, to_kwh: np.ndarray
    ) -> np.ndarray:
        """In ticks, if nothing else limits the power."""
        hours = self.curve(vehicles, sites).hours(from_kwh, np.maximum(to_kwh, from_kwh))
        return self.plug_in + hours * HOUR

    def usual_kw(self) -> np.ndarray:
        """Per site: what the mean vehicle draws from a plug."""
        vehicles, sites = np.flatnonzero(self.needs_charging), np.arange(len(self.chargers.kw))
        return self.curve(vehicles[:, None], sites).kw.mean(axis=0)

    def working_plugs(self) -> np.ndarray:
        """Per site: the plugs that its power can feed at once."""
        fed = np.ceil(self.chargers.site_kw / self.usual_kw())
        return np.minimum(self.chargers.plugs, fed).astype(int)


class Situation(NamedTuple):
    """The present moment. Arrays are per vehicle, unless they say otherwise."""

    now: int
    state: np.ndarray
    kwh: np.ndarray  # with all of a session that it has queued for
    must_charge: np.ndarray  # bool: it can do no more work, or was too low for a request
    stays_at_a_site: np.ndarray  # bool: it stands at one, and need not go on to a depot
    depot: np.ndarray  # its node, or NONE
    shift_end: np.ndarray
    needed_at: np.ndarray  # for one that rests: when it must be ready,
    known_by: np.ndarray  # and when a dispatcher first counts on its energy
    driven_kwh: float  # so far, by all that need charging
    # For some vehicles, the ticks to each site: infinite where energy or duty rules it out.
    drives: Callable[[np.ndarray], np.ndarray]
    # For each site, when each working plug is expected to be free, as a heap.
    plugs_free_at: Callable[[], list[list[float]]]


class Orders(NamedTuple):
    """Each vehicle drives to its site, queues, and charges to its level as time allows."""

    vehicles: np.ndarray
    sites: np.ndarray
    to_kwh: np.ndarray  # 0 only parks it there

    @classmethod
    def joined(cls, *parts: Orders) -> Orders:
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


NO_ORDERS = Orders(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))


class ChargingPolicy(ABC):
    """One policy serves a whole run. It is asked about once a minute, and changes nothing."""

    def __init__(self, equipment: Equipment, context: Context) -> None:
        self.equipment = equipment
        self.settings = context.settings.charging

    def begin_day(self, context: Context) -> None:  # noqa: B027
        """Called for each day after the first."""

    @abstractmethod
    def usual_shares(self) -> tuple[float, float]:
        """How full it expects to leave the batteries at the opening hour, from least to most."""

    @abstractmethod
    def decide(self, situation: Situation) -> tuple[Orders, np.ndarray]:
        """Orders for free and resting vehicles, and the vehicles that take no new riders until the
        next call. Those that `must_charge` have to be among either."""
