"""Is Tan's flow algorithm optimal, and what does walking bring? See the docs.

python benchmarks/claims_meeting_points.py [data.root=FOLDER] [output_dir=FOLDER]
"""

import sys
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from claims_qa_share import HOUR, compare

import fleetstudy
from fleetstudy.dispatch.meeting_points.dispatcher import MeetingPointsDispatcher
from fleetstudy.dispatch.meeting_points.flow import min_cost_flow, tan_flow
from fleetstudy.model.dispatcher import Decision
from fleetstudy.model.method import View

COLUMNS = [
    *("service_rate", "mean_delay_s", "walking_rate", "mean_walk_m", "distance_ratio"),
    *("trip_budgets_hit", "solver_budgets_hit", "cpu_seconds"),
]
METHOD = "dispatch=meeting_points"
ALGORITHMS = ("flow", "min_cost_flow", "branch_and_bound", "ilp")
ILP_EVERY = 5  # windows


class Probe(MeetingPointsDispatcher):
    """Follows the flow algorithm, and notes how many riders the others would have taken."""

    windows: list[dict[str, float]] = []

    def dispatch(self, view: View) -> Decision:
        options, riders = self.options, {}
        with_ilp = ["ilp"] if len(self.windows) % ILP_EVERY == ILP_EVERY - 1 else []
        for algorithm in [*with_ilp, "min_cost_flow", "flow"]:
            self.options = options.model_copy(update={"algorithm": algorithm, "node_limit": None})
            decision = super().dispatch(view)
            riders[algorithm] = decision.statistics.get("objective", 0)
        if len(view.new):
            self.windows.append(riders)
        return decision


def print_shortfall(title: str, riders: pd.DataFrame, exact: str) -> None:
    flow, best = riders.dropna(subset=exact)[["flow", exact]].to_numpy().T
    print(
        f"{title}: flow is below {exact} in {(flow < best).sum()} of {len(best)}, with "
        f"{flow.sum():.0f} riders against {best.sum():.0f}; at worst {(flow / best).min():.1%}"
    )


def random_instance(seed: int) -> dict[str, float]:
    """Synthetic: 20 four-seat taxis, each willing to serve a tenth of 20 groups of 1 to 9."""
    random = np.random.default_rng(seed)
    sizes = random.integers(1, 10, 20).tolist()
    loads = [[min(size - taken, 4) for taken in range(0, size, 4)] for size in sizes]
    approach = np.where(random.random((20, 20)) < 0.1, random.integers(3000, size=(20, 20)), np.inf)
    sent = {"flow": tan_flow(approach, loads), "min_cost_flow": min_cost_flow(approach, loads)}
    return {
        name: sum(sum(own[: (groups == group).sum()]) for group, own in enumerate(loads))
        for name, groups in sent.items()
    }


def main() -> None:
    instances = pd.DataFrame(map(random_instance, range(1000)))
    print_shortfall("Random instances", instances, "min_cost_flow")
    with TemporaryDirectory() as folder:
        probing = [METHOD, "dispatch.target=__main__.Probe", "fleet.size=1500"]
        fleetstudy.run(HOUR, sys.argv[1:], probing, output_dir=folder, report=False, quiet=True)
    for exact in ("min_cost_flow", "ilp"):
        print_shortfall("Real windows", pd.DataFrame(Probe.windows), exact)
    by_algorithm = {name: [f"dispatch.algorithm={name}"] for name in ALGORITHMS}
    variants = {name: by_algorithm[name] for name in ALGORITHMS[:2]}
    variants["no walking"] = ["dispatch.max_walk_m=0"]
    compare("walking full", [METHOD, "fleet.size=1500"], variants, COLUMNS)
    compare("walking small", [METHOD, "fleet.size=50", "demand.scale=0.1"], by_algorithm, COLUMNS)


if __name__ == "__main__":
    main()
