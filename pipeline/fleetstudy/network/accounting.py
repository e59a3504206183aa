"""What the account says of any network, whichever file it came from."""

import numpy as np

from fleetstudy.files.account import InputAccount
from fleetstudy.network.graph import MEAN, RoadGraph

_USUAL_KMH = (8, 130)
_FATES = ("used", "slower_parallel_edge", "from_a_node_to_itself", "outside_the_largest_part")


def leave_out(account: InputAccount, reason: str, count: int | np.integer) -> None:
    """Move rows from those used to those left out."""
    if count:
        account.rows_used -= int(count)
        account.left_out[reason] = account.left_out.get(reason, 0) + int(count)


def count_cuts(graph: RoadGraph, nodes: np.ndarray, edges: np.ndarray, inside: np.ndarray) -> None:
    """Account for the rows that cleaning cut. `inside` are the edges between two kept `nodes`."""
    fate = np.where(graph.source == graph.target, 2, 3)
    fate[inside], fate[edges] = 1, 0
    rows = np.arange(len(fate)) if graph.edge_rows is None else graph.edge_rows
    best = np.full(rows.max() + 1, len(_FATES))
    np.minimum.at(best, rows, fate)
    for code, reason in enumerate(_FATES[1:], 1):
        leave_out(graph.account, reason, (best == code).sum())
    read, kept = len(graph.node_ids), len(nodes)
    if graph.node_account:
        leave_out(graph.node_account, _FATES[-1], read - kept)
    graph.account.facts.insert(
        0, f"The network has {kept:,} nodes and {len(edges):,} directed edges."
    )
    if kept < 0.8 * read:
        graph.account.warnings.append(
            f"Only {kept:,} of {read:,} nodes can all reach each other, and the rest were cut. "
            "Check for missing edges and wrong directions."
        )


def describe_speeds(graph: RoadGraph, speed_factor: float) -> None:
    """Add the span of the speeds that vehicles drive, and warn of an unlikely middle."""
    seconds = graph.seconds[MEAN]
    # Rounding in the file decides the speed of a very short edge.
    timed = (seconds >= min(1, seconds.max())) & (seconds > 0) & (graph.length_m > 0)
    if not timed.any():
        return
    low, typical, high = np.percentile(3.6 * graph.length_m[timed] / seconds[timed], [0, 50, 100])
    scaled = f", after network.speed_factor of {speed_factor:g}" if speed_factor != 1 else ""
    span = f"Speeds run from {low:.0f} to {high:.0f} km/h, with a median of {typical:.0f}"
    if round(low) == round(high):
        span = f"All speeds are {typical:.0f} km/h"
    graph.account.facts.append(f"{span}{scaled}.")
    if not _USUAL_KMH[0] <= typical / speed_factor <= _USUAL_KMH[1]:
        graph.account.warnings.append(
            f"The median speed is {typical:.3g} km/h, which is unusual for roads. Check the "
            "units of lengths, times and speeds; network.units sets them."
        )
