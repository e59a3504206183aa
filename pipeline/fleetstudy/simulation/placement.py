"""Where the vehicles stand when a run starts."""

import numpy as np

from fleetstudy.fleet.depots import NO_NODE, node_indices
from fleetstudy.fleet.roster import Roster
from fleetstudy.model.state import DUTY, NONE, Fleet, plan_length_limit
from fleetstudy.network.prepared import Network

_SECONDS_A_BOOKING = 60  # no vehicle keeps up a faster pace


def place_fleet(
    placement: str,
    roster: Roster,
    network: Network,
    origins: np.ndarray,
    start: int,
    random: np.random.Generator,
    longest_plan: int | None = None,
    horizon_s: float = 0,
) -> Fleet:
    """Empty vehicles at their start nodes, not yet on duty. `origins` are the day's, by time.

    Unless the method sets its `longest_plan`, a plan has room for `horizon_s` of bookings too.
    """
    size = len(roster)
    if placement == "uniform" or not len(origins):
        origins = np.arange(network.node_count)
    elif placement == "first_requests":
        origins = origins[: max(size, 1)]
    # Drawn one by one, so that a larger fleet starts as the smaller one does, plus some.
    drawn = origins[(random.random(size) * len(origins)).astype(int)]
    given = node_indices(roster, network, "start")
    capacity = np.array(roster.columns["capacity"], np.int32)
    ahead = 2 * int(horizon_s // _SECONDS_A_BOOKING)
    plan_length = longest_plan or plan_length_limit(int(capacity.max(initial=1))) + ahead
    duty = np.zeros(size, DUTY)
    duty["places"], duty["end_node"] = roster.columns["wheelchair_places"], NONE
    return Fleet(
        node=np.where(given == NO_NODE, drawn, given).astype(np.int32),
        ready=np.full(size, start, np.int32),
        leave=np.full(size, start, np.int32),
        capacity=capacity,
        shift_end=np.zeros(size, np.int32),
        stops=np.zeros((size, plan_length), np.int32),
        stop_count=np.zeros(size, np.int32),
        rebalance_target=np.full(size, NONE, np.int32),
        duty=duty,
    )
