"""What a dispatcher knows of the fleet's batteries. Only the simulation changes it."""

from typing import NamedTuple

import numpy as np

CHARGE = np.dtype(
    [
        ("spare_kwh", np.float64),  # above the reserve; infinite without a battery
        ("kwh_per_m", np.float64),
        ("kwh_per_tick", np.float64),  # on duty,
        ("since", np.int32),  # which `spare_kwh` has allowed for up to this time
        ("longest_break", np.int32),  # which may come before it gets to a plug, in any shift
        ("is_held", np.int32),  # told to charge, so it takes no new rider
    ]
)
PATH = np.dtype([("ends", np.int64), ("metres", np.float64)])


def nothing_walked() -> np.ndarray:
    """Its zeros hold true: the path from node 0 to itself."""
    return np.zeros(1 << 16, PATH)


class Batteries(NamedTuple):
    """A vehicle at a plug is `ready` when its session ends, and already counts that energy."""

    of_vehicle: np.ndarray  # CHARGE
    driven_m: np.ndarray  # per vehicle: what `spare_kwh` has yet to allow for
    charger: np.ndarray  # per node: the node of the nearest site,
    charger_time: np.ndarray  # and the drive to it
    notice: int  # how long a vehicle may stand before it is sent there
    # No fastest path is longer than `extra_m` plus its time at this speed.
    top_m_per_tick: float
    extra_m: float
    walked: np.ndarray  # PATH: some of those whose length is known, in this traffic
